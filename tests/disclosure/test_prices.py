from datetime import date

import pytest
from django.db import DatabaseError

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.prices import PublishedPrice, Series
from tests.factories import make_participant, official, staff_of
from tests.support import refused

APRIL = date(2027, 4, 1)


def test_a_change_is_a_new_version_and_the_old_one_stays(market):
    system = Actor.system(market)
    versions = [prices.publish(system, Series.MARKET_AVERAGE, APRIL, average=p).version for p in (1, 1, 2)]
    assert versions == [1, 1, 2]
    assert prices.latest(market, Series.MARKET_AVERAGE, APRIL).average == 2
    assert [price.average for price in prices.current(market)] == [2]
    with pytest.raises(DatabaseError):
        PublishedPrice.objects.update(average=3)


def test_a_retailers_own_price_is_kept_apart_and_can_cease(market):
    system = Actor.system(market)
    one, other = (make_participant(market, Kind.RETAILER) for _ in range(2))
    for retailer in (one, other):
        prices.publish(system, Series.RETAILER_AVERAGE, APRIL, average=retailer.pk, participant=retailer)
    assert [p.participant for p in prices.visible_to(staff_of(one), prices.current(market))] == [one]
    assert not prices.visible_to(Actor(market), prices.current(market))
    prices.withdraw(system, Series.RETAILER_AVERAGE, APRIL, one)
    assert prices.latest(market, Series.RETAILER_AVERAGE, APRIL, one) is None
    assert list(prices.latest_many(market, Series, [APRIL])) == [(Series.RETAILER_AVERAGE, APRIL, other.pk)]


def test_the_grid_company_publishes_its_agency_price_and_no_other(market):
    grid = staff_of(make_participant(market, Kind.GRID))
    assert prices.enter(grid, Series.GRID_AGENCY, APRIL, average=30000).is_entered
    with refused("reason_needed"):
        prices.enter(grid, Series.GRID_AGENCY, APRIL, average=31000)
    with refused("not_your_series"):
        prices.enter(grid, Series.MONTHLY_AUCTION, APRIL, average=1, reason="Why not")
    with refused("forbidden"):
        prices.enter(staff_of(make_participant(market, Kind.RETAILER)), Series.GRID_AGENCY, APRIL, average=1)


def test_the_operator_enters_a_missing_auction_price_but_never_overrides_a_traded_one(market):
    operator = official(market, "operator")
    prices.enter(operator, Series.MONTHLY_AUCTION, APRIL, average=30000, reason="No auction was held")
    prices.publish(Actor.system(market), Series.MONTHLY_AUCTION, APRIL, average=31000)
    with refused("price_from_trades"):
        prices.enter(operator, Series.MONTHLY_AUCTION, APRIL, average=30000, reason="Better")
