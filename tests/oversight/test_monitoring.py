import io
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from ejiaoyi.accounts import collateral, duties, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Book
from ejiaoyi.accounts.models.jobs import Job
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.oversight import interventions
from ejiaoyi.oversight.monitoring import alerts, dashboard
from ejiaoyi.oversight.monitoring.measures import Concentration
from ejiaoyi.wholesale.models.capabilities import Capability
from ejiaoyi.wholesale.trading import continuous, listings, sealed
from ejiaoyi.wholesale.trading import interventions as in_rounds
from tests.factories import client_of, make_market, make_participant, official, set_parameters, staff_of
from tests.support import refused
from tests.wholesale.contract_factories import MWH, make_contract
from tests.wholesale.round_factories import make_round
from tests.wholesale.trading_steps import APRIL, buy, buyer, clear, plant, sell

MARCH = date(2027, 3, 1)


def warned(market, indicator, **more):
    """The open warnings of one indicator, after a check."""
    alerts.keep_watch(Actor.system(market).pinned(), at_once=True)
    return list(market.alerts.filter(indicator=indicator, status="open", **more).order_by("pk"))


def figures(market, **query):
    return client_of(official(market, Role.REGULATOR)).get("/api/v1/monitoring/", query).json()


def test_concentration_is_exact():
    held = Concentration.of({"a": 40, "b": 30, "c": 10, "d": 10, "e": 10, "gone": 0})
    assert (held.hhi, held.top_four, len(held.shares)) == (2800, 90, 5)
    assert Concentration.of({}).hhi == 0


def test_concentration_warns_above_its_threshold_counts_a_group_once_and_clears(market):
    set_parameters(market, hhi_warning=2000, top_four_warning=80)
    plants = [make_participant(market, Kind.PLANT) for _each in range(5)]
    assert warned(market, "hhi") + warned(market, "top_four") == []
    market.participants.filter(pk__in=[plants[0].pk, plants[1].pk]).update(group="Holding")
    (alert,) = warned(market, "hhi")
    assert (alert.measured, alert.segment, warned(market, "top_four")[0].measured) == (2800, "capacity", 100)
    assert warned(market, "hhi") == [alert]
    market.participants.update(group="")
    assert warned(market, "hhi") == []
    assert market.alerts.get(pk=alert.pk).status == "cleared"


def test_a_closed_warning_comes_back_only_after_its_condition_has_passed(market):
    only = make_participant(market, Kind.PLANT)
    alerts.close_alert(official(market), warned(market, "hhi")[0], "A small market")
    assert warned(market, "hhi") == []
    for capacity_kw, count in ((0, 0), (1000, 1)):
        market.participants.filter(pk=only.pk).update(capacity_kw=capacity_kw)
        assert len(warned(market, "hhi")) == count


def test_wholesale_shares_come_from_the_years_contracts(market):
    user, grid = make_participant(market), make_participant(market, Kind.GRID)
    make_contract(make_participant(market, Kind.PLANT, name="Big"), user, APRIL, 3 * MWH, 300_00)
    make_contract(make_participant(market, Kind.PLANT), grid, APRIL, MWH, 300_00)
    found = {row["segment"]: row for row in figures(market)["concentration"]}
    assert (found["sellers"]["hhi"], found["sellers"]["largest"], found["buyers"]["holders"]) == (
        "6250",
        "Big",
        1,
    )
    assert [row["segment"] for row in figures(market, year=2028)["concentration"]] == ["capacity"]


@pytest.mark.parametrize(
    ("rulebook", "base", "book", "indicator", "mwh"),
    [
        ("qinghai", "retail_market_volume", Book.RETAIL, "retail_share", 270),
        ("chongqing", "wholesale_market_volume", Book.WHOLESALE, "group_share", 135),
    ],
)
def test_a_share_warns_from_nine_tenths_of_its_limit(db, rulebook, base, book, indicator, mwh):
    market = make_market(rulebook, **{base: 1000})
    first, sister = (make_participant(market, Kind.RETAILER, group="Investor") for _each in range(2))
    collateral.record_volumes(first.pk, book, {APRIL: mwh * MWH - 1})
    assert warned(market, indicator) == []
    collateral.record_volumes((first if book == Book.RETAIL else sister).pk, book, {MARCH: 1})
    assert [each.measured for each in warned(market, indicator)] == [Decimal(mwh) / 10]


def auction(market, offered, bid, yuan):
    round = make_round(market)
    sealed.submit_bids(plant(market), round, [sell(offered, yuan)])
    sealed.submit_bids(buyer(market), round, [buy(bid, yuan)])
    return round


@pytest.mark.parametrize(("yuan", "departures"), [(520, []), (521, ["30.25"]), (280, []), (279, ["-30.25"])])
def test_a_price_is_judged_against_the_earlier_average_of_its_hours(market, clock, yuan, departures):
    hourly = [400_00 if hour == 7 else 200_00 for hour in range(24)]
    prices.publish(official(market), "market_average", MARCH, average=210_00, hourly=hourly)
    clear(auction(market, 10, 10, yuan), clock)
    assert [str(each.measured) for each in warned(market, "price")] == departures
    assert warned(market, "thin_supply") + warned(market, "at_limit") == []


def test_sealed_bids_reach_neither_the_dashboard_nor_a_warning_before_clearing(market, clock):
    round = auction(market, 9, 10, 1000)
    clock.set(round.closes_at)
    assert (figures(market)["rounds"], warned(market, "thin_supply")) == ([], [])
    clear(round, clock)
    (row,) = figures(market)["rounds"]
    assert (row["mwh"], row["supply"], row["at_limit"]) == ("9", "90", "100")
    (thin,), (at_limit,) = warned(market, "thin_supply"), warned(market, "at_limit")
    assert thin.round == at_limit.round == round
    in_rounds.cancel_round(official(market), round, "Manipulation")
    assert market.alerts.get(pk=thin.pk).intervention.measure == "cancel"


def test_capability_is_set_against_demand_once_every_plant_has_one(market, clock):
    plants = [make_participant(market, Kind.PLANT) for _each in range(2)]
    retailer = make_participant(market, Kind.RETAILER)
    collateral.record_volumes(retailer.pk, Book.RETAIL, {APRIL: 280 * MWH})
    make_contract(plants[0], make_participant(market), APRIL, MWH, 300_00)
    common = {"market": market, "flow": "generation", "month": APRIL, "published_at": clock.now}
    Capability.objects.create(participant=plants[0], hourly_kw=[1000] * 24, **common)
    assert warned(market, "short_month") == []
    Capability.objects.create(participant=plants[1], energy_wh=280 * MWH, **common)
    assert warned(market, "short_month") == []
    collateral.record_volumes(retailer.pk, Book.RETAIL, {APRIL: 250 * MWH})
    assert [(each.month, each.measured) for each in warned(market, "short_month")] == [(APRIL, 80)]
    april = {"month": "2027-04", "demand_mwh": "1250", "sold_mwh": "720", "supply_mwh": "1000"}
    assert figures(market)["balances"][3] == april


def test_a_bond_shortfall_warns_until_it_is_made_good(market, clock):
    retailer = make_participant(market, Kind.RETAILER)
    retailer.top_up_notices.create(lack="bond", shortfall_fen=1234_56, issued_at=clock.now, due_date=APRIL)
    assert [(each.participant, each.measured) for each in warned(market, "bond")] == [
        (retailer, Decimal("1234.56"))
    ]
    assert figures(market)["shortfalls"][0]["shortfall"] == "1234.56"
    retailer.top_up_notices.update(met_at=clock.now)
    assert warned(market, "bond") == []


def test_a_failed_job_of_the_exchange_warns_and_a_members_does_not(market, clock):
    failed = {"market": market, "status": "failed", "started_at": clock.now, "finished_at": clock.now}
    Job.objects.create(login=staff_of(make_participant(market)).login, **failed)
    assert warned(market, "failed_jobs") == []
    Job.objects.create(**failed)
    assert warned(market, "failed_jobs")[0].measured == 1


@pytest.mark.parametrize(("seconds", "count"), [(149, 1), (150, 0)])
def test_cancellations_of_any_kind_are_added_up_over_a_participants_logins(market, clock, seconds, count):
    set_parameters(market, cancellation_warning=3)
    seller = plant(market)
    colleague = staff_of(seller.own)
    book, sealed_round = make_round(market, "continuous"), make_round(market)
    continuous.place_orders(seller, book, [sell(1, 300)])
    continuous.cancel_orders(seller, book)
    clock.advance(seconds=seconds)
    sealed.submit_bids(colleague, sealed_round, [sell(1, 300)])
    sealed.withdraw_bids(colleague, sealed_round)
    assert warned(market, "cancellations") == []
    clock.advance(seconds=seconds)
    listings.withdraw_listing(
        seller, listings.post_listing(seller, make_round(market, "two_way_listing"), [sell(1, 300)])
    )
    clock.advance(hours=1)
    assert len(warned(market, "cancellations", participant=seller.own)) == count


def test_refused_requests_warn_at_the_fifth_and_count_afresh_once_dealt_with(market, clock):
    user = staff_of(make_participant(market))
    session = client_of(user)

    def wander(times):
        clock.advance(seconds=1)
        assert {session.get("/warnings/").status_code for _each in range(times)} == {403}
        return warned(market, "access", login=user.login)

    assert wander(4) == []
    (alert,) = wander(1)
    assert wander(1)[0].measured == 6
    assert inbox.messages_for(official(market, Role.REGULATOR)).count() == 1
    alerts.close_alert(official(market), alert, "A stale bookmark")
    assert wander(4) == []
    assert len(wander(1)) == 1


def test_passing_the_rate_limit_warns(market, settings):
    settings.RATE_LIMITS = {"login": 2}
    session = client_of(staff_of(make_participant(market)))
    for status, count in ((200, 0), (200, 0), (429, 1)):
        assert session.get("/api/v1/notices/").status_code == status
        assert len(warned(market, "rate")) == count


def test_the_duty_surveys_at_its_interval_and_is_cheap_between(market, clock, django_assert_max_num_queries):
    duties.perform_duties(market)
    make_participant(market, Kind.PLANT)
    clock.advance(seconds=119)
    for _each in range(2):
        duties.perform_duties(market)
    with django_assert_max_num_queries(3):
        alerts.keep_watch(Actor.system(market).pinned())
    assert not market.alerts.exists()
    clock.advance(seconds=1)
    duties.perform_duties(market)
    assert market.alerts.filter(indicator="hhi").exists()


def test_the_dashboards_queries_do_not_grow_with_the_market(market):
    session, counts = client_of(official(market)), []
    for _size in range(2):
        for _each in range(3):
            make_contract(
                make_participant(market, Kind.PLANT, name="<b>Dam"),
                make_participant(market),
                APRIL,
                MWH,
                300_00,
            )
        warned(market, "hhi")
        with CaptureQueriesContext(connection) as queries:
            page = session.get("/monitoring/").text
        counts.append(len(queries))
    assert counts[1] <= counts[0]
    assert "<svg" in page
    assert "<b>Dam" not in page


def test_a_caution_is_answered_once_and_a_referral_is_kept_from_its_subject(market):
    operator, trader = official(market), staff_of(make_participant(market))
    asked = alerts.caution(operator, trader.own, "explanation", "Why so many cancellations?")
    with refused("forbidden"):
        alerts.reply(staff_of(make_participant(market)), asked, "Not ours")
    alerts.reply(trader, asked, "A typing error")
    with refused("already_replied"):
        alerts.reply(trader, asked, "Another story")
    referral = alerts.caution(operator, trader.own, "referral", "Suspected collusion")
    assert [client_of(trader).get(f"/cautions/{each.pk}/").status_code for each in (asked, referral)] == [
        200,
        404,
    ]
    alerts.caution(operator, trader.own, "announcement", "100% of bids were withdrawn")
    assert Notice.objects.get(category="oversight").text == "100% of bids were withdrawn"


def test_a_quarter_is_reported_once_and_only_after_its_end(market, clock):
    operator, january = official(market), date(2027, 1, 1)
    clear(auction(market, 10, 10, 321), clock)
    interventions.suspend(operator, make_participant(market), "Collusion")
    clock.set("2027-03-31 23:59:59")
    with refused("not_a_past_quarter"):
        dashboard.file_report(operator, january, "Calm")
    clock.set(clock.now + timedelta(seconds=1))
    report = dashboard.file_report(operator, january, "Calm")
    with refused("already_filed"):
        dashboard.file_report(operator, january, "Calm")
    pdf = client_of(official(market, Role.REGULATOR)).get(f"/monitoring-reports/{report.pk}/pdf/").getvalue()
    text = "".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)
    assert all(words in text for words in ("2027-Q1", "Calm", "321.0", "Collusion"))
