"""Steps that the walks from an empty market share. Each is done through the pages."""

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login
from tests.accounts.membership_factories import PDF
from tests.factories import credit_code
from tests.packages.factories import logo_file, store_details

SCAN = {"name": "scan.pdf", "mimeType": "application/pdf", "buffer": PDF}
PASSWORD = "a long pass phrase"
PASSWORDS = {"password": PASSWORD, "password_again": PASSWORD}


def actor_named(username):
    return Actor.of(Login.objects.get(username=username))


def register(site, kind, name, **declared):
    """Apply as a visitor. The first login is named after the kind."""
    site.open("/register/").submit(
        kind=kind,
        name=name,
        credit_code=credit_code(),
        legal_representative="General manager",
        address="1 Example Road",
        contact="Trading desk",
        telephone="0971-0000000",
        identity_document=SCAN,
        username=kind,
        display_name="Trader",
        committed=True,
        **PASSWORDS | declared,
    )
    assert not site.page.locator("main [role=alert]").count(), site.text
    site.shows("Awaiting review")


def register_retailer(site, name):
    register(site, "retailer", name, assets_yuan="50000000", professionals=12, assets_document=SCAN)


def log_in(site, username):
    return site.open("/login/").submit(username=username, password=PASSWORD)


def lodge_bond(site):
    site.open("/").follow("Lodge a bond, so that")
    site.do("Lodge a bond", issuer="Example Bank", number="BH-1", amount_yuan="2000000", bond_document=SCAN)


def set_up_store(site):
    logo = {"name": "logo.png", "mimeType": "image/png", "buffer": logo_file().read()}
    site.open("/").do("Set up the store", **store_details(name="Plateau", abbreviation="QHGY"), logo=logo)


def submit_package(site, **terms):
    """Returns the address of the package's page."""
    site.open("/store-packages/").do("Draft a package", name="Steady", **terms).do("Send for review")
    return site.page.url


def approve_packages(site):
    site.page.get_by_role("button", name="Tick all that pass").click()
    site.page.get_by_role("button", name="Approve the ticked ones").click()
    site.shows("No package is waiting")
