"""The operator's notices on how energy is settled: the spot market's days, and approved prices."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Participant, Source
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import qinghai, yunnan
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.wholesale_settlement import APPROVED_PRICES, SETTLEMENT_METHOD, SPOT_RUNNING
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.settlement.models.runs import Run
from ejiaoyi.settlement.models.wholesale_inputs import PERSONAL_STATES, ApprovedPrice, SpotNotice, SpotState
from ejiaoyi.settlement.running import note_change
from ejiaoyi.settlement.wholesale.inputs.figures import require_in_rulebook, require_kind

APPROVED_SOURCES = (Source.WIND, Source.SOLAR)


def spot_days(
    notices: Sequence[SpotNotice], parameters: Parameters, participant_id: int, days: Sequence[date]
) -> list[bool]:
    """Whether the participant settles in the spot market on each day. `notices` are in the order given."""
    market = dict.fromkeys(days, str(SpotState.ALL if parameters[SPOT_RUNNING] else SpotState.STOPPED))
    own = dict.fromkeys(days, "")
    for notice in notices:
        if notice.participant_id in (None, participant_id):
            states = own if notice.participant_id else market
            states.update((day, notice.state) for day in days if notice.start_date <= day < notice.end_date)
    return [
        (market[day] == SpotState.ALL and own[day] != SpotState.STAYS_OUT)
        or (market[day] == SpotState.LISTED and own[day] == SpotState.JOINS)
        for day in days
    ]


def require_days(start_date: date, end_date: date) -> None:
    if end_date <= start_date:
        raise Refusal(
            "ends_before_it_starts", _("The last day cannot be before the first."), field="last_date"
        )


def note_changes(actor: Actor, start_date: date, end_date: date = date.max) -> None:
    """Ask for each settled month that these days touch to be settled again."""
    runs = Run.objects.filter(
        market=actor.market, month__gte=periods.month_of(start_date), month__lt=end_date
    )
    for month in sorted(set(runs.values_list("month", flat=True))):
        note_change(actor, month)


@transaction.atomic
def give_spot_notice(
    actor: Actor,
    state: SpotState,
    start_date: date,
    end_date: date,
    reason: str,
    participant: Participant | None = None,
) -> SpotNotice:
    """It may reach back, since the spot market can be stopped without warning."""
    actor.require(access.OPERATOR)
    require_in_rulebook(actor.parameters[SETTLEMENT_METHOD] == "metered", qinghai(158))
    require_days(start_date, end_date)
    if (state in PERSONAL_STATES) != (participant is not None):
        message = _("Name a participant for a notice about one, and none for a notice about the market.")
        raise Refusal("participant_mismatch", message, field="participant")
    if participant:
        require_kind(actor, participant, *Kind)
    notice = SpotNotice.objects.create(
        market=actor.market,
        participant=participant,
        state=state,
        start_date=start_date,
        end_date=end_date,
        reason=reason,
        entered_at=actor.now,
    )
    audit.record(actor, gettext_noop("Spot market notice given"), notice, reason=reason)
    traders = Participant.objects.filter(market=actor.market, entered_date__isnull=False).exclude(
        kind=Kind.USER, entered_as_wholesale=False
    )
    template = gettext_noop("A notice changes how your wholesale energy is settled from %(date)s.")
    inbox.notify(actor, participant or traders, template, subject=notice, date=start_date)
    note_changes(actor, start_date, end_date)
    return notice


@transaction.atomic
def enter_approved_price(
    actor: Actor, plant: Participant, start_month: date, share_pct: Decimal, price: int, document: str
) -> ApprovedPrice:
    """It holds until a later entry for the plant. A share of zero ends it."""
    actor.require(access.OPERATOR)
    require_in_rulebook(actor.parameters[APPROVED_PRICES], yunnan(152))
    require_kind(actor, plant, Kind.PLANT)
    if plant.source not in APPROVED_SOURCES:
        message = _("Only wind and solar plants have an approved price.")
        raise Refusal("not_wind_or_solar", message, article=yunnan(152), field="participant")
    approved = ApprovedPrice.objects.create(
        market=actor.market,
        participant=plant,
        start_month=start_month,
        share_pct=share_pct,
        price=price,
        document=document,
        entered_at=actor.now,
    )
    audit.record(actor, gettext_noop("Approved price entered"), approved)
    template = gettext_noop("A notice changes how your wholesale energy is settled from %(date)s.")
    inbox.notify(actor, plant, template, subject=approved, date=start_month)
    note_changes(actor, start_month)
    return approved
