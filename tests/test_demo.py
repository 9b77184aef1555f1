"""What the demo promises a visitor. `EJIAOYI_DEMO_AT=2028-02-29T10:00` tries it on another date."""

from datetime import datetime, timedelta

import pytest
from django.db.models import Count

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Membership
from ejiaoyi.accounts.web import home
from ejiaoyi.config.demo import logins, story, trading
from ejiaoyi.config.demo.scenes import oversight
from ejiaoyi.config.demo.time_travel import move_clock
from ejiaoyi.config.demo.world import Event
from ejiaoyi.config.setup_steps import setup_steps
from ejiaoyi.marketplace import ordering, planning
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.metering.queries import monthly_use
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.rules.periods import MARKET_ZONE
from ejiaoyi.settlement.models.runs import Run
from ejiaoyi.wholesale.models.rounds import RoundStatus
from tests.factories import client_of


def test_qinghai_has_its_members_with_a_years_history(demo):
    members = demo.markets["qinghai"].participants.filter(status=Membership.ACTIVE)
    counts = dict(members.values_list("kind").annotate(Count("pk")).order_by())
    assert (counts[Kind.RETAILER], counts[Kind.USER], counts[Kind.PLANT]) == (8, 60, 16)
    assert [name for name in members.values_list("name", flat=True) if "虚构" not in name] == []
    for user in demo.members("qinghai", Kind.USER):
        use_wh = monthly_use(demo.participant(user).pk, demo.this_month)
        assert use_wh and 0.8 < sum(use_wh) / user.annual_wh < 1.2, user.key


def test_every_market_is_set_up_and_has_settled_in_full(demo):
    for code, market in demo.markets.items():
        assert [step.name for step in setup_steps(demo.official(code, "operator")) if not step.is_done] == []
        runs = Run.objects.filter(market=market)
        assert set(runs.values_list("month", "status", "waiting")) == {
            (month, "done", 0) for month in demo.settled_in(code)
        }


def test_a_user_can_order_in_every_retail_market(demo):
    for code in ("qinghai", "chongqing", "yunnan"):
        user = demo.actor(f"{code}-user-1")
        shelf = Package.objects.filter(market=user.market, status=Status.LISTED, first_month=demo.next_month)
        assert shelf.count() >= (30 if code == "qinghai" else 8)
        obstacles = ordering.obstacles(user, shelf)
        package = shelf.exclude(pk__in=obstacles).first()
        assert package, (code, {each.code for each in obstacles.values()})
        suggested = planning.plan_order(Buyer(user, user.own), package).suggested
        assert ordering.order(user, package, suggested).retailer == package.retailer


def test_the_first_login_may_choose_among_all_stores(demo):
    login, _label = logins.offered_logins()[0][1][0]
    shelf = Package.objects.filter(market=login.market, status=Status.LISTED, first_month=demo.next_month)
    open_to_it = shelf.exclude(pk__in=ordering.obstacles(demo.actor(login.username), shelf))
    assert len({package.retailer_id for package in open_to_it}) == 8


def test_traders_can_bid_under_every_rulebook(demo):
    members = {member.key: member for member in demo.members()}
    for code, market in demo.markets.items():
        live = market.rounds.filter(status=RoundStatus.OPEN, closes_at__gt=demo.now + timedelta(days=2))
        assert {"continuous", "bilateral"} < {round.method for round in live}
        auction = next(round for round in live.order_by("pk") if round.is_auction)
        for key in {f"{code}-plant-1", f"{code}-buyer-1", f"{code}-retailer-1"} & members.keys():
            own = auction.bids.filter(participant=demo.participant(key))
            before = own.count()
            trading.bid_in_auction(demo, members[key], auction, 20)
            assert own.count() > before, key


def test_every_offered_login_has_a_home_page_and_in_qinghai_something_to_do(demo):
    idle = []
    for market, offered in logins.offered_logins():
        for login, _label in offered:
            actor = demo.actor(login.username)
            assert client_of(actor).get("/").status_code == 200
            if market.code == "qinghai" and not home.todos(actor):
                idle.append(login.username)
    assert idle == []


def test_the_clock_moves_on_past_the_live_rounds(demo):
    move_clock(demo.official("qinghai", "operator"), demo.now + timedelta(days=40))
    assert not demo.markets["qinghai"].rounds.filter(status=RoundStatus.OPEN, closes_at__lte=demo.now)
    assert Market.objects.filter(clock_offset=timedelta(days=40)).count() == 4


def test_a_failed_event_is_undone_and_stops_only_a_strict_build(db, monkeypatch):
    def events(world):
        def fail():
            Market.objects.update(name="Spoilt")
            raise ValueError("no such day")

        return [Event(world.now, fail), Event(world.now, lambda: Market.objects.update(is_halted=True))]

    monkeypatch.setattr(oversight, "events", events)
    now, said = datetime(2027, 3, 18, 10, tzinfo=MARKET_ZONE), []
    with pytest.raises(ValueError, match="no such day"):
        story.build_demo(now, scenes=["oversight"])
    assert not Market.objects.exists()

    world = story.build_demo(now, scenes=["oversight"], keep_going=True, say=said.append)
    assert world.failed_scenes == {"oversight"}
    assert Market.objects.filter(is_halted=True).exclude(name="Spoilt").count() == 4
    assert (said[0], said[-1]) == (
        "[1/8] Members register and lodge their bonds",
        "[8/8] Today's rounds open",
    )
