"""A retail market in February 2027, which the test clock has just left behind."""

from datetime import date

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.rules.units import to_price, to_wh
from tests.factories import make_participant, make_supply_account
from tests.marketplace.factories import make_contract
from tests.metering.factories import make_readings
from tests.packages.factories import make_package, make_terms
from tests.settlement.factories import settle

FEBRUARY = date(2027, 2, 1)


class RetailMonth:
    """One retailer. Unless `priced` is off, the market's average is 300 and the auction's 400 yuan/MWh."""

    def __init__(self, market, month=FEBRUARY, *, priced=True):
        self.market, self.month = market, month
        self.retailer = make_participant(market, Kind.RETAILER)
        if priced:
            self.publish(Series.MARKET_AVERAGE, 300)
            self.publish(Series.MONTHLY_AUCTION, 400)

    def publish(self, series, price, **fields):
        actor = Actor.system(self.market)
        return prices.publish(actor, series, self.month, average=to_price(price), **fields)

    def contract(self, user, mwh, **terms):
        """By default a flat fee of 10 yuan/MWh, with no deviation borne."""
        private = {"for_user": user} if terms.get("catalogue") == "custom" else {}
        return make_contract(
            user, make_package(self.retailer, make_terms(self.month, **terms), **private), mwh
        )

    def user(self, contracted_mwh=100, used_mwh=100, **terms):
        user = make_participant(self.market)
        make_supply_account(user)
        self.contract(user, contracted_mwh, **terms)
        if used_mwh is not None:
            self.read(user, used_mwh)
        return user

    def read(self, user, mwh):
        make_readings(user, self.month, total_wh=to_wh(mwh), reason="Meter tested")

    def settle(self, reason=""):
        return settle(self.market, self.month, reason)
