from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ejiaoyi.accounts import collateral
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Book, Cover
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.periods import add_months
from tests.accounts.membership_factories import make_bond
from tests.factories import make_participant
from tests.support import refused

MWH = 1_000_000
MARCH, APRIL, MAY, JUNE = (date(2027, month, 1) for month in (3, 4, 5, 6))


def cover(volumes, lodged_fen=0, assets_fen=200_000_000_00):
    return Cover("R", MARCH, lodged_fen, assets_fen, volumes, Parameters("qinghai"))


def test_the_bond_due_is_the_dearest_run_of_two_or_twelve_months():
    volumes = {(Book.WHOLESALE, add_months(MARCH, -back)): 1000 * MWH for back in range(12)}
    assert cover(volumes).due_fen == 50 * 2000 * 100
    assert cover(volumes | {(Book.RETAIL, JUNE): 3000 * MWH}).due_fen == 50 * 3000 * 100
    assert cover(volumes | {(Book.WHOLESALE, date(2026, 6, 1)): 9000 * MWH}).due_fen == 8 * 20_000 * 100


def test_volume_that_has_left_every_run_needs_no_bond():
    assert cover({(Book.WHOLESALE, date(2026, 3, 1)): MWH, (Book.RETAIL, date(2027, 1, 1)): MWH}).due_fen == 0


@pytest.mark.parametrize(
    ("assets_yuan", "limit_mwh"),
    [(19_999_999, 0), (20_000_000, 3e6), (99_999_999, 3e6), (100_000_000, 6e6), (199_999_999, 6e6)],
)
def test_assets_set_the_yearly_volume(assets_yuan, limit_mwh):
    position = cover({}, lodged_fen=10**14, assets_fen=assets_yuan * 100)
    position.require_room(Book.RETAIL, {APRIL: int(limit_mwh) * MWH})
    with refused("over_asset_limit"):
        position.require_room(Book.RETAIL, {APRIL: int(limit_mwh) * MWH, JUNE: 1})


def test_the_top_tier_has_no_limit():
    assert cover({}).asset_headroom_wh(Book.RETAIL, APRIL) is None


@given(
    st.dictionaries(st.integers(-11, 14), st.integers(0, 10**10), max_size=8),
    st.integers(0, 10**8),
    st.sampled_from(Book),
    st.integers(0, 14),
)
def test_headroom_is_exactly_what_the_bond_still_covers(offsets, spare_fen, book, offset):
    volumes = {(book, add_months(MARCH, each)): wh for each, wh in offsets.items()}
    position = cover(volumes, cover(volumes).due_fen + spare_fen)
    key = (book, add_months(MARCH, offset))
    full = volumes.get(key, 0) + position.bond_headroom_wh(*key)
    assert (
        cover(volumes | {key: full}).due_fen <= position.lodged_fen < cover(volumes | {key: full + 1}).due_fen
    )


def test_orders_are_checked_against_recorded_volume(market, django_assert_num_queries):
    actor, retailer = Actor.system(market).pinned(), make_participant(market, Kind.RETAILER)
    with refused("no_bond"):
        collateral.require_bond(actor, retailer)
    assert collateral.cover_of(actor, retailer).lodged_fen == 0
    make_bond(retailer, 5000_00)
    collateral.record_volumes(retailer.pk, Book.RETAIL, {APRIL: 70 * MWH})
    collateral.record_volumes(retailer.pk, Book.RETAIL, {APRIL: -10 * MWH, JUNE: MWH})
    with django_assert_num_queries(2):
        collateral.cover_of(actor, retailer).require_room(Book.RETAIL, {MAY: 40 * MWH})
    with refused("over_bond_limit") as caught:
        collateral.cover_of(actor, retailer).require_room(Book.RETAIL, {MAY: 40 * MWH + 1})
    assert caught.value.figures["room_mwh"] == "40.00"


def test_a_bond_counts_through_its_last_day(market, clock):
    retailer = make_participant(market, Kind.RETAILER)
    make_bond(retailer, expiry_date=date(2027, 3, 31))
    clock.set("2027-03-31 23:59:59")
    collateral.require_bond(Actor.system(market), retailer)
    clock.advance(seconds=1)
    with refused("no_bond"):
        collateral.require_bond(Actor.system(market), retailer)
