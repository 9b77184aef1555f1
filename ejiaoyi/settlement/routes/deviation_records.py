"""The dispatcher's records of plants' deviations, and of cross-provincial contracts' execution."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import DISPATCHER, LOGGED_IN, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.settlement.models.deviation_causes import (
    APPLICANT_LABELS,
    CAUSE_LABELS,
    ExecutionDeviation,
    PlantDeviation,
    RecordStatus,
)
from ejiaoyi.settlement.routes.wholesale_figures import ParticipantField, offer_participants
from ejiaoyi.settlement.wholesale.formulas.bill import Party
from ejiaoyi.settlement.wholesale.formulas.crossing import Cause
from ejiaoyi.settlement.wholesale.inputs import dispatch
from ejiaoyi.wholesale.models.contracts import WholesaleContract
from ejiaoyi.wholesale.queries import MARKET_READERS

_HOURS = [col.Instant("start_at", _("Deviation began")), col.Instant("end_at", _("Deviation ended"))]
_STATUS = col.Choice("status", _("Status"), RecordStatus, good=["standing"], bad=["void"])
_DETAILS = [col.LongText("explanation", _("Circumstances")), col.Instant("entered_at", _("Entered at"))]
_OWN = _("Deviation of the plant's own making")
_EXCUSED = _("Shortfall for which it is not liable")


class PlantDeviations(Resource[PlantDeviation]):
    slug = "plant-deviations"
    heading = _("Plants' deviation records")
    intro = _(
        "In a record's hours, the plant's own deviation has the deviation price and an excused shortfall the "
        "contract price. The rest is regulation, at the price that the plant declared."
    )
    model = PlantDeviation
    access = staff(Kind.PLANT) | MARKET_READERS
    menu = Menu.SETTLEMENT
    menu_for = staff(Kind.PLANT) | dispatch.VOIDERS
    rulebooks = (Rulebook.YUNNAN,)
    rank = 65
    empty = _("The dispatcher has recorded no deviation.")
    columns = [
        *_HOURS,
        col.Named("participant", _("Participant")),
        col.Energy("own_mwh", _OWN, "own_wh"),
        col.Energy("excused_mwh", _EXCUSED, "excused_wh"),
        _STATUS,
    ]
    details = _DETAILS
    filters = [filters.by_day("date", _("Date"), "start_at__date"), filters.search("participant__name")]

    def visible(self) -> QuerySet[PlantDeviation]:
        every = PlantDeviation.objects.select_related("participant").order_by("-start_at", "-pk")
        return self.actor.scope(every, "participant", all_for=MARKET_READERS)


class ExecutionDeviations(Resource[ExecutionDeviation]):
    slug = "execution-deviations"
    heading = _("Execution deviations")
    intro = _(
        "Where a contract was scheduled otherwise than agreed, the cause decides the price and who is liable."
    )
    model = ExecutionDeviation
    access = LOGGED_IN
    menu = Menu.SETTLEMENT
    rulebooks = (Rulebook.YANGTZE,)
    rank = 65
    empty = _("The dispatcher has recorded no deviation.")
    columns = [
        *_HOURS,
        col.Named("contract", _("Contract number")),
        col.Energy("mwh", _("Scheduled less contracted"), "volume_wh"),
        col.Choice("cause", _("Cause of the deviation"), CAUSE_LABELS),
        _STATUS,
    ]
    details = [
        col.Choice("applicant", _("Asked for by"), APPLICANT_LABELS),
        col.Named("seller", _("Seller"), "contract.seller"),
        col.Named("buyer", _("Buyer"), "contract.buyer"),
        *_DETAILS,
    ]
    filters = [
        filters.by_day("date", _("Date"), "start_at__date"),
        filters.by_choice("cause", _("Cause of the deviation"), CAUSE_LABELS),
    ]

    def visible(self) -> QuerySet[ExecutionDeviation]:
        every = ExecutionDeviation.objects.select_related("contract").order_by("-start_at", "-pk")
        return self.actor.scope(every, "contract__seller", "contract__buyer", all_for=MARKET_READERS)


class _Record(Action):
    slug = "record"
    heading = _("Record a deviation")
    access = DISPATCHER
    tone = "primary"
    done = _("The deviation is recorded.")
    start_at = fields.InstantField(label=_("Deviation began"))
    end_at = fields.InstantField(label=_("Deviation ended"), help_text=_("Whole hours, within one month."))
    explanation = fields.LongTextField(label=_("Circumstances"), rows=2)


class RecordPlantDeviation(_Record):
    on_list = "plant-deviations"
    participant = ParticipantField()
    own_mwh = fields.EnergyField(label=_OWN, signed=True, initial=0, help_text=_("A shortfall is negative."))
    excused_mwh = fields.EnergyField(label=_EXCUSED, initial=0)
    field_order = ["participant", "start_at", "end_at", "own_mwh", "excused_mwh"]

    def prepare(self) -> None:
        offer_participants(self, Kind.PLANT)

    def perform(self) -> PlantDeviation:
        given = self.cleaned_data
        return dispatch.record_plant_deviation(
            self.actor,
            given["participant"],
            given["start_at"],
            given["end_at"],
            own_wh=given["own_mwh"],
            excused_wh=given["excused_mwh"],
            explanation=given["explanation"],
        )


class _ContractField(fields.RecordField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj}: {obj.seller or '—'} → {obj.buyer or '—'}"

    def to_python(self, value: Any) -> Any:
        """A contract's number ends with its id."""
        return super().to_python(str(value or "").rpartition("-")[2])


class RecordExecutionDeviation(_Record):
    on_list = "execution-deviations"
    contract = _ContractField(WholesaleContract, label=_("Contract number"))
    mwh = fields.EnergyField(
        label=_("Scheduled less contracted"),
        signed=True,
        help_text=_("At the seller's end. Energy held back is negative."),
    )
    cause = fields.ChoiceField(CAUSE_LABELS, label=_("Cause of the deviation"))
    applicant = fields.ChoiceField(APPLICANT_LABELS, label=_("Asked for by"), required=False)
    field_order = ["contract", "start_at", "end_at", "mwh", "cause", "applicant"]
    show_when = {"applicant": ("cause", [cause.value for cause in Cause if cause.has_applicant])}

    def prepare(self) -> None:
        field: Any = self.fields["contract"]
        begun = WholesaleContract.objects.filter(market=self.actor.market, start_date__lte=self.actor.today)
        recent = begun.filter(end_date__gt=add_months(self.actor.month, -12))
        field.queryset = recent.select_related("seller", "buyer").order_by("-pk")

    def perform(self) -> ExecutionDeviation:
        given = self.cleaned_data
        return dispatch.record_execution_deviation(
            self.actor,
            given["contract"],
            given["start_at"],
            given["end_at"],
            volume_wh=given["mwh"],
            cause=Cause(given["cause"]),
            applicant=Party(given["applicant"]) if given["applicant"] else None,
            explanation=given["explanation"],
        )


class VoidPlantDeviation(Action):
    slug = "void"
    on_record = "plant-deviations"
    heading = _("Void the record")
    intro = _("It stays visible and no longer counts. The dispatcher can then record these hours again.")
    access = dispatch.VOIDERS
    tone = "danger"
    reason = fields.LongTextField(label=_("Reason"), rows=2)

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return bool(record.status == RecordStatus.STANDING)

    def perform(self) -> Any:
        return dispatch.void_record(self.actor, self.record, self.cleaned_data["reason"])


class VoidExecutionDeviation(VoidPlantDeviation):
    on_record = "execution-deviations"


ROUTES = [
    PlantDeviations,
    RecordPlantDeviation,
    VoidPlantDeviation,
    ExecutionDeviations,
    RecordExecutionDeviation,
    VoidExecutionDeviation,
]
