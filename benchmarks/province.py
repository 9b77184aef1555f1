"""A Qinghai market on 5 April 2027, whose users have contracts and readings for March."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache
from itertools import count
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import Model
from psycopg.types.range import Range

from benchmarks import servers, workloads
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.marketplace import parties, retailer_limits, volumes
from ejiaoyi.marketplace.models.contracts import Binding, ContractMonth, RetailContract
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.storing import store_month
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.rules.periods import MARKET_ZONE, add_months, at, days_in
from ejiaoyi.rules.units import RETAIL_VOLUME_STEP_WH, IntArray
from ejiaoyi.settlement.bulk import copy_rows, reserve_ids
from tests.factories import LONG_AGO, make_market, make_participant, set_parameters
from tests.marketplace.factories import make_retailer
from tests.metering.factories import make_readings
from tests.packages.factories import deviation, make_package, make_terms
from tests.wholesale.contract_factories import make_contract

TODAY = date(2027, 4, 5)
MONTH = date(2027, 3, 1)
RETAILERS = 20
PACKAGES_EACH = 15
_BATCH = 5_000
_serial = count(1)


@dataclass(frozen=True)
class Province:
    market: Market
    retailers: list[Participant]
    users: int
    metered_wh: int


def open_market(today: date = TODAY) -> Market:
    """K1 to K3 are published. The market's size, for the 30 % share, is counted from its users."""
    market: Market = make_market(annual_share="0.85", green_share="0.75", monthly_factor="1.2")
    market.is_demo = True  # No other kind may move its clock.
    market.clock_offset = at(today) + timedelta(hours=10) - datetime.now(MARKET_ZONE)
    market.save()
    for series, price in ((Series.MARKET_AVERAGE, 300_00), (Series.MONTHLY_AUCTION, 320_00)):
        prices.publish(Actor.system(market), series, add_months(today.replace(day=1), -2), average=price)
    return market


def add_retailers(market: Market) -> list[Participant]:
    return [make_retailer(market).own for _each in range(RETAILERS)]


def add_users(market: Market, number: int) -> list[SupplyAccount]:
    """Members with one supply account each."""
    alike = {"market": market, "capacity_kw": 2_000}
    user = Participant(**alike, kind=Kind.USER, status=Membership.ACTIVE, entered_date=LONG_AGO)
    serials = [next(_serial) for _each in range(number)]
    names = ({"name": f"用户 {serial}", "credit_code": f"91630200{serial:010}"} for serial in serials)
    user_ids = _copy([user], names, number)
    account = SupplyAccount(**alike, start_month=LONG_AGO, voltage_kv=Decimal(10))
    rows = [
        {"participant_id": pk, "number": f"64{serial:011}"}
        for pk, serial in zip(user_ids, serials, strict=True)
    ]
    ids = _copy([account], rows, number)
    return list(SupplyAccount.objects.filter(pk__range=(ids[0], ids[-1])).order_by("pk"))


def _copy(patterns: Sequence[Model], changes: Iterable[dict[str, Any]], number: int) -> list[int]:
    """Store `number` rows, which take `patterns` in turn and differ from them by `changes`."""
    model = type(patterns[0])
    fields = [field.attname for field in model._meta.concrete_fields]
    alike = [{name: getattr(pattern, name) for name in fields} for pattern in patterns]
    ids = reserve_ids(model, number)
    rows = (
        tuple((alike[place % len(alike)] | change | {"id": pk}).values())
        for place, (pk, change) in enumerate(zip(ids, changes, strict=True))
    )
    copy_rows(model, fields, rows)
    return ids


@cache
def province(users: int) -> Province:
    """Every user has a time-of-use contract with deviation terms. Each retailer has bought from a plant."""
    market = open_market()
    retailers, actor = add_retailers(market), Actor.system(market).pinned()
    packages = [
        make_package(
            retailers[place % RETAILERS],
            make_terms(MONTH, fixed_price=tuple(row), gain_share_pct=Decimal(50), deviation=deviation(3, 50)),
            status=Status.DELISTED,
        )
        for place, row in enumerate(workloads.band_prices(RETAILERS * PACKAGES_EACH).tolist())
    ]
    metered_wh = 0
    for start in range(0, users, _BATCH):
        with transaction.atomic():
            accounts = add_users(market, min(_BATCH, users - start))
            loads_wh = workloads.loads(len(accounts), days_in(MONTH), seed=start)
            store_month(actor, MONTH, dict(zip(accounts, loads_wh, strict=True)))
            _add_contracts(actor, [account.participant_id for account in accounts], packages, loads_wh)
        metered_wh += int(loads_wh.sum(dtype=np.int64))
    _add_wholesale(market, retailers, metered_wh // RETAILERS // loads_wh[0].size)
    servers.settle_down()
    return Province(market, retailers, users, metered_wh)


def _add_contracts(actor: Actor, user_ids: list[int], packages: list[Package], loads_wh: IntArray) -> None:
    """The rows that ordering writes, in bulk. Users contract within a tenth of what they go on to use."""
    number, terms = len(user_ids), packages[0].terms
    expected_wh = loads_wh.sum(axis=1, dtype=np.int64) * np.random.default_rng(0).uniform(
        0.9, 1.1, (number, 1)
    )
    table_wh = (expected_wh // RETAIL_VOLUME_STEP_WH).astype(np.int64) * RETAIL_VOLUME_STEP_WH
    held = list(zip(user_ids, table_wh.tolist(), strict=True))
    alike = {"market": actor.market, "cycle": terms.cycle.value, "product": terms.product.value}
    contracts = [
        RetailContract(
            **alike,
            retailer=package.retailer,
            package=package,
            package_code=package.code,
            catalogue=terms.catalogue.value,
            signed_terms=package.terms.to_json(),
            terms_digest=package.terms.digest,
            signatures=dict.fromkeys(
                ("user", "retailer"), parties.signature(package.retailer, None, actor.now)
            ),
            signed_at=datetime(2027, 2, 10, tzinfo=MARKET_ZONE),
            first_month=terms.first_month,
            end_month=terms.end_month,
        )
        for package in packages
    ]
    signed = ({"user_id": pk, "signed_volumes": volumes.to_stored({MONTH: slots})} for pk, slots in held)
    months = (
        {"contract_id": contract_id, "user_id": pk, "volume_wh": sum(slots), "packed_wh": volumes.pack(slots)}
        for contract_id, (pk, slots) in zip(_copy(contracts, signed, number), held, strict=True)
    )
    retailers = [package.retailer for package in packages[:RETAILERS]]
    _copy([ContractMonth(**alike, retailer=each, month=MONTH) for each in retailers], months, number)
    bindings = [Binding(retailer=each, months=Range(MONTH, terms.end_month)) for each in retailers]
    _copy(bindings, ({"user_id": pk} for pk in user_ids), number)
    for place, retailer in enumerate(retailers):
        retailer_limits.add_to_totals(
            retailer.pk, terms, {MONTH: table_wh[place::RETAILERS].sum(axis=0).tolist()}
        )


def _add_wholesale(market: Market, retailers: list[Participant], hourly_wh: int) -> None:
    set_parameters(market, wholesale_market_volume=10**8)
    for retailer in retailers:
        plant = make_participant(market, Kind.PLANT, capacity_kw=hourly_wh // 500)
        make_contract(plant, retailer, MONTH, hourly_wh, 300_00, method="uniform")
        make_readings(plant, MONTH, hourly_wh)
