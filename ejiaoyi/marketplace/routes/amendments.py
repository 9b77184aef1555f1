"""Reading and answering changes and terminations."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource
from ejiaoyi.documents.pdf import PDF_TYPE
from ejiaoyi.marketplace import (
    amending,
    changes,
    drawings,
    parties,
    retailer_limits,
    sealed_copies,
    termination,
)
from ejiaoyi.marketplace.models.amendments import Amendment, AmendmentKind, AmendmentStatus
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.marketplace.routes.contracts import SIGNATURES
from ejiaoyi.marketplace.volume_entry import Volumes
from ejiaoyi.marketplace.volume_forms import signature_field
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

AMENDMENTS = "retail-amendments"
_KEY_FACTS = [
    col.Link("contract", _("Retail contract")),
    col.Choice("kind", _("Kind of amendment"), AmendmentKind),
    col.Day("effective_date", _("In effect from")),
    col.Energy("difference_mwh", _("Change in volume"), "difference_wh"),
]
_PENALTY = col.Money("penalty", _("Penalty that the proposer pays"), lambda each: each.penalty_fen or None)
_MONTHS = col.Table(
    "months",
    _("Volumes before and after"),
    [
        col.Month("month", _("Month")),
        col.Energy("before_mwh", _("Before the change"), "before"),
        col.Energy("after_mwh", _("After the change"), "after"),
        col.Energy("difference_mwh", _("Change in volume"), lambda row: row["after"] - row["before"]),
    ],
    lambda each: [
        {"month": month, "before": sum(each.before[month]), "after": sum(slots)}
        for month, slots in each.after.items()
    ],
)


def _dependants(amendment: Amendment) -> list[RetailContract] | None:
    is_open = amendment.is_termination and amendment.status == AmendmentStatus.PROPOSED
    return (termination.dependants(amendment.contract, amendment.effective_date) or None) if is_open else None


DEPENDANTS_LABEL = _("Monthly contracts that end with it")
_DEPENDANTS = col.Many(col.Link("dependants", DEPENDANTS_LABEL, _dependants))


class Amendments(Resource[Amendment]):
    slug = AMENDMENTS
    heading = _("Changes and terminations")
    model = Amendment
    access = parties.READERS
    menu = Menu.RETAIL
    rank = 22
    rulebooks = RETAIL_RULEBOOKS
    empty = _("There are none yet. Open a contract to propose one.")
    columns = [
        col.Code("number", _("Document number")),
        col.Named("user", _("Electricity user"), "contract.user"),
        col.Named("retailer", _("Retailer"), "contract.retailer"),
        *_KEY_FACTS[1:],
        col.Choice(
            "status",
            _("Status"),
            AmendmentStatus,
            good=[AmendmentStatus.CONFIRMED],
            warn=[AmendmentStatus.PROPOSED],
        ),
    ]
    details = [
        _KEY_FACTS[0],
        col.Named("proposer", _("Proposed by")),
        col.Day("answer_date", _("Last day to answer")),
        _PENALTY,
        _DEPENDANTS,
        col.LongText("reason", _("Reason")),
        col.Figure(
            "",
            lambda each: drawings.compared(
                gettext("Volumes before and after"),
                {gettext("Before the change"): each.before, gettext("After the change"): each.after},
            ),
        ),
        _MONTHS,
        Volumes("volumes", _("After the change"), "after", on_page=False),
        Volumes("wholesale_adjustment", _("Wholesale volume for the retailer to adjust, by hour of the day")),
        SIGNATURES,
    ]
    filters = [
        filters.by_choice("status", _("Status"), AmendmentStatus),
        filters.by_choice("kind", _("Kind of amendment"), AmendmentKind),
        filters.by_id("contract"),
    ]

    def visible(self) -> QuerySet[Amendment]:
        amendments = Amendment.objects.select_related("contract__user", "contract__retailer", "proposer")
        return self.actor.scope(amendments, "contract__user", "contract__retailer").order_by("-pk")

    def describe(self, record: Any) -> None:
        is_open = record.status == AmendmentStatus.PROPOSED
        window = amending.window_for(windows_of(self.actor), record.kind, record.month)
        record.answer_date = window.last_date if is_open else None
        matters = is_open or record.status == AmendmentStatus.CONFIRMED
        for_retailer = matters and not self.actor.acts_for(record.contract.user_id)
        record.wholesale_adjustment = (
            retailer_limits.hourly_change(record.before, record.after) if for_retailer else None
        )


class Answer(Action):
    on_record = AMENDMENTS
    access = parties.TRADERS
    summary = [*_KEY_FACTS, _PENALTY, _DEPENDANTS, col.LongText("reason", _("Reason")), _MONTHS]
    by_proposer = False

    @classmethod
    def offered(cls, actor: Actor, record: Amendment) -> bool:
        return (
            record.status == AmendmentStatus.PROPOSED
            and actor.acts_for(record.proposer_id) == cls.by_proposer
        )


class Confirm(Answer):
    slug = "confirm"
    heading = _("Confirm and sign")
    done = _("It is confirmed and in force.")
    access = parties.SIGNATORIES
    tone = "primary"
    rank = 10
    sign = signature_field()

    def perform(self) -> Amendment:
        confirm = termination.confirm_termination if self.record.is_termination else changes.confirm_change
        return confirm(self.actor, self.record)


class Decline(Answer):
    slug = "decline"
    heading = _("Decline the proposal")
    reason = fields.LongTextField(label=_("Reason"))

    def perform(self) -> Amendment:
        return amending.decline(self.actor, self.record, self.cleaned_data["reason"])


class Withdraw(Answer):
    slug = "withdraw"
    heading = _("Withdraw the proposal")
    by_proposer = True

    def perform(self) -> Amendment:
        return amending.withdraw(self.actor, self.record)


class AmendmentPdf(Download):
    on_record = AMENDMENTS
    slug = "pdf"
    heading = _("Sealed amendment (PDF)")
    access = parties.READERS

    @classmethod
    def offered(cls, actor: Actor, record: Amendment) -> bool:
        return record.status == AmendmentStatus.CONFIRMED

    def build(self) -> File:
        pdf = sealed_copies.sealed_pdf(self.actor, self.record.contract, self.record)
        return File(f"{self.record.number}.pdf", pdf, PDF_TYPE)


ROUTES = [Amendments, Confirm, Decline, Withdraw, AmendmentPdf]
