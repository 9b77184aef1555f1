"""The retail market's charts."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from ejiaoyi.documents import charts
from ejiaoyi.marketplace import volumes
from ejiaoyi.marketplace.desks import MonthUse
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.packages.terms import Catalogue, Cycle
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.units import mwh

_COLOURS = {"green_wh": charts.TEAL, "monthly_wh": charts.AMBER}


def compared(title: str, schedules: Mapping[str, volumes.Schedule]) -> SafeString | None:
    """Schedules side by side: by month, or by hour where there is one month. None for a single figure."""
    first = next(iter(schedules.values()))
    if len(first) > 1:
        labels = list(map(format_month, first))
        values = [[sum(each.get(month, ())) for month in first] for each in schedules.values()]
    elif first and len(slots := next(iter(first.values()))) > 1:
        labels = list(charts.hour_labels())
        values = [list(next(iter(each.values()), [0] * len(slots))) for each in schedules.values()]
    else:
        return None
    series = [charts.Series(name, list(map(mwh, wh))) for name, wh in zip(schedules, values, strict=True)]
    return charts.bars(title, labels, series, unit=_("MWh"), table=False)


def contract_volumes(contract: RetailContract) -> SafeString | None:
    signed, in_force = volumes.from_stored(contract.signed_volumes), contract.schedule()
    later = {} if in_force == signed else {_("In force now"): in_force}
    return compared(_("Contract volumes"), {_("As signed"): signed} | later)


def use_against_contract(use: Sequence[MonthUse]) -> SafeString:
    used = [None if each.used_wh is None else mwh(each.used_wh) for each in use]
    return charts.bars(
        _("Use against contract"),
        [format_month(each.month) for each in use],
        [
            charts.Series(_("Contracted"), [mwh(each.contracted_wh) for each in use]),
            charts.Series(_("Metered use"), used),
        ],
        unit=_("MWh"),
    )


def contract_timeline(contracts: Sequence[RetailContract], today: date) -> SafeString:
    spans = [
        charts.Span(
            f"{Cycle(each.cycle).label} · {Catalogue(each.catalogue).label}",
            each.first_month,
            each.end_month,
            each.retailer.name,
            charts.SLATE if each.end_month <= today else charts.TEAL,
        )
        for each in contracts
    ]
    return charts.timeline(_("Contracts over time"), spans, today=today, table=False)


def stacked(
    title: str, labels: Sequence[str], rows: Sequence[Mapping[str, Any]], parts: Mapping[str, str]
) -> SafeString:
    """`parts` names the keys of `rows` that hold Wh. Those that are zero throughout are left out."""
    used = [key for key in parts if any(row[key] for row in rows)] or list(parts)[:1]
    series = [
        charts.Series(parts[key], [mwh(row[key]) for row in rows], _COLOURS.get(key, charts.BLUE))
        for key in used
    ]
    return charts.bars(title, labels, series, unit=_("MWh"), stacked=True)
