"""Output that is settled outside the market: while commissioning (Qinghai 167), or at an approved price."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

import numpy as np
from django.db.models import Q

from ejiaoyi.accounts.models.participants import Kind, Participant, Source
from ejiaoyi.accounts.models.resources import GeneratingUnit
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import account_loads, open_in
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import chongqing, qinghai, yunnan
from ejiaoyi.rules.splitting import split_rows
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import IntArray
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Evidence, Line
from ejiaoyi.settlement.models.wholesale_inputs import ApprovedPrice, FigureKind
from ejiaoyi.settlement.wholesale.formulas import exact
from ejiaoyi.settlement.wholesale.statements.energy_lines import VOLUME, product_line
from ejiaoyi.settlement.wholesale.statements.month import (
    MarketMonth,
    figure_evidence,
    label_text,
    price_evidence,
)
from ejiaoyi.settlement.wording import Column, Figure, Measure, Table, Text
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.queries import current_months, deliveries_of
from ejiaoyi.wholesale.slots import Side

_DAY = Column(gettext_noop("Date"))


@dataclass(frozen=True, eq=False)
class Administered:
    lines: list[Line]
    market_wh: IntArray
    """The rest of the output, which meets the contracts."""


def take_administered(month: MarketMonth, plant: Participant, output_wh: IntArray) -> Administered:
    lines, market_wh = [], output_wh
    for unit, hourly_wh in _commissioning_energy(month, plant, output_wh).items():
        if hourly_wh.any():
            lines.append(_commissioning_line(month, unit, hourly_wh))
            market_wh = market_wh - hourly_wh
    approvals = ApprovedPrice.objects.filter(participant=plant, start_month__lte=month.month)
    if (approved := approvals.order_by("pk").last()) and approved.share_pct:
        approved_wh = exact.scaled(market_wh, Fraction(approved.share_pct) / 100).astype(np.int64)
        lines.append(_approved_line(approved, exact.total(approved_wh), exact.total(market_wh)))
        market_wh = market_wh - approved_wh
    return Administered(lines, market_wh)


def _between(month: MarketMonth, start_date: date, *end_dates: date | None) -> np.ndarray:
    end_date = min((each for each in end_dates if each), default=date.max)
    return np.repeat([start_date <= day < end_date for day in month.days], periods.HOURS)


def _commissioning_energy(
    month: MarketMonth, plant: Participant, output_wh: IntArray
) -> dict[GeneratingUnit, IntArray]:
    """Units behind one meter share its energy by their capacities (Qinghai 140)."""
    units = sorted(plant.units.all(), key=lambda unit: unit.pk)
    testing = {
        unit: _between(month, unit.connected_date, unit.commercial_date, unit.retired_date) for unit in units
    }
    if not any(hours.any() for hours in testing.values()):
        return {}
    live = {unit: _between(month, unit.connected_date, unit.retired_date) for unit in units}
    energy: dict[GeneratingUnit, IntArray] = {}
    for metered_wh, sharing in _meters(month, plant, [unit for unit in units if live[unit].any()], output_wh):
        shares = split_rows(metered_wh, np.stack([live[unit] * unit.capacity_kw for unit in sharing], axis=1))
        energy |= {unit: shares[:, column] * testing[unit] for column, unit in enumerate(sharing)}
    return energy


def _meters(
    month: MarketMonth, plant: Participant, units: list[GeneratingUnit], output_wh: IntArray
) -> list[tuple[IntArray, list[GeneratingUnit]]]:
    """Each meter's energy and its units. The whole plant is one meter unless every unit names its own."""
    accounts = dict(plant.supply_accounts.filter(open_in(month.month)).values_list("number", "pk"))
    if not month.is_final or any(unit.account_number not in accounts for unit in units):
        return [(output_wh, units)]
    behind: dict[int, list[GeneratingUnit]] = defaultdict(list)
    for unit in units:
        behind[accounts[unit.account_number]].append(unit)
    loads = account_loads(behind, month.month, Direction.EXPORT)
    return [
        (load.hourly_wh.ravel(), behind[key]) for key, load in loads.items() if load.hourly_wh is not None
    ]


def _commissioning_line(month: MarketMonth, unit: GeneratingUnit, hourly_wh: IntArray) -> Line:
    price, basis = _commissioning_price(month, unit)
    daily_wh = hourly_wh.reshape(-1, periods.HOURS).sum(axis=1).tolist()
    return product_line(
        Text(gettext_noop("Commissioning energy of %(unit)s"), unit=unit.name),
        sum(daily_wh),
        price,
        account=Account.COMMISSIONING,
        article=month.cite(qinghai(167), chongqing(105), yunnan(144)),
        formula=gettext_noop(
            "The unit's share of its meter, by capacity, before commercial operation × the agency purchase price"
        ),
        figures=[Figure(gettext_noop("The unit's capacity (kW)"), unit.capacity_kw)],
        workings=Table(
            (_DAY, VOLUME), [(str(d), wh) for d, wh in zip(month.days, daily_wh, strict=True) if wh]
        ),
        evidence=[basis],
    )


def _commissioning_price(month: MarketMonth, unit: GeneratingUnit) -> tuple[int, Evidence]:
    """In the order of Qinghai 167, unless the exchange has entered a price."""
    if entered := month.figure(FigureKind.COMMISSIONING_PRICE, unit.participant_id):
        return entered.value, figure_evidence(entered)
    by_agency = Q(contract__product=Product.AGENCY) | Q(
        contract__product=Product.DIRECT, contract__buyer__kind=Kind.GRID
    )
    purchases = current_months(month.market).filter(by_agency, contract__seller__isnull=False)
    alike = purchases.filter(contract__seller__source=unit.source, month__lte=month.month)
    if unit.source and (last := alike.last()):
        words = gettext_noop("The grid's mean agency purchase price in %(month)s from: %(source)s")
        basis = Text(
            words, month=periods.format_month(last.month), source=label_text(Source(unit.source).label)
        )
        rows = alike.filter(month=last.month)
    else:
        basis = Text(gettext_noop("The grid's mean agency purchase price from all sources"))
        rows = purchases.filter(month=month.month)
    sales = [each for each in deliveries_of(month.market, rows) if each.side is Side.SELL]
    if not sales:
        published = month.price(Series.GRID_AGENCY)
        return published.average, price_evidence(published)
    volumes_wh, prices = (
        np.stack(arrays) for arrays in zip(*((s.volumes_wh, s.prices) for s in sales), strict=True)
    )
    return exact.weighted_price(volumes_wh, prices) or 0, Evidence(basis)


def _approved_line(approved: ApprovedPrice, volume_wh: int, output_wh: int) -> Line:
    return product_line(
        gettext_noop("Output at the approved price"),
        volume_wh,
        approved.price,
        account=Account.APPROVED,
        article=yunnan(152),
        formula=gettext_noop("The approved share of each hour's output × the approved price"),
        figures=[
            Figure(gettext_noop("Output in commercial operation"), output_wh, Measure.ENERGY),
            Figure(gettext_noop("Share at the approved price"), approved.share_pct, Measure.PERCENT),
        ],
        evidence=[Evidence(Text.literal(approved.document), "approved-prices", approved.pk)],
    )
