from io import BytesIO

import pytest
from PIL import Image, ImageFile

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import staff
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.prices import Series
from ejiaoyi.packages import drafting, stores
from ejiaoyi.packages.reference_prices import PriceBook
from tests.factories import make_market, make_participant, staff_of
from tests.packages.factories import APRIL, logo_file, make_terms, store_details
from tests.support import refused


@pytest.fixture
def newcomer(market):
    return staff_of(make_participant(market, Kind.RETAILER))


def test_a_store_opens_only_when_approved_and_so_do_its_changes(newcomer, reviewer, market):
    details = store_details(name="First", abbreviation="qhxx")
    application = stores.apply(newcomer, details, logo_file((1000, 500), "JPEG"))
    with refused("no_store"):
        drafting.draft(newcomer, make_terms(), "Too early")
    with refused("forbidden"):
        stores.approve(newcomer, application)
    store = stores.approve(reviewer, application)
    assert (store.abbreviation, Image.open(store.logo).size) == ("QHXX", (256, 128))

    stores.send_back(
        reviewer, stores.apply(newcomer, details | {"name": "Misleading"}), "Choose another name"
    )
    replaced = stores.apply(newcomer, details | {"name": "Second"})
    third = stores.apply(newcomer, details | {"name": "Third"})
    assert stores.open_stores(market).get().name == "First"
    with refused("wrong_status"):
        stores.approve(reviewer, replaced)
    assert stores.approve(reviewer, third).logo == store.logo
    assert stores.open_stores(market).get().name == "Third"


def test_the_four_letters_are_a_retailers_own_for_good(newcomer, seller):
    for actor, letters, code in (
        (newcomer, "QHLN", "abbreviation_taken"),
        (newcomer, "青海绿能", "invalid_abbreviation"),
        (seller, "QHZZ", "abbreviation_fixed"),
    ):
        with refused(code):
            stores.apply(actor, store_details(abbreviation=letters), logo_file())


def test_a_logo_is_a_picture_of_modest_size(newcomer):
    for file in (BytesIO(b"<svg/>"), logo_file((4097, 1)), logo_file(kind="GIF")):
        with refused("invalid_logo"):
            stores.apply(newcomer, store_details(), file)
    with refused("logo_needed"):
        stores.apply(newcomer, store_details())


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "WEBP"])
def test_a_logo_that_is_cut_short_is_refused(newcomer, monkeypatch, kind):
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)  # as it is once WeasyPrint is imported
    whole = logo_file((400, 400), kind).read()
    with refused("invalid_logo"):
        stores.apply(newcomer, store_details(), BytesIO(whole[: len(whole) * 3 // 4]))
    stores.apply(newcomer, store_details(), BytesIO(whole))


def test_names_that_go_on_contracts_must_be_drawable(newcomer):
    def rename(name):
        roles = newcomer.login.roles
        staff.change_colleague(
            newcomer, newcomer.login, display_name=name, email="", roles=roles, is_active=True
        )

    for enter in (lambda name: stores.apply(newcomer, store_details(contact=name), logo_file()), rename):
        with refused("undrawable_characters"):
            enter("客服\U0010fffd")
        enter("𠮷堃客服")


def test_the_yangtze_market_has_no_stores(db):
    with refused("no_retail_market"):
        stores.apply(
            staff_of(make_participant(make_market("yangtze"), Kind.RETAILER)), store_details(), logo_file()
        )


def test_kind_a_follows_the_retailers_own_average_and_kind_b_the_markets(market, seller, newcomer):
    system = Actor.system(market)
    assert PriceBook(market, [APRIL]).wholesale_price(make_terms(), seller.own.pk, APRIL) is None
    prices.publish(system, Series.MARKET_AVERAGE, APRIL, average=300, hourly=[310, 320] + [None] * 22)
    prices.publish(
        system,
        Series.RETAILER_AVERAGE,
        APRIL,
        average=200,
        hourly=[210] + [None] * 23,
        participant=seller.own,
    )

    def price(retailer, **terms):
        return PriceBook(market, [APRIL]).wholesale_price(make_terms(**terms), retailer.own.pk, APRIL)[:3]

    assert (price(seller), price(newcomer), price(seller, fixed_price=1)) == ((200,), (300,), (300,))
    assert price(seller, time_of_use=True) == (210, 320, 200)
    assert price(seller, catalogue="green") == (200,)
    prices.publish(system, Series.GREEN_AVERAGE, APRIL, average=400)
    assert price(seller, catalogue="green") == (400,)
