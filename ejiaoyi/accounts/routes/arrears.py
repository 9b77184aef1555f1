"""Overdue bills, claims on bonds, and credit records."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import credit
from ejiaoyi.accounts.access import OUTSIDERS, OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import arrears, bonds, showing
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.models.collateral import Claim, ClaimStatus
from ejiaoyi.accounts.models.credit import Arrear, Conduct, CreditRecord
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Kind, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.articles import retail, yunnan


class Arrears(Resource[Arrear]):
    slug = "arrears"
    heading = _("Overdue bills")
    intro = _("A user with an overdue bill cannot bind to a retailer or change its way of buying.")
    model = Arrear
    access = staff() | OVERSEERS
    menu = Menu.MEMBERS
    menu_for = staff(Kind.GRID)
    template = showing.LINKED_LIST
    empty = _("No bill is reported as overdue.")
    columns = [
        col.Named("participant", _("Debtor")),
        col.Month("month", _("Month of the bill")),
        col.Day("due_date", _("Fell due on")),
        col.Money("amount", _("Amount overdue"), "amount_fen"),
        col.Money("outstanding", _("Still owed"), "outstanding_fen"),
    ]
    details = [col.Named("creditor", _("Reported by"))]
    filters = [
        filters.search("participant__name"),
        filters.by_flag(
            "is_paid",
            _("Paid in full"),
            lambda bills, paid: (bills.filter if paid else bills.exclude)(outstanding_fen=0),
        ),
        filters.by_id("participant"),
    ]

    def visible(self) -> QuerySet[Arrear]:
        return arrears.arrears_for(self.actor).order_by("-pk")

    def list_context(self, records: list[Arrear], values: dict[str, Any]) -> dict[str, Any]:
        return showing.links(self.actor, ["claims"])


class ReportArrears(Action):
    slug = "report"
    on_list = "arrears"
    heading = _("Report an overdue bill")
    access = arrears.CREDITORS
    tone = "primary"
    kind = fields.ChoiceField(
        {kind.value: kind.label for kind in Kind if kind != Kind.GRID}, label=_("Kind of participant")
    )
    credit_code = shared.code_field(
        _("Unified social credit code"), help_text=_("It is in the directory of market members.")
    )
    month = fields.MonthField(label=_("Month of the bill"))
    due_date = fields.DayField(label=_("Fell due on"))
    amount_yuan = fields.MoneyField(label=_("Amount overdue"), positive=True)

    def debtor(self) -> Participant:
        return arrears.debtor_with_code(
            self.actor, self.cleaned_data["kind"], self.cleaned_data["credit_code"]
        )

    def perform(self) -> Arrear:
        given, debtor = self.cleaned_data, self.debtor()
        return arrears.report(
            self.actor,
            debtor,
            month=given["month"],
            due_date=given["due_date"],
            amount_fen=given["amount_yuan"],
        )


class _OnArrear(Action):
    on_record = "arrears"
    access = arrears.CREDITORS
    summary = Arrears.columns

    @classmethod
    def offered(cls, actor: Actor, record: Arrear) -> bool:
        return record.outstanding_fen > 0 and actor.acts_for(record.creditor_id)

    def prepare(self) -> None:
        self.initial["amount_yuan"] = self.record.outstanding_fen


class RecordPayment(_OnArrear):
    slug = "pay"
    heading = _("Record a payment")
    intro = _("To cancel a report that was made in error, enter the whole amount and say so.")
    tone = "primary"
    amount_yuan = fields.MoneyField(label=_("Amount paid"), positive=True)
    remark = fields.LongTextField(label=_("Remark"), required=False, rows=2)

    def perform(self) -> Arrear:
        return arrears.record_payment(
            self.actor, self.record, self.cleaned_data["amount_yuan"], self.cleaned_data["remark"]
        )


class ClaimOnBond(_OnArrear):
    slug = "claim"
    heading = _("Claim on the bond")
    returns = "claims"
    amount_yuan = fields.MoneyField(label=_("Amount claimed"), positive=True)

    @classmethod
    def offered(cls, actor: Actor, record: Arrear) -> bool:
        return super().offered(actor, record) and record.participant.kind in BONDED_KINDS

    def perform(self) -> Claim:
        return arrears.claim(self.actor, self.record, self.cleaned_data["amount_yuan"])


class Claims(Resource[Claim]):
    slug = "claims"
    heading = _("Claims on bonds")
    model = Claim
    access = staff(Kind.GRID, *BONDED_KINDS) | OVERSEERS
    empty = _("The grid company has made no claim.")
    columns = [
        col.Named("participant", _("Debtor"), "arrear.participant"),
        col.Month("month", _("Month of the bill"), "arrear.month"),
        col.Money("amount", _("Amount claimed"), "amount_fen"),
        col.Instant("submitted_at", _("Submitted at")),
        col.Choice(
            "status", _("Status"), ClaimStatus, good=[ClaimStatus.APPROVED], warn=[ClaimStatus.SUBMITTED]
        ),
    ]
    details = [
        col.Link("arrear", _("Overdue bills")),
        col.Table(
            "drawings",
            _("Bonds drawn on"),
            [col.Named("bond", _("Bond number")), col.Money("amount", _("Amount paid"), "amount_fen")],
            lambda claim: list(claim.drawings.select_related("bond").order_by("pk")) or None,
        ),
    ]
    filters = [filters.by_choice("status", _("Status"), ClaimStatus)]

    def visible(self) -> QuerySet[Claim]:
        return arrears.claims_for(self.actor).order_by("-pk")


class _OnClaim(Action):
    on_record = "claims"
    access = bonds.KEEPERS
    summary = Claims.columns

    @classmethod
    def offered(cls, actor: Actor, record: Claim) -> bool:
        return record.status == ClaimStatus.SUBMITTED


class ApproveClaim(_OnClaim):
    slug = "approve"
    heading = _("Approve the claim")
    intro = _("The bonds that expire first are drawn on, and the debtor gets a credit record.")
    tone = "primary"
    rank = 10

    def perform(self) -> Claim:
        return arrears.approve_claim(self.actor, self.record)


class RejectClaim(_OnClaim):
    slug = "reject"
    heading = _("Reject the claim")
    tone = "danger"
    reason = shared.reason_field()

    def perform(self) -> Claim:
        return arrears.reject_claim(self.actor, self.record, self.cleaned_data["reason"])


class CreditRecords(Resource[CreditRecord]):
    slug = "credit-records"
    heading = _("Credit records")
    intro = _("Breaches of the market rules. A serious one bars a new registration until it is repaired.")
    model = CreditRecord
    access = staff() | OUTSIDERS | OVERSEERS
    empty = _("There is no credit record.")
    columns = [
        col.Named("participant", _("Market participant")),
        col.Choice("conduct", _("Conduct recorded"), Conduct),
        col.Flag("is_serious", _("Serious")),
        col.Instant("recorded_at", _("Recorded at")),
        col.Instant("repaired_at", _("Repaired at")),
    ]
    details = [col.LongText("description", _("What happened")), col.Citation("article", _("Legal basis"))]
    filters = [
        filters.search("participant__name"),
        filters.by_choice("conduct", _("Conduct recorded"), Conduct),
        filters.by_id("participant"),
    ]

    def visible(self) -> QuerySet[CreditRecord]:
        records = CreditRecord.objects.select_related("participant").order_by("-pk")
        return self.actor.scope(records, "participant", market="participant__market")


class RecordCredit(Action):
    slug = "record-credit"
    on_record = "participants"
    heading = _("Enter a credit record")
    access = credit.CREDIT_KEEPERS
    returns = "credit-records"
    rank = 60
    conduct = fields.ChoiceField(Conduct, label=_("Conduct recorded"))
    description = fields.LongTextField(label=_("What happened"))
    is_serious = forms.BooleanField(
        label=_("Serious"), required=False, help_text=_("It bars a new registration until repaired.")
    )

    def perform(self) -> CreditRecord:
        given, article = self.cleaned_data, self.actor.cite(retail(97), yunnan(36))
        return credit.record_credit(
            self.actor,
            self.record,
            given["conduct"],
            given["description"],
            article=article,
            is_serious=given["is_serious"],
        )


class RepairCredit(Action):
    slug = "repair"
    on_record = "credit-records"
    heading = _("Mark as repaired")
    access = credit.CREDIT_KEEPERS
    reason = shared.reason_field()

    @classmethod
    def offered(cls, actor: Actor, record: CreditRecord) -> bool:
        return record.repaired_at is None

    def perform(self) -> CreditRecord:
        return credit.repair_credit(self.actor, self.record, self.cleaned_data["reason"])


ROUTES = [
    Arrears,
    ReportArrears,
    RecordPayment,
    ClaimOnBond,
    Claims,
    ApproveClaim,
    RejectClaim,
    CreditRecords,
    RecordCredit,
    RepairCredit,
]
