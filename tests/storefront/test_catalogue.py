from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from ejiaoyi.accounts import duties, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.disclosure import notices, prices
from ejiaoyi.disclosure.prices import Series
from ejiaoyi.packages import listing
from ejiaoyi.packages.eligibility import Conditions
from ejiaoyi.packages.terms import Green, Source, SourceShare
from ejiaoyi.rules.cases import calculate
from ejiaoyi.rules.periods import add_months
from tests.factories import client_of, make_market, staff_of
from tests.marketplace.factories import make_contract, make_retailer, make_user
from tests.metering.factories import make_readings
from tests.packages.factories import APRIL, deviation, make_package, make_store, make_terms

MWH = 10**6
# 365 MWh a year is one a day, so 30 in April.
ONE_A_DAY = {"use_mwh": "365", "shape": "continuous"}


def api(path, actor=None, **query):
    reply = client_of(actor).get(f"/api/v1/{path}", query)
    assert reply.status_code == 200, reply.content
    return reply.json()


def catalogue(actor=None, **query):
    return api("packages/", actor, **query)["results"]


def costs(actor=None, **query):
    return [(each["name"], each["estimated_amount"]) for each in catalogue(actor, **query)]


def user_at(market, hour):
    """A user who has taken 1 MWh in one hour of every day for a year."""
    user = make_user(market, None)
    for back in range(1, 13):
        make_readings(
            user.own, add_months(date(2027, 3, 1), -back), [MWH * (each == hour) for each in range(24)]
        )
    return user


def test_the_catalogue_is_public_and_paged_and_holds_only_what_is_on_sale(shop, market):
    packages = [make_package(shop) for _ in range(3)]
    make_package(shop, status="approved")
    make_package(shop, make_terms(date(2027, 3, 1)))
    make_package(shop, make_terms(catalogue="custom"), for_user=make_user(market).own)
    make_package(make_retailer(make_market()).own)
    page = api("packages/", page_size=2)
    assert (page["count"], bool(page["next"])) == (3, True)
    assert [each["code"] for each in page["results"]] == [package.code for package in packages[:2]]


def test_each_user_finds_the_cheapest_for_their_own_hours_first(shop, market):
    make_package(shop, make_terms(fee=10_00), name="flat")
    make_package(shop, make_terms(fee=10_00, time_of_use=True), name="hourly")
    assert costs(user_at(market, 12)) == [("hourly", "6300.00"), ("flat", "9300.00")]
    assert costs(user_at(market, 19)) == [("flat", "9300.00"), ("hourly", "12300.00")]


def test_a_yearly_use_that_a_user_enters_scales_their_own_curve(shop, market):
    make_package(shop, make_terms(fee=10_00, time_of_use=True), name="hourly")
    user = user_at(market, 12)
    assert costs(user, use_mwh="730") == [("hourly", "12600.00")]
    assert costs(user, **ONE_A_DAY) == [("hourly", "9300.00")]
    assert "0.210 yuan/kWh" in client_of(user).get("/packages/").text


def test_the_order_form_costs_the_volumes_as_they_are_typed(shop, market):
    package = make_package(shop, make_terms(fee=10_00, time_of_use=True))
    client, headers = client_of(make_user(market)), {"HX-Request": "true", "HX-Target": "preview"}

    def preview(valley_mwh):
        volumes = {"volumes.2027-04": ["0"] * 12 + [valley_mwh] + ["0"] * 6 + ["1"] + ["0"] * 4}
        return client.post(f"/packages/{package.pk}/order/", volumes, headers=headers).text

    assert "<strong>2,510</strong>" in preview("10")
    assert "Estimated cost" not in preview("180")


def test_a_visitor_enters_a_yearly_use_and_a_shape(shop):
    make_package(shop, make_terms(fee=10_00), name="flat")
    make_package(shop, make_terms(fee=11_00, time_of_use=True), name="hourly")
    assert costs(**ONE_A_DAY) == [("flat", "9300.00"), ("hourly", "9330.00")]
    assert costs(use_mwh="365", shape="day_shift")[0][0] == "hourly"
    assert catalogue(**ONE_A_DAY)[0]["grid_amount"] == "10500.00"


def test_sorting_by_the_worst_case_puts_a_fixed_price_first(shop):
    make_package(shop, make_terms(fixed_price=330_00), name="fixed")
    make_package(shop, make_terms(fee=10_00), name="floating")
    assert [name for name, _cost in costs()] == ["floating", "fixed"]
    assert [name for name, _cost in costs(sort="worst_case")] == ["fixed", "floating"]


def test_the_sensitivity_is_what_the_bill_would_be(shop):
    shares = {"gain_share_pct": Decimal(60), "loss_share_pct": Decimal(20)}
    package = make_package(shop, make_terms(fixed_price=320_00, deviation=deviation(10, 50), **shares))
    report = api(f"packages/{package.pk}/estimate/", **ONE_A_DAY)
    assert (
        report["months"][0] | {"wholesale_price": "300.00", "wholesale_month": "2026-04"}
        == report["months"][0]
    )

    def bill(metered_mwh, wholesale_price):
        sides = {
            f"{side}_{name}_pct": pct
            for side in ("over", "under")
            for name, pct in (("tolerance", 10), ("liability", 50))
        }
        contract = {
            "id": "A",
            "pricing": "share",
            "mwh": 30,
            "fixed_price": 320,
            "wholesale_price": wholesale_price,
        }
        case = {
            "kind": "retail_bill",
            "rulebook": "qinghai",
            "metered_mwh": metered_mwh,
            "auction_price": 400,
        }
        return calculate(case | {"contracts": [contract | shares | sides]})["total"]

    moves = report["sensitivity"]
    assert [move["by_price_amount"] for move in moves] == [
        bill(30, price) for price in (240, 270, 300, 330, 360)
    ]
    assert [move["by_use_amount"] for move in moves] == [bill(mwh, 300) for mwh in (24, 27, 30, 33, 36)]
    # 36 MWh at 308, of which 1.5 is borne at 440 instead.
    assert moves[-1]["by_use_amount"] == "11286.00"


def test_each_month_has_its_own_use_fixed_price_and_wholesale_price(shop, market):
    prices.publish(Actor.system(market), Series.MARKET_AVERAGE, date(2027, 12, 1), average=500_00)
    span = (date(2027, 11, 1), date(2028, 1, 1))
    make_package(shop, make_terms(*span, fixed_price=1, prices=((100_00,), (200_00,))), name="fixed")
    make_package(shop, make_terms(*span, fee=0), name="floating")
    prices.publish(Actor.system(market), Series.MARKET_AVERAGE, date(2026, 11, 1), average=400_00)
    assert costs(**ONE_A_DAY) == [
        ("fixed", f"{30 * 100 + 31 * 200}.00"),
        ("floating", f"{30 * 400 + 31 * 500}.00"),
    ]


def test_green_estimates_add_the_environmental_value_up_to_its_ceiling(shop, market):
    prices.publish(Actor.system(market), Series.ENVIRONMENTAL_VALUE, APRIL, average=20_00)
    sources = (SourceShare(Source.WIND, 50, 10_00), SourceShare(Source.SOLAR, 20, 30_00))
    make_package(shop, make_terms(green=Green(30_00)), name="all")
    make_package(shop, make_terms(green=Green(30_00, sources=sources)), name="by source")
    make_package(shop, make_terms(fee=1_00, green=Green(15_00, certificates_only=True)), name="certificates")
    assert costs(**ONE_A_DAY) == [("by source", "9570.00"), ("all", "9900.00"), ("certificates", "480.00")]


def test_certificates_that_nobody_has_traded_are_estimated_at_their_ceiling(shop):
    package = make_package(shop, make_terms(fee=1_00, green=Green(15_00, certificates_only=True)))
    (month,) = api(f"packages/{package.pk}/estimate/", **ONE_A_DAY)["months"]
    assert (month["amount"], month["wholesale_price"]) == ("480.00", None)
    assert client_of().get(f"/packages/{package.pk}/").status_code == 200


def test_a_retailers_own_average_does_not_leak_through_an_estimate(shop, market):
    make_package(shop)
    before = costs()
    prices.publish(Actor.system(market), Series.RETAILER_AVERAGE, APRIL, average=1, participant=shop)
    assert costs() == before


def test_without_any_price_there_is_no_estimate_and_the_pages_say_so(market):
    package = make_package(make_retailer(market).own)
    assert costs() == [(package.name, None)]
    for path in ("/packages/", f"/packages/{package.pk}/", f"/packages/compare/?package={package.pk}", "/"):
        assert "so there is no estimate" in client_of().get(path).text


def test_what_a_user_cannot_order_comes_last_and_says_why(shop, market):
    user = make_user(market)
    make_package(shop, make_terms(catalogue="micro", fee=0), name="micro")
    make_package(shop, make_terms(fee=1_00), conditions=Conditions(min_voltage_kv=Decimal(35)), name="35 kV")
    make_package(shop, make_terms(date(2027, 5, 1)), name="May")
    package = make_package(shop, name="open")
    found = [(each["name"], (each["obstacle"] or {}).get("code")) for each in catalogue(user)]
    assert found == [
        ("open", None),
        ("micro", "use_too_high"),
        ("35 kV", "voltage_too_low"),
        ("May", "window_not_open"),
    ]
    assert [each["name"] for each in catalogue(user, orderable="true")] == ["open"]
    assert "at most 50.00 MWh. Yours is 12,000.00 MWh." in client_of(user).get("/packages/").text
    assert api(f"packages/{package.pk}/", user)["room_mwh"] == "180"


def test_a_visitor_is_told_of_closed_windows_and_of_a_use_that_does_not_fit(shop, clock):
    make_package(shop, make_terms(catalogue="micro", fee=0))
    assert catalogue()[0]["obstacle"] is catalogue(use_mwh="50")[0]["obstacle"] is None
    assert catalogue(use_mwh="50.01")[0]["obstacle"]["code"] == "use_too_high"
    clock.set("2027-03-24 00:00")
    assert catalogue()[0]["obstacle"]["code"] == "window_closed"


def test_a_withdrawn_package_keeps_its_page_and_says_that_it_is_gone(shop):
    package = listing.withdraw(staff_of(shop), make_package(shop))
    assert catalogue() == []
    assert "no longer on sale" in client_of().get(f"/packages/{package.pk}/").text


def test_nobody_else_reaches_a_custom_package_by_any_route(shop, market):
    user = make_user(market, 200_000, voltage_kv=110)
    package = make_package(shop, make_terms(catalogue="custom"), for_user=user.own, name="Secret terms")
    paths = [
        f"/packages/{package.pk}/",
        f"/packages/{package.pk}/estimate/",
        f"/packages/compare/?package={package.pk}",
    ]
    assert all("Secret terms" in client_of(user).get(path).text for path in paths)
    for other in (None, make_user(market, 200_000, voltage_kv=110), make_retailer(market)):
        client = client_of(other)
        assert all(client.get(f"/api/v1{path}").status_code >= 400 for path in paths)
        assert not any(
            "Secret terms" in client.get(path).text
            for path in (*paths, "/packages/", f"/stores/{package.store_id}/")
        )


def test_up_to_four_are_compared(shop):
    ids = [make_package(shop, make_terms(fee=fee)).pk for fee in (4_00, 3_00, 2_00, 1_00, 0)]
    compared = api("packages/compare/", package=ids[:4], **ONE_A_DAY)["packages"]
    assert [each["estimated_amount"] for each in compared] == ["9120.00", "9090.00", "9060.00", "9030.00"]
    for wrong in (ids, [], ["x"], [10**30]):
        assert (
            client_of()
            .get("/api/v1/packages/compare/", {"package": wrong})
            .json()["error"]["fields"]["package"]
        )


@pytest.mark.parametrize(
    "query", [{"use_mwh": "abc"}, {"use_mwh": "0"}, {"use_mwh": "1e9"}, {"shape": "x"}, {"sort": "x"}]
)
def test_a_bad_filter_is_explained(shop, query):
    make_package(shop)
    assert list(client_of().get("/api/v1/packages/", query).json()["error"]["fields"]) == list(query)
    assert 'role="alert"' in client_of().get("/packages/", query).text


def test_names_stay_text_in_pages_charts_and_the_export(shop):
    make_store(shop, name="<b>x</b>")
    package = make_package(shop, name="=1+1<b>x</b>")
    for path in (
        "/packages/",
        f"/packages/{package.pk}/",
        f"/packages/compare/?package={package.pk}",
        "/stores/",
        f"/stores/{package.store_id}/",
    ):
        page = client_of().get(path).text
        assert "<b>x" not in page
        assert "&lt;b&gt;x" in page
    sheet = load_workbook(BytesIO(client_of().get("/packages/export/").getvalue())).active
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1<b>x</b>", "s")


def test_the_queries_of_the_ranked_page_do_not_grow_with_the_catalogue(shop, market):
    client = client_of(user_at(market, 12))

    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert client.get("/packages/").status_code == 200
        return len(captured)

    make_package(shop)
    queries()
    few = queries()
    for _ in range(10):
        retailer = make_retailer(market).own
        for fee in (1_00, 2_00, 3_00):
            make_package(retailer, make_terms(fee=fee))
    assert queries() == few


def test_customers_alone_are_told_their_retailers_prices_each_month(shop, market, clock):
    customer, stranger = make_user(market), make_user(market)
    make_contract(customer.own, make_package(shop), 10)
    prices.publish(Actor.system(market), Series.RETAILER_AVERAGE, APRIL, average=287_50, participant=shop)
    clock.set("2027-05-01 00:01")
    duties.perform_duties(market), duties.perform_duties(market)
    notice = notices.visible_to(customer).get(publisher=shop)
    assert "weighted average of 287.5 yuan/MWh" in notice.text
    assert inbox.messages_for(customer).filter(subject_type="disclosure.notice").count() == 1
    assert not notices.visible_to(stranger).filter(publisher=shop)
    assert list(notices.addressees(staff_of(shop))) == [customer.own]
