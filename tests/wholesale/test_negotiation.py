from dataclasses import replace
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import perform_duties
from ejiaoyi.disclosure import prices
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale import drafting, green, negotiation, queries
from ejiaoyi.wholesale.curves import Profile, total_wh
from ejiaoyi.wholesale.deliveries import GreenShare, IndexLink
from ejiaoyi.wholesale.offers import Offer
from ejiaoyi.wholesale.slots import Side
from tests.accounts.membership_factories import make_aggregation
from tests.factories import make_market, make_participant, staff_of
from tests.support import race, refused
from tests.wholesale import trading_steps
from tests.wholesale.contract_factories import MWH, make_contract, make_trader
from tests.wholesale.negotiation_steps import APRIL, MAY, agree, conclude, offer_of, room_mwh, sell
from tests.wholesale.round_factories import make_path, make_round

pytestmark = pytest.mark.django_db
WEEK = {"cycle": "weekly", "start_date": date(2027, 4, 5), "end_date": date(2027, 4, 12)}


@pytest.fixture
def plant(market):
    return make_trader(market)


@pytest.fixture
def user(market):
    return make_trader(market, "user")


@pytest.fixture
def round(market):
    return make_round(market, "bilateral")


def net_mwh(participant):
    return queries.net_bought(participant.pk, APRIL).sum() / MWH


def test_an_agreement_passes_the_check_and_becomes_a_contract(market, plant, user, round, clock):
    proposal = sell(round, plant, user)
    assert (room_mwh(plant, round, Side.SELL), room_mwh(user, round, Side.BUY)) == (2970, 3000)
    agree(proposal)
    assert room_mwh(user, round, Side.BUY) == 2970
    trading_steps.confirm(round, clock)
    proposal.refresh_from_db()
    assert proposal.status == "concluded"
    sold, bought = queries.month_contracts(market, APRIL)
    assert (sold.participant_id, bought.participant_id, sold.contract_id) == (
        plant.pk,
        user.pk,
        proposal.contract_id,
    )
    assert (bought.volumes_wh == MWH).all() and (bought.prices == 300_00).all()
    assert not round.holds.exists()
    assert room_mwh(plant, make_round(market), Side.SELL) == 2970


def test_only_the_addressee_answers_and_only_in_time(market, plant, user, round, clock):
    proposal = sell(round, plant, user)
    for other in (plant, make_trader(market, "user")):
        with refused("not_awaited"):
            negotiation.accept(staff_of(other), proposal)
    with refused("forbidden"):
        negotiation.withdraw(staff_of(user), proposal)
    with refused("forbidden"):
        negotiation.accept(staff_of(user, "viewer"), proposal)
    clock.set(round.closes_at)
    with refused("round_not_open"):
        agree(proposal)
    perform_duties(market)
    proposal.refresh_from_db()
    assert proposal.status == "lapsed"


@pytest.mark.parametrize("end", ["decline", "withdraw"])
def test_an_ended_proposal_frees_the_limit(plant, user, round, end):
    proposal = sell(round, plant, user)
    getattr(negotiation, end)(staff_of(user if end == "decline" else plant), proposal)
    assert room_mwh(plant, round, Side.SELL) == 3000
    with refused("not_awaited"):
        negotiation.accept(staff_of(user), proposal)


def test_price_limits_narrowed_meanwhile_bind_the_acceptance(plant, user, round):
    proposal = sell(round, plant, user)
    type(round).objects.update(price_cap=299_00)
    with refused("price_out_of_limits"):
        agree(proposal)


def test_a_party_without_room_cannot_accept(market, plant, round):
    proposal = sell(round, plant, make_trader(market, "user", capacity_kw=999))
    with refused("over_limit"):
        agree(proposal)
    assert negotiation.agreed_deals(round) == []


def test_an_agreement_stands_until_new_terms_are_accepted(plant, user, round):
    first = agree(sell(round, plant, user, 72_000))
    second = sell(round, plant, user, 36_000, replaces=first)
    third = negotiation.propose(
        staff_of(user), round, Side.BUY, plant, offer_of(round, 43_200, 290_00), second
    )
    assert {deal.proposal_id for deal in negotiation.agreed_deals(round)} == {first.pk}
    assert room_mwh(plant, round, Side.SELL) == 0
    agree(third)
    assert {deal.proposal_id for deal in negotiation.agreed_deals(round)} == {third.pk}
    assert room_mwh(plant, round, Side.SELL) == room_mwh(user, round, Side.BUY) == 1200


def test_curtailment_cuts_both_sides_along_the_agreed_curve(market, plant, user, round):
    kept, lost = agree(sell(round, plant, user)), agree(sell(round, plant, user))
    deals = [
        replace(each, volume_wh=each.volume_wh // 2)
        for each in negotiation.agreed_deals(round)
        if each.proposal_id == kept.pk
    ]
    [contract] = conclude(round, deals)
    assert (contract.volumes()[APRIL] == MWH // 2).all()
    assert (net_mwh(plant), net_mwh(user)) == (-360, 360)
    lost.refresh_from_db()
    assert lost.status == "curtailed"


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"price": 1000_01}, "price_out_of_limits"),
        ({"mwh": 0}, "volume_off_tick"),
        ({"environmental_price": 20_00}, "not_green"),
        ({"interruption_kw": 5, "interruption_conditions": "drought"}, "not_interruptible"),
        ({"index_link": IndexLink("market_average", 0, Decimal(50))}, "bad_index"),
        ({"index_link": IndexLink("benchmark", 0, Decimal(50), 2, 1)}, "bad_index"),
    ],
)
def test_bad_terms_are_refused(plant, user, round, terms, code):
    with refused(code):
        sell(round, plant, user, **terms)
    assert not round.proposals.exists() and not round.holds.exists()


def test_a_custom_daily_curve_is_kept_except_where_days_are_even():
    table = "日期,时段,电量(MWh),电价\n2027-04-03,7:00-8:00,5,310\n2027-04-04,7:00-8:00,1,250\n".encode("gbk")
    offer = Offer(*drafting.read_curves(BytesIO(table), "curve.csv", Profile(), APRIL, MAY))

    def propose(market):
        round, plant = make_round(market, "bilateral"), staff_of(make_trader(market))
        return negotiation.propose(plant, round, Side.SELL, make_trader(market, "user"), offer)

    with refused("even_days_only"):
        propose(make_market())
    [contract] = conclude(agree(propose(make_market("yunnan"))).round)
    [row] = contract.current_months()
    assert (row.volumes_wh[2:4, 7].tolist(), row.prices[2:4, 7].tolist()) == (
        [5 * MWH, MWH],
        [310_00, 250_00],
    )
    assert (contract.start_date, contract.end_date) == (date(2027, 4, 3), date(2027, 4, 5))


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("2027-05,7:00-8:00,5,300", "outside_delivery"),
        ("2027-04,6:00-7:00,5,300", "period_twice"),
        ("2027-04,7:00-8:00,-5,300", "negative"),
        ("2027-04,7:00-8:00,5,", "missing_value"),
    ],
)
def test_a_bad_curve_file_is_refused_by_row(row, code):
    table = f"月份,时段,电量,电价\n2027-04,6:00-7:00,1,300\n{row}\n".encode()
    with refused(code) as caught:
        drafting.read_curves(BytesIO(table), "curve.csv", Profile(), APRIL, MAY)
    assert "3" in caught.value.message


def test_an_index_linked_price_waits_for_its_index_and_keeps_its_bounds(market, plant, user, round):
    agree(sell(round, plant, user, index_link=IndexLink("benchmark", 320_00, Decimal(50), None, 330_00)))
    conclude(round)
    assert queries.month_contracts(market, APRIL)[0].awaited_index == "benchmark"
    for index, price in ((300_00, 290_00), (500_00, 330_00)):
        prices.publish(Actor.system(market), "benchmark", APRIL, average=index)
        delivery = queries.month_contracts(market, APRIL)[0]
        assert delivery.awaited_index is None and (delivery.prices == price).all()
        assert prices.latest(market, "market_average", APRIL).average == price


def test_green_volume_is_tied_to_projects_and_users(market):
    seller, buyer = (make_trader(market, "aggregator") for _each in range(2))
    roof, farm = (make_participant(market, "plant", source="solar", capacity_kw=kw) for kw in (1000, 3000))
    shop, mill = make_participant(market), make_participant(market)
    for aggregator, resource in ((seller, roof), (seller, farm), (buyer, shop), (buyer, mill)):
        make_aggregation(aggregator, resource)
    round = make_round(market, "bilateral", product="green")
    with refused("environmental_price_needed"):
        sell(round, seller, buyer)
    green.declare(staff_of(buyer), round, Side.BUY, {mill.pk: 720 * MWH})
    agree(sell(round, seller, buyer, environmental_price=25_00))
    conclude(round)
    delivery = queries.month_contracts(market, APRIL)[0]
    assert delivery.projects == (GreenShare(roof.pk, 180 * MWH), GreenShare(farm.pk, 540 * MWH))
    assert (delivery.users, delivery.environmental_price) == ((GreenShare(mill.pk, 720 * MWH),), 25_00)


def test_across_provinces_the_buyer_pays_tariffs_and_bears_the_loss():
    market = make_market("yangtze")
    make_path(market)
    round, plant = make_round(market, "bilateral"), make_trader(market, area="AH")
    with refused("no_path"):
        sell(round, plant, make_trader(market, "user", area="AH"))
    agree(sell(round, plant, make_trader(market, "user", area="SH"), price=372_00))
    conclude(round)
    sold, bought = queries.month_contracts(market, APRIL)
    assert (sold.volume_wh, bought.volume_wh) == (720 * MWH, 705_600_000)
    assert (bought.prices == 410_00).all() and (bought.sending_prices == 372_00).all()


def test_chongqing_negotiates_next_month_only_within_one_company():
    market = make_market("chongqing")
    first, second = (make_trader(market, source="coal", group="甲") for _each in range(2))
    user, round = make_trader(market, "user"), make_round(market, "bilateral")
    with refused("central_trading_only"):
        sell(round, first, user)
    with refused("grid_does_not_negotiate"):
        sell(make_round(market, "bilateral", cycle="multi_month"), first, make_trader(market, "grid"))
    make_contract(second, user, APRIL, MWH, 400_00)
    assert sell(round, first, second).product == "transfer"


@pytest.mark.django_db(transaction=True)
def test_accepting_twice_at_once_agrees_once(market, plant, user, round):
    proposal, buyer = sell(round, plant, user), staff_of(user)
    results = race(*[lambda: negotiation.accept(buyer, type(proposal).objects.get(pk=proposal.pk))] * 2)
    assert sorted(isinstance(each, Refusal) for each in results) == [False, True]
    assert room_mwh(user, round, Side.BUY) == 2970


def offset(round, party, contract, transferee, mwh, price=None):
    return negotiation.propose_offset(staff_of(party), round, contract, transferee, mwh * MWH, price)


class TestTransfers:
    @pytest.fixture
    def round(self, market):
        return make_round(market, "bilateral", product="transfer")

    def test_part_of_a_contract_passes_on_in_its_shape_and_only_once(self, market, plant, user, round):
        contract, other = (
            make_contract(plant, user, APRIL, [MWH] * 12 + [3 * MWH] * 12, 300_00),
            make_trader(market),
        )
        make_contract(plant, user, APRIL, 10 * MWH, 300_00)
        agree(offset(round, plant, contract, other, 720, 280_00))
        with refused("over_contract"):
            offset(round, plant, contract, other, 721, 280_00)
        [transfer] = conclude(round)
        assert (transfer.product, transfer.seller, transfer.buyer, transfer.source) == (
            "transfer",
            other,
            plant,
            contract,
        )
        assert transfer.volumes()[APRIL][0].tolist() == [MWH // 2] * 12 + [3 * MWH // 2] * 12
        assert (net_mwh(plant), net_mwh(other), net_mwh(user)) == (-7920, -720, 8640)
        assert prices.latest(market, "market_average", APRIL).average == 300_00
        with refused("over_contract"):
            offset(round, plant, contract, other, 721, 280_00)

    def test_the_transferee_is_a_third_party_on_the_same_side(self, market, plant, user, round):
        contract = make_contract(plant, user, APRIL, MWH, 300_00)
        for transferee in (user, make_trader(market, "user")):
            with refused("bad_transferee"):
                offset(round, plant, contract, transferee, 1, 300_00)
        with refused("offsets_only"):
            sell(round, plant, user)

    def test_a_buy_back_reduces_both_parties(self, plant, user, round):
        agree(offset(round, user, make_contract(plant, user, APRIL, MWH, 300_00), None, 360, 310_00))
        assert conclude(round)[0].product == "buy_back"
        assert (net_mwh(plant), net_mwh(user)) == (-360, 360)

    def test_a_green_transfer_needs_consent_and_stays_traceable(self, market, plant, user, round):
        contract = make_contract(plant, user, APRIL, MWH, 300_00, product="green", environmental_price=25_00)
        with refused("wrong_side"):
            agree(offset(round, plant, contract, make_trader(market, source="coal"), 72))
        wind = make_trader(market, source="wind")
        proposal = agree(offset(round, plant, contract, wind, 180))
        assert (negotiation.awaited_party(proposal), negotiation.agreed_deals(round)) == (user, [])
        agree(proposal)
        [new] = conclude(round)
        assert (new.product, new.seller, new.buyer) == ("green", wind, user)
        assert (new.current_months()[0].environmental_price, total_wh(contract.volumes())) == (
            25_00,
            540 * MWH,
        )
        assert (net_mwh(plant), net_mwh(wind), net_mwh(user)) == (-540, -180, 720)

    def test_yunnan_sets_the_prices_and_keeps_roles_apart(self):
        market = make_market("yunnan")
        plant, other, user = make_trader(market), make_trader(market), make_trader(market, "user")
        contract = make_contract(plant, user, APRIL, MWH, [200_00] * 12 + [300_00] * 12)
        make_contract(other, user, APRIL, 3 * MWH, 100_00)
        monthly, weekly = (
            make_round(market, "bilateral", product="transfer"),
            make_round(market, "bilateral", **WEEK),
        )
        assert (agree(offset(monthly, plant, contract, other, 72, 999_00)).prices[APRIL] == 250_00).all()
        with refused("one_role"):
            sell(monthly, plant, other, 72)
        assert sell(weekly, other, plant, 7).prices[APRIL][5, [0, 23]].tolist() == [200_00, 300_00]
        assert offset(weekly, user, contract, None, 7).prices[APRIL][5, [0, 23]].tolist() == [125_00, 150_00]

    def test_yangtze_transfers_only_generation_and_never_to_a_dirtier_plant(self):
        market = make_market("yangtze")
        plant, user = make_trader(market), make_trader(market, "user")
        contract, round = (
            make_contract(plant, user, APRIL, MWH, 300_00),
            make_round(market, "bilateral", product="transfer"),
        )
        with refused("no_purchase_transfers"):
            offset(round, user, contract, make_trader(market, "user"), 72, 300_00)
        with refused("dirtier_transferee"):
            offset(round, plant, contract, make_trader(market, source="coal"), 72, 300_00)
        assert (
            offset(round, plant, contract, make_trader(market, source="wind"), 72, 300_00).volume_wh
            == 72 * MWH
        )
