"""A plant's units, and an aggregator's contracts with its resources."""

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import DISPATCHER, OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import aggregation
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.membership.declarations import DeclaredUnit
from ejiaoyi.accounts.membership.identity import compact_number
from ejiaoyi.accounts.membership.matters import applicants, recipient_with_code
from ejiaoyi.accounts.membership.units import UnitChange, UnitTransfer
from ejiaoyi.accounts.models.participants import KINDS_WITH_ACCOUNTS, KINDS_WITH_UNITS, Kind, Source
from ejiaoyi.accounts.models.resources import AggregatedResource, Aggregation, GeneratingUnit, Siting
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.periods import add_months


class Units(Resource[GeneratingUnit]):
    slug = "units"
    heading = _("Generating and storage units")
    model = GeneratingUnit
    access = staff(*KINDS_WITH_UNITS) | OVERSEERS | DISPATCHER
    menu = Menu.MEMBERS
    menu_for = DISPATCHER
    empty = _("Units appear here once their registration is in effect.")
    columns = [
        col.Text("name", _("Unit name")),
        col.Named("participant", _("Market participant")),
        col.Choice("source", _("Energy source"), Source),
        col.Power("capacity_kw", _("Connected or installed capacity")),
        col.Day("commercial_date", _("In commercial operation from")),
        col.Day("retired_date", _("Retired on")),
    ]
    details = [
        col.Day("connected_date", _("Connected to the grid on")),
        col.Choice(
            "siting", _("Class of project"), Siting, lambda unit: unit.siting if unit.source else None
        ),
        col.Energy("storage_mwh", _("Energy that it stores"), lambda unit: unit.storage_wh or None),
        col.Percent(
            "mechanism_percent",
            _("Output under the renewables price mechanism"),
            lambda unit: unit.mechanism_share * 100,
        ),
        col.Code("account_number", _("Metered by supply account")),
        col.Code("project_code", _("Project code in the renewables register")),
        col.Flag("is_subsidised", _("Draws the national renewables subsidy")),
        col.Flag("is_captive", _("Captive plant")),
    ]
    filters = [
        filters.search("name", "participant__name"),
        filters.by_choice("source", _("Energy source"), Source),
        filters.by_id("participant"),
    ]

    def visible(self) -> QuerySet[GeneratingUnit]:
        units = GeneratingUnit.objects.select_related("participant").order_by("participant", "pk")
        return self.actor.scope(
            units, "participant", market="participant__market", all_for=OVERSEERS | DISPATCHER
        )


class AddUnit(shared.UnitFields, shared.Apply):
    slug = "add"
    on_list = "units"
    heading = _("Register another unit")
    access = applicants(*KINDS_WITH_UNITS)
    tone = "primary"
    account_number = forms.CharField(label=_("Metered by supply account"), max_length=40, required=False)

    def declared(self) -> DeclaredUnit:
        return self.unit(compact_number(self.cleaned_data["account_number"]))

    def matter(self) -> UnitChange:
        return UnitChange(self.declared())


class ChangeUnit(AddUnit):
    slug = "change"
    on_list, on_record = "", "units"
    heading = _("Change or retire the unit")
    retired_date = fields.DayField(label=_("Retired on"), required=False)

    @classmethod
    def offered(cls, actor: Actor, record: GeneratingUnit) -> bool:
        return super().offered(actor, record) and record.retired_date is None

    def prepare(self) -> None:
        self.show_unit(DeclaredUnit.of(self.record))

    def matter(self) -> UnitChange:
        return UnitChange(self.declared(), self.record.pk, DeclaredUnit.of(self.record))


class TransferUnit(shared.Apply):
    slug = "transfer"
    on_record = "units"
    heading = _("Transfer the unit")
    intro = _(
        "The new holder must be a member, and gives its consent. Transfer the unit's supply account as well."
    )
    access = AddUnit.access
    rank = 60
    recipient_code = shared.code_field(_("Credit code of the new holder"))

    @classmethod
    def offered(cls, actor: Actor, record: GeneratingUnit) -> bool:
        return ChangeUnit.offered(actor, record)

    def matter(self) -> UnitTransfer:
        recipient = recipient_with_code(self.actor.own, self.cleaned_data["recipient_code"])
        return UnitTransfer(self.record.pk, DeclaredUnit.of(self.record), recipient.pk)


class Aggregations(Resource[AggregatedResource]):
    slug = "aggregations"
    heading = _("Aggregation contracts")
    intro = _("The users, plants and storage that a virtual power plant trades for, and at what prices.")
    model = AggregatedResource
    access = staff(Kind.AGGREGATOR, *KINDS_WITH_ACCOUNTS) | OVERSEERS
    menu = Menu.MEMBERS
    menu_for = staff(Kind.AGGREGATOR)
    empty = _("There is no aggregation contract. An aggregator offers one, and the resource confirms it.")
    columns = [
        col.Named("resource", _("Aggregated resource")),
        col.Named("aggregator", _("Its aggregator")),
        col.Power("capacity_kw", _("Adjustable capacity")),
        col.Month("first_month", _("First month"), "start_month"),
        col.Month("last_month", _("Last month"), lambda each: add_months(each.end_month, -1)),
        col.Choice("status", _("Status"), Aggregation, good=[Aggregation.AGREED], warn=[Aggregation.OFFERED]),
    ]
    details = [
        col.Price("import_price", _("Price for energy that it draws")),
        col.Price("export_price", _("Price for energy that it delivers")),
        col.Named("end_asked_by", _("Early end requested by")),
    ]
    filters = [
        filters.search("resource__name", "aggregator__name"),
        filters.by_choice("status", _("Status"), Aggregation),
        filters.by_id(
            "participant", lambda contracts, pk: contracts.filter(Q(resource=pk) | Q(aggregator=pk))
        ),
    ]

    def visible(self) -> QuerySet[AggregatedResource]:
        return aggregation.aggregations_for(self.actor).order_by("-pk")


class OfferAggregation(Action):
    slug = "offer"
    on_list = "aggregations"
    heading = _("Offer an aggregation contract")
    intro = _(
        "The resource must be a market member, without a retailer or another aggregator in these months."
    )
    access = aggregation.AGGREGATORS
    tone = "primary"
    kind = fields.ChoiceField(
        {kind.value: kind.label for kind in KINDS_WITH_ACCOUNTS}, label=_("Kind of participant")
    )
    credit_code = shared.code_field(
        _("Unified social credit code"), help_text=_("It is in the directory of market members.")
    )
    capacity_kw = fields.PowerField(label=_("Adjustable capacity"), min_value=1)
    import_price = fields.PriceField(label=_("Price for energy that it draws"))
    export_price = fields.PriceField(label=_("Price for energy that it delivers"))
    first_month = fields.MonthField(label=_("First month"))
    last_month = fields.MonthField(label=_("Last month"))

    def prepare(self) -> None:
        self.initial.update(
            first_month=add_months(self.actor.month, 1), last_month=add_months(self.actor.month, 12)
        )

    def perform(self) -> AggregatedResource:
        given = self.cleaned_data
        return aggregation.offer(
            self.actor,
            aggregation.resource_with_code(self.actor, given["kind"], given["credit_code"]),
            capacity_kw=given["capacity_kw"],
            import_price=given["import_price"],
            export_price=given["export_price"],
            start_month=given["first_month"],
            end_month=add_months(given["last_month"], 1),
        )


class _OnAggregation(Action):
    on_record = "aggregations"
    summary = [*Aggregations.columns, *Aggregations.details]

    @classmethod
    def offered(cls, actor: Actor, record: AggregatedResource) -> bool:
        return record.status == Aggregation.OFFERED


class AnswerAggregation(_OnAggregation):
    slug = "answer"
    heading = _("Confirm or decline the offer")
    access = aggregation.RESOURCES
    tone = "primary"
    answer = shared.answer_field()

    def perform(self) -> AggregatedResource:
        return aggregation.answer(self.actor, self.record, agrees=self.cleaned_data["answer"] == "agree")


class WithdrawAggregation(_OnAggregation):
    slug = "withdraw"
    heading = _("Withdraw the offer")
    access = aggregation.AGGREGATORS
    tone = "danger"

    def perform(self) -> AggregatedResource:
        return aggregation.withdraw(self.actor, self.record)


class EndAggregation(_OnAggregation):
    slug = "end"
    heading = _("End it with this month")
    intro = _("The contract ends once both sides have asked for that.")
    access = aggregation.AGGREGATORS | aggregation.RESOURCES
    tone = "danger"

    @classmethod
    def offered(cls, actor: Actor, record: AggregatedResource) -> bool:
        runs_on = record.status == Aggregation.AGREED and record.end_month > add_months(actor.month, 1)
        return runs_on and not actor.acts_for(record.end_asked_by_id)

    def perform(self) -> AggregatedResource:
        return aggregation.ask_to_end(self.actor, self.record)


ROUTES = [
    Units,
    AddUnit,
    ChangeUnit,
    TransferUnit,
    Aggregations,
    OfferAggregation,
    AnswerAggregation,
    WithdrawAggregation,
    EndAggregation,
]
