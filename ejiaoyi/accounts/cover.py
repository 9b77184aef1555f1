"""What a retailer's bond and assets allow it to contract (Retail 40, 93). No Django.

The bond must cover every run of twelve months' wholesale volume at one rate, and every run of two months'
volume, in either book, at another. Assets limit each book's volume in a calendar year.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from ejiaoyi.rules.articles import Article
from ejiaoyi.rules.parameters import membership as figures
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import add_months, format_month, months_between
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _, gettext_noop
from ejiaoyi.rules.units import WH_PER_MWH, format_mwh

_OVER_ASSETS = gettext_noop(
    "The assets of %(name)s allow %(room_mwh)s MWh more from %(first)s to %(last)s, not %(mwh)s."
)
_OVER_BOND = gettext_noop(
    "The bond of %(name)s covers %(room_mwh)s MWh more from %(first)s to %(last)s, not %(mwh)s."
)


class Book(StrEnum):
    RETAIL = "retail"
    WHOLESALE = "wholesale"


@dataclass(frozen=True)
class Window:
    """A run of months in one book, and the bond that its volume calls for."""

    book: Book
    start_month: date
    end_month: date
    volume_wh: int
    rate: int

    @property
    def due_fen(self) -> int:
        """Rounded up, so that a bond of this amount does cover the volume."""
        return max(0, -(-self.volume_wh * self.rate // WH_PER_MWH))


@dataclass(frozen=True)
class Ceiling:
    """The months from `start_month` until `end_month` can together take `room_wh` more."""

    start_month: date
    end_month: date
    room_wh: int
    article: Article
    by_assets: bool = False

    def covers(self, month: date) -> bool:
        return self.start_month <= month < self.end_month


@dataclass(frozen=True)
class Cover:
    """One participant's position in `month`, the current one."""

    name: str
    month: date
    lodged_fen: int
    assets_fen: int
    volumes_wh: Mapping[tuple[str, date], int]
    """By book and month."""
    parameters: Parameters

    def volume_wh(self, book: Book, start_month: date, end_month: date) -> int:
        volumes = self.volumes_wh.items()
        return sum(wh for (of, month), wh in volumes if of == book and start_month <= month < end_month)

    def _windows(self, book: Book, months: Collection[date]) -> Iterator[Window]:
        """Every run that holds one of `months` and has not yet passed."""
        runs = [(2, self.parameters[figures.BOND_TWO_MONTH_RATE])]
        if book == Book.WHOLESALE:
            runs.append((12, self.parameters[figures.BOND_YEAR_RATE]))
        for length, rate in runs:
            ends = {add_months(month, later) for month in months for later in range(1, length + 1)}
            for end in sorted(end for end in ends if end > self.month and rate):
                start = add_months(end, -length)
                yield Window(book, start, end, self.volume_wh(book, start, end), rate)

    @property
    def dearest_windows(self) -> list[Window]:
        """For each book and length of run, the run that calls for the most."""
        dearest: dict[tuple[Book, int], Window] = {}
        for book in Book:
            months = {month for of, month in self.volumes_wh if of == book}
            for window in self._windows(book, months):
                key = (book, len(months_between(window.start_month, window.end_month)))
                if key not in dearest or window.due_fen > dearest[key].due_fen:
                    dearest[key] = window
        return list(dearest.values())

    @property
    def due_fen(self) -> int:
        return max((window.due_fen for window in self.dearest_windows), default=0)

    @property
    def shortfall_fen(self) -> int:
        return max(0, self.due_fen - self.lodged_fen)

    @property
    def _tiers(self) -> list[tuple[int, int | None]]:
        """Assets, and the yearly volume that they allow, from the least assets up."""
        parameters = self.parameters
        return [
            (0, 0),
            (parameters[figures.LOW_TIER_ASSETS], parameters[figures.LOW_TIER_VOLUME]),
            (parameters[figures.MIDDLE_TIER_ASSETS], parameters[figures.MIDDLE_TIER_VOLUME]),
            (parameters[figures.TOP_TIER_ASSETS], None),
        ]

    @property
    def yearly_limit_wh(self) -> int | None:
        """None where the assets set no limit."""
        return [limit for assets_fen, limit in self._tiers if self.assets_fen >= assets_fen][-1]

    @property
    def asset_shortfall_fen(self) -> int:
        """How far the assets are below the tier that this or a later year's volume needs (Retail 99)."""
        years = {(Book(book), month.year) for book, month in self.volumes_wh if month.year >= self.month.year}
        most_wh = max((self.volume_wh(book, *_year(year)) for book, year in years), default=0)
        needed_fen = next(fen for fen, limit in self._tiers if limit is None or most_wh <= limit)
        return max(0, needed_fen - self.assets_fen)

    def ceilings(self, book: Book, months: Collection[date]) -> list[Ceiling]:
        """Every limit that bears on `months`. Volume added over several months must fit them all."""
        article = self.parameters.article(figures.BOND_YEAR_RATE)
        ceilings = [
            Ceiling(
                each.start_month,
                each.end_month,
                max(0, self.lodged_fen * WH_PER_MWH // each.rate - each.volume_wh),
                article,
            )
            for each in self._windows(book, months)
        ]
        if (limit_wh := self.yearly_limit_wh) is not None:
            article = self.parameters.article(figures.LOW_TIER_ASSETS)
            for year in sorted({month.year for month in months}):
                room_wh = max(0, limit_wh - self.volume_wh(book, *_year(year)))
                ceilings.append(Ceiling(*_year(year), room_wh, article, by_assets=True))
        return ceilings

    def bond_headroom_wh(self, book: Book, month: date) -> int | None:
        """What the bond allows to be added in `month` alone; None for no limit."""
        return min(
            (each.room_wh for each in self.ceilings(book, [month]) if not each.by_assets), default=None
        )

    def asset_headroom_wh(self, book: Book, month: date) -> int | None:
        """What the assets allow to be added in the year of `month`; None for no limit."""
        return next((each.room_wh for each in self.ceilings(book, [month]) if each.by_assets), None)

    def require_room(self, book: Book, deltas_wh: Mapping[date, int]) -> None:
        """Refuse volume that the bond or the assets do not cover. A reduction always passes."""
        for ceiling in self.ceilings(book, [month for month, wh in deltas_wh.items() if wh > 0]):
            asked_wh = sum(wh for month, wh in deltas_wh.items() if ceiling.covers(month))
            if asked_wh > ceiling.room_wh:
                raise Refusal(
                    "over_asset_limit" if ceiling.by_assets else "over_bond_limit",
                    _(_OVER_ASSETS if ceiling.by_assets else _OVER_BOND),
                    article=ceiling.article,
                    name=self.name,
                    room_mwh=format_mwh(ceiling.room_wh),
                    mwh=format_mwh(asked_wh),
                    first=format_month(ceiling.start_month),
                    last=format_month(add_months(ceiling.end_month, -1)),
                )


def _year(year: int) -> tuple[date, date]:
    return date(year, 1, 1), date(year + 1, 1, 1)
