"""Bonds, units and aggregations, made directly for tests that are about something else."""

from datetime import date
from itertools import count

from ejiaoyi.accounts.models.collateral import BondStatus
from ejiaoyi.accounts.models.resources import AggregatedResource, Aggregation
from tests.factories import LONG_AGO

_serial = count(1)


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
