import pytest

from ejiaoyi.accounts.models.participants import Kind
from tests.factories import make_participant, official, staff_of
from tests.packages.factories import make_store


@pytest.fixture
def seller(market):
    """The staff of a retailer whose store has the letters QHLN."""
    retailer = make_participant(market, Kind.RETAILER)
    make_store(retailer, abbreviation="QHLN")
    return staff_of(retailer)


@pytest.fixture
def reviewer(market):
    return official(market, "reviewer")
