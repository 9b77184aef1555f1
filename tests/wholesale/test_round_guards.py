"""Who may pass a contract to whom by listing, what officials see of sealed bids, and limits that fall."""

from datetime import timedelta

import pytest

from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.marketplace.models.allowances import ModeChoice
from ejiaoyi.wholesale import capabilities
from ejiaoyi.wholesale.queries import net_bought
from ejiaoyi.wholesale.trading.announcing import prepare
from ejiaoyi.wholesale.trading.listings import post_listing, take_listing
from ejiaoyi.wholesale.trading.sealed import submit_bids
from tests.factories import client_of, make_market, make_participant, official, staff_of
from tests.support import refused
from tests.wholesale import negotiation_steps as steps
from tests.wholesale.contract_factories import MWH, make_contract
from tests.wholesale.round_factories import make_path, make_round
from tests.wholesale.trading_steps import APRIL, buy, buyer, clear, confirm, dispatcher, plant, sell

pytestmark = pytest.mark.django_db


def get(actor, path):
    return client_of(actor).get(f"/api/v1{path}").json()


def test_a_listed_transfer_stays_on_one_side_of_the_market(market):
    round = make_round(market, "two_way_listing", product="transfer")
    listing = post_listing(plant(market), round, [sell(30, 300)])
    with refused("bad_transferee"):
        take_listing(buyer(market), listing, 30 * MWH)


def test_yangtze_lists_a_transfer_without_a_path_and_never_to_a_dirtier_plant(clock):
    market = make_market("yangtze")
    make_path(market)
    holder, wind = plant(market, area="AH", source="hydro"), plant(market, area="AH", source="wind")
    make_contract(holder.own, buyer(market, area="SH").own, APRIL, MWH, 300_00)
    round = make_round(market, "two_way_listing", product="transfer")
    listing = post_listing(holder, round, [buy(30, 280)])
    with refused("dirtier_transferee"):
        take_listing(plant(market, area="AH", source="coal"), listing, 30 * MWH)
    take_listing(wind, listing, 30 * MWH)
    contract = confirm(round, clock).contracts.get()
    assert (contract.seller, contract.route, net_bought(holder.own.pk, APRIL)[:, 7].sum()) == (
        wind.own,
        None,
        0,
    )


def test_yunnan_transfers_by_negotiation_alone(clock):
    market = make_market("yunnan")
    with refused("terms_not_allowed"):
        prepare(official(market), make_round(market, "listing", product="transfer"))
    assert prepare(official(market), make_round(market, "bilateral", product="transfer"))


def test_officials_cannot_read_sealed_volumes_from_limits_or_positions(market, clock):
    seller, round, later = plant(market), make_round(market), make_round(market, "continuous")
    make_contract(seller.own, buyer(market).own, steps.MAY, MWH, 300_00)
    submit_bids(seller, round, [sell(30, 200)])
    submit_bids(buyer(market), round, [buy(20, 300)])

    def seen_by(actor):
        whose = f"participant={seller.own.pk}&" * (actor is not seller)
        limits = get(actor, f"/rounds/{later.pk}/limits/?{whose}side=sell")["limits"]
        position = get(actor, f"/position/?{whose}month=2027-04")
        return sum(float(each["used_mwh"]) for each in limits), float(position["bid_mwh"])

    assert (seen_by(seller), seen_by(official(market))) == ((30, 30), (0, 0))
    clear(round, clock)
    assert seen_by(official(market)) == (20, 20)


def test_parties_are_warned_of_a_fallen_limit_and_may_agree_their_own_cut(clock):
    market = make_market("yunnan")
    seller, kept, reduced = plant(market), buyer(market), buyer(market)
    round = make_round(market, "bilateral")
    steps.agree(steps.sell(round, seller.own, kept.own, 720))
    agreement = steps.agree(steps.sell(round, seller.own, reduced.own, 720))
    assert get(seller, f"/rounds/{round.pk}/")["own_excess_mwh"] is None
    capabilities.publish_capability(
        dispatcher(market), seller.own, "generation", [APRIL], energy_wh=1080 * MWH
    )
    assert "pass it by 360.00 MWh" in client_of(seller).get(f"/rounds/{round.pk}/").text
    steps.agree(steps.sell(round, seller.own, reduced.own, 360, replaces=agreement))
    confirm(round, clock)
    assert [net_bought(each.own.pk, APRIL).sum() / MWH for each in (kept, reduced)] == [720, 360]


def test_a_user_who_changes_to_buying_wholesale_is_offered_the_rounds(market, clock):
    user, round = make_participant(market, Kind.USER), make_round(market)
    client, button = client_of(staff_of(user)), f"/rounds/{round.pk}/bid/"
    assert button not in client.get(f"/rounds/{round.pk}/").text
    ModeChoice.objects.create(
        market=market, user=user, mode="wholesale", month=APRIL, chosen_at=clock.now - timedelta(1)
    )
    assert button in client.get(f"/rounds/{round.pk}/").text
