"""Statements as pages, files and API."""

import io
import json
from decimal import Decimal

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook
from pypdf import PdfReader

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.settlement import checking
from ejiaoyi.settlement.models.ledger import Entry
from ejiaoyi.settlement.routes import statements as routes
from tests.factories import client_of, make_market, make_participant, make_supply_account, official, staff_of
from tests.metering.factories import make_readings
from tests.packages.factories import deviation
from tests.settlement.factories import statement_of, total_of
from tests.settlement.retail_month import RetailMonth


def body(reply):
    assert reply.status_code == 200
    return b"".join(reply.streaming_content) if reply.streaming else reply.content


def pdf_text(content):
    return " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)


def post(client, path, **data):
    return client.post(f"/api/v1{path}", data, content_type="application/json")


def test_lines_and_total_agree_everywhere(shop):
    """Three lines of 4.005 yuan are 4.01 each, so the total is 12.03 and not 12.02."""
    shop.publish(Series.MARKET_AVERAGE, "390.5")
    user = shop.user("0.01", "0.03")
    for _more in range(2):
        shop.contract(user, "0.01")
    shop.settle()
    client, path = client_of(staff_of(user)), f"/statements/{statement_of(user).pk}/"

    for text in (body(client.get(path)).decode(), pdf_text(body(client.get(f"{path}pdf/")))):
        assert text.count("4.01") >= 3 and "12.03" in text and "12.02" not in text
    sheet = load_workbook(io.BytesIO(body(client.get(f"{path}xlsx/")))).worksheets[0]
    assert [row[4] for row in sheet.values][-4:] == [4.01, 4.01, 4.01, 12.03]
    api = client.get(f"/api/v1{path}").json()
    assert ([line["amount"] for line in api["lines"]], api["total"]) == (["4.01"] * 3, "12.03")
    assert total_of(json.loads(body(client.get(f"/api/v1{path}cases/")))) == Decimal("12.03")
    assert sorted(statement_of(user).entries.values_list("amount_fen", flat=True)) == [-12_03, 12_03]


def test_a_final_pdf_is_sealed_and_names_stay_text(shop):
    user = shop.user()
    Participant.objects.filter(pk=user.pk).update(name="=1+1<b>堃</b>")
    shop.settle()
    client, path = client_of(staff_of(user)), f"/statements/{statement_of(user).pk}/"
    assert b"/ByteRange" not in body(client.get(f"{path}pdf/"))
    checking.confirm(staff_of(user), statement_of(user))
    sealed = body(client.get(f"{path}pdf/"))
    assert b"/ByteRange" in sealed and "=1+1<b>堃</b>" in pdf_text(sealed)
    assert "<b>堃" not in body(client.get(path)).decode()
    book = load_workbook(io.BytesIO(body(client.get(f"{path}xlsx/"))))
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"]


@pytest.mark.parametrize("tail", ["", "pdf/", "xlsx/", "cases/", "workings/", "object/"])
def test_a_statement_is_hidden_from_other_participants(shop, tail):
    user, neighbour = shop.user(), shop.user()
    shop.settle()
    rival, grid = (make_participant(shop.market, kind) for kind in (Kind.RETAILER, Kind.GRID))
    for outsider in (*map(staff_of, (neighbour, rival, grid)), official(make_market())):
        for root in ("", "/api/v1"):
            reply = client_of(outsider).get(f"{root}/statements/{statement_of(user).pk}/{tail}")
            assert reply.status_code in (403, 404)
    assert client_of(staff_of(user)).get(f"/statements/{statement_of(shop.retailer).pk}/").status_code == 404


def test_the_api_goes_from_a_run_through_an_objection_to_the_grids_bill(shop):
    user = shop.user()
    clerk, own = client_of(official(shop.market)), client_of(staff_of(user))
    grid = client_of(staff_of(make_participant(shop.market, Kind.GRID)))
    run = post(clerk, "/settlement-runs/start/", month="2027-02").json()
    jobs.run_pending()
    assert clerk.get(f"/api/v1/settlement-runs/{run['id']}/").json()["percent"] == 100
    (statement,) = own.get("/api/v1/statements/").json()["results"]
    objection = post(own, f"/statements/{statement['id']}/object/", grounds="Too much", line=1).json()
    assert grid.get("/api/v1/billing-items/").json()["results"] == []
    post(clerk, f"/statement-objections/{objection['id']}/answer/", outcome="rejected", explanation="Tested")
    (item,) = grid.get("/api/v1/billing-items/").json()["results"]
    account = user.supply_accounts.get().number
    assert (item["owed"], item["accounts"], item["time_of_use"]) == ("31000.00", [account], False)
    assert "31000.00" in body(grid.get("/billing-items/csv/?month=2027-02")).decode("utf-8-sig")
    checks = clerk.get("/api/v1/reconciliation/").json()["checks"]
    assert {check["result"] for check in checks} == {"holds"}
    assert [entry["debit"] for entry in own.get("/api/v1/ledger-entries/").json()["results"]] == ["31000.00"]


def test_long_workings_are_paged(shop, monkeypatch):
    monkeypatch.setattr(routes, "WORKINGS_A_PAGE", 10)
    user = shop.user(1, 24, fee=(10_00,) * 24)
    shop.settle()
    client, path = client_of(staff_of(shop.retailer)), f"/statements/{statement_of(user).pk}/workings/"
    found = client.get(f"/api/v1{path}?line=1&page=3").json()
    assert (found["pages"], found["rows"][-1]) == (3, ["23:00-24:00", "1", "300", "10", "310", "310"])
    assert "23:00-24:00" in body(client.get(f"{path}?page=3")).decode()
    assert client.get(f"/api/v1{path}?line=2").json()["error"]["code"] == "no_such_line"


def test_no_page_asks_more_queries_of_a_larger_market(shop):
    client, counts = client_of(official(shop.market)), []
    for newcomers in (2, 5):
        for _each in range(newcomers):
            user = shop.user()
            unread = shop.user(used_mwh=None)
        run = shop.settle("More users")
        checking.confirm(staff_of(user), statement_of(user))
        paths = (
            *("/", "/statements/", f"/statements/{statement_of(user).pk}/", "/waiting-statements/"),
            *("/settlement-runs/", f"/settlement-runs/{run.pk}/", "/reconciliation/", "/billing-items/"),
            *("/ledger-entries/", f"/ledger-entries/{Entry.objects.last().pk}/"),
        )
        with CaptureQueriesContext(connection) as queries:
            pages = [body(client.get(path)).decode() for path in paths]
        counts.append(len(queries))
    assert counts[1] <= counts[0]
    assert "Statements waiting" in pages[0] and unread.name in pages[3]


def test_the_running_month_is_cleared_for_the_days_that_are_read(shop, clock):
    clock.set("2027-02-04 10:00")
    user, other = shop.user(used_mwh=None, deviation=deviation(0, 100)), shop.user()
    hours = np.full((28, 24), -1, np.int64)
    hours[0], hours[1], hours[2, :23] = 1_000_000, 500_000, 7
    make_readings(user, shop.month, hours)
    client = client_of(staff_of(user))
    (cleared,) = client.get(f"/api/v1/daily-clearing/?participant={other.pk}").json()["clearings"]
    assert [(day["date"], day["amount"]) for day in cleared["days"]] == [
        ("2027-02-01", "7440.00"),
        ("2027-02-02", "3720.00"),
    ]
    assert (
        "11,160.00"
        in body(client_of(official(shop.market)).get(f"/daily-clearing/?participant={user.pk}")).decode()
    )
    make_supply_account(user)
    assert client.get("/api/v1/daily-clearing/").json()["clearings"][0]["days"] == []


def page_of(statement):
    client = client_of(staff_of(statement.participant))
    return client.get(f"/statements/{statement.pk}/", headers={"accept-language": "en"}).text


def test_a_correction_says_who_pays_the_difference(shop):
    user = shop.user()
    shop.settle()
    for each in (user, shop.retailer):
        checking.confirm(staff_of(each), statement_of(each))
    shop.read(user, 90)
    shop.settle()
    assert "gets only the difference: 3,100.00" in page_of(statement_of(user))
    assert "pays only the difference: 3,100.00" in page_of(statement_of(shop.retailer))
    assert "Qinghai&#x27;s rules" not in page_of(statement_of(user))


def test_a_statement_says_when_its_rules_are_borrowed_and_when_it_is_stale(db, retail_only):
    shop = RetailMonth(make_market("yunnan"))
    user = shop.user()
    shop.settle()
    assert "Qinghai&#x27;s rules" in page_of(statement_of(user))
    assert "may yet be revised" not in page_of(statement_of(user))
    make_supply_account(user)
    shop.settle("Another account")
    assert "may yet be revised" in page_of(statement_of(user))
