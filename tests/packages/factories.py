"""Terms, stores and packages. `make_…` writes rows directly, whatever the clock says."""

from datetime import date
from decimal import Decimal
from io import BytesIO
from itertools import count, product
from string import ascii_uppercase

from django.core.files import File
from PIL import Image

from ejiaoyi.accounts import clock
from ejiaoyi.packages import codes
from ejiaoyi.packages.eligibility import Conditions
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.packages.models.stores import Store
from ejiaoyi.packages.terms import Catalogue, Cycle, Deviation, Green, Pricing, Termination, Terms
from ejiaoyi.rules.periods import add_months, months_between
from tests.factories import staff_of

APRIL = date(2027, 4, 1)
_letters = map("".join, product(ascii_uppercase, repeat=4))
_serial = count(500)


def deviation(tolerance_pct, liability_pct):
    return Deviation(*map(Decimal, (tolerance_pct, liability_pct) * 2))


def make_terms(first_month=APRIL, end_month=None, *, fee=1000, fixed_price=None, **fields):
    """A standard flat monthly package with a fee of 10 yuan/MWh, or kind B if `fixed_price` is given.

    Prices are in fen per MWh: one, or a tuple of 24 for time-of-use. The cycle follows the months.
    """
    end_month = end_month or add_months(first_month, 1)
    price = fee if fixed_price is None else fixed_price
    catalogue = Catalogue(fields.pop("catalogue", "green" if fields.get("green") else "standard"))
    cycles = {1: Cycle.MONTHLY, 12: Cycle.ANNUAL}
    defaults = {
        "pricing": Pricing.FEE if fixed_price is None else Pricing.SHARE,
        "cycle": cycles.get(len(months_between(first_month, end_month)), Cycle.MULTI_MONTH),
        "time_of_use": isinstance(price, tuple),
        "prices": (price if isinstance(price, tuple) else (price,),),
        "termination": Termination(by_agreement=True, penalty_price=2000),
        "green": Green(certificate_price=3000) if catalogue is Catalogue.GREEN else None,
    }
    return Terms(catalogue=catalogue, first_month=first_month, end_month=end_month, **defaults | fields)


def logo_file(size=(40, 40), kind="PNG"):
    file = BytesIO()
    Image.new("RGB", size, "teal").save(file, kind)
    file.seek(0)
    file.name = f"logo.{kind.lower()}"
    return file


def store_details(**fields):
    letters = next(_letters)
    return {
        "name": f"Store {letters}",
        "abbreviation": letters,
        "introduction": "Electricity for workshops.",
        "contact": "客服部",
        "telephone": "0971-0000000",
        "address": "1 Example Road",
    } | fields


def make_store(retailer, **fields):
    fields.setdefault("logo", File(logo_file()))
    return Store.objects.create(
        market=retailer.market,
        retailer=retailer,
        opened_at=clock.now(retailer.market),
        **store_details(**fields),
    )


def make_package(retailer, terms=None, *, conditions=None, status=Status.LISTED, **fields):
    """A listed package, in a store that is made if the retailer has none."""
    terms, serial = terms or make_terms(), next(_serial)
    store = Store.objects.filter(retailer=retailer).first() or make_store(retailer)
    defaults = {"name": f"Package {serial}", "code": f"{codes.stem(terms, store.abbreviation)}-{serial:03}"}
    if status == Status.LISTED:
        signatory = retailer.logins.filter(roles__contains=["signatory"]).first() or staff_of(retailer).login
        defaults |= {"listed_at": clock.now(retailer.market), "listed_by": signatory}
    package = Package(
        market=retailer.market, retailer=retailer, store=store, status=status, **defaults | fields
    )
    package.set_terms(terms, conditions or Conditions())
    package.save()
    return package
