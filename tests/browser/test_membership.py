from datetime import date

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import perform_duties
from ejiaoyi.accounts.models.logins import Login, Role
from ejiaoyi.marketplace.queries import customers
from tests.accounts.membership_factories import PDF
from tests.factories import credit_code, make_market, official
from tests.marketplace.factories import make_retailer, make_user, open_retail, place
from tests.packages.factories import make_package, make_store, make_terms

SCAN = {"name": "scan.pdf", "mimeType": "application/pdf", "buffer": PDF}
PASSWORD = "a long pass phrase"
MAY, JUNE = date(2027, 5, 1), date(2027, 6, 1)


def test_a_retailer_goes_from_application_to_forced_exit(site, clock):
    market = open_retail(make_market())
    registrar, reviewer = official(market, Role.REGISTRAR), official(market, Role.REVIEWER)
    last_resort = make_retailer(market, name="Last Resort Power").own
    make_store(last_resort, is_last_resort=True)

    site.open("/register/").fill(
        kind="retailer",
        name="Plateau Retail",
        credit_code=credit_code(),
        legal_representative="General manager",
        address="1 Example Road",
        contact="Trading desk",
        telephone="0971-0000000",
        username="plateau",
        display_name="Trader",
        committed=True,
    )
    unkept = {
        "identity_document": SCAN,
        "assets_document": SCAN,
        "password": PASSWORD,
        "password_again": PASSWORD,
    }
    site.submit(assets_yuan="19999999", **unkept).shows("at least 20,000,000.00 yuan", "article 11")
    site.submit(assets_yuan="50000000", **unkept).shows("Awaiting review", "2027-03-12")
    Login.objects.filter(username="plateau").update(agreed_at=clock.now)

    def retailer():
        return Actor.of(Login.objects.get(username="plateau"))

    site.log_in(registrar).open("/").follow("Review membership applications").follow("Plateau Retail")
    assert site.download(site.page.get_by_role("link", name="scan.pdf").first.get_attribute("href")) == PDF
    site.do("Return for correction", reason="State your qualified staff.")
    site.log_in(retailer()).open("/").follow("Returned for correction").shows("State your qualified staff.")
    site.do("Correct the registration", professionals=12, committed=True)
    site.log_in(registrar).open("/applications/").follow("Plateau Retail").do("Approve the application")

    site.log_in(None).open("/publicity/").follow("Plateau Retail").shows("2027-04-05", "50,000,000.00")
    site.do(
        "Object to this", objector="A rival", contact="0971-1", content="Too small.", supporting_document=SCAN
    )
    site.log_in(registrar).open("/").follow("Investigate objections").follow("Plateau Retail")
    site.do("Decide on the objection", ruling="dismiss", reason="The audit report is sound.")

    clock.set("2027-04-06 09:00")
    perform_duties(market)
    site.log_in(retailer()).open("/").follow("Lodge a bond, so that")
    site.do("Lodge a bond", issuer="Example Bank", number="BH-1", amount_yuan="100000", bond_document=SCAN)
    site.log_in(registrar).open("/").follow("Check newly lodged bonds").follow("BH-1").do("Accept the bond")
    user = make_user(market)
    place(user, make_package(retailer().own, make_terms(MAY, JUNE)), 100)
    site.log_in(retailer()).open("/bonds/").shows("100,000.00", "5,000.00")

    site.log_in(registrar).open("/participants/").follow("Plateau Retail")
    site.do("Propose a forced exit", ground="breach", reason="Colluding on prices.")
    assert "Approve the application" not in site.text
    site.log_in(reviewer).open("/applications/?status=review").follow("Plateau Retail")
    site.do("Approve the application").shows("In publicity", "2027-04-20")

    clock.set("2027-04-21 09:00")
    perform_duties(market)
    site.log_in(None).open("/directory/").follow("Plateau Retail").shows("Left the market", "2027-05")
    site.log_in(user).open("/messages/").shows("Last Resort Power supplies")
    assert customers(last_resort.pk, MAY) == [user.own.pk]
    site.log_in(retailer()).open("/credit-records/").shows("Removal from the market")
