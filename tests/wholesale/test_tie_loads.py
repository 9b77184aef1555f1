"""What uses up a tie: plans, contracts as they now stand, and negotiated curves on their busiest day."""

from datetime import date

import pytest

from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.wholesale import changes, drafting, negotiation, priority
from ejiaoyi.wholesale.curves import empty_month
from ejiaoyi.wholesale.offers import Offer
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading.sealed import submit_bids
from ejiaoyi.wholesale.trading.ties import tie_room
from tests.factories import make_market, make_participant, official
from tests.support import refused
from tests.wholesale.contract_factories import MWH
from tests.wholesale.negotiation_steps import MAY, agree
from tests.wholesale.round_factories import make_path, make_round
from tests.wholesale.trading_steps import (
    APRIL,
    buy,
    buyer,
    clear,
    confirm,
    dispatcher,
    hour,
    plant,
    sell,
    traded,
)

pytestmark = pytest.mark.django_db


@pytest.fixture
def market(clock):
    """With a tie of 10 MW, which carries 300 MWh in each hour of the day over April."""
    market = make_market("yangtze")
    make_path(market, limit_kw=10_000, loss_ppm=0)
    return market


def free_mwh(market, number=7):
    room = tie_room(official(market), make_round(market, "multipath"), [hour(number)])
    return room[hour(number)]["AH-SH"] / MWH


def at_hour(number, days_mwh):
    values = empty_month(APRIL)
    values[: len(days_mwh), number] = [mwh * MWH for mwh in days_mwh]
    return {APRIL: values}


def negotiate(round, days_mwh):
    seller, user = plant(round.market, area="AH"), buyer(round.market, area="SH")
    offer = Offer(at_hour(7, days_mwh), drafting.priced([APRIL], 300_00))
    return agree(negotiation.propose(seller, round, Side.SELL, user.own, offer))


def test_a_priority_plan_takes_its_room_before_the_market(market, clock):
    seller, grid = plant(market, area="AH"), make_participant(market, Kind.GRID, area="SH")
    monthly_wh = [0, 0, 0, 720 * 4 * MWH, *[0] * 8]
    priority.register_plan(official(market), seller.own, grid, 2027, monthly_wh, 300_00, "plan")
    round = make_round(market, "multipath")
    submit_bids(seller, round, [sell(300, 200)])
    submit_bids(buyer(market, area="SH"), round, [buy(300, 400)])
    assert [mwh for *_parties, mwh, _price in traded(clear(round, clock))] == [180]


def test_a_changed_contract_loads_the_hours_that_it_moved_to(market, clock):
    seller, user, round = plant(market, area="AH"), buyer(market, area="SH"), make_round(market, "multipath")
    submit_bids(seller, round, [sell(240, 200)])
    submit_bids(user, round, [buy(240, 400)])
    contract = confirm(round, clock).contracts.get()
    assert (free_mwh(market, 7), free_mwh(market, 8)) == (60, 300)
    change = changes.propose_change(seller, contract, APRIL, MAY, "outage", volumes=at_hour(8, [7] * 30))
    changes.check_change(dispatcher(market), changes.accept_change(user, change), passes=True)
    assert (free_mwh(market, 7), free_mwh(market, 8)) == (300, 90)


def test_a_negotiated_curve_is_fitted_to_the_tie_on_its_busiest_day(market, clock):
    round = make_round(market, "bilateral")
    negotiate(round, [40, 20])
    clear(round, clock)
    assert free_mwh(market) == 0
    volumes_wh = confirm(round, clock).contracts.get().volumes()[APRIL]
    assert volumes_wh[:3, 7].tolist() == [10 * MWH, 5 * MWH, 0]
    assert (free_mwh(market), free_mwh(market, 8)) == (0, 300)


def test_no_hour_of_a_negotiated_curve_passes_the_plants_capacity(market):
    round = make_round(market, "bilateral")
    with refused("over_limit") as caught:
        negotiate(round, [0, 101])
    assert caught.value.figures["period"] == f"{date(2027, 4, 2)} 07:00-08:00"
    assert negotiate(round, [0, 100]).volume_wh == 100 * MWH
