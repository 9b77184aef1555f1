"""What the columns of a meter file mean: whose readings, in which direction, in which unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ejiaoyi.documents.tables import Cell, Column, Options
from ejiaoyi.documents.tables.cells import clean, is_total
from ejiaoyi.documents.tables.headings import UNITS, Heading, Unit, units_in
from ejiaoyi.documents.tables.layout import Layout
from ejiaoyi.metering.packing import Direction
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _

METER_UNITS = ("kWh", "MWh", "kW", "MW")

_METER_NAMES = (
    "计量点编号",
    "计量点号",
    "计量点",
    "电能表编号",
    "电表编号",
    "电表号",
    "表号",
    "meter",
    "meter id",
)
_METER = Column("meter number", _METER_NAMES)
_ACCOUNT = Column(
    "account",
    (
        *("户号", "用电户号", "营销户号", "用户户号", "发电户号", "用户编号", "客户编号", "用户号", "客户号"),
        *(
            "用户编码",
            "客户户号",
            "用电客户编号",
            "账户",
            "账号",
            "account",
            "account number",
            "account no",
            "account id",
            "supply account",
        ),
        *("cons_no", "customer id", "customer number", "customer", "用户id", "meter number", *_METER_NAMES),
    ),
)
_DIRECTION = Column("direction", ("方向", "电量方向", "计量方向", "电量类型", "数据类型", "电量类别"))
_UNIT = Column("unit", ("计量单位", "电量单位", "单位", "uom"))
_MULTIPLIER = Column("multiplier", ("倍率", "综合倍率"))

_ENERGY = re.compile("电量|电能(?!表)|energy|consumption|usage|volume|generation")
_POWER = re.compile("功率|power|demand")
_VALUE = re.compile(
    f"{_ENERGY.pattern}|{_POWER.pattern}|负荷|有功|出力|load|^(?:value|数值|值|import|export)$"
)
_OTHER_MEASURE = re.compile("无功|因数|容量|最大|最小|平均|reactive|factor|capacity")
_REGISTER = re.compile("示[值数]|[表止起]码|表底|register|cumulative")
_EXPORT = re.compile("上网|反向|发电(?!户号)|export|generation|fed into", re.IGNORECASE)
_IMPORT = re.compile("下网|正向|用电(?!户号)|用网|import|consumption|taken from", re.IGNORECASE)
_ACCOUNT_IN_TITLE = re.compile(
    r"(?:户号|用户编号|account(?: number| no\.?)?) ?: ?([\w.+-]*\w)", re.IGNORECASE
)


@dataclass(frozen=True)
class MeterOptions(Options):
    account: str = ""
    """For a file that has no account column."""
    unit: str = ""
    """One of `METER_UNITS`, for a file that states none."""


def _direction_in(text: str) -> str:
    found = [
        name
        for name, words in ((Direction.IMPORT, _IMPORT), (Direction.EXPORT, _EXPORT))
        if words.search(text)
    ]
    return found[0] if len(found) == 1 else ""


class MeterColumns:
    def __init__(self, layout: Layout, options: MeterOptions) -> None:
        self._layout, self._options = layout, options
        self.notes: list[str] = []
        kinds = (_ACCOUNT, _METER, _DIRECTION, _UNIT)
        found = {kind: kind.find(layout.others) for kind in kinds}
        if found[_METER] == found[_ACCOUNT]:
            found[_METER] = None
        unit = found[_UNIT]
        # 单位 also means an organisation.
        if unit and not any(units_in(row.cell(unit.column).text) for row in layout.sheet.head):
            found[_UNIT] = None
        self._keys = {kind: heading for kind, heading in found.items() if heading}
        self.keys = list(self._keys.values())
        self._accounts_across = [] if found[_ACCOUNT] or layout.intervals else self._account_headings()
        self.values = layout.intervals[:1] or self._accounts_across or self._value_headings()
        self._account = "" if found[_ACCOUNT] or self._accounts_across else self._only_account()
        self._units = [None if _UNIT in self._keys else self._stated_unit(each) for each in self.values]
        titled = _direction_in(" ".join(cell.text for cell in layout.titles if "量" in cell.text))
        self._directions = [_direction_in(heading.cell.text) or titled for heading in self.values]
        if options.account and not self._account:
            self.notes.append(_("The file names its accounts, so the account that you gave was not used."))
        if _MULTIPLIER.find(layout.others):
            self.notes.append(_("The multiplier column was not applied: values are taken as they stand."))

    def describe(self, keys: Sequence[Cell], measure: int) -> tuple[str, str, str, Unit]:
        """The account, direction (or ""), meter (or "") and unit of one measure of a series."""
        cells = dict(zip(self._keys, keys, strict=True))
        heading = self.values[measure]
        number = self._account or cells.get(_ACCOUNT, heading.cell).identifier()
        direction = self._directions[measure]
        if _DIRECTION in cells:
            cell = cells[_DIRECTION]
            direction = _direction_in(cell.text)
            if (
                _OTHER_MEASURE.search(cell.text)
                or _REGISTER.search(cell.text)
                or not (direction or _VALUE.search(cell.text.lower()))
            ):
                raise cell.refusal("unknown_direction", _("Write 下网 (import) or 上网 (export) here."))
        unit = self._units[measure] or self._checked(
            next(iter(units_in(cells[_UNIT].text)), None), cells[_UNIT]
        )
        return number, direction, cells[_METER].text if _METER in cells else "", unit

    def _account_headings(self) -> list[Heading]:
        return [each for each in self._layout.others if re.fullmatch("[0-9][0-9.E+]{5,}", each.cell.text)]

    def _value_headings(self) -> list[Heading]:
        others = [heading for heading in self._layout.others if heading not in self.keys]
        registers = [heading for heading in others if _REGISTER.search(heading.name)]
        found = [
            heading
            for heading in others
            if (_VALUE.search(heading.name) or (heading.unit and heading.unit.quantity != "price"))
            and not _OTHER_MEASURE.search(heading.name)
            and heading not in registers
        ]
        if not found and registers:
            cause = _("These are cumulative register readings. Give the energy of each interval.")
            raise registers[0].cell.refusal("register_readings", cause)
        if not found:
            raise Refusal("missing_column", _("No column is headed 电量, 功率, Energy or Power."))
        if {_direction_in(heading.cell.text) for heading in found} == set(Direction) and len(found) == 2:
            return found
        energy = [each for each in found if (each.unit or UNITS["kW"]).quantity == "energy"]
        totals = [each for each in found if is_total(each.name) or each.name.startswith(("总", "total"))]
        chosen = next((each for each in (found, energy, totals) if len(each) == 1), None)
        if chosen is None:
            cause = _("Several columns could hold the readings. Keep one, or one each for import and export.")
            raise found[1].cell.refusal("several_value_columns", cause)
        if len(found) > 1:
            note = _("Readings were taken from the column “%(heading)s” alone.")
            self.notes.append(note % {"heading": chosen[0].cell.text})
        return chosen

    def _only_account(self) -> str:
        titles = self._layout.titles
        labelled = [
            replace(cell, raw=f"account: {cell.text}")
            for label, cell in pairwise(titles)
            if label.row == cell.row and _ACCOUNT.matches(Heading(label)) and re.search("[0-9]", cell.text)
        ]
        for cell in (*titles, *labelled):
            if titled := _ACCOUNT_IN_TITLE.search(cell.text):
                number = replace(cell, raw=titled[1]).identifier()
                if clean(self._options.account) not in ("", number):
                    raise cell.refusal("account_differs", _("The file names another account than you gave."))
                return number
        if not clean(self._options.account):
            raise Refusal(
                "no_account",
                _("The file has no account column. Add one headed 户号, or give the account (--account)."),
                field="account",
            )
        return clean(self._options.account)

    def _stated_unit(self, heading: Heading) -> Unit:
        unit = self._layout.unit_of(heading, "energy", "power")
        for other in self._layout.intervals:
            if other.unit not in (None, unit):
                raise other.cell.refusal("unit_changes", _("The unit changes here. Keep to one unit."))
        said = {"energy": _ENERGY.search(heading.name), "power": _POWER.search(heading.name)}
        if unit and any(said.values()) and not said[unit.quantity] and "power" not in heading.name:
            cause = _("The heading and the unit %(unit)s disagree on whether this is energy or power.")
            raise heading.cell.refusal("wrong_unit", cause % {"unit": unit.name})
        return self._checked(unit, heading.cell)

    def _checked(self, stated: Unit | None, cell: Cell) -> Unit:
        given = UNITS.get(self._options.unit)
        unit = stated or given
        if unit is None or unit.quantity == "price":
            cause = _(
                "The file states no unit. Write it in the heading, like 电量(kWh), or give it (--unit)."
            )
            raise cell.refusal("no_unit", cause)
        if given not in (None, unit):
            cause = _("The file says %(stated)s, but you gave %(given)s (--unit).")
            raise cell.refusal("unit_differs", cause % {"stated": unit.name, "given": self._options.unit})
        return unit
