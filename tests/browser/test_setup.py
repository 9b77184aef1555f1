"""The first operator of a real market follows the guide on its home page to an open storefront."""

from base64 import b32decode

from django.core.management import call_command
from django_otp.oath import totp
from playwright.sync_api import expect

from ejiaoyi.accounts.duties import perform_duties
from ejiaoyi.accounts.models.markets import Market
from tests.browser import joining

FIGURES = {
    "(K1)": "0.85",
    "(K2)": "0.75",
    "(K3)": "1.2",
    "Lowest bid price": "80",
    "Highest bid price": "650",
    "yearly volume of the retail market": "4000000",
}


def first_login(site, username):
    joining.log_in(site, username)
    key = b32decode(site.page.locator("#secret").inner_text().replace(" ", ""))
    site.submit(code=f"{totp(key):06d}").shows("Keep these somewhere safe").follow("Continue")
    return site.shows("binds my organisation").submit(agree=True)


def test_the_guide_leads_from_the_first_login_to_a_first_order(site, open_site, clock, settings, monkeypatch):
    settings.TWO_FACTOR_REQUIRED = True
    monkeypatch.setenv("EJIAOYI_OPERATOR_PASSWORD", joining.PASSWORD)
    monkeypatch.setattr(
        "ejiaoyi.config.management.commands.create_operator.call_command", lambda *a, **k: None
    )
    call_command("create_operator", "exchange")
    clock.set("2027-02-01 10:00")
    operator, retailer, visitor = site, open_site(), open_site()

    def step(name):
        return operator.open("/").page.locator(f"#setup-{name}")

    def go(name, link):
        with operator.page.expect_navigation():
            step(name).get_by_role("link", name=link).click()
        return operator

    first_login(operator, "exchange").shows("0 of 8 steps are done", "self-signed seal")
    for label, value in FIGURES.items():
        go("parameters", label).submit(value=value).shows("The parameter is published")
    expect(step("parameters")).to_contain_text("Done")
    dispatcher = {"username": "dispatch", "display_name": "Duty desk", "roles": "dispatcher"}
    go("staff", "Add a login").submit(**dispatcher, **joining.PASSWORDS)

    go("grid", "Import an existing membership").shows("Table of members")
    joining.register(visitor, "grid", "Plateau Grid")
    joining.register_retailer(visitor, "Plateau Retail")
    for kind, name in (("grid", "Plateau Grid"), ("retailer", "Plateau Retail")):
        go(kind, "Review membership applications").follow(name).do("Approve the application")
    operator.open("/").shows("3 of 8 steps are done")
    clock.set("2027-03-05 10:00")
    perform_duties(Market.objects.get())

    joining.lodge_bond(first_login(retailer, "retailer"))
    go("bond", "Check newly lodged bonds").follow("BH-1").do("Accept the bond")
    joining.set_up_store(retailer)
    go("store", "Review the stores").follow("Plateau").do("Approve the store")
    package_page = joining.submit_package(retailer, price=10)
    joining.approve_packages(go("package", "Review the packages"))
    operator.open("/").shows("6 of 8 steps are done")
    retailer.open(package_page).do("List the package")
    go("prices", "Publish a price").submit(price=320).shows("The price is published")
    assert "Open the market" not in operator.open("/").text

    visitor.open("/").shows("Steady")
    account = {"number": "0630000001", "voltage_kv": 10, "capacity_kw": 2000, "declared_annual_mwh": 4800}
    joining.register(visitor, "user", "Snow Ridge Foods", **account)
    operator.open("/").follow("Review membership applications").follow("Snow Ridge").do(
        "Approve the application"
    )
    first_login(visitor, "user").open("/packages/").follow("Steady")
    visitor.do("Place an order", sign=True, **{"volumes.2027-04": 72}).shows("Your order is signed")
