"""The worked cases and published results, through the functions that `calc` calls."""

import csv
import json
from decimal import Decimal

import pytest

import ejiaoyi.wholesale.cases.trading  # noqa: F401
from ejiaoyi.rules.cases import calculate
from ejiaoyi.rules.refusal import Refusal
from tests.support import assert_case, worked_cases

WORKED = [case for kind in ("auction", "continuous", "listing", "multipath") for case in worked_cases(kind)]


def bid(name, side, mwh, price=None, **more):
    return {"id": name, "period": "0", "side": side, "mwh": mwh, "price": price, **more}


def auction(*bids, **more):
    case = {"kind": "auction", "rulebook": "qinghai", "method": "uniform", "bids": list(bids), **more}
    return calculate(case)["periods"]["0"]


@pytest.mark.parametrize("entry", WORKED)
def test_worked_case(entry):
    assert_case(entry)


def test_jepx_days_clear_to_their_published_prices(shared_data):
    folder = shared_data / "jepx"
    with (folder / "published-prices.csv").open() as file:
        published = {(row["day"], row["period"]): Decimal(row["price"]) for row in csv.DictReader(file)}
    cleared = {
        (path.stem.removeprefix("auction-"), period): Decimal(result["price"])
        for path in folder.glob("auction-*.json")
        for case in json.loads(path.read_text())
        for period, result in calculate(case)["periods"].items()
    }
    assert len(published) == 96
    assert cleared == published


def test_spread_share_can_be_overridden():
    result = auction(
        bid("S", "sell", "1", "300"), bid("B", "buy", "1", "400"), parameters={"spread_share": "0.3"}
    )
    assert result["price"] == "370.00"


def test_price_taker_joins_at_the_price_that_the_others_make():
    result = auction(
        bid("S1", "sell", "100", "300"),
        bid("S2", "sell", "100", "500"),
        bid("B", "buy", "60", "400"),
        bid("grid", "buy", "70", takes_price=True),
    )
    assert result == {
        "mwh": "100",
        "price": "350.00",
        "awards": {"S1": "100", "S2": "0", "B": "60", "grid": "40"},
    }


def test_price_taker_alone_makes_no_price():
    assert auction(bid("S", "sell", "5", "300"), bid("grid", "buy", "5", takes_price=True))["price"] is None


def test_an_empty_bid_sets_no_price():
    result = auction(
        bid("S", "sell", "5", "300"),
        bid("S0", "sell", "0", "301"),
        bid("B", "buy", "5", "400"),
        bid("B2", "buy", "5", "200"),
    )
    assert result["price"] == "350.00"


def test_a_ceiling_holds_back_the_dearer_offer():
    bids = bid("S1", "sell", "10", "300"), bid("S2", "sell", "10", "320"), bid("B", "buy", "20", "400")
    result = auction(*bids, ceilings_mwh={"0": "12"})
    assert result == {"mwh": "12", "price": "360.00", "awards": {"S1": "10", "S2": "2", "B": "12"}}


@pytest.mark.parametrize(
    ("bids", "place"),
    [
        ([bid("A", "sell", "1", "1"), bid("A", "buy", "1", "1")], "bids[1].id"),
        ([bid("A", "hold", "1", "1")], "bids[0].side"),
        ([bid("A", "buy", "0.0005", "1")], "bids[0].mwh"),
        ([bid("A", "buy", "1", "1.001")], "bids[0].price"),
        ([bid("A", "buy", "1")], "bids[0].price"),
        ([bid(str(n), "buy", "1000000000", "1") for n in range(5000)], "bids"),
    ],
)
def test_a_bad_bid_is_refused_by_its_place(bids, place):
    with pytest.raises(Refusal) as refused:
        auction(*bids)
    assert refused.value.figures["path"] == place
