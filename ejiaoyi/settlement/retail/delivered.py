"""The estimated price at the meter: the market price plus the regulated charges (Qinghai 79)."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ejiaoyi.rules import units
from ejiaoyi.rules.parameters import statements as rules
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.text import gettext_noop


@dataclass(frozen=True)
class Component:
    label: str
    """Marked with `gettext_noop`."""
    price: int
    amount_fen: int


def estimate(volume_wh: int, market_fen: int, voltage_kv: Decimal, parameters: Parameters) -> list[Component]:
    """The parts of the delivered price. Empty unless the exchange has published every one of them."""
    tariff = next(tariff for least_kv, tariff in rules.TRANSMISSION_TARIFFS if voltage_kv >= least_kv)
    transmission, system, levies = map(
        parameters.get, (tariff, rules.SYSTEM_OPERATION_PRICE, rules.LEVIES_PRICE)
    )
    loss_pct = parameters.get(rules.LINE_LOSS_PCT)
    if not volume_wh or transmission is None or system is None or levies is None or loss_pct is None:
        return []
    market_price = units.divide(market_fen * units.WH_PER_MWH, volume_wh)
    # The rate is of the energy fed in, so one delivered MWh takes rate ÷ (1 − rate) more.
    loss_price = units.scale(market_price, Fraction(loss_pct) / Fraction(100 - loss_pct))
    regulated = {
        gettext_noop("Line loss charge"): loss_price,
        gettext_noop("Transmission and distribution tariff"): transmission,
        rules.SYSTEM_OPERATION_PRICE.label: system,
        rules.LEVIES_PRICE.label: levies,
    }
    return [
        Component(gettext_noop("Market price on this statement"), market_price, market_fen),
        *(Component(label, price, units.amount_fen(volume_wh, price)) for label, price in regulated.items()),
    ]
