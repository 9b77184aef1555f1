"""Retail contracts, their sealed copies, and checking such a copy."""

import re
from datetime import datetime
from typing import Any

from django import forms
from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource
from ejiaoyi.documents.pdf import PDF_TYPE
from ejiaoyi.documents.seals import Verdict
from ejiaoyi.marketplace import drawings, parties, sealed_copies, volumes
from ejiaoyi.marketplace.models.amendments import AmendmentStatus
from ejiaoyi.marketplace.models.contracts import Phase, RetailContract
from ejiaoyi.marketplace.volume_entry import Volumes, volumes_file
from ejiaoyi.marketplace.volume_forms import TERMS_COLUMNS
from ejiaoyi.packages.terms import Catalogue, Cycle, Product
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

MAX_UPLOAD_MB = 20
_SIDES = {"user": _("Electricity user"), "retailer": _("Retailer")}


def _signatures(record: Any) -> list[dict[str, Any]] | None:
    signed = ((side, record.signatures.get(side)) for side in _SIDES)
    rows = [
        each | {"side": side, "at": datetime.fromisoformat(each["at"])}
        for side, each in signed
        if each and each["login"]
    ]
    return rows or None


SIGNATURES = col.Table(
    "signatures",
    _("Confirmations"),
    [
        col.Choice("side", _("Party"), _SIDES),
        col.Text("name", _("Company name")),
        col.Text("signatory", _("Confirmed by")),
        col.Instant("at", _("Confirmed at")),
    ],
    _signatures,
)


def _search(contracts: QuerySet[RetailContract], text: str) -> QuerySet[RetailContract]:
    if number := re.fullmatch(r"(?:LS\d{4}-)?(\d{1,15})", text, re.IGNORECASE | re.ASCII):
        return contracts.filter(pk=int(number[1]))
    return contracts.filter(
        Q(user__name__icontains=text) | Q(retailer__name__icontains=text) | Q(package_code__icontains=text)
    )


class RetailContracts(Resource[RetailContract]):
    slug = "retail-contracts"
    heading = _("Retail contracts")
    model = RetailContract
    access = parties.READERS
    menu = Menu.RETAIL
    rank = 20
    rulebooks = RETAIL_RULEBOOKS
    detail_template = "marketplace/contract.html"
    empty = _("There are no contracts yet. One is made when a user orders a package.")
    columns = [
        col.Code("number", _("Contract number")),
        col.Named("user", _("Electricity user")),
        col.Named("retailer", _("Retailer")),
        col.Text("package_name", _("Package name"), "package.name"),
        col.Month("first_month", _("First month")),
        col.Month("last_month", _("Last month"), lambda each: max(each.months_in_force, default=None)),
        col.Energy("mwh", _("Contracted volume"), lambda each: volumes.total_wh(each.months_in_force)),
        col.Choice(
            "status",
            _("Status"),
            Phase,
            "current_phase",
            good=[Phase.DELIVERING],
            warn=[Phase.UPCOMING],
            bad=[Phase.TERMINATED],
        ),
    ]
    details = [
        col.Code("package_code", _("Package code")),
        col.Choice("catalogue", _("Catalogue"), Catalogue),
        col.Choice("cycle", _("Trading cycle"), Cycle),
        col.Choice("product", _("What is supplied"), Product),
        col.Instant("signed_at", _("Signed at")),
        col.Figure("", drawings.contract_volumes),
        Volumes("volumes", _("Volumes in force"), lambda each: each.months_in_force or None),
        Volumes(
            "signed_volumes",
            _("As signed"),
            lambda each: volumes.from_stored(each.signed_volumes),
            on_page=False,
        ),
        *TERMS_COLUMNS,
        SIGNATURES,
    ]
    filters = [
        filters.Filter("q", forms.CharField(label=_("Search"), required=False, max_length=100), _search),
        filters.by_month("month", _("Delivering in"), "months__month"),
        filters.by_choice("catalogue", _("Catalogue"), Catalogue),
        filters.by_choice("cycle", _("Trading cycle"), Cycle),
        filters.Filter("status", filters.by_choice("status", _("Status"), Phase).field),
        filters.by_id("user"),
        filters.by_id("package"),
    ]

    def visible(self) -> QuerySet[RetailContract]:
        contracts = RetailContract.objects.select_related("user", "retailer", "package").prefetch_related(
            "months"
        )
        return self.actor.scope(contracts, "user", "retailer").order_by("-pk")

    def select(self, records: QuerySet[RetailContract], values: dict[str, Any]) -> Any:
        month = self.actor.month
        ended = Q(is_terminated=True) & (Q(end_month__lte=month) | Q(end_month=F("first_month")))
        phases: dict[str, Q] = {
            Phase.TERMINATED: ended,
            Phase.UPCOMING: ~ended & Q(first_month__gt=month),
            Phase.DELIVERING: Q(first_month__lte=month, end_month__gt=month),
            Phase.EXPIRED: Q(is_terminated=False, end_month__lte=month),
        }
        return super().select(records.filter(phases.get(values.get("status", ""), Q())), values)

    def decorate(self, records: list[Any]) -> None:
        for contract in records:
            contract.current_phase, contract.months_in_force = (
                contract.phase(self.actor.month),
                contract.schedule(),
            )

    def detail_context(self, record: RetailContract) -> dict[str, Any]:
        return {"amendments": record.amendments.order_by("-pk")}


class ContractPdf(Download):
    on_record = "retail-contracts"
    slug = "pdf"
    heading = _("Sealed contract (PDF)")
    access = parties.READERS
    rank = 10

    def build(self) -> File:
        return File(f"{self.record.number}.pdf", sealed_copies.sealed_pdf(self.actor, self.record), PDF_TYPE)


class ContractVolumes(Download):
    on_record = "retail-contracts"
    slug = "volumes"
    heading = _("Volumes (Excel)")
    access = parties.READERS
    rank = 60

    def build(self) -> File:
        return volumes_file(self.record.number, self.record.schedule())


class VerifyCopy(Action):
    slug = "verify-contract"
    heading = _("Verify a contract")
    intro = _("Upload a sealed contract or amendment to learn whether the exchange issued it as it stands.")
    button = _("Verify")
    access = access.PUBLIC
    menu = Menu.SHOP
    rank = 90
    rulebooks = RETAIL_RULEBOOKS
    file = forms.FileField(label=_("PDF file"), widget=forms.FileInput({"accept": ".pdf"}))
    result_columns = [
        col.Choice(
            "verdict",
            _("Finding of the check"),
            Verdict,
            "verification.verdict",
            good=[Verdict.GENUINE],
            bad=set(Verdict) - {Verdict.GENUINE},
        ),
        col.Flag("on_file", _("Identical to a retail contract or amendment on file")),
        col.Code("number", _("Document number")),
        col.Text("user", _("Electricity user"), "copy.contract.signatures.user.name"),
        col.Text("retailer", _("Retailer"), "copy.contract.signatures.retailer.name"),
        col.Integer("amendments", _("Amendments confirmed on this contract")),
        col.Text("signer", _("Seal certificate")),
        col.Instant("sealed_at", _("Sealed at"), "copy.sealed_at"),
        col.LongText("caution", _("Please note")),
        col.Code("sha256", "SHA-256"),
    ]

    def perform(self) -> dict[str, Any]:
        upload = self.cleaned_data["file"]
        if upload.size > MAX_UPLOAD_MB * 2**20:
            message = gettext("No sealed contract is larger than %(limit_mb)s MB.")
            raise Refusal("file_too_large", message, field="file", limit_mb=MAX_UPLOAD_MB)
        finding = sealed_copies.examine(upload.read())
        copy, seal = finding.copy, finding.verification
        # Whoever holds the file knows what is in it. What came later is for the parties alone.
        is_party = copy and RetailContracts(self.actor).visible().filter(pk=copy.contract_id).exists()
        later = (
            copy.contract.amendments.filter(status=AmendmentStatus.CONFIRMED).count()
            if copy and is_party
            else None
        )
        self_signed = gettext("The seal's certificate is self-signed, so the seal has no legal force.")
        return vars(finding) | {
            "on_file": copy is not None,
            "number": (copy.amendment or copy.contract).number if copy else None,
            "amendments": later,
            "signer": seal.signer if seal.genuine else None,
            "caution": self_signed if seal.genuine and seal.self_signed else None,
        }


ROUTES = [RetailContracts, ContractPdf, ContractVolumes, VerifyCopy]
