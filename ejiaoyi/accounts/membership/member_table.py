"""Reading a table of members. One with several supply accounts or units has a row for each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django.utils import translation
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import entry, identity
from ejiaoyi.accounts.membership.declarations import Area, DeclaredAccount, DeclaredUnit, Profile
from ejiaoyi.accounts.membership.entry import Entry
from ejiaoyi.accounts.models.participants import (
    KINDS_WITH_ACCOUNTS,
    KINDS_WITH_UNITS,
    Kind,
    Source,
    Tariff,
)
from ejiaoyi.documents.tables import Column, Record
from ejiaoyi.rules import units

T = TypeVar("T")


def _optional(key: str, *headings: str) -> Column:
    return Column(key, headings, required=False)


COLUMNS = (
    Column("kind", ("主体类型", "类型", "type")),
    Column("name", ("名称", "企业名称", "主体名称")),
    Column("credit_code", ("统一社会信用代码", "信用代码")),
    _optional("legal_representative", "法定代表人"),
    _optional("address", "地址", "注册地址"),
    _optional("contact", "联系人"),
    _optional("telephone", "联系电话", "电话"),
    _optional("province", "省份"),
    _optional("group", "所属集团", "控股股东"),
    _optional("entered_date", "入市日期"),
    _optional("assets", "资产总额"),
    _optional("professionals", "专业人员数"),
    _optional("yearly_use", "年用电量"),
    _optional("wholesale", "批发用户"),
    _optional("account", "户号", "用电户号"),
    _optional("voltage", "电压等级", "电压"),
    _optional("capacity", "容量", "装机容量", "合同容量"),
    _optional("hourly_meter", "分时计量"),
    _optional("resupplied", "转供电"),
    _optional("unit", "机组名称", "机组"),
    _optional("source", "电源类型", "发电类型"),
    _optional("project_code", "建档立卡编码", "项目代码"),
    _optional("storage", "储能电量"),
    _optional("commercial_date", "商运日期", "投产日期"),
)
_TEMPLATE_UNITS = {"assets": "万元", "yearly_use": "MWh", "voltage": "kV", "capacity": "kW", "storage": "MWh"}
_EXAMPLES = (
    {
        "kind": "电力用户",
        "name": "示例工厂",
        "yearly_use": "1200",
        "account": "0000000000001",
        "voltage": "10",
        "capacity": "800",
    },
    {
        "kind": "发电企业",
        "name": "示例风电场",
        "account": "0000000000002",
        "voltage": "110",
        "capacity": "50000",
        "source": "风电",
    },
    {"kind": "售电公司", "name": "示例售电", "assets": "2000"},
)
TEMPLATE_HEADER = [
    f"{column.headings[0]}({_TEMPLATE_UNITS[column.key]})"
    if column.key in _TEMPLATE_UNITS
    else column.headings[0]
    for column in COLUMNS
]
TEMPLATE_ROWS = [[example.get(column.key, "") for column in COLUMNS] for example in _EXAMPLES]
"""They have no credit code, so an example that is left in the file is refused instead of imported."""
_YES_OR_NO = dict.fromkeys(("是", "yes", "y", "true", "1"), True) | dict.fromkeys(
    ("否", "no", "n", "false", "0"), False
)
_KIND_WORDS = {
    "用户": Kind.USER,
    "电力用户": Kind.USER,
    "发电企业": Kind.PLANT,
    "售电公司": Kind.RETAILER,
    "储能": Kind.STORAGE,
    "电厂": Kind.PLANT,
    "虚拟电厂": Kind.AGGREGATOR,
    "负荷聚合商": Kind.AGGREGATOR,
}
_SIZES = {
    "assets": {"亿元": 10**8, "万元": 10**4, "元": 1, "yuan": 1},
    "capacity": {
        "万千瓦": 10**4,
        "万kw": 10**4,
        "兆瓦": 1000,
        "mw": 1000,
        "mva": 1000,
        "千瓦": 1,
        "kw": 1,
        "kva": 1,
    },
}


@dataclass
class Candidate:
    record: Record
    kind: Kind
    credit_code: str
    entry: Entry
    entered_date: date


def _words(choices: Any) -> dict[str, Any]:
    """Each choice by its stored value and by its label in either language."""
    words = {each.value.lower(): each for each in choices}
    for language in ("en", "zh-hans"):
        with translation.override(language):
            words |= {str(each.label).lower(): each for each in choices}
    return words


class MemberReader:
    def __init__(self, actor: Actor) -> None:
        self.actor = actor
        self.kinds, self.sources, self.areas = _KIND_WORDS | _words(Kind), _words(Source), _words(Area)

    def candidates(self, records: list[Record]) -> list[Candidate]:
        found: dict[tuple[Kind, str], Candidate] = {}
        for record in records:
            row = self._candidate(record)
            first = found.setdefault((row.kind, row.credit_code), row)
            if first is not row:
                first.entry = _joined(first, row)
        for each in found.values():
            with each.record.cell("name").at_fault():
                each.entry.check_declarations(self.actor, each.kind)
        return list(found.values())

    def _candidate(self, record: Record) -> Candidate:
        kind = _one_of(record, "kind", self.kinds)
        written_code = record.identifier("credit_code")
        with record.cell("credit_code").at_fault():
            code = identity.checked_code(written_code, persons_allowed=kind in entry.NATURAL_PERSON_KINDS)
        entered_date = record.day("entered_date") if record.has("entered_date") else self.actor.today
        if entered_date > self.actor.today:
            raise record.cell("entered_date").refusal("date_in_the_future", _("This day has not come yet."))
        declared = Entry(
            self._profile(record),
            (_account(record, kind),) if kind in KINDS_WITH_ACCOUNTS else (),
            (self._unit(record, kind, entered_date),) if kind in KINDS_WITH_UNITS else (),
            buys_wholesale=_flag(record, "wholesale", False),
        )
        return Candidate(record, kind, code, declared, entered_date)

    def _profile(self, record: Record) -> Profile:
        if not record.has("name"):
            raise record.cell("name").refusal("missing_value", _("This value is missing."))
        return Profile(
            name=_text(record, "name", 200),
            legal_representative=_text(record, "legal_representative", 60),
            address=_text(record, "address", 200),
            contact=_text(record, "contact", 60),
            telephone=_text(record, "telephone", 30),
            group=_text(record, "group", 200),
            area=_one_of(record, "province", self.areas).value if record.has("province") else "",
            assets_fen=_whole(record, "assets", units.FEN_PER_YUAN, units.MAX_FEN)
            if record.has("assets")
            else 0,
            professionals=_whole(record, "professionals", 1, 10**6) if record.has("professionals") else 0,
            declared_annual_wh=max(0, record.wh("yearly_use")) if record.has("yearly_use") else None,
        )

    def _unit(self, record: Record, kind: Kind, entered_date: date) -> DeclaredUnit:
        commercial_date = record.day("commercial_date") if record.has("commercial_date") else entered_date
        return DeclaredUnit(
            name=_text(record, "unit", 100) or record.identifier("account"),
            capacity_kw=_whole(record, "capacity", 1, 10**9),
            connected_date=commercial_date,
            commercial_date=commercial_date,
            source=_one_of(record, "source", self.sources).value if kind == Kind.PLANT else "",
            storage_wh=record.wh("storage") if kind == Kind.STORAGE else 0,
            account_number=record.identifier("account"),
            project_code=_text(record, "project_code", 40),
        )


def _joined(first: Candidate, row: Candidate) -> Entry:
    """A further row adds an account, a unit, or a unit behind an account that is already listed."""
    known, added = first.entry, row.entry
    for key, value in added.profile.values.items():
        if value and value != getattr(known.profile, key):
            cause = _("This row's details differ from those in row %(row)s, which has the same code.")
            raise row.record.cell("credit_code").refusal(
                "rows_disagree", cause % {"row": first.record.number}
            )
    accounts = {account.number: account for account in known.accounts}
    for account in added.accounts:
        same = accounts.get(account.number)
        if same and all(unit.name in {each.name for each in known.units} for unit in added.units):
            raise row.record.cell("account").refusal("repeated_row", _("This is listed twice."))
        accounts[account.number] = (
            replace(same, capacity_kw=same.capacity_kw + account.capacity_kw) if same else account
        )
    return replace(known, accounts=tuple(accounts.values()), units=known.units + added.units)


def _account(record: Record, kind: Kind) -> DeclaredAccount:
    account = DeclaredAccount(
        number=record.identifier("account"),
        voltage_kv=_voltage_kv(record),
        capacity_kw=_whole(record, "capacity", 1, 10**9),
        has_hourly_meter=_flag(record, "hourly_meter", True),
        is_resupplied=_flag(record, "resupplied", False),
        tariff=Tariff.GENERAL if kind == Kind.USER else Tariff.GENERATION,
    )
    with record.cell("account").at_fault():
        account.check()
    return account


def _voltage_kv(record: Record) -> Decimal:
    """Grid companies write `10kV`, `10千伏` and `380V` as often as `10`."""
    cell = record.cell("voltage")
    text = cell.text.lower().removeprefix("交流").removeprefix("ac")
    for suffix, size in (("kv", 1), ("千伏", 1), ("v", 1000), ("伏", 1000)):
        if text.endswith(suffix):
            with cell.at_fault():
                return units.to_decimal(text.removesuffix(suffix)) / size
    return record.decimal("voltage")


def _whole(record: Record, key: str, per_unit: int, most: int) -> int:
    """A count of the smallest unit. The heading may name a larger one, as in `资产总额(万元)`."""
    value, heading = record.decimal(key), record.heading(key).lower()
    value *= per_unit * next((size for word, size in _SIZES.get(key, {}).items() if word in heading), 1)
    if value != int(value) or not 0 <= value <= most:
        raise record.cell(key).refusal(
            "out_of_range", _("This number is negative, too large or too precise.")
        )
    return int(value)


def _text(record: Record, key: str, most: int) -> str:
    if len(text := record.verbatim(key)) > most:
        raise record.cell(key).refusal("too_long", _("Use at most %(most)s characters.") % {"most": most})
    return text


def _flag(record: Record, key: str, default: bool) -> bool:
    return _one_of(record, key, _YES_OR_NO) if record.has(key) else default


def _one_of(record: Record, key: str, words: Mapping[str, T]) -> T:
    word = record.cell(key).text.lower()
    for spelling in (word, word.removesuffix("省").removesuffix("市")):
        if spelling in words:
            return words[spelling]
    raise record.cell(key).refusal(
        "unknown_word", _("Write one of: %(words)s.") % {"words": ", ".join(words)}
    )
