"""Rounder figures than a bill's, because an estimate should not look exact."""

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
def hundredths_mwh(volume_wh: int) -> str:
    return units.format_mwh(units.round_to(volume_wh, units.RETAIL_VOLUME_STEP_WH))
