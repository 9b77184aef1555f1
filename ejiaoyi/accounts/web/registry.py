"""All declared routes, and the URLs of their pages."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db.models import Model

from ejiaoyi.accounts import subjects
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.rules.discovery import import_modules


@cache
def route_modules() -> list[ModuleType]:
    packages = (f"{app}.routes" for app in settings.MARKET_APPS)
    return [module for package in packages if find_spec(package) for module in import_modules(package)]


def name_of(route: Any) -> str:
    """Its URL name: `packages`, `packages.order`, `market-prices`. The API's has `api:` before it."""
    parent = getattr(route, "on_record", "") or getattr(route, "on_list", "")
    return f"{parent}.{route.slug}" if parent else str(route.slug)


def path_of(route: Any, record: Model | None = None) -> str:
    if getattr(route, "on_record", "") and record is not None:
        return f"/{route.on_record}/{record.pk}/{route.slug}/"
    return f"/{name_of(route).replace('.', '/')}/"


def detail_path(resource: Any, record: Model) -> str:
    return f"/{resource.slug}/{record.pk}/"


@dataclass
class Registry:
    routes: dict[str, Any] = field(default_factory=dict)
    by_model: dict[type[Model], list[Any]] = field(default_factory=lambda: defaultdict(list))
    on_record: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    on_list: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))


@cache
def registry() -> Registry:
    found = Registry()
    declared = [route for module in route_modules() for route in getattr(module, "ROUTES", ())]
    for route in sorted(declared, key=lambda route: route.rank):
        if found.routes.setdefault(name_of(route), route) is not route:
            raise ImproperlyConfigured(f"two routes are named {name_of(route)}")
        if hasattr(route, "visible"):
            found.by_model[route.model].append(route)
        elif route.on_record:
            found.on_record[route.on_record].append(route)
        elif route.on_list:
            found.on_list[route.on_list].append(route)
    return found


def url_for(record: Model, actor: Actor) -> str:
    """The record's page, under the first resource of its model that admits the actor; else empty."""
    for resource in registry().by_model.get(type(record), ()):
        if actor.can(resource.access):
            return detail_path(resource, record)
    return ""


def visible_url_for(record: Model | None, actor: Actor) -> str:
    """Like `url_for`, but asks the database whether the actor may see this very record."""
    if record is None:
        return ""
    for resource in registry().by_model.get(type(record), ()):
        if actor.can(resource.access) and resource(actor).visible().filter(pk=record.pk).exists():
            return detail_path(resource, record)
    return ""


def subject_url(record: Any, actor: Actor) -> str:
    """The page of what an audit entry, a message or a job is about, if the actor may see it."""
    return visible_url_for(subjects.resolve(record.subject_type, record.subject_id), actor)


def is_shown(route: Any, actor: Actor, record: Model | None = None) -> bool:
    """Whether the actor gets a button or a menu entry for it."""
    if not actor.can(route.access) or actor.rulebook not in route.rulebooks:
        return False
    return not hasattr(route, "offered") or bool(route.offered(actor, record))
