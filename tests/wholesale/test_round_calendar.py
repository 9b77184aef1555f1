"""Announcing rounds, the trading calendar, and the daily rounds that open by themselves."""

from datetime import date

import pytest
from django.db import DatabaseError, transaction

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.rules.periods import at
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.trading import calendar, progress
from ejiaoyi.wholesale.trading.announcing import amend_round, announce_round
from tests.factories import make_market, official
from tests.support import refused
from tests.wholesale.round_factories import make_path, make_round

pytestmark = pytest.mark.django_db
WEDNESDAY = date(2027, 3, 10)
MONTHLY = {
    "cycle": "monthly",
    "method": "uniform",
    "start_date": date(2027, 4, 1),
    "end_date": date(2027, 5, 1),
    "opens_at": at(WEDNESDAY, 9),
    "closes_at": at(WEDNESDAY, 17),
}
ANNUAL = {"cycle": "annual", "start_date": date(2028, 1, 1), "end_date": date(2029, 1, 1)}
TEN_DAYS = {"cycle": "ten_day", "start_date": date(2027, 3, 21), "end_date": date(2027, 4, 1)}


def operator(rulebook="qinghai", **parameters):
    market = make_market(rulebook, price_floor=80, price_cap=650, **parameters)
    if rulebook == "yangtze":
        make_path(market)
    return official(market)


def tick(market):
    actor = Actor.system(market).pinned()
    with jobs.without_broker():
        for duty in (calendar.announce_due_rounds, calendar.open_daily_rounds, progress.advance_rounds):
            duty(actor)
    jobs.run_pending()


@pytest.mark.parametrize(
    ("rulebook", "terms", "last_moment"),
    [
        ("qinghai", {}, "2027-03-09 23:59:59"),
        ("qinghai", ANNUAL, "2027-03-05 23:59:59"),
        ("qinghai", TEN_DAYS, "2027-03-09 23:59:59"),
        ("chongqing", TEN_DAYS, "2027-03-05 23:59:59"),
        ("yangtze", {"method": "multipath"}, "2027-03-09 17:29:59"),
    ],
)
def test_a_notice_needs_its_working_days(clock, rulebook, terms, last_moment):
    actor = operator(rulebook)
    clock.set(last_moment)
    round = announce_round(actor, **MONTHLY | terms)
    assert (round.status, round.price_floor, round.price_cap) == ("announced", 80_00, 650_00)
    assert "80.0 – 650.0" in Notice.objects.get().body
    clock.advance(seconds=1)
    with refused("notice_too_short"):
        announce_round(actor, **MONTHLY | terms)


@pytest.mark.parametrize(
    ("rulebook", "terms", "code"),
    [
        ("qinghai", {"method": "last_pair"}, "terms_not_allowed"),
        ("qinghai", {"product": "green"}, "terms_not_allowed"),
        ("qinghai", {"product": "fused"}, "terms_not_allowed"),
        ("qinghai", {"in_shapes": True}, "terms_not_allowed"),
        ("qinghai", {"method": "listing", "product": "agency", "allocation": "time"}, "terms_not_allowed"),
        ("qinghai", {"interruption_kw": 5, "interruption_conditions": "drought"}, "terms_not_allowed"),
        ("qinghai", {"end_date": date(2027, 4, 30)}, "bad_span"),
        ("qinghai", {**ANNUAL, "cycle": "multi_year"}, "bad_span"),
        ("qinghai", {"closes_at": at(date(2027, 4, 1), 0, 1)}, "closes_too_late"),
        ("qinghai", {**TEN_DAYS, "closes_at": at(date(2027, 3, 20), 9)}, "closes_too_late"),
        ("qinghai", {"closes_at": at(WEDNESDAY, 9)}, "bad_window"),
        ("qinghai", {"price_cap": 650_01}, "bad_price_limits"),
        ("chongqing", {**ANNUAL, "method": "continuous"}, "terms_not_allowed"),
        ("yunnan", {"method": "listing", "product": "green", "listing_side": "buy"}, "terms_not_allowed"),
        ("yunnan", {"method": "two_way_listing"}, "terms_not_allowed"),
        ("yangtze", {"method": "last_pair"}, "path_needed"),
    ],
)
def test_terms_that_the_rulebook_does_not_allow_are_refused(rulebook, terms, code):
    with refused(code):
        announce_round(operator(rulebook), **MONTHLY | terms)
    assert not Round.objects.exists()


def test_a_round_needs_price_limits_unless_the_rulebook_waives_them():
    with refused("parameter_not_set"):
        announce_round(official(make_market()), **MONTHLY)
    assert (
        announce_round(official(make_market("yunnan")), **MONTHLY | {"method": "bilateral"}).price_cap is None
    )


def test_terms_can_be_amended_only_before_opening(clock):
    actor = operator()
    round = amend_round(actor, announce_round(actor, **MONTHLY), method="pairwise")
    assert (round.method, Notice.objects.count()) == ("pairwise", 2)
    clock.set(round.opens_at)
    with refused("terms_frozen"):
        amend_round(actor, round, method="uniform")
    with pytest.raises(DatabaseError), transaction.atomic():
        Round.objects.filter(pk=make_round(actor.market).pk).update(parameter_values={})


def test_the_calendar_keeps_to_working_days_and_announces_by_itself(clock):
    actor = operator(daily_schedule="none")
    actor.market.calendar_days.create(date=date(2027, 3, 24), is_working=False)
    rounds = calendar.publish_calendar(actor, date(2027, 3, 1))
    assert {(each.opens_at.day, each.method, each.product) for each in rounds} == {
        (22, "bilateral", "direct"),
        (22, "listing", "green"),
        (23, "uniform", "direct"),
        (25, "listing", "agency"),
    }
    assert calendar.publish_calendar(actor, date(2027, 3, 1)) == rounds
    auction = Round.objects.filter(method="uniform")
    for time, status in [
        ("21 23:59", "planned"),
        ("22 00:00", "announced"),
        ("23 09:00", "open"),
        ("23 17:00", "confirmed"),
    ]:
        clock.set(f"2027-03-{time}")
        tick(actor.market)
        assert auction.get().status == status


def test_december_holds_the_annual_rounds_and_yangtze_a_weekly_auction():
    rounds = calendar.publish_calendar(operator("yangtze"), date(2027, 12, 1))
    assert [(each.method, each.start_date) for each in rounds if each.cycle == "annual"] == [
        ("bilateral", date(2028, 1, 1)),
        ("multipath", date(2028, 1, 1)),
    ]
    weekly = [each for each in rounds if each.cycle == "weekly"]
    assert [(each.opens_at.day, each.start_date.weekday()) for each in weekly] == [
        (day, 0) for day in (1, 8, 15, 22, 29)
    ]


@pytest.mark.parametrize(
    ("rulebook", "day", "expected"),
    [
        ("qinghai", "03-05", [("continuous", "fused", "03-07", "03-31")]),
        ("qinghai", "03-06", []),
        ("qinghai", "03-30", [("continuous", "fused", "04-01", "04-30")]),
        (
            "chongqing",
            "03-06",
            [("uniform", "fused", "03-08", "03-10"), ("continuous", "fused", "03-08", "03-10")],
        ),
        ("yunnan", "03-04", [("continuous", "direct", "03-05", "03-05")]),
        ("yunnan", "03-05", [("continuous", "direct", "03-06", "03-08")]),
        (
            "yangtze",
            "03-08",
            [("multipath", "green", "03-11", "03-11"), ("continuous", "direct", "03-11", "03-11")],
        ),
    ],
)
def test_daily_rounds_open_by_themselves(clock, rulebook, day, expected):
    market = operator(rulebook, daily_environmental_price=25).market
    clock.set(f"2027-{day} 09:00")
    tick(market)
    tick(market)
    rounds = list(market.rounds.order_by("opens_at"))
    assert [
        (r.method, r.product, f"{r.start_date:%m-%d}", f"{r.last_date:%m-%d}") for r in rounds
    ] == expected
    assert [each.status for each in rounds[:1]] == ["open"] * bool(expected)
    assert not Notice.objects.exists()
