"""A position's energy, cleared by the day: in the spot market on its days, and by deviation on the others."""

from collections.abc import Sequence

import numpy as np

from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import chongqing, qinghai, yunnan
from ejiaoyi.rules.parameters.wholesale_settlement import (
    DAY_AHEAD_VOLUMES,
    DEVIATION_REFERENCE,
    REFERENCE_POINT,
)
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import IntArray
from ejiaoyi.settlement.cases.wholesale_bill import write_case
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Line
from ejiaoyi.settlement.models.wholesale_inputs import CurveKind
from ejiaoyi.settlement.wholesale.formulas import exact
from ejiaoyi.settlement.wholesale.formulas.bill import (
    Bill,
    DeviationRule,
    Hours,
    Part,
    Party,
    Priced,
    Relief,
    Spot,
    deviation_bill,
    spot_bill,
)
from ejiaoyi.settlement.wholesale.inputs.notices import spot_days
from ejiaoyi.settlement.wholesale.statements import energy_lines
from ejiaoyi.settlement.wholesale.statements.metered import Metered
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth, Sourced, price_evidence
from ejiaoyi.settlement.wholesale.statements.position import Parts, Position
from ejiaoyi.settlement.wholesale.statements.relief import relief_of
from ejiaoyi.settlement.wording import Figure, Measure

REFERENCE_SERIES = {"monthly_auction": Series.MONTHLY_AUCTION, "benchmark": Series.DEVIATION_BENCHMARK}
REFERENCE_CURVES = {"day_ahead": CurveKind.DAY_AHEAD_PRICE, "real_time": CurveKind.REAL_TIME_PRICE}
CLEARED_CURVES = {Party.BUYER: CurveKind.DAY_AHEAD_IMPORT, Party.SELLER: CurveKind.DAY_AHEAD_EXPORT}


def settle_energy(
    month: MarketMonth, position: Position, metered: Metered, *, cleared_wh: IntArray | None = None
) -> Parts:
    """`cleared_wh` stands in for the participant's imported day-ahead volumes."""
    in_spot = spot_hours(month, position.participant.pk)
    by_deviation = month.wanted & ~in_spot
    whole = Hours(position.contracts(month), metered.hourly_wh, month.zeros())
    parts = Parts(energy_lines.contract_lines(month, position, whole.contracts), evidence=[*metered.evidence])
    hourly_fen = month.zeros()
    if by_deviation.any():
        hourly_fen[by_deviation] = _by_deviation(month, position, whole, by_deviation, parts).hourly_fen
    if in_spot.any():
        if cleared_wh is None:
            cleared_wh = day_ahead_volumes(month, position, whole.net_wh, parts)
        hourly_fen[in_spot] = _by_spot(month, position, whole, cleared_wh, in_spot, parts).hourly_fen
    if metered.true_up_wh and month.is_final:
        parts.lines.append(_true_up(month, metered, in_spot=bool(in_spot.any())))
    parts.days = month.daily(metered.hourly_wh, hourly_fen)
    net_wh = exact.total(whole.net_wh)
    parts.memo += [
        Figure(gettext_noop("Net contracted volume"), net_wh, Measure.ENERGY),
        Figure(
            gettext_noop("Metered less contracted"), exact.total(metered.hourly_wh) - net_wh, Measure.ENERGY
        ),
    ]
    return parts


def spot_hours(month: MarketMonth, participant_id: int) -> np.ndarray:
    days = spot_days(month.spot_notices, month.parameters, participant_id, month.days)
    in_spot: np.ndarray = np.repeat(days, periods.HOURS) & month.wanted
    return in_spot


def day_ahead_volumes(month: MarketMonth, position: Position, net_wh: IntArray, parts: Parts) -> IntArray:
    kind, participant_id = CLEARED_CURVES[position.party], position.participant.pk
    if month.curve(kind, participant_id) is None and month.parameters[DAY_AHEAD_VOLUMES] == "real_time":
        return np.maximum(net_wh, 0)
    cleared = month.hourly(kind, participant_id, spot_hours(month, participant_id))
    parts.evidence.append(cleared.evidence)
    return cleared.values


def _within(whole: Hours, kept: np.ndarray, reference_prices: IntArray) -> Hours:
    contracts = Priced(whole.contracts.volumes_wh[:, kept], whole.contracts.prices[:, kept])
    return Hours(contracts, whole.metered_wh[kept], reference_prices[kept])


def _times(month: MarketMonth, kept: np.ndarray) -> Sequence[str]:
    return [month.times[hour] for hour in np.flatnonzero(kept)]


def _by_deviation(
    month: MarketMonth, position: Position, whole: Hours, kept: np.ndarray, parts: Parts
) -> Bill:
    series = REFERENCE_SERIES[month.parameters[DEVIATION_REFERENCE]]
    reference = month.hourly_prices(series) if month.has_price(series) else None
    hours = _within(whole, kept, reference.values if reference else month.zeros())
    granted, grounds = relief_of(month, position, whole)
    relief = Relief(
        granted.exempt_wh[kept], Priced(granted.regulation.volumes_wh[kept], granted.regulation.prices[kept])
    )
    rule = DeviationRule.of(position.party, month.parameters)
    bill = deviation_bill(hours, rule, relief)
    uncontracted_wh = bill.parts[Part.EXEMPT].volumes_wh[hours.net_wh <= 0]
    if reference is None and (bill.parts[Part.ASSESSED].volumes_wh.any() or uncontracted_wh.any()):
        raise month.unpublished(series)
    times = _times(month, kept)
    evidence = {
        Part.ASSESSED: [reference.evidence] if reference else [],
        Part.EXEMPT: grounds,
        Part.REGULATION: grounds,
    }
    parts.lines += energy_lines.deviation_lines(month, position.party, bill, rule, times, evidence)
    parts.cases.append(write_case(position.party, hours, relief, times, month.parameters))
    return bill


def _by_spot(
    month: MarketMonth, position: Position, whole: Hours, cleared_wh: IntArray, kept: np.ndarray, parts: Parts
) -> Bill:
    def at_own_node(kind: CurveKind) -> Sourced:
        own = position.participant.pk
        return month.hourly(kind, own if month.curve(kind, own) else None, kept)

    day_ahead, real_time = at_own_node(CurveKind.DAY_AHEAD_PRICE), at_own_node(CurveKind.REAL_TIME_PRICE)
    reference = month.hourly(REFERENCE_CURVES[month.parameters[REFERENCE_POINT]], needed=kept)
    hours = _within(whole, kept, reference.values)
    spot = Spot(cleared_wh[kept], day_ahead.values[kept], real_time.values[kept])
    bill, times = spot_bill(hours, spot), _times(month, kept)
    evidence = {
        Part.CONGESTION: list(dict.fromkeys([day_ahead.evidence, reference.evidence])),
        Part.DAY_AHEAD: [day_ahead.evidence],
        Part.REAL_TIME: [real_time.evidence],
    }
    parts.lines += energy_lines.spot_lines(month, bill, spot, times, evidence)
    parts.cases.append(write_case(position.party, hours, spot, times, month.parameters))
    return bill


def _true_up(month: MarketMonth, metered: Metered, *, in_spot: bool) -> Line:
    if in_spot:
        price, evidence = month.spot_mean(CurveKind.REAL_TIME_PRICE, CurveKind.REAL_TIME_VOLUME)
        formula = gettext_noop(
            "(The month's metered total − the sum of its hours) × the mean real-time price"
        )
    else:
        published = month.price(REFERENCE_SERIES[month.parameters[DEVIATION_REFERENCE]])
        price, evidence = published.average, [price_evidence(published)]
        formula = gettext_noop(
            "(The month's metered total − the sum of its hours) × the mean reference price"
        )
    return energy_lines.product_line(
        gettext_noop("Monthly metering true-up"),
        metered.true_up_wh,
        price,
        account=Account.TRUE_UP,
        article=month.cite(qinghai(168), chongqing(105), yunnan(140)),
        formula=formula,
        figures=[
            Figure(gettext_noop("Metered total for the month"), metered.total_wh, Measure.ENERGY),
            Figure(gettext_noop("Sum of the hours"), metered.total_wh - metered.true_up_wh, Measure.ENERGY),
        ],
        evidence=evidence,
    )
