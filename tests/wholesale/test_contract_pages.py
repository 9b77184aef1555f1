"""The pages and API routes of contracts, proposals, limits and capabilities."""

from datetime import date
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook
from pypdf import PdfReader

from ejiaoyi.documents import seals
from ejiaoyi.wholesale import queries
from ejiaoyi.wholesale.models.proposals import Proposal
from tests.accounts.membership_factories import make_aggregation
from tests.factories import client_of, make_market, make_participant, official, staff_of
from tests.wholesale.contract_factories import MWH, make_contract, make_trader, set_retail_volume
from tests.wholesale.negotiation_steps import APRIL, sell
from tests.wholesale.round_factories import make_round

pytestmark = pytest.mark.django_db


def api(actor, path, body=None, status=None):
    """GET without a body and POST with one. A record that comes back must have a page too."""
    client, url = client_of(actor), f"/api/v1/{path}"
    reply = client.get(url) if body is None else client.post(url, body, content_type="application/json")
    assert reply.status_code == status if status else reply.status_code < 300, reply.content
    if not status and (body is None or not path.endswith("/upload/")):
        assert client.get(f"/{path}").status_code == 200
    return reply.json() if reply.content else None


@pytest.fixture
def plant(market):
    return staff_of(make_trader(market))


@pytest.fixture
def retailer(market):
    return staff_of(make_trader(market, "retailer"))


def test_a_program_proposes_answers_and_accepts(market, plant, retailer):
    round = make_round(market, "bilateral")
    terms = {
        "round": round.pk,
        "side": "buy",
        "counterparty": plant.own.pk,
        "shape": "uncovered",
        "price": "300",
    }
    error = api(retailer, "bilateral-proposals/propose/", {**terms, "mwh": "72000.1"}, 422)
    assert "over_limit" in str(error) and "97" in str(error)
    first = api(retailer, "bilateral-proposals/propose/", {**terms, "mwh": "720"})
    assert api(plant, "bilateral-proposals/?awaiting=true")["count"] == 1
    assert "Bilateral proposals to answer" in client_of(plant).get("/").text
    second = api(plant, f"bilateral-proposals/{first['id']}/replace/", {"shape": "proposed", "mwh": "360"})
    agreed = api(retailer, f"bilateral-proposals/{second['id']}/accept/", {})
    assert (agreed["status"], agreed["price"], agreed["hours"][0]["mwh"]) == ("agreed", "300.00", "15")
    assert api(retailer, f"rounds/{round.pk}/limits/")["periods"][0]["mwh"] == "2985"
    assert api(retailer, f"rounds/{round.pk}/proposals/")["proposals"][0]["status"] == "agreed"
    api(staff_of(make_trader(market)), f"bilateral-proposals/{second['id']}/", status=404)


def test_the_curve_template_can_be_filled_and_sent(market, plant, retailer):
    round, client = make_round(market, "bilateral"), client_of(plant)
    book = load_workbook(BytesIO(client.get(f"/bilateral-proposals/template/?round={round.pk}").getvalue()))
    book.active["C9"], book.active["D9"] = 60, 315.5
    book.save(filled := BytesIO())
    form = {"round": round.pk, "side": "sell", "counterparty": retailer.own.pk, "shape": "file"}
    reply = client.post(
        "/bilateral-proposals/propose/", {**form, "file": SimpleUploadedFile("a.xlsx", filled.getvalue())}
    )
    assert reply.status_code == 302, reply.text
    proposal = Proposal.objects.get()
    assert (proposal.volumes[APRIL][0, 7], proposal.prices[APRIL][0, 7]) == (2 * MWH, 315_50)


def test_a_contract_is_shown_to_its_parties_alone(market, plant, retailer):
    customer = make_participant(market, name="客户甲")
    contract = make_contract(
        plant.own,
        retailer.own,
        APRIL,
        MWH,
        300_50,
        product="green",
        environmental_price=24_00,
        users={customer.pk: 1},
    )
    path = f"wholesale-contracts/{contract.pk}/"
    shown = api(retailer, path)
    assert (shown["mwh"], shown["price"], shown["users"][0]["participant"]["name"]) == (
        "720",
        "300.50",
        "客户甲",
    )
    assert api(plant, path)["users"] is None
    assert api(plant, f"{path}day/?date=2027-04-02")["mw"] == ["1"] * 96
    for route in ("", "pdf/", "curves/", "day/"):
        api(staff_of(make_trader(market)), path + route, status=404)
    pdf = client_of(plant).get(f"/{path}pdf/").getvalue()
    text = "".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages)
    assert all(each in text for each in (contract.number, retailer.own.name, "720.00", "300.5", "24.0"))
    assert seals.verify(pdf).verdict == "genuine"
    sheets = load_workbook(BytesIO(client_of(plant).get(f"/{path}curves/").getvalue()))
    assert [sheet.max_column for sheet in sheets] == [25, 97, 25]


@pytest.mark.parametrize("path", ["/wholesale-contracts/", "/bilateral-proposals/", "/position/"])
def test_queries_do_not_grow_with_the_records(market, plant, retailer, path):
    client, round, counts = client_of(retailer), make_round(market, "bilateral"), []
    for _times in range(3):
        make_contract(plant.own, retailer.own, APRIL, MWH, 300_00)
        sell(round, plant.own, retailer.own)
        with CaptureQueriesContext(connection) as captured:
            assert client.get(path).status_code == 200
        counts.append(len(captured))
    assert counts[1] == counts[2]


def test_the_position_and_the_markets_total(market, plant, retailer):
    set_retail_volume(retailer.own, APRIL, 120 * MWH)
    make_contract(plant.own, retailer.own, APRIL, [MWH] * 12 + [5 * MWH] * 12, 300_00)
    own = api(retailer, f"position/?participant={plant.own.pk}")
    assert (own["covered"], own["open_mwh"], own["hours"][0]["open_mwh"], own["hours"][23]["open_mwh"]) == (
        "75",
        "720",
        "90",
        "-30",
    )
    assert api(official(market), f"position/?participant={plant.own.pk}")["side"] == "sell"
    assert api(plant, "wholesale-contracts/market-total/")["generation_mwh"] == "2160"
    for path in ("/position-curves/", "/market-curves/"):
        assert load_workbook(BytesIO(client_of(retailer).get(path).getvalue())).worksheets[0].max_row > 30


def test_changes_and_interruptions_through_the_api():
    market = make_market("yangtze")
    seller, buyer = staff_of(make_trader(market)), staff_of(make_trader(market, "user"))
    contract = make_contract(
        seller.own, buyer.own, APRIL, MWH, 300_00, interruption_kw=500, interruption_conditions="高温"
    )
    dispatcher, days = official(market, "dispatcher"), {"start_date": "2027-04-01", "last_date": "2027-04-05"}
    change = api(buyer, f"wholesale-contracts/{contract.pk}/change/", {**days, "mwh": "60", "reason": "检修"})
    api(seller, f"wholesale-changes/{change['id']}/accept/", {})
    assert (
        api(dispatcher, f"wholesale-changes/{change['id']}/check/", {"result": "pass"})["status"] == "applied"
    )
    assert api(buyer, f"wholesale-changes/{change['id']}/")["previous_mwh"] == "120"
    cut = api(
        dispatcher, f"wholesale-contracts/{contract.pk}/interrupt/", {**days, "kw": 500, "reason": "高温"}
    )
    assert api(official(market), f"interruptions/{cut['id']}/arrange/", {})["mwh"] == "60"
    assert api(dispatcher, f"interruptions/{cut['id']}/resume/", {"date": "2027-04-02"})["mwh"] == "12"
    assert queries.net_bought(buyer.own.pk, APRIL).sum() == 648 * MWH


def test_the_exchange_and_the_dispatcher_publish_through_the_api():
    market = make_market("yunnan")
    plant, operator = staff_of(make_trader(market)), official(market)
    figures = {
        "participant": plant.own.pk,
        "flow": "generation",
        "first_month": "2027-04",
        "last_month": "2027-05",
        "kw": 9000,
    }
    api(official(market, "dispatcher"), "capabilities/publish/", figures)
    assert api(plant, "capabilities/")["count"] == 2
    assert api(staff_of(make_trader(market)), "capabilities/")["count"] == 0
    curve = api(
        operator,
        "trading-curves/publish/",
        {"kind": "month", "month": "2027-04", "day_weights": ["1"] * 30 + [""]},
    )
    assert len(api(plant, f"trading-curves/{curve['id']}/")["weights"]) == 30
    api(operator, "trading-curves/publish/", {"kind": "D5", "hour_weights": ["1"] * 24}, 422)
    plan = {
        "plant": plant.own.pk,
        "grid": make_trader(market, "grid").pk,
        "year": 2028,
        "price": "170",
        "plan_reference": "1号",
    }
    contract = api(operator, "wholesale-contracts/register-priority/", {**plan, "monthly_mwh": ["100"] * 12})
    assert (
        api(
            operator,
            f"wholesale-contracts/{contract['id']}/replan/",
            {"month": "2028-02", "mwh": "50", "reason": "枯水"},
        )["mwh"]
        == "1150"
    )
    forecast = api(
        plant,
        "forecasts/submit/",
        {"flow": "generation", "month": "2027-04", "mwh": "80000", "evidence": "增容", "pledge": True},
    )
    assert (
        api(operator, f"forecasts/{forecast['id']}/verify/", {"decision": "approve"})["status"] == "in_force"
    )


def test_green_ties_through_the_api(market):
    aggregator, solar = (
        staff_of(make_trader(market, "aggregator")),
        make_participant(market, "plant", source="solar"),
    )
    make_aggregation(aggregator.own, solar)
    round = make_round(market, "bilateral", product="green", start_date=date(2027, 4, 1))
    api(
        aggregator,
        f"rounds/{round.pk}/green-ties/",
        {"side": "sell", "ties": [{"participant": solar.pk, "mwh": "5"}]},
    )
    assert api(aggregator, f"rounds/{round.pk}/limits/?side=sell")["periods"][0]["mwh"] == "5"
