"""What the pages tell a trader and a dispatcher, in both languages, and the grid company's trading units."""

import json

import numpy as np
import pytest
from django.utils import translation

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.wholesale.curves import total_wh
from ejiaoyi.wholesale.trading.continuous import declare_total, place_orders
from ejiaoyi.wholesale.trading.interventions import pause_round
from ejiaoyi.wholesale.trading.listings import post_listing, take_listing
from ejiaoyi.wholesale.trading.sealed import submit_bids
from tests.factories import client_of, make_market, official
from tests.metering.factories import make_readings
from tests.wholesale.contract_factories import MWH, make_contract, set_retail_volume
from tests.wholesale.round_factories import make_path, make_round
from tests.wholesale.trading_steps import APRIL, buy, buyer, clear, confirm, dispatcher, hour, plant, sell

pytestmark = pytest.mark.django_db


def get(actor, path):
    return client_of(actor).get(f"/api/v1{path}").json()


def test_a_rounds_notices_and_messages_are_read_in_either_language(market):
    seller, round = plant(market), make_round(market, name="")
    submit_bids(seller, round, [sell(30, 200)])
    pause_round(official(market), round, "fault")
    notice, message = Notice.objects.get(category="trading"), inbox.messages_for(seller).get()
    with translation.override("en"):
        assert notice.text == str(message) == f"“{round}” is paused: fault"
        assert "Direct trade" in str(notice)
    with translation.override("zh-hans"):
        assert all("电力直接交易" in text for text in (notice.title, str(notice), notice.text, str(message)))


def test_the_grid_shows_a_retailers_open_position_beside_its_limit(market):
    retailer, round = buyer(market, Kind.RETAILER), make_round(market)
    set_retail_volume(retailer.own, APRIL, 77 * MWH)
    make_contract(plant(market).own, retailer.own, APRIL, MWH, 300_00)
    page = client_of(retailer).get(f"/rounds/{round.pk}/bid/").text
    assert page.count('<td class="num position">47.00</td>') == 24
    assert "num position" not in client_of(retailer).get(f"/rounds/{round.pk}/bid/?side=sell").text


def test_a_party_sees_its_own_result_and_the_dispatcher_the_room_on_the_ties(clock):
    market = make_market("yangtze")
    make_path(market, limit_kw=1000, loss_ppm=0)
    seller, user, round = plant(market, area="AH"), buyer(market, area="SH"), make_round(market, "multipath")
    submit_bids(seller, round, [sell(50, 200)])
    submit_bids(user, round, [buy(50, 330)])
    assert "not_cleared" in str(get(seller, f"/rounds/{round.pk}/own-result/"))
    clear(round, clock)
    own = [get(each, f"/rounds/{round.pk}/own-result/")["sides"][0] for each in (seller, user)]
    assert [(each["side"], float(each["mwh"]), float(each["price"])) for each in own] == [
        ("sell", 30, 250),
        ("buy", 30, 280),
    ]
    [tie] = get(dispatcher(market), f"/rounds/{round.pk}/security-check/")["ties"]
    assert (tie["period"], float(tie["room_mwh"]), tie["full_periods"]) == (hour().key, 0, 1)
    assert "Room left on the ties" in client_of(dispatcher(market)).get(f"/rounds/{round.pk}/").text


def test_ordering_is_offered_once_a_total_is_declared(clock):
    market = make_market("yangtze")
    make_path(market)
    seller, round = plant(market, area="AH"), make_round(market, "continuous")
    client, path = client_of(seller), f"/rounds/{round.pk}/"
    page = client.get(path).text
    assert (f"{path}order/" in page, "Declare your total volume for this round first." in page) == (
        False,
        True,
    )
    declare_total(seller, round, 50 * MWH)
    place_orders(seller, round, [sell(20, 300)])
    page = client.get(path).text
    assert (f"{path}order/" in page, "of which 30.00 MWh is left" in page) == (True, True)


def test_chongqings_grid_company_buys_for_each_trading_unit_apart(clock):
    market = make_market("chongqing")
    round, seller, grid = make_round(market), plant(market), buyer(market, Kind.GRID)
    submit_bids(seller, round, [sell(9, 300)])
    submit_bids(buyer(market), round, [buy(1, 400)])
    for unit, mwh in (("business", "4"), ("residential", "2"), ("residential", "3")):
        body = {"side": "buy", "agency_unit": unit, "lines": [{"period": hour().key, "mwh": mwh}]}
        reply = client_of(grid).post(f"/api/v1/rounds/{round.pk}/bid/", json.dumps(body), "application/json")
        assert reply.status_code == 200
    page = client_of(grid).get(f"/rounds/{round.pk}/bid/?agency_unit=residential").text
    assert ('name="lines.mwh" value="3"' in page, 'name="lines.mwh" value="4"' in page) == (True, False)
    bought = confirm(round, clock).contracts.filter(buyer=grid.own)
    assert {each.agency_unit: total_wh(each.volumes()) / MWH for each in bought} == {
        "business": 4,
        "residential": 3,
    }
    listed = make_round(market, "listing", product="agency", listing_side="buy")
    take_listing(seller, post_listing(grid, listed, [buy(5)], agency_unit="bulk_supply"), 5 * MWH)
    assert confirm(listed, clock).contracts.get().agency_unit == "bulk_supply"


def test_progress_against_the_plan_counts_the_metered_days(market, clock):
    hydro, other, user = plant(market, source="hydro"), plant(market, source="hydro"), buyer(market)
    for each in (hydro, other, plant(market, source="hydro"), plant(market, source="coal")):
        make_contract(each.own, user.own, APRIL, 10 * MWH, 300_00)
    clock.set("2027-04-12 09:00:00")
    readings = np.full((30, 24), -1)
    readings[:10] = readings[10, :5] = 9 * MWH
    make_readings(hydro.own, APRIL, readings)
    path = "/wholesale-contracts/plan-progress/"
    [row] = get(user, path)["sources"]  # The only coal plant would be given away by a row of its own.
    assert [float(row[name]) for name in ("plan_mwh", "due_mwh", "metered_mwh", "fulfilled")] == [
        21600,
        2400,
        2160,
        90,
    ]
    assert [len(get(each, path)["plants"] or ()) for each in (user, hydro, dispatcher(market))] == [0, 1, 4]
    assert "Plan fulfilled" in client_of(hydro).get(path).text
