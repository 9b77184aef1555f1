from datetime import date

from playwright.sync_api import expect

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.prices import Series
from tests.factories import official
from tests.marketplace.factories import make_retailer
from tests.packages.factories import logo_file, make_package, make_terms, store_details


def publish_last_april(market):
    prices.publish(Actor.system(market), Series.MARKET_AVERAGE, date(2026, 4, 1), average=300_00)


def test_a_store_and_a_package_go_through_review_to_the_catalogue(site, market):
    publish_last_april(market)
    retailer, reviewer = make_retailer(market), official(market, "reviewer")
    logo = {"name": "logo.png", "mimeType": "image/png", "buffer": logo_file().read()}
    site.log_in(retailer).open("/").do("Set up the store", **store_details(abbreviation="QHLN"), logo=logo)
    site.log_in(reviewer).open("/store-applications/").follow("Store").do("Approve the store")

    site.log_in(retailer).open("/store-packages/").follow("Draft a package")
    site.fill(
        name="Steady",
        pricing="share",
        price_layout="bands",
        peak_price=420,
        shoulder_price=320,
        valley_price=220,
    )
    site.fill(gain_share_pct=60, loss_share_pct=20).shows(
        "60 % of the difference comes off", "BZ-B-QHLNSD-202704-F"
    )
    site.submit().do("Send for review")
    package_page = site.page.url

    def decide(button, **values):
        site.log_in(reviewer).open("/package-reviews/").fill(**values)
        site.page.get_by_role("button", name="Tick all that pass").click()
        shown = site.text
        site.page.get_by_role("button", name=button).click()
        site.shows("No package is waiting")
        return shown

    decide("Return the ticked ones", reason="The peak price is too high")
    site.log_in(retailer).open(package_page).shows("The peak price is too high")
    site.do("Edit the draft", peak_price=400).do("Send for review")
    queue = decide("Approve the ticked ones")
    assert "Peak 420.0" in queue
    assert "Peak 400.0" in queue
    site.log_in(retailer).open(package_page).do("List the package")
    site.log_in(None).open("/stores/").follow("1 on sale").follow("Steady").shows("BZ-B-QHLNSD-202704-F-001")


def test_a_visitor_on_a_phone_filters_in_place_and_compares_across_filters(site, market):
    publish_last_april(market)
    retailer = make_retailer(market).own
    for number in range(1, 5):
        make_package(retailer, make_terms(fee=number * 10_00), name=f"Fee {number}")
    make_package(retailer, make_terms(fixed_price=333_00), name="Fixed")
    page = site.page
    page.set_viewport_size({"width": 390, "height": 800})

    site.open("/packages/").fill(use_mwh=365).shows("9,300")
    for name in ("Fee 1", "Fee 2", "Fee 3", "Fee 4"):
        page.get_by_label(f"Add to comparison {name}").check()
    expect(page.get_by_label("Add to comparison Fixed")).to_be_disabled()
    page.get_by_label("Add to comparison Fee 4").uncheck()

    page.get_by_text("Filter and sort").click()
    site.fill(pricing="share")
    expect(page.locator(".offer")).to_have_count(1)
    page.wait_for_url("**use_mwh=365*pricing=share*")
    page.reload()
    page.get_by_label("Add to comparison Fixed").check()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.get_by_role("button", name="Compare packages").click()

    site.shows("Fee 1", "Fee 3", "Fixed", "9,300", "9,990", "If wholesale prices move")
    assert "Fee 4" not in site.text
    site.fill(use_mwh=730).shows("18,600", "19,980")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
