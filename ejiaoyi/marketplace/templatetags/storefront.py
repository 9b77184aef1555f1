"""Rounder figures than a bill's, because an estimate should not look exact."""

from decimal import Decimal

from django import template

from ejiaoyi.rules import units

register = template.Library()


@register.filter
def whole_yuan(fen: int) -> str:
    return f"{units.divide(fen, units.FEN_PER_YUAN):,}"


@register.filter
def tenths(price: int) -> str:
    return units.format_price(units.round_to(price, units.RETAIL_PRICE_STEP))


@register.filter
def per_kwh(price: int) -> str:
    """In yuan, to the thousandth: the figure that a small user knows from its bill."""
    return str(Decimal(units.divide(price, units.FEN_PER_YUAN)).scaleb(-3))


@register.filter
def hundredths_mwh(volume_wh: int) -> str:
    return units.format_mwh(units.round_to(volume_wh, units.RETAIL_VOLUME_STEP_WH))
