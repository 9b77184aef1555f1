"""Bids as a spreadsheet: the template to fill in, and reading it back."""

from typing import IO, TypeVar

from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.documents import sheets
from ejiaoyi.documents.tables import Column, Record, read_records
from ejiaoyi.documents.tables.moments import parse_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import mwh, yuan
from ejiaoyi.wholesale.clearing.lots import LOT_WH
from ejiaoyi.wholesale.kinds import SIDE_LABELS
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import HOURS, SHAPES, Days, Side, Slot
from ejiaoyi.wholesale.trading import desk
from ejiaoyi.wholesale.trading.entry import MAX_LINES, Line

Choice = TypeVar("Choice")
COLUMNS = [
    Column(
        "date",
        ("起始日期", "开始日期", "日期", "月份", "first day of the period", "first day", "month"),
        required=False,
    ),
    Column("days", ("日类型", "kind of day"), required=False),
    Column("hour", ("时段", "小时", "交易时段", "hours of the day", "hours")),
    Column("side", ("方向", "买卖方向", "交易方向", "buy or sell", "direction"), required=False),
    Column("mwh", ("电量", "申报电量", "volume", "bid volume")),
    Column("price", ("价格", "电价", "申报价格", "bid price"), required=False),
]
_SIDES = {
    **dict.fromkeys(("buy", "买", "买入", "购", "购电", "购入"), Side.BUY),
    **dict.fromkeys(("sell", "卖", "卖出", "售", "售电", "售出"), Side.SELL),
}
_DAYS = {
    "": Days.ALL,
    **dict.fromkeys(("working day", "工作日"), Days.WORKING),
    **dict.fromkeys(("rest day", "休息日"), Days.REST),
}


def template(actor: Actor, round: Round, side: Side, agency_unit: str = "") -> bytes:
    """A row for each step of each period, holding the participant's valid auction bids and its limits."""
    kinds = {Days.ALL: None, Days.WORKING: _("Working day"), Days.REST: _("Rest day")}
    rows = [
        (
            row.slot.start_date,
            kinds[row.slot.days],
            row.slot.band_label,
            str(SIDE_LABELS[side]),
            None if volume_wh is None else mwh(volume_wh),
            None if price is None else yuan(price),
            None if row.most_wh is None else mwh(row.most_wh),
        )
        for row in desk.grid(actor, round, side, agency_unit=agency_unit).rows
        for volume_wh, price in row.steps
    ]
    in_mwh, in_yuan = f" ({_('MWh')})", f" ({_('yuan/MWh')})"
    header = [
        _("First day of the period"),
        _("Kind of day"),
        _("Hours of the day"),
        _("Buy or sell"),
        _("Bid volume") + in_mwh,
        _("Bid price") + in_yuan,
        _("Most you can bid") + in_mwh,
    ]
    return sheets.workbook([sheets.Sheet(_("Bids"), header, rows, notes=[str(round)])])


def read_lines(round: Round, file: IO[bytes], name: str, side: Side) -> list[Line]:
    """The rows that have a volume. `side` is for rows that name none."""
    slots = {(slot.start_date, slot.days, slot.band): slot for slot in round.slots()}
    first_days = {slot.start_date for slot in slots.values()}
    lines = []
    for record in read_records(file, name, COLUMNS, max_rows=MAX_LINES):
        if not record.has("mwh") and not record.has("price"):
            continue
        if record.has("date") or len(first_days) > 1:
            first_day = parse_month(record.text("date")) or record.day("date")
        else:
            first_day = round.start_date
        slot = slots.get((first_day, _choose(record, "days", _DAYS, Days.ALL), _band(round, record)))
        if slot is None:
            cell = record.cell("date" if first_day not in first_days else "hour")
            raise cell.refusal("no_such_period", _("This round does not trade this period."))
        lines.append(_line(record, slot, _choose(record, "side", _SIDES, side)))
    if not any(line.volume_wh for line in lines):
        raise Refusal("no_lines", _("No row of the file has a volume."))
    return [line for line in lines if line.volume_wh]


def _line(record: Record, slot: Slot, side: Side) -> Line:
    price = record.price("price") if record.has("price") else None
    return Line(slot, side, record.wh("mwh", LOT_WH), price, record.cell("mwh"))


def _band(round: Round, record: Record) -> str:
    if not round.in_shapes:
        return HOURS[record.hour("hour")]
    shape = record.text("hour").upper().partition(" ")[0]
    if shape not in SHAPES:
        raise record.cell("hour").refusal("no_such_period", _("This round trades the shapes D1 to D5."))
    return shape


def _choose(record: Record, key: str, choices: dict[str, Choice], default: Choice) -> Choice:
    if not record.has(key):
        return default
    if record.text(key).lower() not in choices:
        cause = _("Choose one of: %(choices)s.") % {"choices": ", ".join(filter(None, choices))}
        raise record.cell(key).refusal("invalid_choice", cause)
    return choices[record.text(key).lower()]
