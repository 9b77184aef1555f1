"""What waits for users, retailers and the exchange in the retail market."""

from collections.abc import Iterator

from django.db.models import Count
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.home import Todo, show_on_home, todos_for
from ejiaoyi.marketplace import amending, parties, queries
from ejiaoyi.marketplace.models.allowances import CapRise, Mode, RiseStatus
from ejiaoyi.marketplace.models.amendments import Amendment, AmendmentKind, AmendmentStatus
from ejiaoyi.marketplace.models.invitations import Invitation, Stage
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.marketplace.windows import Purpose
from ejiaoyi.packages.stores import REVIEWERS
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

show_on_home("my-supply", rank=10)
show_on_home("retail-desk", rank=10)

_INVITATION_STEPS = {
    ("retailer", Stage.SENT): gettext_noop("Answer users' invitations"),
    ("retailer", Stage.NEGOTIATING): gettext_noop("Go on with negotiations"),
    ("retailer", Stage.APPROVED): gettext_noop("Offer approved packages to their users"),
    ("retailer", Stage.ORDERED): gettext_noop("Sign users' custom orders"),
    ("user", Stage.NEGOTIATING): gettext_noop("Go on with negotiations"),
    ("user", Stage.OFFERED): gettext_noop("Look at the offers made to you"),
}


@todos_for(parties.USERS | parties.RETAILERS)
def confirmations_due(actor: Actor) -> Iterator[Todo]:
    proposed = Amendment.objects.filter(status=AmendmentStatus.PROPOSED, month=actor.month).exclude(
        proposer=actor.own
    )
    waiting = actor.scope(proposed, "contract__user", "contract__retailer")
    for kind, count in waiting.values_list("kind").annotate(Count("pk")):
        yield Todo(
            _("Answer proposed changes of volume")
            if kind == AmendmentKind.CHANGE
            else _("Answer proposed terminations"),
            f"/retail-amendments/?status=proposed&kind={kind}",
            amending.window_for(windows_of(actor), kind, actor.month).last_date,
            count,
        )
    invitations = actor.scope(Invitation.objects.all(), "user", "retailer")
    for stage, count in invitations.values_list("status").annotate(Count("pk")):
        if text := _INVITATION_STEPS.get((actor.own.kind, Stage(stage))):
            yield Todo(_(text), f"/invitations/?status={stage}", count=count)


@todos_for(parties.USERS)
def order_for_next_month(actor: Actor) -> Iterator[Todo]:
    if actor.rulebook not in RETAIL_RULEBOOKS:
        return
    window = windows_of(actor).next(Purpose.MONTHLY_ORDERS, actor.today)
    mode = queries.supply_mode(actor.own.pk, window.month)
    if window.is_open(actor.today) and mode in (Mode.GRID, Mode.FALLBACK):
        text = _("Choose a package for %(month)s") % {"month": format_month(window.month)}
        yield Todo(text, "/packages/", window.last_date, is_urgent=mode == Mode.FALLBACK)


@todos_for(parties.RETAILERS | REVIEWERS)
def rises_to_decide(actor: Actor) -> Iterator[Todo]:
    status = RiseStatus.REQUESTED if actor.participant else RiseStatus.CONSENTED
    count = actor.scope(CapRise.objects.filter(status=status), "retailer").count()
    yield Todo(_("Decide on rises in order caps"), f"/cap-rises/?status={status}", count=count)
