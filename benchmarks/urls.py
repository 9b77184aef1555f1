"""The site, and the baselines that only the benchmarks serve."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.urls import path
from django.views.decorators.csrf import csrf_exempt
from rest_framework.request import Request
from rest_framework.response import Response

from ejiaoyi.accounts.access import LOGGED_IN, PUBLIC
from ejiaoyi.accounts.web import pages
from ejiaoyi.accounts.web.api_base import ApiView
from ejiaoyi.accounts.web.guard import admits
from ejiaoyi.config import urls
from ejiaoyi.marketplace import ordering
from ejiaoyi.marketplace.routes.storefront import Packages
from ejiaoyi.marketplace.storefront.assumptions import outlook_for
from ejiaoyi.marketplace.storefront.shopper import Card, Shopper
from ejiaoyi.packages.models.packages import Package

ROW_TABLE = "CREATE TABLE IF NOT EXISTS baseline_row (id bigserial PRIMARY KEY, made_at timestamptz NOT NULL)"


def _insert_row() -> dict[str, int]:
    with connection.cursor() as cursor:
        cursor.execute("INSERT INTO baseline_row (made_at) VALUES (now()) RETURNING id")
        return {"id": cursor.fetchone()[0]}


class InsertRow(ApiView):
    """Behind what every API route is behind: the token, the rate limit and the access check."""

    access, app = LOGGED_IN, "marketplace"

    def post(self, request: Request) -> Response:
        return Response(_insert_row())


@csrf_exempt
@admits(PUBLIC, guards_itself=True)
def insert_row_for_anyone(request: HttpRequest) -> JsonResponse:
    return JsonResponse(_insert_row())


class _Browser(Shopper):
    def cards(self, packages: Sequence[Package]) -> list[Card]:
        self.outlook = outlook_for(self.actor, [package.terms for package in packages])
        obstacles = ordering.obstacles(self.actor, packages, self.buyer)
        return [Card(package, None, obstacles.get(package.pk), self) for package in packages]

    def add_ranges(self, cards: Sequence[Card]) -> None:
        pass


class UncostedPackages(Packages):
    """The catalogue with no package costed, not even those that the page shows."""

    def decorate(self, records: list[Any]) -> None:
        self.shopper = _Browser(self.actor)
        super().decorate(records)


urlpatterns = [
    path("api/v1/baseline/row/", InsertRow.as_view()),
    path("api/v1/baseline/open-row/", insert_row_for_anyone),
    path("baseline/packages/", admits(PUBLIC)(partial(pages.list_page, route=UncostedPackages))),
    *urls.urlpatterns,
]
