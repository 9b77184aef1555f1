"""What holds for the whole API: its schema, and one way of paging, filtering and refusing."""

import json

import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema

from ejiaoyi.accounts.models.markets import CalendarDay
from ejiaoyi.accounts.web.registry import registry
from ejiaoyi.accounts.web.routes import Resource
from ejiaoyi.config.routes.api_docs import schema_json
from tests.access.table import all_urls
from tests.factories import client_of, official
from tests.whole_site.reading import CHINESE

DAYS = "/api/v1/calendar-days/"
ERROR_KEYS = {"code", "message", "article", "figures", "fields"}


@pytest.fixture
def operator(market):
    return client_of(official(market))


def test_the_schema_is_valid_has_every_route_and_raises_no_warning(client):
    schema_json.cache_clear()
    GENERATOR_STATS.reset()
    document = client.get("/api/v1/schema/").json()
    assert not GENERATOR_STATS
    validate_schema(document)
    served = {
        url.replace("<int:pk>", "{id}") for _row, url, _view in all_urls() if url.startswith("/api/v1/")
    }
    assert set(document["paths"]) == served - {"/api/v1/schema/"}


def test_every_list_documents_the_same_paging():
    paths = json.loads(schema_json())["paths"]
    for route in filter(lambda route: issubclass(route, Resource), registry().routes.values()):
        names = {each["name"] for each in paths[f"/api/v1/{route.slug}/"]["get"]["parameters"]}
        assert names - {"market"} == {"page", "page_size", *(each.name for each in route.filters)}


def test_pages_follow_one_another(operator):
    for day in (6, 7, 13):
        operator.post(f"{DAYS}set/", {"date": f"2027-03-{day:02}"}, "application/json")
    first = operator.get(DAYS, {"page_size": 2}).json()
    second = operator.get(first["next"]).json()
    assert (first["count"], first["previous"], second["next"]) == (3, None, None)
    assert len({each["id"] for each in first["results"] + second["results"]}) == 3
    assert operator.get(DAYS, {"page_size": 500}).status_code == 200


@pytest.mark.parametrize(
    ("url", "body", "status", "code", "field"),
    [
        (f"{DAYS}?page_size=many", None, 400, "invalid", "page_size"),
        (f"{DAYS}?page_size=0", None, 400, "invalid", "page_size"),
        (f"{DAYS}?page_size=501", None, 400, "invalid", "page_size"),
        (f"{DAYS}?page=last", None, 400, "invalid", "page"),
        (f"{DAYS}?page=2", None, 404, "not_found", None),
        (f"{DAYS}?colour=red", None, 400, "invalid", "colour"),
        (f"{DAYS}export/?page=1", None, 400, "invalid", "page"),
        (f"{DAYS}1234/", None, 404, "not_found", None),
        (f"{DAYS}set/", None, 405, "method_not_allowed", None),
        ("/api/v1/nothing/", None, 404, "not_found", None),
        ("/api/v1/rounds/?status=opne", None, 400, "invalid", "status"),
        ("/api/v1/rounds/?status=open&status=draft", None, 400, "invalid", "status"),
        ("/api/v1/trading-calendar/?colour=red", None, 400, "invalid", "colour"),
        (f"{DAYS}set/?is_working=true", '{"date": "2027-03-06"}', 400, "invalid", "is_working"),
        (f"{DAYS}set/", '{"date": "2027-03-06", "is_workin": true}', 400, "invalid", "is_workin"),
        (f"{DAYS}set/", '{"date": "2027-03-06", "is_working": 0}', 400, "invalid", "is_working"),
        (f"{DAYS}set/", '{"date": "2027-03-06", "is_working": "no"}', 400, "invalid", "is_working"),
        (f"{DAYS}set/", '{"date": ["2027-03-06", "2027-03-07"]}', 400, "invalid", "date"),
        (f"{DAYS}set/", '{"date": null}', 400, "invalid", "date"),
        (f"{DAYS}set/", "null", 400, "parse_error", None),
        (f"{DAYS}set/", '{"\\ud800": 1}', 400, "parse_error", None),
        (f"{DAYS}set/", '{"date": 1e9999999999999999999999}', 400, "parse_error", None),
        ("/api/v1/token/", '{"user": "a"}', 400, "invalid", "user"),
    ],
)
def test_a_mistake_is_refused_in_one_shape_and_either_language(operator, url, body, status, code, field):
    del operator.cookies["django_language"]
    for language in ("en", "zh-CN", ""):
        headers = {"accept-language": language}
        reply = operator.generic(
            "POST" if body else "GET", url, body or "", "application/json", headers=headers
        )
        error = reply.json()["error"]
        assert (reply.status_code, error["code"], set(error)) == (status, code, ERROR_KEYS)
        assert list(error["fields"]) == ([field] if field else [])
        assert bool(CHINESE.search(error["message"])) == (language != "en"), error["message"]
    assert not CalendarDay.objects.exists()


def test_null_is_the_same_as_leaving_a_field_out(operator):
    made = operator.post(f"{DAYS}set/", {"date": "2027-03-08", "is_working": None}, "application/json")
    assert made.json()["is_working"] is False
