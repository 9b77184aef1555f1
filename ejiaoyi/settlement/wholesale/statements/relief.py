"""The deviations of a plant's that are not assessed (Qinghai 158, 160; Yunnan 151)."""

import numpy as np

from ejiaoyi.rules import periods
from ejiaoyi.rules.parameters.wholesale_settlement import PRIORITY_AS_METERED
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import WH_PER_KWH, IntArray
from ejiaoyi.settlement.drafts import Evidence
from ejiaoyi.settlement.models.deviation_causes import (
    Exemption,
    ExemptionStatus,
    OutputChange,
    PlantDeviation,
    RecordStatus,
)
from ejiaoyi.settlement.models.wholesale_inputs import FigureKind
from ejiaoyi.settlement.wholesale.formulas import exact
from ejiaoyi.settlement.wholesale.formulas.bill import Hours, Party, Relief
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth, figure_evidence
from ejiaoyi.settlement.wholesale.statements.position import Position
from ejiaoyi.settlement.wording import Text
from ejiaoyi.wholesale.kinds import Product


def relief_of(month: MarketMonth, position: Position, hours: Hours) -> tuple[Relief, list[Evidence]]:
    """The relief in each hour of the month, and its grounds."""
    relief = Relief.none(month.hours)
    if position.party is Party.BUYER:
        return relief, []
    gap_wh = hours.metered_wh - hours.net_wh
    grounds = [
        *_add_priority(month, position, hours, relief),
        *_add_exemptions(month, position.participant.pk, gap_wh, relief),
        *_add_dispatch(month, position.participant.pk, gap_wh, relief),
    ]
    return relief, grounds


def _add_priority(month: MarketMonth, position: Position, hours: Hours, relief: Relief) -> list[Evidence]:
    """Priority generation is paid for what it delivers, so its share of each hour's deviation is exempt."""
    rows = [row for row, each in enumerate(position.deliveries) if each.product == Product.PRIORITY]
    if not rows or not month.parameters[PRIORITY_AS_METERED]:
        return []
    sold_wh = np.maximum(hours.contracts.volumes_wh, 0)
    gap_wh = abs(hours.metered_wh - hours.net_wh)
    shares = exact.times(gap_wh, sold_wh[rows].sum(axis=0))
    relief.exempt_wh[:] += exact.quotient(shares, np.maximum(sold_wh.sum(axis=0), 1)).astype(np.int64)
    return [Evidence(gettext_noop("Priority generation is settled on what it delivers"))]


def _add_exemptions(month: MarketMonth, plant_id: int, gap_wh: IntArray, relief: Relief) -> list[Evidence]:
    approved = Exemption.objects.filter(
        participant=plant_id,
        status=ExemptionStatus.APPROVED,
        start_date__lt=month.end,
        end_date__gt=month.month,
    ).order_by("pk")
    for each in approved:
        span = month.span(periods.at(each.start_date), periods.at(each.end_date))
        as_ordered = gap_wh[span] > 0 if each.change == OutputChange.MORE else gap_wh[span] < 0
        relief.exempt_wh[span] += as_ordered * each.change_kw * WH_PER_KWH
    words = gettext_noop("Exemption under water order %(order)s")
    return [Evidence(Text(words, order=each.water_order), "exemptions", each.pk) for each in approved]


def _add_dispatch(month: MarketMonth, plant_id: int, gap_wh: IntArray, relief: Relief) -> list[Evidence]:
    records = PlantDeviation.objects.filter(
        participant=plant_id,
        status=RecordStatus.STANDING,
        start_at__gte=periods.at(month.month),
        start_at__lt=periods.at(month.end),
    ).order_by("start_at")
    ordered_wh = month.zeros()
    for each in records:
        span = month.span(each.start_at, each.end_at)
        even = [1] * (span.stop - span.start)
        own_wh, excused_wh = np.array(split(each.own_wh, even)), np.array(split(each.excused_wh, even))
        relief.exempt_wh[span] += excused_wh
        ordered_wh[span] = gap_wh[span] - own_wh + excused_wh
    words = gettext_noop("Dispatcher's record from %(time)s")
    grounds = [
        Evidence(Text(words, time=periods.format_instant(each.start_at)), "plant-deviations", each.pk)
        for each in records
    ]
    for kind, hours in ((FigureKind.UP_PRICE, ordered_wh > 0), (FigureKind.DOWN_PRICE, ordered_wh < 0)):
        # Without a declared price, regulation stays an ordinary deviation.
        if hours.any() and (declared := month.figure(kind, plant_id)):
            relief.regulation.volumes_wh[hours] = ordered_wh[hours]
            relief.regulation.prices[hours] = declared.value
            grounds.append(figure_evidence(declared))
    return grounds
