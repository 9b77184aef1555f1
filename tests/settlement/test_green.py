import io
from dataclasses import replace
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.db import DatabaseError, transaction
from django.db.models import Sum
from pypdf import PdfReader

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership.declarations import DeclaredUnit
from ejiaoyi.accounts.membership.units import UnitChange
from ejiaoyi.accounts.models.resources import GeneratingUnit
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.documents import seals
from ejiaoyi.packages.terms import Green, Source, SourceShare
from ejiaoyi.settlement import ledger, sources
from ejiaoyi.settlement.explaining import content_of
from ejiaoyi.settlement.green import adjusting, chain, full_tracing, matching
from ejiaoyi.settlement.green.matching import Pair
from ejiaoyi.settlement.green.tracing import Swap
from ejiaoyi.settlement.models.green import Trace, Tracing
from ejiaoyi.settlement.models.runs import Wait
from ejiaoyi.settlement.models.statements import Statement
from tests.factories import client_of, credit_code, make_market, make_participant, official, staff_of
from tests.marketplace.factories import make_contract as make_retail_contract
from tests.metering.factories import make_readings
from tests.packages.factories import make_package, make_terms
from tests.settlement.factories import assert_balanced, assert_reproduces, settle, statement_of
from tests.support import refused
from tests.wholesale.contract_factories import make_contract

FEBRUARY = date(2027, 2, 1)
MWH = 1_000_000


@pytest.fixture(autouse=True)
def green_alone(monkeypatch):
    for name in set(sources.SOURCES) - {"green"}:
        monkeypatch.delitem(sources.SOURCES, name)


def metered(market, kind, mwh, **fields):
    participant = make_participant(market, kind, **fields)
    if mwh is not None:
        make_readings(participant, FEBRUARY, total_wh=int(Decimal(mwh) * MWH))
    return participant


def unit(plant, name, capacity_kw=1000, since=date(2024, 1, 1), **fields):
    dates = {"connected_date": since, "commercial_date": since}
    return GeneratingUnit.objects.create(
        participant=plant, name=name, capacity_kw=capacity_kw, **dates, **fields
    )


def contract(seller, buyer, mwh, price=3000, product="green", **fields):
    hours = [[0] * 24 for _day in range(28)]
    hours[0][0] = mwh * MWH
    environmental_price = price if product == "green" else 0
    return make_contract(
        seller,
        buyer,
        FEBRUARY,
        hours,
        30_000,
        product=product,
        environmental_price=environmental_price,
        **fields,
    )


def package(user, retailer, mwh, green):
    return make_retail_contract(user, make_package(retailer, make_terms(FEBRUARY, green=green)), mwh)


def yuan_of(*participants):
    return [Decimal(statement_of(each, "green").total_fen) / 100 for each in participants]


def traced(*fields, **where):
    return list(Trace.objects.filter(tracing__is_current=True, **where).order_by("pk").values_list(*fields))


def assert_sound(market):
    assert_balanced(market, FEBRUARY)
    clearing = ledger.entries_of(market, FEBRUARY).filter(account__in=("green", "compensation"))
    assert not any(total for _account, total in clearing.values_list("account").annotate(Sum("amount_fen")))
    for statement in Statement.objects.filter(is_current=True, book="green"):
        assert_reproduces(statement)


def test_the_least_of_three_without_mechanism_energy_and_with_compensation(market):
    plant, buyer = metered(market, "plant", 120, source="wind"), metered(market, "user", 90)
    unit(plant, "old", 1000, mechanism_share=Decimal(1))
    unit(plant, "east", 2000, project_code="P-1")
    unit(plant, "west", 1000)
    contract(plant, buyer, 100, shortfall_price=1000)
    make_readings(plant, FEBRUARY, total_wh=107_400_000)
    settle(market, FEBRUARY)
    # 80.55 MWh at 30; the plant is 19.45 short and the buyer 10, each at 10.
    assert yuan_of(plant, buyer) == [Decimal("2416.50") - Decimal("194.50") + 100] * 2
    assert traced("project", "project_code", "volume_wh", "certificates") == [
        ("east", "P-1", 53_700_000, 53),
        ("west", "", 26_850_000, 27),
    ]
    assert_sound(market)


def test_a_missing_reading_holds_only_its_own_contracts_and_a_correction_traces_again(market):
    plants = [metered(market, "plant", mwh) for mwh in (100, None)]
    buyers = [metered(market, "user", 100) for _each in plants]
    for plant, buyer in zip(plants, buyers, strict=True):
        contract(plant, buyer, 50)
    settle(market, FEBRUARY)
    assert set(Wait.objects.values_list("participant", flat=True)) == {plants[1].pk, buyers[1].pk}
    assert yuan_of(buyers[0]) == [1500]
    make_readings(plants[0], FEBRUARY, total_wh=40 * MWH)
    make_readings(plants[1], FEBRUARY, total_wh=60 * MWH)
    settle(market, FEBRUARY)
    settle(market, FEBRUARY, "nothing new")
    assert yuan_of(*buyers) == [1200, 1500]
    first, second = Tracing.objects.order_by("number")
    assert (second.previous_hash, first.is_current) == (first.head_hash, False)
    assert_sound(market)


def test_named_users_pay_up_to_their_ceiling_and_certificates_alone_by_the_order(market):
    plant, retailer = metered(market, "plant", 500, source="solar"), make_participant(market, "retailer")
    first, second, third = (metered(market, "user", mwh) for mwh in (100, 30, 10))
    package(first, retailer, 60, Green(2500))
    package(second, retailer, 40, Green(4000))
    package(third, retailer, 20, Green(500, certificates_only=True))
    contract(plant, retailer, 100, users={first.pk: 60, second.pk: 40})
    settle(market, FEBRUARY)
    assert yuan_of(plant, first, second, third, retailer) == [2700, 1500, 900, 300, 2700 - 2400 - 300]
    assert traced("retailer", "user", "certificates") == [
        (retailer.pk, first.pk, 60),
        (retailer.pk, second.pk, 30),
    ]
    assert_sound(market)


def test_a_retailer_that_names_no_users_hands_on_in_proportion(db):
    market = make_market("chongqing")
    plant, retailer = metered(market, "plant", 45), make_participant(market, "retailer")
    first, second = metered(market, "user", 100), metered(market, "user", 30)
    package(first, retailer, 60, Green(3000))
    package(second, retailer, 40, Green(3000))
    contract(plant, retailer, 100)
    settle(market, FEBRUARY)
    assert yuan_of(plant, first, second, retailer) == [1350, 900, 450, 0]
    assert_sound(market)


def test_an_aggregators_contract_is_traced_to_its_projects(market):
    rooftops = [metered(market, "plant", mwh, source="solar") for mwh in (20, 5)]
    aggregator, buyer = make_participant(market, "aggregator"), metered(market, "user", 100)
    contract(aggregator, buyer, 30, projects={each.pk: 1 for each in rooftops})
    settle(market, FEBRUARY)
    assert yuan_of(aggregator) == [750]
    assert traced("plant", "certificates") == [(rooftops[0].pk, 20), (rooftops[1].pk, 5)]


def test_the_grid_company_uses_what_its_agency_users_do(market):
    grid = make_participant(market, "grid")
    metered(market, "user", 20)
    contract(metered(market, "plant", 100), grid, 30)
    settle(market, FEBRUARY)
    assert yuan_of(grid) == [600]


@pytest.fixture
def yunnan(db):
    market = make_market("yunnan")
    wind, coal, hydro = (
        metered(market, "plant", mwh, source=source)
        for source, mwh in (("wind", 100), ("coal", 60), ("hydro", 90))
    )
    unit(hydro, "upper", 2000, date(2022, 12, 31))
    unit(hydro, "lower", 1000)
    retailer = make_participant(market, "retailer")
    first, second = metered(market, "user", "101.5"), metered(market, "user", 100)
    package(
        first,
        retailer,
        100,
        Green(3000, sources=(SourceShare(Source.WIND, 40, 3000),), retailer_confirms_tracing=True),
    )
    package(second, retailer, 100, Green(2000, sources=(SourceShare(Source.WIND, 50, 2999),)))
    green = contract(wind, retailer, 50, shortfall_price=100)
    contract(coal, retailer, 50, product="direct")
    contract(hydro, retailer, 80, product="direct")
    trader = staff_of(retailer)
    return SimpleNamespace(**locals())


def test_matching_keeps_to_share_price_contract_and_window(yunnan, clock):
    def submit(user, wh):
        return matching.submit_matching(yunnan.trader, FEBRUARY, [Pair(yunnan.green.pk, user.pk, wh)])

    for code, user, wh in (
        ("over_share", yunnan.first, 40_600_001),
        ("over_contract", yunnan.first, 50 * MWH + 1),
        ("over_price_ceiling", yunnan.second, MWH),
        ("not_matchable", yunnan.wind, MWH),
    ):
        with refused(code):
            submit(user, wh)
    clock.set("2027-03-05 23:59:59")
    assert submit(yunnan.first, 40_600_000).volume_wh == 40_600_000
    for instant in ("2027-03-06 00:00", "2027-02-28 23:59:59"):
        clock.set(instant)
        with refused("outside_window"):
            submit(yunnan.first, MWH)


def test_an_unmatched_retailer_is_awaited_and_then_counts_as_zero(yunnan, clock):
    settle(yunnan.market, FEBRUARY)
    assert Wait.objects.get(participant=yunnan.wind).code == "awaiting_matching"
    with refused("green_not_settled"):
        full_tracing.start_tracing(official(yunnan.market), FEBRUARY)
    clock.advance(days=1)
    settle(yunnan.market, FEBRUARY)
    assert yuan_of(yunnan.wind, yunnan.retailer) == [50, 50], "compensation alone"


def settle_and_trace(yunnan):
    matching.submit_matching(yunnan.trader, FEBRUARY, [Pair(yunnan.green.pk, yunnan.first.pk, 40_600_000)])
    settle(yunnan.market, FEBRUARY)
    full_tracing.start_tracing(official(yunnan.market), FEBRUARY)
    jobs.run_pending()
    return chain.current_tracing(yunnan.market, FEBRUARY, "full")


def test_yunnan_settles_whole_mwh_on_frozen_volumes(yunnan):
    settle_and_trace(yunnan)
    make_readings(yunnan.wind, FEBRUARY, total_wh=MWH)
    settle(yunnan.market, FEBRUARY, "meter fault")
    assert yuan_of(yunnan.first, yunnan.wind) == [1200, 1209]
    assert_sound(yunnan.market)


def sums(by, **where):
    return dict(
        Trace.objects.filter(tracing__is_current=True, **where).values_list(by).annotate(Sum("volume_wh"))
    )


def test_the_four_tracings_sum_to_every_meter(yunnan):
    settle_and_trace(yunnan)
    wholesale = {"step__in": ("contract", "balance")}
    assert sums("plant", **wholesale) == {
        yunnan.wind.pk: 100 * MWH,
        yunnan.coal.pk: 60 * MWH,
        yunnan.hydro.pk: 90 * MWH,
    }
    assert sums("user", **wholesale) == {yunnan.retailer.pk: 201_500_000, None: 48_500_000}
    assert sums("source", step="contract") == {"wind": 40 * MWH, "coal": 50 * MWH, "legacy_hydro": 80 * MWH}
    assert sums("user", step="retail") == {yunnan.first.pk: 101_500_000, yunnan.second.pk: 100 * MWH}
    assert sums("project", step="project") == {"upper": 60 * MWH, "lower": 30 * MWH}


def test_a_pool_a_transfer_and_a_buy_back_are_traced_to_those_who_end_up_with_them(db):
    market = make_market("yunnan")
    first, second = (metered(market, "plant", 100, source="coal") for _plant in range(2))
    buyer = metered(market, "user", 200, entered_as_wholesale=True)
    contract(first, None, 60, product="direct")
    contract(None, buyer, 60, product="direct")
    contract(second, first, 20, product="transfer")
    contract(buyer, first, 10, product="buy_back")
    settle(market, FEBRUARY)
    full_tracing.start_tracing(official(market), FEBRUARY)
    jobs.run_pending()
    assert sums("plant", step="contract", user=buyer) == {first.pk: 30 * MWH, second.pk: 20 * MWH}


def test_a_park_passes_on_no_more_than_it_holds_or_its_tenants_used(yunnan):
    settle_and_trace(yunnan)
    park, code = client_of(staff_of(yunnan.first)), credit_code()

    def submit(used_mwh, mwh):
        shares = [{"name": "Tenant", "credit_code": code, "used_mwh": used_mwh, "mwh": mwh}]
        reply = park.post(
            "/api/v1/tenant-certificates/submit/",
            {"month": "2027-02", "shares": shares},
            content_type="application/json",
        )
        return reply.json().get("error", {}).get("code")

    assert submit("5", "5") == "not_a_reseller"
    yunnan.first.supply_accounts.update(is_resupplied=True)
    assert [submit("5", "5.001"), submit("500", "102"), submit("5", "5"), submit("9", "7")] == [
        "over_limit"
    ] * 2 + [None] * 2
    assert [each["mwh"] for each in park.get("/api/v1/tenant-certificates/").json()["results"]] == ["7"]


def test_an_adjustment_needs_the_user_who_kept_the_right_to_confirm(yunnan):
    settle_and_trace(yunnan)
    before = sums("source", step="retail", user=yunnan.first)
    with refused("swap_too_large"):
        adjusting.propose_swap(
            yunnan.trader, FEBRUARY, Swap(yunnan.first.pk, yunnan.second.pk, "wind", "coal", 20 * MWH)
        )
    swap = adjusting.propose_swap(
        yunnan.trader, FEBRUARY, Swap(yunnan.first.pk, yunnan.second.pk, "coal", "legacy_hydro", MWH)
    )
    with refused("nothing_to_confirm"):
        adjusting.answer_swap(staff_of(yunnan.first), swap, True)
    reply = client_of(staff_of(yunnan.second)).post(
        f"/tracing-adjustments/{swap.pk}/answer/", {"answer": "agree"}
    )
    assert reply.status_code in (302, 303)
    jobs.run_pending()
    changed = {"coal": before["coal"] - MWH, "legacy_hydro": before["legacy_hydro"] + MWH}
    assert sums("source", step="retail", user=yunnan.first) == before | changed


def test_objections_close_after_five_working_days(yunnan, clock):
    tracing, plant = settle_and_trace(yunnan), staff_of(yunnan.hydro)
    clock.set("2027-03-12 23:59:59")
    objection = adjusting.object_to_tracing(plant, tracing, "The lower station stood still.")
    assert objection.due_date == date(2027, 3, 19)
    assert adjusting.answer_objection(official(yunnan.market), objection, "It ran.").answer == "It ran."
    clock.advance(seconds=1)
    with refused("objection_too_late"):
        adjusting.object_to_tracing(plant, tracing, "Late.")


def test_the_chain_shows_an_added_record_and_the_database_refuses_a_changed_one(yunnan):
    tracing = settle_and_trace(yunnan)
    assert all(map(chain.is_sound, Tracing.objects.all()))
    with pytest.raises(DatabaseError), transaction.atomic():
        tracing.records.update(volume_wh=1)
    tracing.records.create(step="balance", source="wind", volume_wh=1)
    assert not chain.is_sound(tracing)


def test_pages_show_each_party_its_own_and_the_user_its_sealed_statement(yunnan):
    retailer = client_of(yunnan.trader)
    assert 'value="40"' in retailer.get("/green-matchings/submit/").text
    row = {"contract": yunnan.green.number, "user": yunnan.first.credit_code, "mwh": "12"}
    reply = retailer.post(
        "/api/v1/green-matchings/submit/", {"matches": [row]}, content_type="application/json"
    )
    assert reply.json()["mwh"] == "12"
    tracing = settle_and_trace(yunnan)
    user = client_of(staff_of(yunnan.first))
    assert {each["user"]["id"] for each in user.get("/api/v1/traces/").json()["results"]} == {yunnan.first.pk}
    assert client_of(staff_of(make_participant(yunnan.market))).get("/api/v1/traces/").json()["results"] == []
    for client in (user, retailer, client_of(official(yunnan.market))):
        for path in (
            "",
            "traces/",
            "tracings/",
            f"tracings/{tracing.pk}/verify/",
            "tracing-adjustments/",
            "tracing-objections/",
        ):
            assert client.get(f"/{path}").status_code == 200, path
    pdf = user.get("/traces/consumption/").getvalue()
    text = "".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)
    assert all(words in text for words in ("40.00", "upper", yunnan.green.number))
    assert seals.verify(pdf).verdict.name == "GENUINE"


def test_a_new_mechanism_share_leaves_earlier_months_as_they_were(market):
    plant, buyer = metered(market, "plant", 100), metered(market, "user", 100)
    array = unit(plant, "array", source="solar", mechanism_share=Decimal("0.2"))
    contract(plant, buyer, 100)
    for share in ("0.5", "0.6"):
        array.refresh_from_db()
        old = DeclaredUnit.of(array)
        change = UnitChange(replace(old, mechanism_share=Decimal(share)), array.pk, old)
        change.take_effect(official(market), plant)
    settle(market, FEBRUARY)
    assert yuan_of(plant) == [80 * 30]
    array.refresh_from_db()
    assert array.mechanism_share_in(date(2027, 3, 1)) == Decimal("0.6")


def test_a_subsidised_projects_premium_is_shown_beside_the_total(market):
    plant, buyer = metered(market, "plant", 100), metered(market, "user", 100)
    unit(plant, "early", 3000, is_subsidised=True)
    unit(plant, "late", 1000)
    contract(plant, buyer, 100)
    prices.publish(Actor.system(market), Series.BENCHMARK, FEBRUARY, average=310_00)
    settle(market, FEBRUARY)
    assert yuan_of(plant) == [100 * 30]
    assert content_of(statement_of(plant)).memo[-1].value == 75 * (300_00 + 30_00 - 310_00)
