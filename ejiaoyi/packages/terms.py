"""What a package promises, and what a contract copies from it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from typing import Any, Self

from ejiaoyi.rules import periods, units
from ejiaoyi.rules.text import _, gettext_noop


class _Labelled(StrEnum):
    """A stored value with a name for people."""

    _label: str

    def __new__(cls, value: str, label: str = "") -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member._label = label
        return member

    @property
    def label(self) -> str:
        return _(self._label)

    @classmethod
    def choices(cls) -> list[tuple[str, str]]:
        return [(member.value, member.label) for member in cls]


class Catalogue(_Labelled):
    """How a package is traded (Retail 33 to 36)."""

    STANDARD = "standard", gettext_noop("Standard package")
    CUSTOM = "custom", gettext_noop("Custom package")
    MICRO = "micro", gettext_noop("Micro-profit package")
    GREEN = "green", gettext_noop("Green package")


class Pricing(_Labelled):
    """Kinds A and B of Retail 41."""

    FEE = "fee", gettext_noop("Fixed service fee")
    SHARE = "share", gettext_noop("Fixed price with spread sharing")


class Cycle(_Labelled):
    ANNUAL = "annual", gettext_noop("Annual")
    MULTI_MONTH = "multi_month", gettext_noop("Multi-month")
    MONTHLY = "monthly", gettext_noop("Monthly")


class Product(_Labelled):
    ENERGY = "energy", gettext_noop("Conventional energy")
    GREEN_POWER = "green_power", gettext_noop("Green power")
    CERTIFICATES = "certificates", gettext_noop("Green certificates alone")


class Source(_Labelled):
    """The kinds of green power in Yunnan green 27."""

    HYDRO = "hydro", gettext_noop("Other hydropower")
    WIND = "wind", gettext_noop("Wind power")
    SOLAR = "solar", gettext_noop("Solar power")
    BIOMASS = "biomass", gettext_noop("Biomass power")
    GEOTHERMAL = "geothermal", gettext_noop("Geothermal power")


class Band(_Labelled):
    """The three parts of the day in Retail annex 3: a shortcut for entering 24 prices."""

    PEAK = "peak", gettext_noop("Peak hours")
    FLAT = "flat", gettext_noop("Shoulder hours")
    VALLEY = "valley", gettext_noop("Valley hours")


HOUR_BANDS = (Band.FLAT,) * 7 + (Band.PEAK,) * 2 + (Band.VALLEY,) * 8 + (Band.PEAK,) * 6 + (Band.FLAT,)


@dataclass(frozen=True)
class Deviation:
    """The free range and the user's part of what lies beyond it (Retail 47, 48). The default bears none."""

    over_tolerance_pct: Decimal = Decimal(0)
    over_liability_pct: Decimal = Decimal(0)
    under_tolerance_pct: Decimal = Decimal(0)
    under_liability_pct: Decimal = Decimal(0)

    @property
    def is_free(self) -> bool:
        return not (self.over_liability_pct or self.under_liability_pct)


@dataclass(frozen=True)
class Termination:
    """The ways to end a contract early, of which Retail 76 demands at least one."""

    by_agreement: bool = True
    penalty_price: int | None = None
    """What the party that ends it pays for each MWh not yet delivered. None: there is no such clause."""

    @property
    def by_penalty(self) -> bool:
        return self.penalty_price is not None

    def penalty_fen(self, undelivered_wh: int) -> int:
        return units.amount_fen(undelivered_wh, self.penalty_price or 0)


@dataclass(frozen=True)
class SourceShare:
    """A part of the user's metered energy to be matched with one source, and its certificate ceiling."""

    source: Source
    share_pct: int
    certificate_price: int


@dataclass(frozen=True)
class Green:
    certificate_price: int
    """The most that the user pays for the environmental value of one MWh (Retail 36)."""
    certificates_only: bool = False
    sources: tuple[SourceShare, ...] = ()
    retailer_confirms_tracing: bool = False

    def environmental_price(self, traded_price: int, source: str | None = None) -> int:
        """What the user pays for environmental value that was traded at `traded_price`."""
        ceilings = (share.certificate_price for share in self.sources if share.source == source)
        return min(traded_price, next(ceilings, self.certificate_price))


@dataclass(frozen=True)
class Tariff:
    """The price terms of one month: all that the bill formula needs from a contract."""

    pricing: Pricing
    time_of_use: bool
    prices: tuple[int, ...]
    """The service fee (kind A) or the fixed price (kind B): one value, or one for each hour of the day."""
    gain_share_pct: Decimal = Decimal(0)
    loss_share_pct: Decimal = Decimal(0)
    deviation: Deviation = Deviation()


@dataclass(frozen=True)
class Terms:
    catalogue: Catalogue
    pricing: Pricing
    cycle: Cycle
    first_month: date
    end_month: date
    """The month after the last one."""
    time_of_use: bool
    prices: tuple[tuple[int, ...], ...]
    """One `Tariff.prices` for the whole period, or (kind B) one for each month."""
    gain_share_pct: Decimal = Decimal(0)
    loss_share_pct: Decimal = Decimal(0)
    deviation: Deviation = Deviation()
    termination: Termination = Termination()
    green: Green | None = None

    @cached_property
    def months(self) -> tuple[date, ...]:
        return tuple(periods.months_between(self.first_month, self.end_month))

    @property
    def last_month(self) -> date:
        return periods.add_months(self.end_month, -1)

    @property
    def product(self) -> Product:
        if self.green is None:
            return Product.ENERGY
        return Product.CERTIFICATES if self.green.certificates_only else Product.GREEN_POWER

    @cached_property
    def _tariffs(self) -> dict[date, Tariff]:
        shares = (self.gain_share_pct, self.loss_share_pct)
        tariffs = [
            Tariff(self.pricing, self.time_of_use, row, *shares, self.deviation) for row in self.prices
        ]
        every_month = tariffs * len(self.months) if len(tariffs) == 1 else tariffs
        return dict(zip(self.months, every_month, strict=True))

    def tariff(self, month: date) -> Tariff:
        """Raises `KeyError` for a month outside the period."""
        return self._tariffs[month]

    def to_json(self) -> dict[str, Any]:
        """The stored form. Prices stay in fen per MWh."""
        stored: dict[str, Any] = json.loads(self._text)
        return stored

    @cached_property
    def _text(self) -> str:
        return json.dumps(self, default=_written, sort_keys=True)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Terms":
        green = stored["green"]
        if green is not None:
            sources = (SourceShare(**each | {"source": Source(each["source"])}) for each in green["sources"])
            green = Green(**green | {"sources": tuple(sources)})
        return cls(
            catalogue=Catalogue(stored["catalogue"]),
            pricing=Pricing(stored["pricing"]),
            cycle=Cycle(stored["cycle"]),
            first_month=date.fromisoformat(stored["first_month"]),
            end_month=date.fromisoformat(stored["end_month"]),
            time_of_use=stored["time_of_use"],
            prices=tuple(map(tuple, stored["prices"])),
            gain_share_pct=Decimal(stored["gain_share_pct"]),
            loss_share_pct=Decimal(stored["loss_share_pct"]),
            deviation=Deviation(**{name: Decimal(pct) for name, pct in stored["deviation"].items()}),
            termination=Termination(**stored["termination"]),
            green=green,
        )

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the stored form: equal terms have equal digests."""
        return hashlib.sha256(self._text.encode()).hexdigest()


def _written(value: Any) -> str | dict[str, Any]:
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return value.isoformat() if isinstance(value, date) else units.plain(value)


def banded(peak: int, flat: int, valley: int) -> tuple[int, ...]:
    """24 prices from the three of Retail annex 3."""
    return tuple({Band.PEAK: peak, Band.FLAT: flat, Band.VALLEY: valley}[band] for band in HOUR_BANDS)


def bands_of(prices: tuple[int, ...]) -> tuple[int, int, int] | None:
    """The peak, flat and valley prices that give these 24, if any do."""
    if len(prices) != periods.HOURS:
        return None
    peak, flat, valley = (prices[HOUR_BANDS.index(band)] for band in Band)
    return (peak, flat, valley) if banded(peak, flat, valley) == prices else None
