"""An hourly bill as the lines of a statement, each with its formula and workings (Qinghai 149, 151)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ejiaoyi.rules.articles import Article, chongqing, qinghai, yunnan
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import IntArray, amount_fen, plain
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Evidence, Line
from ejiaoyi.settlement.wholesale.formulas import exact
from ejiaoyi.settlement.wholesale.formulas.bill import Bill, DeviationRule, Part, Party, Priced, Spot
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth, label_text
from ejiaoyi.settlement.wholesale.statements.position import Position, contract_evidence
from ejiaoyi.settlement.wording import Column, Figure, Measure, Table, Text, Words
from ejiaoyi.wholesale.kinds import Cycle, Product
from ejiaoyi.wholesale.slots import Side

CONTRACT = Column(gettext_noop("Contract number"))
VOLUME = Column(gettext_noop("Settled energy"), Measure.ENERGY)
PRICE = Column(gettext_noop("Settlement price"), Measure.PRICE)
MEAN_PRICE = Column(gettext_noop("Mean price"), Measure.PRICE)
AMOUNT = Column(gettext_noop("Amount"), Measure.MONEY)
_TIME = Column(gettext_noop("Hour beginning"))
_METERED = Column(gettext_noop("Metered energy"), Measure.ENERGY)
_NET = Column(gettext_noop("Net contracted volume"), Measure.ENERGY)
_CLEARED = Column(gettext_noop("Volume cleared day-ahead"), Measure.ENERGY)
_REFERENCE = Column(gettext_noop("Reference price"), Measure.PRICE)
_NODE = Column(gettext_noop("Day-ahead price"), Measure.PRICE)

_CONTRACT_SUBJECTS = {
    Side.BUY: gettext_noop("Contracts bought: %(product)s, %(cycle)s"),
    Side.SELL: gettext_noop("Contracts sold: %(product)s, %(cycle)s"),
}
_GAPS = {
    (Party.BUYER, 1): gettext_noop("Energy over-used"),
    (Party.BUYER, -1): gettext_noop("Energy under-used"),
    (Party.SELLER, 1): gettext_noop("Over-generation"),
    (Party.SELLER, -1): gettext_noop("Under-generation"),
}
_SIGNED = {
    1: gettext_noop("%(subject)s, positive deviation"),
    -1: gettext_noop("%(subject)s, negative deviation"),
}
_DEVIATIONS = {
    Part.REGULATION: (
        gettext_noop("%(gap)s on the dispatcher's order"),
        gettext_noop("Σ each hour's ordered change of output × the plant's declared price"),
    ),
    Part.BAND: (
        gettext_noop("%(gap)s within the free band"),
        gettext_noop(
            "Σ each hour's deviation, up to %(band)s %% of its net contracts, × their weighted price"
        ),
    ),
    Part.EXEMPT: (
        gettext_noop("%(gap)s exempt from assessment"),
        gettext_noop(
            "Σ each hour's exempt deviation × its contracts' weighted price, or without any the reference price"
        ),
    ),
    Part.ASSESSED: (
        gettext_noop("%(gap)s at the deviation price"),
        gettext_noop("Σ each hour's remaining deviation × (the hour's reference price × %(factor)s)"),
    ),
}
_SPOT = {
    Part.CONGESTION: (
        gettext_noop("Difference from the reference point"),
        gettext_noop("Σ each hour's net contracts × (the node's day-ahead price − the reference price)"),
    ),
    Part.DAY_AHEAD: (
        gettext_noop("Day-ahead market"),
        gettext_noop("Σ each hour's (volume cleared day-ahead − net contracts) × the day-ahead price"),
    ),
    Part.REAL_TIME: (
        gettext_noop("Real-time market"),
        gettext_noop("Σ each hour's (metered energy − volume cleared day-ahead) × the real-time price"),
    ),
}


def product_line(subject: Words, volume_wh: int, price: int, **described: Any) -> Line:
    """A line that is one volume at one price."""
    fen = amount_fen(volume_wh, price)
    return Line(subject=subject, volume_wh=volume_wh, price=price, amount_fen=fen, **described)


def hourly_line(
    subject: Words, priced: Priced, times: Sequence[str], inputs: Mapping[Column, IntArray], **described: Any
) -> Line:
    """A line whose workings have a row for each hour with a volume: `inputs`, then volume, price, amount."""
    hours = np.flatnonzero(priced.volumes_wh)
    columns = {**inputs, VOLUME: priced.volumes_wh, PRICE: priced.prices, AMOUNT: priced.amounts_fen}
    cells = (values[hours].tolist() for values in columns.values())
    rows = list(zip((times[hour] for hour in hours.tolist()), *cells, strict=True))
    return Line(
        subject=subject,
        volume_wh=priced.volume_wh,
        price=sole_price(priced),
        amount_fen=priced.amount_fen,
        workings=Table([_TIME, *columns], rows),
        **described,
    )


def by_sign(subject: str, priced: Priced) -> Iterator[tuple[Text, Priced]]:
    """Netted, hours above and below would show a mean price that was paid in none of them."""
    for sign, words in _SIGNED.items():
        if (part := priced.only(priced.volumes_wh * sign > 0)).volumes_wh.any():
            yield Text(words, subject=Text(subject)), part


def sole_price(priced: Priced) -> int | None:
    prices = priced.prices[priced.volumes_wh != 0]
    return int(prices[0]) if prices.size and (prices == prices[0]).all() else None


def contract_lines(month: MarketMonth, position: Position, contracts: Priced) -> list[Line]:
    """One line for each side, product and cycle, with its contracts in the workings."""
    groups: dict[tuple[Side, str, str], list[int]] = defaultdict(list)
    for row, each in enumerate(position.deliveries):
        groups[each.side, each.product, each.cycle].append(row)
    lines = []
    for (side, product, cycle), rows in groups.items():
        deliveries = [position.deliveries[row] for row in rows]
        together = Priced(contracts.volumes_wh[rows], contracts.prices[rows])
        workings = [
            (
                each.number,
                exact.total(volumes_wh),
                exact.weighted_price(abs(volumes_wh), prices),
                exact.total(fen),
            )
            for each, volumes_wh, prices, fen in zip(
                deliveries, together.volumes_wh, together.prices, together.amounts_fen, strict=True
            )
        ]
        names = {"product": label_text(Product(product).label), "cycle": label_text(Cycle(cycle).label)}
        lines.append(
            Line(
                subject=Text(_CONTRACT_SUBJECTS[side], **names),
                volume_wh=together.volume_wh,
                price=sole_price(together),
                amount_fen=together.amount_fen,
                account=Account.CONTRACTS,
                article=_deviation_article(month, position.party),
                formula=gettext_noop(
                    "Σ each contract's volume × its price, hour by hour, whatever was metered"
                ),
                workings=Table((CONTRACT, VOLUME, MEAN_PRICE, AMOUNT), workings),
                evidence=contract_evidence(deliveries),
                in_cases=True,
            )
        )
    return lines


def deviation_lines(
    month: MarketMonth,
    party: Party,
    bill: Bill,
    rule: DeviationRule,
    times: Sequence[str],
    evidence: Mapping[Part, Sequence[Evidence]],
) -> Iterator[Line]:
    on_record = any(each.resource for each in evidence[Part.EXEMPT])
    exempting = month.cite(qinghai(160), yunnan(151)) if on_record else qinghai(158)
    articles = {Part.REGULATION: yunnan(151), Part.EXEMPT: exempting}
    for sign, factor in ((1, rule.over_factor), (-1, rule.under_factor)):
        for part, (subject, formula) in _DEVIATIONS.items():
            priced = bill.parts[part].only(bill.parts[part].volumes_wh * sign > 0)
            if not priced.volumes_wh.any():
                continue
            inputs = {_METERED: bill.hours.metered_wh, _NET: bill.hours.net_wh}
            figures = (
                [Figure(gettext_noop("Free band"), rule.band_pct, Measure.PERCENT)] if rule.band_pct else []
            )
            values = {"band": plain(rule.band_pct)} if part is Part.BAND else {}
            if part is Part.ASSESSED:
                inputs[_REFERENCE] = bill.hours.reference_prices
                figures.append(Figure(gettext_noop("Price factor"), factor))
                values = {"factor": plain(factor)}
            yield hourly_line(
                Text(subject, gap=Text(_GAPS[party, sign])),
                priced,
                times,
                inputs,
                account=Account.DEVIATION,
                article=articles.get(part) or _deviation_article(month, party),
                formula=Text(formula, **values),
                figures=figures,
                evidence=evidence.get(part, ()),
                in_cases=True,
            )


def spot_lines(
    month: MarketMonth,
    bill: Bill,
    spot: Spot,
    times: Sequence[str],
    evidence: Mapping[Part, Sequence[Evidence]],
) -> Iterator[Line]:
    inputs = {
        Part.CONGESTION: {_NODE: spot.day_ahead_prices, _REFERENCE: bill.hours.reference_prices},
        Part.DAY_AHEAD: {_CLEARED: spot.day_ahead_wh, _NET: bill.hours.net_wh},
        Part.REAL_TIME: {_METERED: bill.hours.metered_wh, _CLEARED: spot.day_ahead_wh},
    }
    for part, (subject, formula) in _SPOT.items():
        at_reference = part is Part.CONGESTION
        own = (qinghai(147), chongqing(97)) if at_reference else (qinghai(158), chongqing(98))
        whole = [(Text(subject), bill.parts[part])] if bill.parts[part].amounts_fen.any() else []
        for heading, priced in whole if at_reference else by_sign(subject, bill.parts[part]):
            yield hourly_line(
                heading,
                priced,
                times,
                inputs[part],
                account=Account.CONGESTION if at_reference else Account.DEVIATION,
                article=month.cite(*own, yunnan(155)),
                formula=formula,
                evidence=evidence[part],
                in_cases=True,
            )


def _deviation_article(month: MarketMonth, party: Party) -> Article:
    return month.cite(qinghai(159), chongqing(98), yunnan(146 if party is Party.SELLER else 147))
