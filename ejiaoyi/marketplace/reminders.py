"""Warning users before they are left without a contract (Retail 83)."""

from datetime import date, timedelta

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.inbox import Message
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.models.contracts import ContractMonth
from ejiaoyi.marketplace.queries import ENERGY_PRODUCTS, supply_modes
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.marketplace.windows import Purpose, Window
from ejiaoyi.rules.parameters.ordering import FALLBACK_FACTOR
from ejiaoyi.rules.periods import add_months, format_month
from ejiaoyi.rules.units import plain

LAST_CALL_DAYS = 3


def remind(actor: Actor) -> None:
    """Remind once while a window is open, and once more in its last days."""
    windows = windows_of(actor)
    for purpose in (Purpose.ANNUAL_ORDERS, Purpose.MONTHLY_ORDERS):
        window = windows.next(purpose, actor.today)
        if window.is_open(actor.today):
            _remind_of(actor, window)


def _remind_of(actor: Actor, window: Window) -> None:
    is_last_call = window.last_date - actor.today < timedelta(days=LAST_CALL_DAYS)
    key = f"lapse:{window.purpose}:{window.month}:{window.last_date if is_last_call else 'first'}"
    inbox.notify(
        actor,
        _about_to_lapse(actor, window.month, key),
        gettext_noop(
            "You have no retail contract for %(month)s. Order by %(date)s, or the grid company will supply "
            "you at %(factor)s times its agency price."
        )
        if window.purpose is Purpose.MONTHLY_ORDERS
        else gettext_noop(
            "You have no retail contract for %(month)s. Annual packages can be ordered until %(date)s."
        ),
        once=key,
        month=format_month(window.month),
        date=window.last_date,
        factor=plain(actor.parameters[FALLBACK_FACTOR]),
    )


def _about_to_lapse(actor: Actor, month: date, key: str) -> list[int]:
    """Users supplied this month or last, with nothing for `month`, who have not had this reminder."""
    supplied = ContractMonth.objects.filter(market=actor.market, product__in=ENERGY_PRODUCTS)
    reminded = Message.objects.filter(participant=OuterRef("user"), once_key__startswith=f"{key}:")
    lapsing = supplied.filter(
        ~Exists(supplied.filter(user=OuterRef("user"), month=month)),
        ~Exists(reminded),
        month__in=[add_months(actor.month, -1), actor.month],
        user__exit_month=None,
    )
    user_ids = list(lapsing.values_list("user_id", flat=True).distinct())
    modes = supply_modes(user_ids, month) if user_ids else {}
    return [user_id for user_id, mode in modes.items() if mode == Mode.FALLBACK]
