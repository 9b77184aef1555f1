from datetime import date

import pytest

from tests.factories import make_market
from tests.marketplace.factories import make_retailer, make_user, open_retail
from tests.packages.factories import make_package, make_terms


@pytest.fixture
def market(db):
    return open_retail(make_market())


@pytest.fixture
def user(market):
    return make_user(market)


@pytest.fixture
def retailer(market):
    return make_retailer(market)


@pytest.fixture
def package(retailer):
    """Flat, for April 2027."""
    return make_package(retailer.own)


@pytest.fixture
def annual(retailer):
    """Flat, for 2027, with a penalty of 20 yuan/MWh."""
    return make_package(retailer.own, make_terms(date(2027, 1, 1), date(2028, 1, 1)))
