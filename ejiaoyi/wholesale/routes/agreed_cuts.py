"""What the parties may agree about a curtailment: a plan for it, or settling the volume all the same."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import DISPATCHER, LOGGED_IN, OVERSEERS, signatories, traders
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.parameters.rounds import AGREED_CURTAILMENT
from ejiaoyi.wholesale.models.results import AgreedCut, Finding, Match
from ejiaoyi.wholesale.models.rounds import UNPUBLISHED, Round, RoundStatus
from ejiaoyi.wholesale.trading import agreed_cuts
from ejiaoyi.wholesale.trading.forms import volume_field


def _takes_plans(finding: Finding) -> bool:
    round = finding.round
    return (
        round.status == RoundStatus.CHECKED
        and finding.cut_wh is None
        and round.parameters[AGREED_CURTAILMENT]
    )


class ProposeCut(Action):
    slug = "propose-cut"
    on_record = "security-findings"
    heading = _("Propose a curtailment plan")
    intro = _("If the buyer accepts, this much of your negotiated trades with it is cut before any other.")
    access = traders()
    returns = "curtailment-plans"
    buyer = fields.RecordField(Participant, label=_("Buyer"))
    mwh = volume_field(_("Volume to cut"), positive=True)

    @classmethod
    def offered(cls, actor: Actor, record: Finding) -> bool:
        return _takes_plans(record) and cls._buyers(actor).exists()

    @staticmethod
    def _buyers(actor: Actor) -> QuerySet[Participant]:
        sold = Match.objects.filter(seller=actor.participant, round__status__in=UNPUBLISHED).exclude(
            proposal_id=None
        )
        return Participant.objects.filter(pk__in=sold.values("buyer")).order_by("name")

    def prepare(self) -> None:
        dict[str, Any](self.fields)["buyer"].queryset = self._buyers(self.actor)

    def perform(self) -> AgreedCut:
        return agreed_cuts.propose_cut(
            self.actor, self.record, self.cleaned_data["buyer"], self.cleaned_data["mwh"]
        )


class AgreedCuts(Resource[AgreedCut]):
    slug = "curtailment-plans"
    heading = _("Curtailment plans")
    model = AgreedCut
    access = LOGGED_IN
    columns = [
        col.Named("seller", _("Seller")),
        col.Named("buyer", _("Buyer")),
        col.Energy("mwh", _("Volume to cut"), "volume_wh"),
        col.Instant("accepted_at", _("Accepted at")),
    ]
    details = [col.Link("finding", _("Finding"))]

    def visible(self) -> QuerySet[AgreedCut]:
        cuts = AgreedCut.objects.select_related("seller", "buyer", "finding__round__market").order_by("-pk")
        return self.actor.scope(
            cuts, "seller", "buyer", market="finding__round__market", all_for=DISPATCHER | OVERSEERS
        )


class AcceptCut(Action):
    slug = "accept"
    on_record = "curtailment-plans"
    heading = _("Accept the curtailment plan")
    access = traders()
    tone = "primary"
    summary = AgreedCuts.columns

    @classmethod
    def offered(cls, actor: Actor, record: AgreedCut) -> bool:
        return actor.acts_for(record.buyer_id) and record.accepted_at is None and _takes_plans(record.finding)

    def perform(self) -> None:
        agreed_cuts.accept_cut(self.actor, self.record)


class KeepForSettlement(Action):
    slug = "keep-for-settlement"
    on_record = "rounds"
    heading = _("Keep curtailed volume as a settlement contract")
    intro = _(
        "If both of you consent before the result is confirmed, it is settled although it does not flow."
    )
    done = _("Your consent is recorded.")
    access = signatories()
    counterparty = fields.RecordField(Participant, label=_("Counterparty"))

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return agreed_cuts.convertible(actor, record).exists()

    def prepare(self) -> None:
        pairs = agreed_cuts.convertible(self.actor, self.record).values_list("seller", "buyer").distinct()
        others = {pk for pair in pairs for pk in pair} - {self.actor.own.pk}
        dict[str, Any](self.fields)["counterparty"].queryset = Participant.objects.filter(pk__in=others)

    def perform(self) -> None:
        agreed_cuts.keep_for_settlement(self.actor, self.record, self.cleaned_data["counterparty"])


ROUTES = [ProposeCut, AgreedCuts, AcceptCut, KeepForSettlement]
