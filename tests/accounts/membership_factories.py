"""Bonds, units and aggregations made directly, and what an applicant brings."""

from datetime import date
from decimal import Decimal
from itertools import count

from django.core.files.uploadedfile import SimpleUploadedFile

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import entry
from ejiaoyi.accounts.membership.attachments import Document
from ejiaoyi.accounts.membership.declarations import DeclaredAccount, DeclaredUnit, Profile
from ejiaoyi.accounts.membership.staff import NewLogin
from ejiaoyi.accounts.models.applications import Paper
from ejiaoyi.accounts.models.collateral import BondStatus
from ejiaoyi.accounts.models.participants import BONDED_KINDS, KINDS_WITH_ACCOUNTS, KINDS_WITH_UNITS, Kind
from ejiaoyi.accounts.models.resources import AggregatedResource, Aggregation
from tests.factories import LONG_AGO, credit_code

_serial = count(1)
PDF = b"%PDF-1.4\n1 0 obj<</Type/Catalog>>endobj\ntrailer<</Root 1 0 R>>\n%%EOF\n"
PAPERS = [Document(paper, "scan.pdf", "application/pdf", PDF) for paper in (Paper.IDENTITY, Paper.ASSETS)]
EVIDENCE = [Document(Paper.SUPPORTING, "scan.pdf", "application/pdf", PDF)]


def make_bond(participant, amount_fen=500_000_000_00, **fields):
    defaults = {
        "issuer": "Test bank",
        "number": f"BH{next(_serial)}",
        "start_date": LONG_AGO,
        "expiry_date": date(2099, 12, 31),
        "status": BondStatus.ACCEPTED,
    }
    return participant.bonds.create(amount_fen=amount_fen, **{**defaults, **fields})


def make_unit(participant, **fields):
    defaults = {
        "name": f"unit {next(_serial)}",
        "source": participant.source,
        "capacity_kw": participant.capacity_kw,
        "connected_date": LONG_AGO,
        "commercial_date": LONG_AGO,
    }
    return participant.units.create(**{**defaults, **fields})


def make_aggregation(aggregator, resource, **fields):
    defaults = {
        "status": Aggregation.AGREED,
        "capacity_kw": resource.capacity_kw,
        "import_price": 350_00,
        "export_price": 300_00,
        "start_month": LONG_AGO,
        "end_month": date(2099, 1, 1),
    }
    return AggregatedResource.objects.create(
        aggregator=aggregator, resource=resource, **{**defaults, **fields}
    )


def scan(name="scan.pdf", content=PDF):
    return SimpleUploadedFile(name, content)


def declared_entry(kind, **profile):
    defaults = {
        "name": f"applicant {next(_serial)}",
        "assets_fen": 20_000_000_00 if kind in BONDED_KINDS else 0,
        "declared_annual_wh": 1200 * 10**6 if kind == Kind.USER else None,
    }
    account = DeclaredAccount(f"A{next(_serial)}", Decimal(10), 800)
    unit = DeclaredUnit("No. 1", 50_000, LONG_AGO, "wind" if kind == Kind.PLANT else "", storage_wh=10**8)
    return entry.Entry(
        Profile(**{**defaults, **profile}),
        (account,) if kind in KINDS_WITH_ACCOUNTS else (),
        (unit,) if kind in KINDS_WITH_UNITS else (),
    )


def apply_to_join(market, kind, declared=None, *, code=None, documents=PAPERS, committed=True):
    login = NewLogin(f"applicant{next(_serial)}", "Trader")
    declared = declared or declared_entry(kind)
    application = entry.register(
        Actor(market), kind, code or credit_code(), declared, login, documents, committed=committed
    )
    application.submitted_by.agreed_at = application.submitted_at
    application.submitted_by.save()
    return application


def fresh(record):
    return type(record).objects.get(pk=record.pk)
