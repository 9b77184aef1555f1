import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.prices import Series
from ejiaoyi.packages.terms import banded
from tests.marketplace.factories import make_retailer, open_retail
from tests.packages.factories import APRIL


@pytest.fixture
def shop(market):
    """A retailer. Last April averaged 300 yuan/MWh: 400 at the peak, 300 at the shoulder, 200 in the valley."""
    system, last_april = Actor.system(open_retail(market)), APRIL.replace(year=2026)
    prices.publish(
        system, Series.MARKET_AVERAGE, last_april, average=300_00, hourly=banded(400_00, 300_00, 200_00)
    )
    prices.publish(system, Series.MONTHLY_AUCTION, last_april, average=400_00)
    prices.publish(system, Series.GRID_AGENCY, APRIL, average=350_00)
    return make_retailer(market).own
