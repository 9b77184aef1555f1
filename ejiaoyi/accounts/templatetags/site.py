"""Filters and tags that every template has."""

import json
from datetime import date, datetime
from decimal import Decimal
from functools import wraps
from typing import Any

from django import template
from django.conf import settings
from django.utils.translation import gettext

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.inbox import messages_for
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.web.guard import actor_of
from ejiaoyi.accounts.web.menu import Menu, daily_sections
from ejiaoyi.accounts.web.registry import is_shown, path_of, registry, url_for
from ejiaoyi.rules import periods, units
from ejiaoyi.rules.articles import Article
from ejiaoyi.rules.refusal import Refusal

register = template.Library()
SHORT_MENU = 16
"""A menu with no more entries than this is shown whole."""


def _register_format(name: str, function: Any) -> None:
    @wraps(function)
    def or_dash(value: Any) -> Any:
        return "—" if value is None or value == "" else function(value)

    register.filter(name, or_dash)


def _when(value: date) -> str:
    return periods.format_instant(value) if isinstance(value, datetime) else value.isoformat()


_register_format("mwh", units.format_mwh)
_register_format("price", units.format_price)
_register_format("yuan", units.format_yuan)
_register_format("number", lambda value: units.plain(Decimal(value), grouped=True))
_register_format("month", periods.format_month)
_register_format("when", _when)
_register_format("hour", periods.hour_label)
_register_format("translated", lambda text: gettext(text))
_register_format("article", lambda key: Article.from_key(key) if isinstance(key, str) else key)


@register.simple_tag(takes_context=True)
def record_url(context: Any, record: Any) -> str:
    return url_for(record, actor_of(context["request"]))


@register.simple_tag(takes_context=True)
def site_frame(context: Any) -> dict[str, Any]:
    """What the header and the menu show. Empty where there is no market to show."""
    request = context.get("request")
    try:
        actor = actor_of(request) if hasattr(request, "user") else None
    except Refusal:
        actor = None
    if actor is None:
        return {}
    return {
        "actor": actor,
        **_menu(actor, request.path),
        "unread": messages_for(actor).filter(read_at=None)[:100].count() if actor.login else 0,
        "markets": [] if actor.login else Market.objects.all(),
        "is_demo": settings.DEMO and actor.market.is_demo,
    }


def _menu(actor: Actor, path: str) -> dict[str, Any]:
    entries = [
        route
        for route in registry().routes.values()
        if route.menu and is_shown(route, actor) and actor.can(route.menu_for or route.access)
    ]
    matching = [route for route in entries if path.startswith(path_of(route))]
    current = max(matching, key=lambda route: len(path_of(route)), default=None)
    is_short = len(entries) <= SHORT_MENU
    filled = {route.menu for route in entries}
    daily = daily_sections(actor.login) if actor.login and not is_short else list(Menu)
    daily = [each for each in daily if each in filled]
    other = [each for each in Menu if each in filled and each not in daily]
    opened = daily if is_short else [current.menu] if current else daily[:1]

    def sections(names: list[Menu]) -> list[tuple[Any, list[tuple[Any, str]], bool]]:
        return [
            (
                name.label,
                [(each.heading, path_of(each)) for each in entries if each.menu == name],
                name in opened,
            )
            for name in names
        ]

    return {
        "sections": sections(daily),
        "other_sections": sections(other),
        "is_in_other": current and current.menu in other,
        "current": current and path_of(current),
    }


@register.simple_tag
def form_sections(form: Any) -> list[tuple[Any, list[Any]]]:
    """A form's visible fields under their headings, each with the condition for showing it."""
    rest = {field.name: field for field in form.visible_fields()}
    for name, field in rest.items():
        condition = getattr(form, "show_when", {}).get(name)
        field.show_when = json.dumps([condition[0], list(condition[1])]) if condition else ""
    sections = [
        (heading, [rest.pop(name) for name in names if name in rest])
        for heading, names in getattr(form, "sections", ())
    ]
    return [(heading, fields) for heading, fields in [*sections, ("", list(rest.values()))] if fields]
