"""Supply accounts, the applications that change them, and what the grid company reports about them."""

from dataclasses import replace
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import REGISTRAR, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.membership import showing
from ejiaoyi.accounts.membership.declarations import DeclaredAccount
from ejiaoyi.accounts.membership.identity import compact_number
from ejiaoyi.accounts.membership.matters import applicants, recipient_with_code
from ejiaoyi.accounts.models.participants import KINDS_WITH_ACCOUNTS, Kind, Participant, Tariff
from ejiaoyi.accounts.routes.arrears import ReportArrears
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.metering import account_changes, holdings, reported_changes
from ejiaoyi.metering.models.supply_accounts import GridChange, ReportedChange, SupplyAccount

_READERS = staff(*KINDS_WITH_ACCOUNTS) | holdings.ALL_ACCOUNTS_FOR


class SupplyAccounts(Resource[SupplyAccount]):
    slug = "supply-accounts"
    heading = _("Supply accounts")
    intro = _("A change of holder counts from the month after it is approved.")
    model = SupplyAccount
    access = _READERS
    menu = Menu.METERING
    menu_for = staff(Kind.GRID)
    template = showing.LINKED_LIST
    empty = _("Supply accounts appear here once their registration is in effect.")
    columns = [
        col.Code("number", _("Supply account number")),
        col.Named("participant", _("Account holder")),
        col.Number("voltage_kv", _("Voltage (kV)")),
        col.Power("capacity_kw", _("Connected or installed capacity")),
        col.Flag("has_hourly_meter", _("Metered by the hour")),
        col.Month("start_month", _("Readings count from")),
        col.Month("end_month", _("No longer held from")),
    ]
    details = [
        col.Choice("tariff", _("Tariff class"), Tariff),
        col.Flag("is_resupplied", _("Resupplies or is resupplied by another user")),
    ]
    filters = [
        filters.search("number", "participant__name"),
        filters.by_flag("is_open", _("Still held"), "end_month__isnull"),
        filters.by_id("participant"),
    ]

    def visible(self) -> QuerySet[SupplyAccount]:
        return holdings.accounts_for(self.actor).order_by("-pk")

    def list_context(self, records: list[SupplyAccount], values: dict[str, Any]) -> dict[str, Any]:
        return showing.links(self.actor, ["reported-changes"])


class AddAccount(shared.AccountFields, shared.Apply):
    slug = "add"
    on_list = "supply-accounts"
    heading = _("Register another supply account")
    access = applicants(*KINDS_WITH_ACCOUNTS)
    tone = "primary"
    start_month = fields.MonthField(
        label=_("Readings count from"),
        required=False,
        help_text=_("This month, unless you give a later one."),
    )

    def matter(self) -> account_changes.NewAccount:
        declared = replace(self.account(self.actor.own.kind), start_month=self.cleaned_data["start_month"])
        return account_changes.NewAccount(declared)


class _OnAccount(shared.Apply):
    on_record = "supply-accounts"
    access = AddAccount.access
    summary = SupplyAccounts.columns[:4]

    @classmethod
    def offered(cls, actor: Actor, record: SupplyAccount) -> bool:
        return super().offered(actor, record) and record.end_month is None

    @property
    def registered(self) -> DeclaredAccount:
        return DeclaredAccount.of(self.record)

    @property
    def recipient_id(self) -> int | None:
        code = self.cleaned_data["recipient_code"]
        return recipient_with_code(self.actor.own, code).pk if code else None


def _other_holder_field() -> forms.CharField:
    return shared.code_field(
        _("Credit code of the new holder"), required=False, help_text=_("Leave blank if it stays yours.")
    )


class ChangeAccount(shared.AccountFields, _OnAccount):
    slug = "change"
    heading = _("Change voltage, capacity or class")
    rank = 10

    def prepare(self) -> None:
        del self.fields["number"]
        self.show_account(self.registered)

    def matter(self) -> account_changes.AccountChange:
        return account_changes.AccountChange(self.registered, self.account(self.actor.own.kind))


class TransferAccount(_OnAccount):
    slug = "transfer"
    heading = _("Transfer to another holder")
    intro = _(
        "The new holder must be a member, and gives its consent. A user left without accounts leaves the market."
    )
    rank = 20
    recipient_code = shared.code_field(_("Credit code of the new holder"))

    def matter(self) -> account_changes.AccountTransfer:
        return account_changes.AccountTransfer(self.registered, self.recipient_id)


class SplitAccount(shared.AccountFields, _OnAccount):
    slug = "split"
    heading = _("Split off a new account")
    intro = _("Describe the new account. Its capacity is taken from this one.")
    rank = 30
    recipient_code = _other_holder_field()

    def prepare(self) -> None:
        self.show_account(self.registered)
        self.initial.update(number="", capacity_kw=None)

    def matter(self) -> account_changes.AccountSplit:
        return account_changes.AccountSplit(
            self.registered, self.recipient_id, self.account(self.actor.own.kind)
        )


class MergeAccount(_OnAccount):
    slug = "merge"
    heading = _("Merge into another account")
    intro = _("This account ends, and the other takes its capacity.")
    rank = 40
    into_number = forms.CharField(label=_("Merged into account"), max_length=40)
    recipient_code = _other_holder_field()

    def matter(self) -> account_changes.AccountMerger:
        into_number = compact_number(self.cleaned_data["into_number"])
        return account_changes.AccountMerger(self.registered, self.recipient_id, into_number)


class CloseAccount(_OnAccount):
    slug = "close"
    heading = _("Close the supply account")
    intro = _("A user left without accounts leaves the market.")
    tone = "danger"
    rank = 90

    def matter(self) -> account_changes.AccountClosure:
        return account_changes.AccountClosure(self.registered)


class ReportedChanges(Resource[ReportedChange]):
    slug = "reported-changes"
    heading = _("Changes reported by the grid company")
    intro = _("The holder registers each on the account's own page, within the transition period.")
    model = ReportedChange
    access = _READERS
    empty = _("The grid company has reported no change.")
    columns = [
        col.Named("participant", _("Account holder"), "account.participant"),
        col.Link("account", _("Supply account number")),
        col.Choice("change", _("What changed"), GridChange),
        col.Day("changed_date", _("Day of the change")),
        col.Day("due_date", _("To be registered by")),
        col.Instant("closed_at", _("Registered or retracted at")),
    ]
    details = [col.LongText("remark", _("Remark"))]
    filters = [
        filters.search("account__number"),
        filters.by_flag("is_open", _("Still open"), "closed_at__isnull"),
    ]

    def visible(self) -> QuerySet[ReportedChange]:
        return reported_changes.reported_changes_for(self.actor).order_by("-pk")


class ReportChange(Action):
    slug = "report-change"
    on_record = "supply-accounts"
    heading = _("Report a change to this account")
    access = reported_changes.REPORTERS
    returns = "reported-changes"
    change = fields.ChoiceField(GridChange, label=_("What changed"), radio=True)
    changed_date = fields.DayField(label=_("Day of the change"))
    remark = fields.LongTextField(label=_("Remark"), required=False, rows=2)

    @classmethod
    def offered(cls, actor: Actor, record: SupplyAccount) -> bool:
        return record.end_month is None

    def perform(self) -> ReportedChange:
        return reported_changes.report(self.actor, self.record, **self.cleaned_data)


class ReportAccountArrears(ReportArrears):
    """The grid company knows its customers by their accounts."""

    slug = "report-arrears"
    on_list, on_record = "", "supply-accounts"
    returns = "arrears"
    tone = ""
    summary = SupplyAccounts.columns[:2]
    kind = credit_code = None  # type: ignore[assignment]

    def debtor(self) -> Participant:
        holder: Participant = self.record.participant
        return holder


class RetractReport(Action):
    slug = "retract"
    on_record = "reported-changes"
    heading = _("Retract the report")
    access = reported_changes.REPORTERS | REGISTRAR
    reason = shared.reason_field()

    @classmethod
    def offered(cls, actor: Actor, record: ReportedChange) -> bool:
        return record.closed_at is None

    def perform(self) -> ReportedChange:
        return reported_changes.retract(self.actor, self.record, self.cleaned_data["reason"])


ROUTES = [
    SupplyAccounts,
    AddAccount,
    ChangeAccount,
    TransferAccount,
    SplitAccount,
    MergeAccount,
    CloseAccount,
    ReportedChanges,
    ReportChange,
    ReportAccountArrears,
    RetractReport,
]
