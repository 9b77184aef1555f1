"""The route toolkit, through the routes for working days and parameters."""

import io

import openpyxl
import pytest

from ejiaoyi.accounts.models.audit import AuditEntry
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.markets import CalendarDay
from tests.factories import client_of, make_market, official
from tests.support import race

SET = "/api/v1/calendar-days/set/"


def post(actor, body, **headers):
    return client_of(actor).post(SET, body, "application/json", headers=headers)


def test_an_action_answers_with_the_record_that_it_made(market):
    operator = official(market)
    made = post(operator, {"date": "2027-03-06", "is_working": True}).json()
    assert (made["date"], made["is_working"]) == ("2027-03-06", True)
    listed = client_of(operator).get("/api/v1/calendar-days/").json()
    assert (listed["count"], listed["results"]) == (1, [made])


def test_a_page_redirects_to_the_record_and_shows_its_history(market):
    page = client_of(official(market)).post("/calendar-days/set/", {"date": "2027-03-08"}, follow=True)
    assert "Working day ruled on" in page.text


def test_a_refused_form_keeps_what_was_typed_and_saves_nothing(market):
    page = client_of(official(market)).post("/calendar-days/set/", {"date": "2027-03-04"})
    assert page.status_code == 422
    assert 'value="2027-03-04"' in page.text and "has passed" in page.text
    assert not CalendarDay.objects.exists()


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        ({}, 400, "invalid"),
        ({"date": {"a": 1}}, 400, "invalid"),
        ({"date": "9999-01-01"}, 400, "invalid"),
        ({"date": "2027-03-04"}, 422, "day_in_the_past"),
        ({"date": "a\0"}, 400, "parse_error"),
        ("[1", 400, "parse_error"),
    ],
)
def test_errors_have_one_shape(market, body, status, code):
    reply = post(official(market), body)
    assert (reply.status_code, reply.json()["error"]["code"]) == (status, code)
    assert set(reply.json()["error"]) == {"code", "message", "article", "figures", "fields"}


def test_a_visitor_a_wrong_role_and_another_market_are_kept_out(market):
    made = post(official(market), {"date": "2027-03-06"}).json()
    assert client_of().get("/calendar-days/").url.startswith("/login/")
    assert post(official(market, Role.CLERK), {"date": "2027-03-06"}).status_code == 403
    assert client_of(official(make_market())).get(f"/api/v1/calendar-days/{made['id']}/").status_code == 404


def test_a_key_repeats_the_answer_and_refuses_another_body(market):
    operator = official(market)
    first, second = (post(operator, {"date": "2027-03-06"}, idempotency_key="k") for _ in range(2))
    assert first.json() == second.json()
    assert AuditEntry.objects.filter(action="Working day ruled on").count() == 1
    assert post(operator, {"date": "2027-03-07"}, idempotency_key="k").status_code == 409


def test_a_key_sent_twice_at_once_acts_once(transactional_db, market):
    operator = official(market)
    replies = race(*[lambda: post(operator, {"date": "2027-03-06"}, idempotency_key="k").json()] * 2)
    assert replies[0] == replies[1] and "id" in replies[0]
    assert AuditEntry.objects.filter(action="Working day ruled on").count() == 1


def test_a_refused_request_does_not_use_up_its_key(market):
    operator = official(market)
    assert post(operator, {"date": "2027-03-04"}, idempotency_key="k").status_code == 422
    assert post(operator, {"date": "2027-03-05"}, idempotency_key="k").status_code == 200


def test_a_list_exports_to_excel(market):
    operator = official(market)
    post(operator, {"date": "2027-03-06", "is_working": True})
    content = b"".join(client_of(operator).get("/calendar-days/export/").streaming_content)
    assert list(openpyxl.load_workbook(io.BytesIO(content)).active.values)[-1] == ("2027-03-06", "Yes")


def test_pages_are_in_chinese_until_the_switch_is_used(market, client):
    assert client.get("/", headers={"accept-language": "en"})["Content-Language"] == "zh-hans"
    client.post("/language/", {"language": "en"})
    assert client.get("/")["Content-Language"] == "en"


@pytest.mark.parametrize(
    ("role", "daily", "folded"),
    [("registrar", "/applications/", "/statements/"), ("clerk", "/statements/", "/warnings/")],
)
def test_the_menu_opens_on_a_roles_own_work_and_folds_the_rest_away(market, role, daily, folded):
    first, other = client_of(official(market, role)).get("/").text.split("Other sections")
    assert f'href="{daily}"' in first.split("<details open>")[1].split("</details>")[0]
    assert f'href="{folded}"' in other and f'href="{folded}"' not in first
