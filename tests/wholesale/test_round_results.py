"""The security check, curtailment, objections, confirmation and interventions."""

from datetime import date, timedelta

import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.rules.periods import at
from ejiaoyi.wholesale.models.contracts import WholesaleContract
from ejiaoyi.wholesale.queries import net_bought
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading import agreed_cuts, curtailing, interventions, progress, results, security
from ejiaoyi.wholesale.trading.continuous import place_orders
from ejiaoyi.wholesale.trading.sealed import submit_bids
from tests.factories import client_of, make_market, official
from tests.support import refused
from tests.wholesale import negotiation_steps
from tests.wholesale.contract_factories import MWH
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
    publish,
    room_mwh,
    sell,
    traded,
)

pytestmark = pytest.mark.django_db


def auction(market, offers, user, method="uniform", **fields):
    round = make_round(market, method, **fields)
    for seller, mwh, yuan in offers:
        submit_bids(seller, round, [sell(mwh, yuan)])
    submit_bids(user, round, [buy(sum(mwh for _seller, mwh, _yuan in offers), 500)])
    return round


def fail_check(round, mwh, **scope):
    checker = dispatcher(round.market)
    finding = security.report_finding(checker, round, int(mwh * MWH), "the section is overloaded", **scope)
    security.answer_check(checker, round)
    return finding


def curtail(round, mwh, **scope):
    fail_check(round, mwh, **scope)
    curtailing.curtail_round(official(round.market), round)


def sold(round):
    return {seller: mwh for seller, _buyer, mwh, _price in traded(round)}


def advance(market, clock, time):
    clock.set(time)
    progress.advance_rounds(Actor.system(market).pinned())
    return market.rounds.get().status


def test_qinghai_cuts_thermal_before_clean_and_both_sides_alike(market, clock):
    coal, hydro, user = plant(market, source="coal"), plant(market), buyer(market)
    round = clear(auction(market, [(coal, 30, 200), (hydro, 30, 300)], user), clock)
    assert round.due_at == at(date(2027, 3, 10))
    with refused("forbidden"):
        security.answer_check(official(market), round)
    with refused("bad_finding"):
        fail_check(round, 1, bands=["08"])
    fail_check(round, 40, bands=["07"])
    assert "the section is overloaded" in Notice.objects.get().body
    with refused("curtail_first"):
        results.publish_result(official(market), round)
    curtailing.curtail_round(official(market), round)
    assert sold(round) == {coal.own.pk: 0, hydro.own.pk: 20}
    assert room_mwh(user, round, Side.BUY) == 2980
    confirm(round, clock)
    assert (net_bought(user.own.pk, APRIL).sum(), net_bought(hydro.own.pk, APRIL).sum()) == (
        20 * MWH,
        -20 * MWH,
    )


def test_chongqing_cuts_the_latest_round_first_and_never_a_published_one(clock):
    market = make_market("chongqing")
    seller, user = plant(market), buyer(market)
    checked, later, published = (clear(auction(market, [(seller, 8, 300)], user), clock) for _ in range(3))
    publish(published, clock)
    curtail(checked, 10)
    assert [sold(each)[seller.own.pk] for each in (checked, later, published)] == [6, 0, 8]


def test_yunnan_shares_a_sections_cut_by_installed_capacity(clock):
    market = make_market("yunnan")
    large, small, other = (plant(market, capacity_kw=kw) for kw in (300_000, 100_000, 100_000))
    round = auction(
        market, [(large, 50, 200), (small, 50, 300), (other, 50, 400)], buyer(market), "last_pair"
    )
    curtail(clear(round, clock), 80, plants=[large.own, small.own])
    assert sold(round) == {large.own.pk: 0, small.own.pk: 20, other.own.pk: 50}


def test_yangtze_cuts_a_tie_in_reverse_merit_order(clock):
    market = make_market("yangtze")
    make_path(market, "AH", "SH", loss_ppm=0)
    make_path(market, "FJ", "SH", loss_ppm=0)
    cheap, dear, elsewhere = (plant(market, area=area) for area in ("AH", "AH", "FJ"))
    offers = [(cheap, 10, 300), (dear, 10, 320), (elsewhere, 10, 400)]
    round = clear(auction(market, offers, buyer(market, area="SH"), "multipath"), clock)
    curtail(round, 12, tie=market.ties.get(name="AH-SH"))
    assert sold(round) == {cheap.own.pk: 8, dear.own.pk: 0, elsewhere.own.pk: 10}


def test_while_the_spot_market_runs_there_is_no_security_check(clock):
    market = make_market("chongqing", security_check="false")
    assert clear(auction(market, [(plant(market), 5, 300)], buyer(market)), clock).status == "checked"


def test_a_result_is_confirmed_by_itself_after_one_working_day(market, clock):
    seller, user = plant(market), buyer(market)
    round = publish(auction(market, [(seller, 5, 300)], user), clock)
    assert advance(market, clock, "2027-03-08 23:59:59") == "published"
    assert not WholesaleContract.objects.exists()
    clock.advance(seconds=1)
    with refused("objection_too_late"):
        results.raise_objection(user, round, "too late")
    assert advance(market, clock, clock.now) == "confirmed"
    assert WholesaleContract.objects.count() == 2


def test_an_objection_holds_the_result_until_it_is_answered(market, clock):
    seller, user = plant(market), buyer(market)
    round = publish(auction(market, [(seller, 5, 300)], user), clock)
    with refused("cannot_object"):
        results.raise_objection(plant(market), round, "I dislike it")
    clock.set("2027-03-08 23:59:59")
    objection = results.raise_objection(user, round, "Why 400?")
    assert objection.answer_due_at == at(date(2027, 3, 10))
    assert advance(market, clock, "2027-03-12 09:00") == "published"
    results.answer_objection(official(market), objection, "It is the mean of 300 and 500.")
    assert market.rounds.get().status == "confirmed"


def test_when_everybody_confirms_the_contracts_are_made_at_once(market, clock):
    seller, user = plant(market), buyer(market)
    round = publish(auction(market, [(seller, 5, 300)], user), clock)
    results.accept_result(seller, round)
    results.accept_result(seller, round)
    assert round.status == "published"
    results.accept_result(user, round)
    assert round.status == "confirmed"
    with refused("wrong_status"):
        interventions.cancel_round(official(market), round, "too late")


def test_a_checked_result_that_the_operator_leaves_is_curtailed_and_published(market, clock):
    seller = plant(market)
    round = clear(auction(market, [(seller, 5, 300)], buyer(market)), clock)
    fail_check(round, 2)
    assert advance(market, clock, "2027-03-09 23:59:59") == "checked"
    assert advance(market, clock, "2027-03-10 00:00") == "published"
    assert sold(round) == {seller.own.pk: 3}


def test_a_paused_round_takes_no_bids_and_does_not_clear(market, clock):
    round, seller, operator = make_round(market), plant(market), official(market)
    with refused("forbidden"):
        interventions.pause_round(seller, round, "a fault")
    interventions.pause_round(operator, round, "a fault")
    with refused("round_paused"):
        submit_bids(seller, round, [sell(1, 300)])
    assert advance(market, clock, round.closes_at) == "paused"
    with refused("closes_too_late"):
        interventions.extend_round(operator, round, at(APRIL, 1), "to make up")
    interventions.extend_round(operator, round, clock.now + timedelta(hours=1), "to make up")
    interventions.resume_round(operator, round, "mended")
    submit_bids(seller, round, [sell(1, 300)])
    assert Notice.objects.count() == 3


def test_price_control_voids_open_orders_outside_it_and_leaves_trades(market):
    round, seller, user = make_round(market, "continuous"), plant(market), buyer(market)
    place_orders(seller, round, [sell(10, 900), sell(10, 600, hour(8))])
    place_orders(user, round, [buy(4, 900)])
    interventions.control_prices(official(market), round, 100_00, 600_00, "a price spike")
    assert list(
        round.bids.filter(participant=seller.own).order_by("pk").values_list("status", flat=True)
    ) == ["void", "standing"]
    assert (sold(round), room_mwh(seller, round, Side.SELL)) == ({seller.own.pk: 4}, 2996)
    with refused("price_out_of_limits"):
        place_orders(user, round, [buy(1, "600.01")])


def test_cancelling_a_published_result_makes_no_contract_and_frees_the_limits(market, clock):
    seller = plant(market)
    round = publish(auction(market, [(seller, 5, 300)], buyer(market)), clock)
    interventions.cancel_round(official(market), round, "collusion")
    assert advance(market, clock, "2027-03-20 09:00") == "cancelled"
    assert (room_mwh(seller, round, Side.SELL), WholesaleContract.objects.count()) == (3000, 0)


def test_in_yunnan_an_agreed_plan_is_cut_before_the_latest_trade(clock):
    market = make_market("yunnan")
    round, seller, early, late = make_round(market, "bilateral"), plant(market), buyer(market), buyer(market)
    for user in (early, late):
        negotiation_steps.agree(negotiation_steps.sell(round, seller.own, user.own, mwh=720))
        clock.advance(minutes=1)
    finding = fail_check(clear(round, clock), 480, plants=[seller.own])
    with refused("bad_cut"):
        agreed_cuts.propose_cut(seller, finding, early.own, 481 * MWH)
    plan = agreed_cuts.propose_cut(seller, finding, early.own, 120 * MWH)
    with refused("forbidden"):
        agreed_cuts.accept_cut(seller, plan)
    for actor, path in (
        (seller, f"security-findings/{finding.pk}/propose-cut"),
        (early, f"rounds/{round.pk}"),
    ):
        assert "urtailment plan" in client_of(actor).get(f"/{path}/").text
    assert client_of(early).post(f"/curtailment-plans/{plan.pk}/accept/").status_code == 302
    curtailing.curtail_round(official(market), round)
    publish(round, clock)

    def left_mwh():
        return [sum(mwh for _s, to, mwh, _p in traded(round) if to == user.own.pk) for user in (early, late)]

    assert left_mwh() == [600, 360]
    agreed_cuts.keep_for_settlement(seller, round, early.own)
    assert left_mwh() == [600, 360]
    reply = client_of(early).post(f"/rounds/{round.pk}/keep-for-settlement/", {"counterparty": seller.own.pk})
    assert (reply.status_code, left_mwh()) == (302, [720, 360])
    clock.set(round.due_at)
    results.confirm_if_due(official(market), round)
    assert [net_bought(user.own.pk, APRIL).sum() for user in (early, late)] == [720 * MWH, 360 * MWH]


def test_the_exchange_intervenes_through_its_pages(market):
    round, client = make_round(market), client_of(official(market))
    for action, values in [
        ("pause", {}),
        ("extend", {"closes_at": "2027-03-06T12:00"}),
        ("resume", {}),
        ("control-prices", {"price_floor": "100", "price_cap": "500"}),
        ("cancel", {}),
    ]:
        path = f"/rounds/{round.pk}/{action}/"
        assert path in client.get(f"/rounds/{round.pk}/").text
        assert client.get(path).status_code == 200
        assert client.post(path, {"reason": "a fault", **values}).status_code == 302
    round.refresh_from_db()
    assert (round.status, round.closes_at, round.price_cap) == ("cancelled", at(date(2027, 3, 6), 12), 500_00)
