"""A retailer's real April, from the upload page to its customers' statements."""

import csv
from collections import defaultdict
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.settlement.models.statements import Statement
from tests.factories import client_of, make_participant, make_supply_account, official, staff_of
from tests.marketplace.factories import make_contract
from tests.packages.factories import make_package, make_terms
from tests.settlement.factories import assert_balanced, assert_reproduces, statement_of
from tests.settlement.retail_month import RetailMonth

APRIL = date(2026, 4, 1)


def use_by_hour(path):
    """MWh for each account and hour of the day, read without the product's reader."""
    use = defaultdict(lambda: [Decimal(0)] * 24)
    for account, _day, *hours in list(csv.reader(path.read_text("utf-8-sig").splitlines()))[2:]:
        use[account] = [so_far + Decimal(mwh) for so_far, mwh in zip(use[account], hours, strict=True)]
    return use


def fen(mwh, price):
    return int((mwh * price * 100).quantize(1, ROUND_HALF_UP))


def test_the_126_customers_settle_to_the_energy_in_the_file(market, shared_data, clock):
    clock.set("2026-05-06 10:00")
    path = shared_data / "shandong" / "load-2026-04.csv"
    shop = RetailMonth(market, APRIL)
    flat = make_package(shop.retailer, make_terms(APRIL, fee=8_50))
    hourly = make_package(shop.retailer, make_terms(APRIL, fee=tuple(range(0, 24_00, 1_00))))
    expected_fen = {}
    for index, (account, hours) in enumerate(use_by_hour(path).items()):
        user = make_participant(market)
        make_supply_account(user, number=account)
        make_contract(user, hourly if index % 2 else flat, 5)
        by_hour = sum(fen(mwh, 300 + hour) for hour, mwh in enumerate(hours))
        expected_fen[user.pk] = by_hour if index % 2 else fen(sum(hours), Decimal("308.5"))

    grid = client_of(staff_of(make_participant(market, Kind.GRID)))
    with path.open("rb") as file:
        upload_url = grid.post("/meter-uploads/upload/", {"file": file}).url
    jobs.run_pending()
    assert grid.post(f"{upload_url}confirm/").status_code == 302
    jobs.run_pending()
    assert (
        client_of(official(market)).post("/settlement-runs/start/", {"month": "2026-04"}).status_code == 302
    )
    jobs.run_pending()

    statements = Statement.objects.filter(book="retail")
    assert len(statements) == 126
    assert sum(each.volume_wh for each in statements) == 21_269_705_000
    assert {each.participant_id: each.total_fen for each in statements} == expected_fen
    own, wholesale = (statement_of(shop.retailer, book) for book in ("retailer", "wholesale"))
    assert own.volume_wh == wholesale.volume_wh == 21_269_705_000
    assert own.margin_fen == sum(expected_fen.values()) - wholesale.total_fen
    assert_reproduces(own)
    assert_balanced(market, APRIL)
