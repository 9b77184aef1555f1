"""Trading by each method in Chromium."""

import pytest

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.wholesale.trading.continuous import declare_total, place_orders
from ejiaoyi.wholesale.trading.sealed import submit_bids
from tests.factories import make_market, official
from tests.wholesale.contract_factories import MWH
from tests.wholesale.round_factories import make_path, make_round
from tests.wholesale.trading_steps import buy, buyer, clear, dispatcher, hour, plant, sell, traded

PASTE = """(input, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    input.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""


def cell(site, band, name):
    return site.page.get_by_label(f"{hour(band).band_label} {name}")


def paste(site, band, text, name="Bid volume 1"):
    cell(site, band, name).evaluate(PASTE, text)
    return site


def test_a_uniform_auction_from_notice_to_contracts(site, clock):
    market = make_market(price_floor=80, price_cap=650)
    operator, seller, retailer = official(market), plant(market), buyer(market, Kind.RETAILER)
    site.log_in(operator).open("/rounds/").do("Announce a round").shows(
        "2027-04-01 – 2027-04-30", "80.0 – 650.0"
    )
    round = market.rounds.get()
    page = f"/rounds/{round.pk}/"
    clock.set(round.opens_at)

    site.log_in(seller).open(page).follow("Enter bids").shows("3,000.00")
    paste(site, 7, "100\t300\t100\t350\n3001\t300\n").submit().shows("at most 3,000.00 MWh", "article 102")
    assert cell(site, 7, "Bid price 2").input_value() == "350"
    cell(site, 8, "Bid volume 1").fill("50")
    site.submit().shows("Sealed until clearing")

    site.log_in(retailer).open(page).follow("Enter bids")
    site.page.get_by_role("link", name="Add a step").click()
    paste(site, 7, "150\t400\t\t\t\t\t50\t320").submit().shows("Your bids are in")

    clock.set(round.closes_at)
    site.log_in(operator).open(page).do("Clear the round")
    jobs.run_pending()
    site.log_in(dispatcher(market)).open(page).do("Report a violation", mwh="10", reason="A line is out.")
    site.do("Answer the security check")
    site.log_in(operator).open(page).do("Curtail the trades").do("Publish the result")
    site.log_in(seller).open(page).do("Confirm your result")
    site.log_in(retailer).open(page).shows(
        "Supply and demand, 2027-04 07:00-08:00", "your price 320.0 is below"
    )
    site.do("Confirm your result").shows("Result confirmed", "140.00", "350.0")
    assert round.contracts.count() == 2


@pytest.mark.parametrize(("method", "price"), [("last_pair", "355.0"), ("pairwise", "358.33")])
def test_an_auction_bid_from_a_file(site, clock, method, price):
    market = make_market("yunnan")
    round, seller, user = make_round(market, method), plant(market), buyer(market)
    submit_bids(user, round, [buy(100, 400), buy(50, 400 if method == "pairwise" else 360)])
    rows = "时段,电量,价格\n7:00-8:00,100,300\n7:00-8:00,100,350\n".encode("gbk")
    site.log_in(seller).open(f"/rounds/{round.pk}/")
    site.do("Upload a bid file", file={"name": "申报.csv", "mimeType": "text/csv", "buffer": rows})
    clear(round, clock)
    site.open(f"/rounds/{round.pk}/").shows("150.00", price, "Filled in full")


def test_a_multipath_auction(site, clock):
    market = make_market("yangtze")
    make_path(market, limit_kw=2000)
    round, seller, user = make_round(market, "multipath"), plant(market, area="AH"), buyer(market, area="SH")
    submit_bids(seller, round, [sell(100, 340)])
    site.log_in(user).open(f"/rounds/{round.pk}/").follow("Enter bids").shows("Enter landed prices")
    paste(site, 7, "98\t450").submit()
    clear(round, clock)
    site.open(f"/rounds/{round.pk}/").shows("AH-SH", "60.00", "375.6", "A tie was full")


def test_continuous_orders_on_a_live_book(site):
    market = make_market()
    round, seller, user = make_round(market, "continuous"), plant(market), buyer(market)
    site.log_in(user).open(f"/rounds/{round.pk}/").fill(band="07").shows("No order is waiting")
    place_orders(seller, round, [sell(10, "333.3")])
    site.shows("333.3").follow("07:00-08:00").shows("3,000.00")
    site.submit(mwh="25", price="340.7").shows("10.00", "337.0", "Waiting for the other side")
    site.do("Cancel the order").shows("The rest was withdrawn")
    assert traded(round) == [(seller.own.pk, user.own.pk, 10, 337)]


def test_continuous_orders_between_provinces(site):
    market = make_market("yangtze")
    make_path(market)
    round, seller, user = make_round(market, "continuous"), plant(market, area="AH"), buyer(market, area="SH")
    declare_total(user, round, 10 * MWH)
    place_orders(user, round, [buy(10, 450)])
    site.log_in(seller).open(f"/rounds/{round.pk}/").do("Declare your total volume", mwh="240")
    site.follow("Order in many periods")
    paste(site, 0, "10\t300").page.get_by_role("button", name="Copy the first row down").click()
    site.submit().shows("411.2").do("Cancel all your orders")
    assert (round.bids.filter(status="withdrawn").count(), len(traded(round))) == (23, 1)


def test_the_grid_company_lists_and_a_plant_takes_by_the_hour(site, clock):
    market = make_market()
    round = make_round(market, "listing", product="agency", listing_side="buy")
    grid, seller = buyer(market, Kind.GRID), plant(market)
    site.log_in(grid).open(f"/rounds/{round.pk}/").follow("Post a listing")
    paste(site, 7, "100\t300\n100\t280").submit().shows("200.00")
    site.log_in(seller).open(f"/rounds/{round.pk}/").follow(grid.own.name).follow("Take this listing")
    cell(site, 8, "Your take").fill("40")
    site.submit().shows("Your take is in")
    assert traded(clear(round, clock)) == [(seller.own.pk, grid.own.pk, 40, 280)]


def test_a_green_curve_is_taken_at_once_in_a_two_way_round(site):
    market = make_market()
    round = make_round(market, "two_way_listing", product="green", allocation="time", as_curves=True)
    solar, user = plant(market, source="solar"), buyer(market)
    site.log_in(solar).open(f"/rounds/{round.pk}/").follow("Post a listing")
    paste(site, 11, "30\t250\n10\t240").submit(environmental_price="22").shows("22.0")
    site.log_in(user).open(f"/rounds/{round.pk}/").follow(solar.own.name).follow("Take this listing")
    site.submit(mwh="41").shows("Only 40.00 MWh").submit(mwh="20").shows("Your take is in")
    assert [(mwh, price) for *_parties, mwh, price in traded(round)] == [(15, 250), (5, 240)]
