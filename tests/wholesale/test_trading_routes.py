"""Trading through the API and through files, and who may see what."""

import io
import json
from datetime import date

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.config.calculations import results_of
from ejiaoyi.wholesale.trading.continuous import place_orders
from ejiaoyi.wholesale.trading.sealed import submit_bids
from tests.factories import client_of, make_market, official
from tests.wholesale.contract_factories import MWH, publish_shapes
from tests.wholesale.round_factories import make_round
from tests.wholesale.trading_steps import buy, buyer, clear, dispatcher, hour, plant, publish, sell

pytestmark = pytest.mark.django_db


def post(actor, path, status=200, **body):
    reply = client_of(actor).post(f"/api/v1{path}", json.dumps(body), content_type="application/json")
    assert reply.status_code == status, reply.content
    return reply.json()


def get(actor, path):
    return client_of(actor).get(f"/api/v1{path}").json()


def content(actor, path):
    return b"".join(client_of(actor).get(path).streaming_content)


def upload(actor, round, data, name="bids.csv"):
    return client_of(actor).post(
        f"/api/v1/rounds/{round.pk}/upload/", {"file": SimpleUploadedFile(name, data)}
    )


def standing(round):
    return list(
        round.bids.filter(status="standing")
        .order_by("pk")
        .values_list("slot_key", "side", "volume_wh", "price")
    )


def test_a_program_trades_an_auction_and_repeats_it_offline(market, clock):
    operator, seller, user = official(market), plant(market), buyer(market)
    terms = {
        "cycle": "monthly",
        "product": "direct",
        "method": "pairwise",
        "price_floor": "0",
        "price_cap": "650",
    }
    window = {"opens_at": "2027-03-08T09:00:00+08:00", "closes_at": "2027-03-08T17:00:00+08:00"}
    announced = post(
        operator, "/rounds/announce/", start_date="2027-04-01", last_date="2027-04-30", **terms, **window
    )
    path, period = f"/rounds/{announced['id']}", announced["periods"][7]
    clock.set("2027-03-08 09:00")
    steps = [
        {"period": period, "mwh": "100", "price": "300"},
        {"period": period, "mwh": "100", "price": "350"},
    ]
    post(seller, f"{path}/bid/", side="sell", lines=steps)
    post(user, f"{path}/bid/", side="buy", lines=[{"period": period, "mwh": "150", "price": "400"}])
    clear(market.rounds.get(), clock)

    result = get(user, f"{path}/result/")
    assert (result["mwh"], result["price"], result["periods"][8]["price"]) == ("150", "358.33", None)
    assert result["supply"] == [{"mwh": "100", "price": "300.00"}, {"mwh": "100", "price": "350.00"}]
    [case] = json.loads(content(operator, f"{path}/case/"))
    assert results_of(case)["periods"][period]["price"] == "358.33"

    post(
        dispatcher(market),
        f"{path}/report-finding/",
        mwh="30",
        reason="overload",
        plants=[seller.own.pk],
        bands=["07"],
    )
    assert get(user, "/security-findings/")["results"] == []
    post(dispatcher(market), f"{path}/answer-check/")
    post(operator, f"{path}/curtail/")
    post(operator, f"{path}/publish/")
    [bid] = get(user, f"{path}/own-bids/")["bids"]
    assert (bid["filled_mwh"], bid["explanation"][-29:]) == ("120", "30.00 MWh was then curtailed.")
    objection = post(user, f"{path}/object/", grounds="Why was it cut?")
    post(operator, f"/result-objections/{objection['id']}/answer/", answer="A line is out.")
    post(seller, f"{path}/confirm/")
    assert post(user, f"{path}/confirm/")["status"] == "confirmed"


def test_bids_are_sealed_from_everybody_until_clearing_and_from_rivals_for_good(market, clock):
    round, seller, user, operator = make_round(market), plant(market), buyer(market), official(market)
    [bid] = submit_bids(seller, round, [sell("123.456", "333.33")])
    submit_bids(user, round, [buy(10, 400)])
    for actor in (user, operator, official(market, Role.REGULATOR)):
        client = client_of(actor)
        assert client.get(f"/bids/{bid.pk}/").status_code == 404
        paths = ("", "book/", "result/", "case/", "order/", "listings/", "security-check/", "own-bids/")
        for path in (*(f"/rounds/{round.pk}/{each}" for each in paths), "/bids/"):
            for reply in (client.get(path), client.get(f"/api/v1{path}")):
                assert reply.status_code < 500
                assert b"333.33" not in reply.content and b"123.456" not in reply.content
    clear(round, clock)
    assert get(operator, f"/bids/{bid.pk}/")["price"] == "333.33"
    assert client_of(user).get(f"/bids/{bid.pk}/").status_code == 404
    [trade] = get(user, "/trades/")["results"]
    assert (trade["seller"], trade["buyer"]["id"]) == (None, user.own.pk)
    assert get(plant(market), "/trades/")["results"] == []


def test_the_template_comes_back_as_the_same_bids(market):
    round = make_round(market, cycle="annual", start_date=date(2028, 1, 1), end_date=date(2029, 1, 1))
    seller, slots = plant(market), round.slots()
    submit_bids(
        seller, round, [sell("1.5", 300, slots[0]), sell(2, "310.01", slots[0]), sell(3, 280, slots[47])]
    )
    before, template = standing(round), content(seller, f"/rounds/{round.pk}/template/")
    limits_mwh = {
        row[6]
        for row in openpyxl.load_workbook(io.BytesIO(template)).active.values
        if row[2] == "23:00-24:00"
    }
    assert limits_mwh == {2900, 3000, 3100}
    assert upload(seller, round, template, "bids.xlsx").status_code == 200
    assert standing(round) == before
    assert round.bids.count() == 6


def test_one_months_figures_can_be_repeated_over_the_year(market):
    round = make_round(market, cycle="annual", start_date=date(2028, 1, 1), end_date=date(2029, 1, 1))
    seller, lines = (
        plant(market),
        [{"period": slot.key, "mwh": "2", "price": "300"} for slot in round.slots()],
    )
    post(seller, f"/rounds/{round.pk}/bid/", 422, side="sell", repeat=True, lines=lines[:25])
    post(seller, f"/rounds/{round.pk}/bid/", side="sell", repeat=True, lines=lines[:24])
    assert [key for key, *_figures in standing(round)] == [slot.key for slot in round.slots()]


def test_the_chinese_template_of_a_round_in_shapes_reads_back():
    market = make_market("yunnan")
    publish_shapes(market)
    round, user = make_round(market, "last_pair", in_shapes=True), buyer(market)
    submit_bids(user, round, [buy(5, 300, hour(band="D5"))])
    client = client_of(user)
    client.cookies["django_language"] = "zh-hans"
    template = b"".join(client.get(f"/rounds/{round.pk}/template/").streaming_content)
    assert upload(user, round, template, "bids.xlsx").status_code == 200
    assert standing(round) == [(hour(band="D5").key, "buy", 5 * MWH, 300_00)]


def test_the_chinese_template_keeps_days_kinds_of_day_and_sides_apart(market):
    weeks = {"start_date": date(2027, 3, 22), "end_date": date(2027, 4, 12), "block": "working_and_rest"}
    round, seller = make_round(market, cycle="weekly", **weeks), plant(market)
    submit_bids(seller, round, [sell(1, 300, slot) for slot in round.slots()])
    before, client = sorted(standing(round)), client_of(seller)
    client.cookies["django_language"] = "zh-hans"
    template = SimpleUploadedFile("申报.xlsx", client.get(f"/rounds/{round.pk}/template/").getvalue())
    assert client.post(f"/rounds/{round.pk}/upload/", {"file": template, "side": "buy"}).status_code == 302
    assert sorted(standing(round)) == before


def test_a_traders_own_csv_in_gbk_and_kwh_is_read(market):
    round, seller = make_round(market), plant(market)
    data = "时段,方向,电量(kWh),价格(元/兆瓦时)\n7:00-8:00,卖出,1500,300\n8:00-9:00,,0,\n".encode("gbk")
    assert upload(seller, round, data).status_code == 200
    assert standing(round) == [(hour().key, "sell", 1_500_000, 300_00)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2027-04,8:00-9:00,sell,ten,300", "A number is expected"),
        ("2027-04,8:00-9:00,sell,-1,300", "A volume is at least"),
        ("2027-04,8:00-9:00,sell,1,1000.01", "outside this round's limits"),
        ("2027-04,8:00-9:00,sell,1,", "has no price"),
        ("2027-04,8:00-9:00,hold,1,300", "Choose one of"),
        ("2027-05,8:00-9:00,sell,1,300", "does not trade this period"),
        ("2027-04,7:00-8:00,buy,1,300", "allows only one"),
    ],
)
def test_a_bad_file_is_refused_by_row_and_leaves_the_earlier_bids(market, row, cause):
    round, seller = make_round(market), plant(market)
    submit_bids(seller, round, [sell(9, 250)])
    reply = upload(seller, round, f"date,hour,side,mwh,price\n2027-04,7:00-8:00,sell,5,300\n{row}\n".encode())
    message = reply.json()["error"]["message"]
    assert "Row 3" in message and cause in message
    assert standing(round) == [(hour().key, "sell", 9 * MWH, 250_00)]


def test_the_book_shows_levels_without_names(market):
    round, first, second, user = make_round(market, "continuous"), plant(market), plant(market), buyer(market)
    place_orders(first, round, [sell(10, 300)])
    place_orders(second, round, [sell(5, 300), sell(5, 320)])
    order = post(user, f"/rounds/{round.pk}/order/", period=hour().key, side="buy", mwh="3", price="310")
    assert (order["filled_mwh"], order["filled_price"], order["open_mwh"]) == ("3", "305.00", "0")
    book = get(user, f"/rounds/{round.pk}/book/?band=07")
    assert [(level["price"], level["mwh"], level["orders"]) for level in book["sells"]] == [
        ("300.00", "12", 2),
        ("320.00", "5", 1),
    ]
    assert book["quotes"][7]["last_price"] == "305.00"
    assert first.own.name not in client_of(user).get(f"/rounds/{round.pk}/").content.decode()


def test_the_dispatcher_publishes_ties_and_paths():
    market = make_market("yangtze")
    keeper, span = dispatcher(market), {"start_date": "2027-04-01", "last_date": "2027-04-30"}
    post(official(market), "/tie-limits/publish/", 403, tie="AH-SH", hourly_kw=[5] * 24, **span)
    assert post(keeper, "/tie-limits/publish/", tie="AH-SH", hourly_kw=[5] * 24, **span)["lowest_kw"] == 5
    figures = {
        "origin": "AH",
        "destination": "SH",
        "export_tariff": "20",
        "regional_tariff": "10",
        "loss_pct": "2",
    }
    post(keeper, "/transfer-paths/publish/", 422, name="east", ties=[{"tie": "unknown"}], **figures)
    path = post(
        keeper,
        "/transfer-paths/publish/",
        name="east",
        ties=[{"tie": "AH-SH", "factor_pct": "60"}],
        **figures,
    )
    round = make_round(market, "multipath")
    post(
        keeper,
        f"/transfer-paths/{path['id']}/revise/",
        ties=[{"tie": "AH-SH"}],
        **figures | {"loss_pct": "3"},
    )
    assert (market.transfer_paths.get().loss_ppm, round.paths[0].loss_ppm, round.paths[0].ties) == (
        30_000,
        20_000,
        {"AH-SH": 600_000},
    )


def test_pages_take_no_more_queries_for_more_bidders(market, clock):
    def queries(bidders):
        round, user = make_round(market), buyer(market)
        for seller in (plant(market) for _ in range(bidders)):
            submit_bids(seller, round, [sell(1, 300), sell(1, 300, hour(8))])
        submit_bids(user, round, [buy(1, 300 + step) for step in range(bidders)])
        publish(round, clock)
        client = client_of(user)
        with CaptureQueriesContext(connection) as captured:
            for path in ("/rounds/", f"/rounds/{round.pk}/", "/bids/", "/trades/", "/trading-calendar/"):
                assert client.get(path).status_code == 200
        return len(captured)

    assert queries(2) == queries(6)
