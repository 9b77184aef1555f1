import pytest

from ejiaoyi.settlement.sources import SOURCES
from tests.settlement.retail_month import RetailMonth


@pytest.fixture
def retail_only(monkeypatch):
    """Leave the wholesale and green sources out, so that a test can count statements or add its own."""
    for name in set(SOURCES) - {"retail", "penalties"}:
        monkeypatch.delitem(SOURCES, name)


@pytest.fixture
def shop(market, retail_only):
    return RetailMonth(market)
