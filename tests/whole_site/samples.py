"""For each route, a demo login and a record to try it with."""

import os
from dataclasses import dataclass
from functools import cache
from typing import Any

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.registry import is_shown, name_of, path_of, registry
from ejiaoyi.accounts.web.routes import Resource
from ejiaoyi.config.demo.logins import offered_logins

RECORDS_TRIED = 30
THOROUGH = bool(os.environ.get("EJIAOYI_TEST_THOROUGH"))
"""Has the tests of bad input try everything, where they otherwise try a seeded part."""


@dataclass(frozen=True)
class Sample:
    route: Any
    username: str
    url: str
    pk: int | None = None
    is_offered: bool = True
    """False where no record of the demo is in the state for it, so that only a typed address reaches it."""

    @property
    def name(self):
        return name_of(self.route)


@cache
def samples():
    """A resource has two, its list and a record, under the login that sees the most of it."""
    actors = [Actor.of(login).pinned() for _market, logins in offered_logins() for login, _label in logins]

    @cache
    def records_of(index, slug):
        resource, actor = registry().routes[slug], actors[index]
        return list(resource(actor).visible()[:RECORDS_TRIED]) if actor.can(resource.access) else []

    found = []
    for route in registry().routes.values():
        admitted = [
            (index, actor)
            for index, actor in enumerate(actors)
            if actor.can(route.access) and actor.rulebook in route.rulebooks
        ]
        find = _for_resource if issubclass(route, Resource) else _for_form
        found += find(route, admitted, records_of) if admitted else []
    return found


def _for_resource(route, admitted, records_of):
    best, records = admitted[0][1], []
    for index, actor in admitted:
        if len(seen := records_of(index, route.slug)) > len(records):
            best, records = actor, seen
        if len(records) > 5:
            break
    yield Sample(route, best.login.username, path_of(route))
    if records:
        yield Sample(route, best.login.username, f"{path_of(route)}{records[0].pk}/", records[0].pk)


def _for_form(route, admitted, records_of):
    fallback = []
    for index, actor in admitted:
        for record in records_of(index, route.on_record) if route.on_record else [None]:
            where = (route, actor.login.username, path_of(route, record), record and record.pk)
            if is_shown(route, actor, record):
                return [Sample(*where)]
            fallback = fallback or [Sample(*where, is_offered=False)]
    return fallback
