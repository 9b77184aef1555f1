"""Cells and rows, and the numbers and identifiers in them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal

from ejiaoyi.rules import units
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\xad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_TEXT_GUARD = re.compile(r"""^(?:="(.*)"|['‘’`](.*?)['’]?)$""")
_NO_VALUE = frozenset({"", "-", "--", "—", "——", "–", "/", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"})
_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})?"
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        + _EXPONENT
    )
    for mark, group in (".,", ",.")
}
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+[eE][-+]?|[eE]\+)[0-9]+")
_TOTAL = re.compile(
    r"(?:.{0,12}(?:合\s*计|总\s*计|小\s*计|汇\s*总)|共计|累计|平均值?|均值|最[大小]值?"
    r"|(?:grand |sub-?)?totals?|sum|average|mean)\s*(?:\(.*\))?:?",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"#|\*|(?:注|备注|说明|制表人?|填表人?|审核人?|(?:导出|打印|制表)(?:时间|日期|人)|(?:数据)?来源"
    r"|notes?|source|(?:prepared|generated|exported)(?: \w+)?)\s*:",
    re.IGNORECASE,
)


def clean(raw: str) -> str:
    """Text without full-width forms, invisible characters, padding, or Excel's marks for text."""
    if raw.isascii() and raw.isalnum():
        return raw
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", raw)).strip()
    guarded = _TEXT_GUARD.match(text)
    return (guarded[1] or guarded[2] or "").strip() if guarded else text


def is_total(text: str) -> bool:
    return _TOTAL.fullmatch(text) is not None


def is_remark(texts: Sequence[str]) -> bool:
    """Of a row's texts. Names begin with these marks too (*ST, #1机组), so beside a number they are data."""
    has_number = any(pattern.fullmatch(text) for text in texts[1:] for pattern in _NUMBERS.values())
    return _REMARK.match(texts[0]) is not None and not (has_number and texts[0][0] in "#*")


def decimal_mark_of(texts: Iterable[str]) -> str:
    """The mark that these cells prove, or "" where they prove none: `1,5` does, and `1,500` does not."""
    proven: set[str] = set()
    for text in texts:
        fitting = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(text)]
        if len(fitting) == 1:
            proven.update(fitting)
    return "." if "." in proven else "".join(proven)


def column_name(index: int) -> str:
    """A spreadsheet's letters for a column counted from 0."""
    return (column_name(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@dataclass(frozen=True, slots=True)
class Cell:
    raw: str
    row: int
    """Counted from 1, as a spreadsheet shows it."""
    column: int
    """Counted from 0."""
    sheet: str = ""
    decimal_mark: str = "."

    @property
    def text(self) -> str:
        return clean(self.raw)

    @property
    def verbatim(self) -> str:
        """Trimmed but otherwise as typed, for names, whose full-width brackets are meant."""
        return _INVISIBLE.sub("", self.raw).strip()

    @property
    def is_blank(self) -> bool:
        """Empty, or one of the usual marks for no value, such as `--` and `N/A`."""
        return self.text.lower() in _NO_VALUE

    def refusal(self, code: str, cause: object) -> Refusal:
        """A refusal that names this cell. `cause` is a translated sentence."""
        place = {"row": self.row, "column": column_name(self.column), "value": self.text[:60], "cause": cause}
        if self.sheet:
            message = _("Sheet %(sheet)s, row %(row)s, column %(column)s, “%(value)s”: %(cause)s")
            place["sheet"] = self.sheet
        else:
            message = _("Row %(row)s, column %(column)s, “%(value)s”: %(cause)s")
        return Refusal(code, message, article=None, field=None, **place)

    @contextmanager
    def at_fault(self) -> Iterator[None]:
        """Make any refusal raised inside name this cell."""
        try:
            yield
        except Refusal as refusal:
            placed = self.refusal(refusal.code, refusal.message)
            placed.article = refusal.article
            raise placed from None

    def refuse_overflow(self) -> None:
        """For the cell past the header's end. A number there means that the row's cells have shifted."""
        if self.text[:1].isdigit():
            cause = _("The row has more cells than the header. A number may be cut at its comma.")
            raise self.refusal("row_too_long", cause)

    def number(self) -> Decimal:
        text = self.text.replace("−", "-")
        mark = self.decimal_mark or "."
        other = "," if mark == "." else "."
        fits, fits_other = (_NUMBERS[each].fullmatch(text) for each in (mark, other))
        if fits_other and (not fits or ("," in text and not self.decimal_mark)):
            cause = _("It is unclear whether decimals follow a point or a comma. Say which (--decimal).")
            raise self.refusal("unclear_decimal_mark", cause)
        if not fits:
            raise self.refusal("not_a_number", _("A number is expected here."))
        number = Decimal(re.sub(f"[{other} '’]", "", text).replace(",", "."))
        if len(text) > 40 or (number and number.adjusted() > 20):
            raise self.refusal("out_of_range", _("This number is too large."))
        return number

    def wh(self, step_wh: int = 1, wh_per_unit: int = units.WH_PER_MWH) -> int:
        """Wh from MWh, or from the unit given. Refuses a value that is finer than the step."""
        number = self.number()
        with self.at_fault():
            return units.to_wh(number * wh_per_unit / units.WH_PER_MWH, step_wh)

    def price(self, step: int = 1) -> int:
        """Fen per MWh from yuan/MWh."""
        number = self.number()
        with self.at_fault():
            return units.to_price(number, step)

    def identifier(self) -> str:
        """An account number or a code. Refuses one that a spreadsheet has turned into a rounded number."""
        text = self.text
        if _SCIENTIFIC.fullmatch(text):
            raise self.refusal(
                "identifier_damaged",
                _(
                    "A spreadsheet has stored this as a number and lost its last digits. "
                    "Format the column as text, and enter it again."
                ),
            )
        if self.is_blank or len(text) > 64 or not text.isprintable():
            raise self.refusal("not_an_identifier", _("An account number or a code is expected here."))
        return re.sub(r"^([0-9]+)\.0+$", r"\1", text)


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    raw: Sequence[str]
    sheet: str = ""
    decimal_mark: str = "."

    def cell(self, column: int) -> Cell:
        """Cells past the row's end are empty."""
        raw = self.raw[column] if column < len(self.raw) else ""
        return Cell(raw, self.number, column, self.sheet, self.decimal_mark)

    @property
    def texts(self) -> list[str]:
        return [clean(raw) for raw in self.raw]
