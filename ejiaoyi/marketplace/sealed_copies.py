"""Contracts and amendments as sealed PDFs, laid out as in appendix 3 of the retail rules (Retail 71).

A copy is made when first asked for, never inside the transaction that signs, and is the same ever after.
"""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Any

from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.documents import seals
from ejiaoyi.documents.pdf import render_pdf
from ejiaoyi.documents.stamps import stamp
from ejiaoyi.marketplace import volumes
from ejiaoyi.marketplace.models.amendments import Amendment, AmendmentStatus, SealedCopy
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.marketplace.parties import Signature
from ejiaoyi.packages import wording
from ejiaoyi.packages.models.stores import Store
from ejiaoyi.packages.terms import HOUR_BANDS, Pricing, Terms
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.periods import HOURS, hour_label
from ejiaoyi.rules.refusal import Refusal

MONTHS_A_TABLE = 6
LANGUAGE = "zh-hans"
"""The language that binds, whichever the reader uses."""


def sealed_pdf(actor: Actor, contract: RetailContract, amendment: Amendment | None = None) -> bytes:
    if amendment and amendment.status != AmendmentStatus.CONFIRMED:
        raise Refusal("not_confirmed", _("Only a confirmed amendment is sealed."), article=retail(74))
    copies = SealedCopy.objects.filter(contract=contract, amendment=amendment)
    with transaction.atomic():
        lock_name(f"sealed-copy:{contract.pk}")
        copy = copies.first() or _seal(actor, contract, amendment)
    with copy.file.storage.open(copy.file.name) as file:
        return bytes(file.read())


def _seal(actor: Actor, contract: RetailContract, amendment: Amendment | None) -> SealedCopy:
    document = amendment or contract
    with translation.override(LANGUAGE):
        template, context = _amendment_page(amendment) if amendment else _contract_page(contract)
        common = {"contract": contract, "number": document.number, "issuer": contract.market.name}
        pdf = render_pdf(template, context | common | _parties(contract, document.signatures))
    sealed = seals.seal(pdf, reason=document.number)
    copy = SealedCopy.objects.create(
        contract=contract,
        amendment=amendment,
        file=ContentFile(sealed, name=f"{document.number}.pdf"),
        sha256=hashlib.sha256(sealed).hexdigest(),
        sealed_at=actor.now,
    )
    audit.record(actor, gettext_noop("Sealed copy made"), document, sha256=copy.sha256)
    return copy


def _parties(contract: RetailContract, signatures: Mapping[str, Signature]) -> dict[str, Any]:
    signed = []
    for side, label in (("user", _("Retail user (party A)")), ("retailer", _("Retailer (party B)"))):
        signature = signatures.get(side)
        party = signature or contract.signatures[side]
        confirmed = signature if signature and signature["login"] else None
        signed.append(
            {
                "label": label,
                "party": party,
                "at": confirmed and datetime.fromisoformat(confirmed["at"]),
                "stamp": confirmed and stamp(party["name"], _("Electronic contract seal")),
            }
        )
    return {"signed": signed, "store": Store.objects.filter(retailer=contract.retailer_id).first()}


def _forms(terms: Terms, schedule: volumes.Schedule) -> Iterator[dict[str, Any]]:
    """The form of appendix 3 for each run of months with the same prices, their volumes added up."""
    for tariff, run in groupby(schedule, terms.tariff):
        months = list(run)
        prices = tariff.prices
        totals = [sum(slot) for slot in zip(*(schedule[month] for month in months), strict=True)]
        rows = [
            {
                "hour": hour_label(hour),
                "band": HOUR_BANDS[hour].label,
                "price": prices[hour % len(prices)],
                "volume_wh": totals[hour % len(totals)],
            }
            for hour in range(HOURS)
        ]
        yield {"first": months[0], "last": months[-1], "rows": rows, "total_wh": sum(totals)}


def _by_hour(schedule: volumes.Schedule) -> list[dict[str, Any]]:
    """Tables of hours by months, each narrow enough for a page."""
    months = list(schedule)
    parts = (months[start : start + MONTHS_A_TABLE] for start in range(0, len(months), MONTHS_A_TABLE))
    return [
        {"months": part, "hours": list(enumerate(zip(*map(schedule.__getitem__, part), strict=True)))}
        for part in parts
    ]


def _contract_page(contract: RetailContract) -> tuple[str, dict[str, Any]]:
    terms, schedule = contract.terms, volumes.from_stored(contract.signed_volumes)
    kinds = (terms.catalogue.label, terms.pricing.label, terms.cycle.label, wording.timing(terms.time_of_use))
    return "marketplace/contract_pdf.html", {
        "title": _("Electricity Retail Package Contract"),
        "subtitle": " · ".join(kinds),
        "terms": terms,
        "is_fee": terms.pricing is Pricing.FEE,
        "described": [(term, text) for term, text in wording.describe(terms) if text not in kinds],
        "termination": wording.termination(terms.termination),
        "months": [(month, sum(slots)) for month, slots in schedule.items()],
        "total_wh": volumes.total_wh(schedule),
        "forms": (forms := list(_forms(terms, schedule))),
        "by_hour": _by_hour(schedule) if terms.time_of_use and len(forms) < len(schedule) else [],
    }


def _amendment_page(amendment: Amendment) -> tuple[str, dict[str, Any]]:
    before, after = amendment.before, amendment.after
    by_hour = amendment.contract.terms.time_of_use and not amendment.is_termination
    return "marketplace/amendment_pdf.html", {
        "title": _("Retail Contract Termination")
        if amendment.is_termination
        else _("Retail Contract Amendment"),
        "subtitle": amendment.get_kind_display(),
        "amendment": amendment,
        "months": [(month, sum(before[month]), sum(after[month])) for month in before],
        "by_hour": _by_hour(after) if by_hour else [],
    }


@dataclass(frozen=True)
class Finding:
    """What an uploaded file is. `copy` is set only where it is, byte for byte, one sealed here."""

    verification: seals.Verification
    sha256: str
    copy: SealedCopy | None


def examine(content: bytes) -> Finding:
    digest = hashlib.sha256(content).hexdigest()
    copy = SealedCopy.objects.select_related("contract", "amendment").filter(sha256=digest).first()
    return Finding(seals.verify(content), digest, copy)
