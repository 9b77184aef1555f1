from datetime import date, timedelta

import pytest

from ejiaoyi.accounts import duties, inbox, standing
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.oversight import interventions
from ejiaoyi.wholesale.trading import interventions as in_rounds
from ejiaoyi.wholesale.trading import sealed
from tests.factories import client_of, make_participant, official, set_parameters, staff_of
from tests.support import race, refused
from tests.wholesale.round_factories import make_round
from tests.wholesale.trading_steps import plant, sell


@pytest.fixture
def operator(market):
    return official(market)


def gets_in(client):
    return client.get("/notices/").wsgi_request.actor.login is not None


def disclosed(audience="members"):
    return [
        str(notice)
        for notice in Notice.objects.filter(category="oversight", audience=audience).order_by("pk")
    ]


def test_a_freeze_ends_sessions_at_once_and_overlapping_ones_each_hold(market, operator):
    company = make_participant(market, name="Works")
    first, second = staff_of(company), staff_of(company)
    sessions = [client_of(first), client_of(second)]
    one = interventions.freeze(operator, company, "A script", first.login)
    assert [gets_in(each) for each in sessions] == [False, True]
    with refused("nothing_to_freeze"):
        interventions.freeze(operator, company, "Again", first.login)
    both = interventions.freeze(operator, company, "Another script")
    assert not gets_in(sessions[1])
    interventions.unfreeze(operator, both, "Explained")
    assert [gets_in(client_of(each)) for each in (first, second)] == [False, True]
    interventions.unfreeze(operator, one, "Explained")
    assert gets_in(client_of(first))
    with refused("not_in_force"):
        interventions.unfreeze(operator, one, "Twice")
    assert disclosed()[0] == "Logins of Works are frozen"


def test_only_the_operator_intervenes_and_only_with_a_reason(market, operator):
    company = make_participant(market)
    for actor in (official(market, Role.CLERK), official(market, Role.REGULATOR), staff_of(company)):
        with refused("forbidden"):
            interventions.suspend(actor, company, "Collusion")
    with refused("reason_missing"):
        interventions.suspend(operator, company, " ")
    with refused("nothing_to_freeze"):
        interventions.freeze(operator, company, "Not its login", operator.login)
    assert not market.interventions.exists()


def test_a_suspension_stops_bids_until_it_is_lifted(market, operator, clock):
    seller, round = plant(market, name="Dam"), make_round(market)
    made = interventions.suspend(operator, seller.own, "Collusion")
    with refused("suspended"):
        sealed.submit_bids(seller, round, [sell(10, 300)])
    clock.advance(hours=1)
    interventions.reinstate(operator, made, "Cleared of it")
    assert sealed.submit_bids(seller, round, [sell(10, 300)])
    made.refresh_from_db()
    assert (made.ended_at - made.started_at, made.ending_reason) == (timedelta(hours=1), "Cleared of it")
    assert disclosed() == ["Dam is suspended from trading", "A suspension of Dam has ended"]


def test_a_suspension_for_a_shortfall_is_recorded_and_ends_only_when_that_is_made_good(
    market, operator, clock
):
    retailer = make_participant(market, Kind.RETAILER)
    suspension = standing.suspend(Actor.system(market), retailer, "Bond too low")
    retailer.top_up_notices.create(
        lack="bond", shortfall_fen=1, issued_at=clock.now, due_date=date(2027, 3, 1), suspension=suspension
    )
    with refused("shortfall_remains"):
        interventions.reinstate(operator, market.interventions.get(), "A favour")
    standing.lift(Actor.system(market), suspension)
    assert market.interventions.get().ended_at == clock.now


def test_every_measure_in_a_round_leaves_one_record(market, operator, clock):
    round, paused_at = make_round(market), clock.now
    in_rounds.pause_round(operator, round, "A fault")
    clock.advance(minutes=30)
    in_rounds.extend_round(operator, round, round.closes_at + timedelta(hours=1), "To make up")
    in_rounds.resume_round(operator, round, "Mended")
    in_rounds.control_prices(operator, round, 100_00, 500_00, "A spike")
    in_rounds.pause_round(operator, round, "Collusion")
    in_rounds.cancel_round(operator, round, "Collusion")
    pause, extension, control, _second, _cancel = made = list(market.interventions.order_by("pk"))
    assert [each.measure for each in made] == ["pause", "extend", "control_prices", "pause", "cancel"]
    assert (pause.started_at, pause.ended_at, pause.ending_reason) == (paused_at, clock.now, "Mended")
    assert (extension.closes_at, control.price_cap) == (round.closes_at, 500_00)
    assert not interventions.in_force(market).exists()


def test_a_halt_stops_trading_until_the_announced_time(market, operator, clock):
    set_parameters(market, resumption_notice=3600)
    seller, round = plant(market), make_round(market)
    with refused("authority_missing"):
        interventions.halt_market(operator, "An earthquake", "")
    halt = interventions.halt_market(operator, "An earthquake", "Order 7")
    with refused("market_halted"):
        sealed.submit_bids(seller, round, [sell(10, 300)])
    with refused("notice_too_short"):
        interventions.resume_market(operator, halt, "Over", "Order 8", clock.now + timedelta(seconds=3599))
    interventions.resume_market(operator, halt, "Over", "Order 8", clock.now + timedelta(hours=1))
    for seconds, is_halted in ((3599, True), (1, False)):
        clock.advance(seconds=seconds)
        duties.perform_duties(market)
        market.refresh_from_db()
        assert market.is_halted == is_halted
    assert sealed.submit_bids(seller, round, [sell(10, 300)])
    assert disclosed("public") == [
        "Announcement: the market is halted",
        "Announcement: the market resumes at 2027-03-05 11:00",
    ]


@pytest.mark.django_db(transaction=True)
def test_two_halts_at_once_make_one(market, operator):
    results = race(*[lambda: interventions.halt_market(operator, "A fault", "Order 7")] * 2)
    assert sorted(getattr(each, "code", "made") for each in results) == ["made", "market_halted"]


def test_a_report_is_due_on_the_third_day(market, operator, clock):
    def state(intervention):
        return client_of(operator).get(f"/api/v1/interventions/{intervention.pk}/").json()["report_state"]

    first, second = (
        interventions.suspend(operator, make_participant(market), "Collusion") for _each in range(2)
    )
    clock.set("2027-03-08 23:59:59")
    interventions.report(operator, first, "collusion", "Bids voided")
    assert (state(first), state(second), interventions.overdue_reports(operator).count()) == (
        "filed",
        "due",
        0,
    )
    clock.advance(seconds=1)
    assert (state(second), interventions.overdue_reports(operator).count()) == ("overdue", 1)
    interventions.report(operator, second, "collusion", "Bids voided")
    assert state(second) == "filed_late"
    with refused("already_reported"):
        interventions.report(operator, second, "other", "Rewritten")
    told = inbox.messages_for(official(market, Role.REGULATOR))
    assert sum("filed its report" in str(each) for each in told) == 2


def test_a_participant_reads_only_the_interventions_against_it(market, operator):
    own, rival = staff_of(make_participant(market)), staff_of(make_participant(market))
    reply = client_of(operator).post(
        f"/api/v1/participants/{own.own.pk}/suspend/", {"reason": "Collusion"}, "application/json"
    )
    path = f"/interventions/{reply.json()['id']}/"
    assert [client_of(each).get(path).status_code for each in (own, rival)] == [200, 404]
