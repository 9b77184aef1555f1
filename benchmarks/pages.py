"""Pages and idle duties in a settled province, and in one of a tenth its size."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any, NamedTuple

from django.db import connection
from django.test.utils import CaptureQueriesContext

from benchmarks.batches import province_size, settled
from benchmarks.measure import Figures, check, timed
from benchmarks.province import province
from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import DUTIES
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web.registry import path_of, registry
from ejiaoyi.accounts.web.routes import Report, Resource
from ejiaoyi.settlement.models.runs import Run
from tests.factories import client_of, make_participant, official, staff_of


class Cost(NamedTuple):
    ms: float
    queries: int


def _cost(work: Callable[[], Any]) -> Cost:
    """Of the second run: the first compiles templates."""
    work()
    with CaptureQueriesContext(connection) as queries:
        seconds = timed(work)[0]
    return Cost(seconds * 1000, len(queries))


def _readers(market: Market) -> dict[str, Actor]:
    make_participant(market, Kind.GRID)
    members = (Kind.USER, Kind.RETAILER, Kind.GRID)
    return {
        "exchange": official(market),
        "regulator": official(market, Role.REGULATOR),
        **{kind.value: staff_of(market.participants.filter(kind=kind).earliest("pk")) for kind in members},
    }


def _paths(actor: Actor) -> Iterator[tuple[str, str]]:
    """The name and path of the home page, of each list and report, and of each list's first record."""
    yield "/", "/"
    for name, route in sorted(registry().routes.items()):
        if not actor.can(route.access):
            continue
        if issubclass(route, Resource):
            yield f"/{name}/", f"/{name}/"
            if record := route(actor).visible().first():
                yield f"/{name}/ID/", f"/{name}/{record.pk}/"
        elif issubclass(route, Report) and not route.on_record:
            yield path_of(route), path_of(route)


def page_costs(market: Market) -> dict[str, Cost]:
    costs: dict[str, Cost] = {}
    for role, actor in _readers(market).items():
        client = client_of(actor)

        def show(path: str, client: Any = client) -> None:
            check(client.get(path, HTTP_HOST="localhost").status_code < 500, f"{path} fails")

        costs |= {f"{role} {name}": _cost(partial(show, path)) for name, path in _paths(actor)}
    return costs


def duty_costs(market: Market) -> dict[str, Cost]:
    """Once they have caught up with the settlement."""
    actor = Actor.system(market).pinned()
    with jobs.without_broker():
        while Run.objects.filter(market=market, announced_id__isnull=False).exists():
            for duty in DUTIES:
                duty(actor)
        jobs.run_pending()
        return {f"{duty.__module__}.{duty.__name__}": _cost(partial(duty, actor)) for duty in DUTIES}


def pages(scale: float) -> Figures:
    users, costs = province_size(scale), []
    for size in (users // 10, users):
        settled(size)
        market = province(size).market
        costs.append((duty_costs(market), page_costs(market)))
    (tenth_duties, tenth_pages), (duties, shown) = costs
    before, now = tenth_duties | tenth_pages, duties | shown
    grown = [name for name in before.keys() & now.keys() if now[name].queries > before[name].queries]
    slowest = sorted(shown, key=shown.__getitem__, reverse=True)[:5]
    return {
        "users": users,
        "pages": len(shown),
        "median_ms": median(cost.ms for cost in shown.values()),
        "slowest_ms": {name: shown[name].ms for name in slowest},
        "most_queries": max(cost.queries for cost in shown.values()),
        "more_queries_than_at_a_tenth": sorted(grown),
        "idle_duties_ms": sum(cost.ms for cost in duties.values()),
    }
