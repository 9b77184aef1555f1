"""One-way and two-way listing, the grid company's agency purchase, and green listings."""

from datetime import timedelta

import pytest

from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.config.calculations import results_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale import capabilities
from ejiaoyi.wholesale.models.bids import Listing
from ejiaoyi.wholesale.queries import month_contracts, net_bought
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading import replay
from ejiaoyi.wholesale.trading.listings import post_listing, take_listing, withdraw_listing, withdraw_take
from ejiaoyi.wholesale.trading.sealed import submit_bids
from tests.factories import client_of, make_market
from tests.support import race, refused
from tests.wholesale.contract_factories import MWH, make_contract
from tests.wholesale.round_factories import make_path, make_round
from tests.wholesale.trading_steps import (
    APRIL,
    buy,
    buyer,
    clear,
    confirm,
    hour,
    plant,
    room_mwh,
    sell,
    traded,
)

pytestmark = pytest.mark.django_db


def volumes(round):
    return [mwh for *_parties, mwh, _price in traded(round)]


@pytest.mark.parametrize(("allocation", "awards"), [("pro_rata", [60, 40]), ("time", [90, 10])])
def test_an_oversubscribed_listing_is_shared_at_the_close(market, clock, allocation, awards):
    round = make_round(market, "listing", listing_side="sell", allocation=allocation)
    seller, first, second = plant(market), buyer(market), buyer(market)
    with refused("wrong_side"):
        post_listing(first, round, [buy(10, 300)])
    listing = post_listing(seller, round, [sell(100, 320)])
    take_listing(first, listing, {hour(): 5 * MWH})
    take_listing(first, listing, {hour(): 90 * MWH})
    take_listing(second, listing, {hour(): 60 * MWH})
    assert traded(round) == []
    assert volumes(clear(round, clock)) == awards
    assert list(results_of(replay.cases_of(round)[0])["awards"].values()) == list(map(str, awards))
    assert room_mwh(second, round, Side.BUY) == 3000 - awards[1]


def test_the_grid_company_lists_its_agency_purchase_and_plants_share_each_hour(market, clock):
    round = make_round(
        market,
        "listing",
        product="agency",
        listing_side="buy",
        listing_closes_at=clock.now + timedelta(hours=1),
    )
    grid, first, second = buyer(market, Kind.GRID), plant(market), plant(market)
    with refused("wrong_side"):
        post_listing(buyer(market), round, [buy(10, 300)])
    listing = post_listing(grid, round, [buy(100, 300), buy(100, 250, hour(12))])
    clock.advance(hours=1)
    with refused("listing_closed"):
        withdraw_listing(grid, listing)
    take_listing(first, listing, {hour(): 100 * MWH, hour(12): 30 * MWH})
    take_listing(second, listing, {hour(): 25 * MWH})
    assert [(mwh, price) for *_parties, mwh, price in traded(confirm(round, clock))] == [
        (80, 300),
        (20, 300),
        (30, 250),
    ]
    assert {each.product for each in month_contracts(market, APRIL)} == {"agency"}


def test_withdrawals_free_both_sides(market, clock):
    round = make_round(market, "listing", listing_side="sell")
    seller, first, second = plant(market), buyer(market), buyer(market)
    listing = post_listing(seller, round, [sell(100, 320)])
    take_listing(first, listing, 10 * MWH)
    take_listing(second, listing, 10 * MWH)
    withdraw_take(first, listing)
    with refused("nothing_to_withdraw"):
        withdraw_listing(second, listing)
    withdraw_listing(seller, listing)
    assert not round.holds.exists()
    with refused("over_listing"):
        take_listing(first, listing, 10 * MWH)
    assert traded(clear(round, clock)) == []


def test_a_curve_is_taken_in_its_shape_at_once_while_it_lasts(market):
    round = make_round(market, "two_way_listing", allocation="time", as_curves=True)
    seller, user = plant(market), buyer(market)
    listing = post_listing(user, round, [buy(30, 400), buy(10, 200, hour(12))])
    with refused("curve_only"):
        take_listing(seller, listing, {hour(): MWH})
    with refused("own_listing"):
        take_listing(user, listing, MWH)
    take_listing(seller, listing, 20 * MWH)
    assert [(mwh, price) for *_parties, mwh, price in traded(round)] == [(15, 400), (5, 200)]
    with refused("over_listing") as caught:
        take_listing(seller, listing, 20_001_000)
    assert caught.value.figures["left"] == "20.00"
    take_listing(seller, listing, 4 * MWH)
    withdraw_listing(user, listing)
    assert room_mwh(user, round, Side.BUY) == 3000 - 18
    assert room_mwh(seller, round, Side.SELL) == 3000 - 18


def test_a_green_listing_keeps_its_environmental_value_apart(market, clock):
    round = make_round(market, "listing", product="green", listing_side="sell")
    solar, user = plant(market, source="solar"), buyer(market)
    with refused("wrong_side"):
        post_listing(plant(market, source="coal"), round, [sell(10, 250)], 20_00)
    take_listing(user, post_listing(solar, round, [sell(30, 250)], 20_00), 30 * MWH)
    confirm(round, clock)
    [bought] = month_contracts(market, APRIL, [user.own.pk])
    assert (bought.environmental_price, bought.prices[0, 7], bought.counterparty_id) == (
        20_00,
        250_00,
        solar.own.pk,
    )


def test_chongqings_agency_listing_takes_the_auctions_price_or_is_not_held(clock):
    market = make_market("chongqing")
    auction, seller, user, grid = make_round(market), plant(market), buyer(market), buyer(market, Kind.GRID)
    submit_bids(seller, auction, [sell(5, 380)])
    submit_bids(user, auction, [buy(5, 400)])
    clear(auction, clock)
    round = make_round(market, "listing", product="agency", listing_side="buy")
    with refused("no_auction_price"):
        post_listing(grid, round, [buy(10, slot=hour(8))])
    assert post_listing(grid, round, [buy(10)]).bids.get().price == 390_00


def test_a_cross_provincial_listing_is_at_the_landed_price_and_fits_the_tie(clock):
    market = make_market("yangtze")
    make_path(market, "AH", "SH", limit_kw=1000)
    make_path(market, "SH", "ZJ")
    round = make_round(market, "two_way_listing", allocation="time")
    listing = post_listing(buyer(market, area="SH"), round, [buy(100, 450)])
    with refused("no_path"):
        take_listing(plant(market, area="SH"), listing, MWH)
    take_listing(plant(market, area="AH"), listing, 45 * MWH)
    take_listing(plant(market, area="AH"), listing, 15 * MWH)
    assert volumes(clear(round, clock)) == [22.5, 7.5]
    assert set(round.matches.values_list("price", "landed_price")) == {(411_20, 450_00)}


@pytest.mark.django_db(transaction=True)
def test_two_takers_at_once_cannot_oversell_a_listing():
    market = make_market()
    round, users = make_round(market, "two_way_listing", allocation="time"), [buyer(market), buyer(market)]
    listing = post_listing(plant(market), round, [sell(100, 300)])
    raced = race(
        *(
            lambda user=user: take_listing(user, Listing.objects.get(pk=listing.pk), 60 * MWH)
            for user in users
        )
    )
    assert sorted(isinstance(each, Refusal) for each in raced) == [False, True]
    assert volumes(round) == [60]


def test_chongqings_surplus_is_listed_at_the_auctions_price(clock):
    market = make_market("chongqing")
    auction, seller, user, grid = make_round(market), plant(market), buyer(market), buyer(market, Kind.GRID)
    submit_bids(seller, auction, [sell(5, 380)])
    submit_bids(user, auction, [buy(5, 400)])
    clear(auction, clock)
    capabilities.publish_capability(grid, grid.own, "generation", [APRIL], energy_wh=2400 * MWH)
    round = make_round(market, "listing", product="surplus", listing_side="sell")
    assert 'value="390"' in client_of(grid).get(f"/rounds/{round.pk}/list/").text
    for line in (sell("100.1"), sell(1, slot=hour(8))):
        with refused("over_surplus"):
            post_listing(grid, round, [line])
    take_listing(user, post_listing(grid, round, [sell(100, 999)]), {hour(): 40 * MWH})
    assert traded(confirm(round, clock)) == [(grid.own.pk, user.own.pk, 40, 390)]


def test_a_plant_lists_its_contract_volume_for_transfer(market, clock):
    round = make_round(market, "two_way_listing", product="transfer", allocation="time")
    holder, other, user = plant(market), plant(market), buyer(market)
    make_contract(holder.own, user.own, APRIL, MWH, 300_00)
    take_listing(other, post_listing(holder, round, [buy(30, 280)]), 30 * MWH)
    confirm(round, clock)
    assert [net_bought(each.own.pk, APRIL)[:, 7].sum() for each in (holder, other)] == [0, -30 * MWH]
