"""Ordering each type of package, and a change, a termination and a switch, in Chromium."""

from datetime import date

import pytest
from django.core.files.base import ContentFile
from playwright.sync_api import expect

from ejiaoyi.marketplace import queries
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.marketplace.models.invitations import Invitation
from tests.factories import make_market, official
from tests.marketplace.factories import make_contract, make_retailer, make_user, open_retail
from tests.metering.factories import make_history
from tests.packages.factories import APRIL, logo_file, make_package, make_store, make_terms

JANUARY, NEXT_YEAR = date(2027, 1, 1), date(2028, 1, 1)
PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    cell.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""


@pytest.fixture
def market(transactional_db):
    return open_retail(make_market())


def with_a_store(market):
    retailer = make_retailer(market)
    make_store(retailer.own, logo=ContentFile(logo_file().read(), name="logo.png"))
    return retailer


@pytest.fixture
def retailer(market):
    return with_a_store(market)


def in_april(mwh):
    return {"volumes.2027-04": mwh, "sign": True}


def test_a_standard_package_is_ordered_by_the_hour_with_help_for_its_288_numbers(
    clock, site, market, retailer
):
    clock.set("2026-11-20 10:00")
    user = make_user(market)
    make_history(user.own, date(2026, 11, 1), [48_000_000] * 6 + [144_000_000] * 6)
    package = make_package(retailer.own, make_terms(JANUARY, NEXT_YEAR, fee=(800,) * 24))
    page = site.log_in(user).open(f"/packages/{package.pk}/").follow("Place an order").page
    january, july = (page.get_by_label(f"2027-{month} 0:00-1:00") for month in ("01", "07"))
    expect(july).to_have_value("5.1")
    site.shows("979.20", "0.00 MWh left")

    page.locator("[data-total]").fill("576")
    page.get_by_role("button", name="Evenly").click()
    expect(july).to_have_value("2.00")
    page.get_by_role("button", name="Like last year's use").click()
    expect(july).to_have_value("3.00")
    january.evaluate(PASTE, "500\t2\n3\t4\n")
    site.shows("101.80 MWh too much")
    site.submit(sign=True).shows("leaves 979.20 MWh", "article 42(1)")
    expect(january).to_have_value("500")

    rows = (
        f"2027-{month},{hour}:00-{hour + 1}:00,{month / 4}" for month in range(1, 13) for hour in range(24)
    )
    table = "\n".join(["月份,时段,电量", *rows]).encode("gbk")
    site.fill(file={"name": "电量.csv", "mimeType": "text/csv", "buffer": table})
    expect(july).to_have_value("1.75")
    site.shows("511.20 MWh left").submit().shows("Your order is signed", package.code, "468.00")
    assert queries.retail_volume(retailer.own.pk, APRIL) == [1_000_000] * 24


def test_a_micro_profit_package_is_ordered_on_a_phone_in_chinese_by_keyboard_alone(
    market, retailer, open_site
):
    package = make_package(retailer.own, make_terms(catalogue="micro", fee=200))
    site = open_site(language="zh-hans", width=390).log_in(make_user(market, 48, voltage_kv="0.38"))
    page = site.open(f"/packages/{package.pk}/").page

    def tab_to(selector):
        for _press in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"{selector} cannot be reached by keyboard")

    tab_to("a[href*='/order/']")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    tab_to("[name='volumes.2027-04']")
    page.keyboard.type("0.5")
    expect(page.locator("[data-left]")).to_have_text("0.22")
    tab_to("[name=sign]")
    page.keyboard.press("Space")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    site.shows("微利套餐", "0.50")
    assert RetailContract.objects.get().schedule() == {APRIL: (500_000,)}


def test_a_custom_package_is_negotiated_reviewed_offered_and_signed_by_both(site, market, retailer):
    user = make_user(market, 120_000, voltage_kv=110)
    site.log_in(user).open("/invitations/")
    site.do(
        "Send an invitation", retailer=retailer.own.pk, catalogue="custom", mwh=1500, message="A steady load"
    )
    talks = site.page.url
    site.log_in(retailer).open("/").follow("Answer users' invitations").follow("YY").do("Start negotiating")
    site.do("Propose terms", price=9)
    site.log_in(user).open(talks).do("Propose terms", price=7, message="Seven, and we sign")
    site.shows("A steady load", "9.0 yuan/MWh → 7.0 yuan/MWh")
    site.log_in(retailer).open(talks).do("Agree and send for review")
    site.log_in(official(market)).open(
        f"/store-packages/{Invitation.objects.get().package_id}/approve/"
    ).submit()
    site.log_in(retailer).open(talks).do("Offer the package", sign=True)
    site.log_in(user).open(talks).do("Place an order", **in_april(1500)).shows(
        "Awaiting the retailer's signature"
    )
    assert not RetailContract.objects.exists()
    site.log_in(retailer).open(talks).do("Sign the contract", sign=True).shows("DZ-A-", "1,500.00")
    assert RetailContract.objects.get().terms.prices == ((700,),)


def test_a_green_package_is_asked_for_offered_and_ordered(site, market, retailer):
    user, package = make_user(market), make_package(retailer.own, make_terms(catalogue="green"))
    talks = site.log_in(user).open(f"/packages/{package.pk}/").do("Send an invitation", mwh=100).page.url
    site.log_in(retailer).open(talks).do("Offer the package", sign=True)
    site.log_in(user).open("/").follow("Look at the offers").follow("YY").follow("Place an order")
    site.shows("Your cap on green power", "135.00").submit(**in_april(100)).shows(package.code)
    assert sum(queries.retail_volume(retailer.own.pk, APRIL, green=True)) == 100_000_000


def test_a_change_a_termination_and_a_switch(site, market, retailer):
    user, rivals = make_user(market), make_package(with_a_store(market).own)
    contract = make_contract(user.own, make_package(retailer.own, make_terms(JANUARY, NEXT_YEAR)), "480")
    site.log_in(user).open(f"/packages/{rivals.pk}/").shows("You are bound to another retailer")
    site.open("/").follow(contract.number).do("Change volumes", **in_april(240))
    site.log_in(retailer).open("/").follow("Answer proposed changes").follow(contract.number)
    site.shows("Wholesale volume for the retailer to adjust", "-10.00").do("Confirm and sign", sign=True)

    site.log_in(user).open(f"/retail-contracts/{contract.pk}/").follow("Terminate early").shows("81,600.00")
    ending = site.submit(way="penalty", reason="A better offer; nothing is owed", sign=True).page.url
    site.log_in(retailer).open(ending).do("Confirm and sign", sign=True).shows("Confirmed and in force")
    site.log_in(user).open("/").shows("You have no contract for next month")
    site.open(f"/packages/{rivals.pk}/").do("Place an order", **in_april(180))
    assert [queries.retailer_of(user.own.pk, date(2027, month, 1)) for month in (3, 4)] == [
        retailer.own,
        rivals.retailer,
    ]
