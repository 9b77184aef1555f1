"""Short ways to propose, agree and conclude, for the tests of bilateral trades."""

from datetime import date

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.wholesale import contracting, drafting, limits, negotiation
from ejiaoyi.wholesale.curves import Profile, month_slot
from ejiaoyi.wholesale.offers import Offer
from ejiaoyi.wholesale.slots import Side
from tests.factories import staff_of
from tests.wholesale.contract_factories import MWH

APRIL, MAY = date(2027, 4, 1), date(2027, 5, 1)


def offer_of(round, mwh=720, price=300_00, **terms):
    volumes = drafting.shaped(Profile(), round.start_date, round.end_date, mwh * MWH)
    return Offer(volumes, drafting.priced(list(volumes), price), **terms)


def sell(round, seller, buyer, mwh=720, price=300_00, replaces=None, **terms):
    offer = offer_of(round, mwh, price, **terms)
    return negotiation.propose(staff_of(seller), round, Side.SELL, buyer, offer, replaces)


def agree(proposal):
    return negotiation.accept(staff_of(negotiation.awaited_party(proposal)), proposal)


def conclude(round, deals=None):
    deals = negotiation.agreed_deals(round) if deals is None else deals
    return contracting.conclude(Actor.system(round.market), round, deals)


def room_mwh(participant, round, side):
    return limits.headroom(participant, round, side).by_slot[month_slot(APRIL, "12")] / MWH
