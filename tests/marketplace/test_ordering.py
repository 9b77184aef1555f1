from datetime import date

import pytest
from django.db import DatabaseError, IntegrityError, transaction

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import applications
from ejiaoyi.accounts.models.collateral import ContractedVolume
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.marketplace import bindings, ordering, queries, retailer_limits
from ejiaoyi.marketplace.models.contracts import Binding, ContractMonth, RetailContract, RetailerTotal
from ejiaoyi.marketplace.window_notices import move_window
from ejiaoyi.marketplace.windows import Purpose
from ejiaoyi.packages import listing
from tests.accounts.membership_factories import apply_to_join, fresh, make_aggregation
from tests.factories import make_market, make_participant, official, set_parameters, staff_of
from tests.marketplace.factories import (
    make_contract,
    make_retailer,
    make_user,
    open_retail,
    place,
    schedule_of,
)
from tests.metering.factories import make_history
from tests.packages.factories import APRIL, make_package, make_terms
from tests.support import assert_case, refused, worked_cases

JANUARY, MAY, NEXT_YEAR = date(2027, 1, 1), date(2027, 5, 1), date(2028, 1, 1)
HOURLY_FEE = (1000,) * 24


def change(actor, **fields):
    Participant.objects.filter(pk=actor.own.pk).update(**fields)


@pytest.mark.parametrize("entry", worked_cases("order_cap"))
def test_worked_cases(entry):
    assert_case(entry)


def test_an_order_makes_the_contract_the_binding_and_the_totals(user, retailer, package):
    contract = place(user, package, "48")

    assert contract.terms == package.terms
    assert contract.schedule() == {APRIL: (48_000_000,)}
    assert contract.signatures["user"]["login"] == user.login.username
    assert contract.signatures["retailer"]["login"] == package.listed_by.username
    assert [queries.retailer_of(user.own.pk, month) for month in (date(2027, 3, 1), APRIL, MAY)] == [
        None,
        retailer.own,
        None,
    ]
    assert queries.retail_volume(retailer.own.pk, APRIL) == [2_000_000] * 24
    assert queries.retail_volume(retailer.own.pk, APRIL, green=True) == [0] * 24
    assert queries.retail_volume(retailer.own.pk, APRIL, cycles=["annual"]) == [0] * 24
    assert ContractedVolume.objects.get().volume_wh == 48_000_000
    assert [entry.action for entry in audit.history(contract)] == ["Contract signed"]


@pytest.mark.parametrize(
    ("fixture", "now", "code"),
    [
        ("package", "2027-02-28 23:59:59", "window_not_open"),
        ("package", "2027-03-01 00:00:00", None),
        ("package", "2027-03-23 23:59:59", None),
        ("package", "2027-03-24 00:00:00", "window_closed"),
        ("annual", "2026-11-09 23:59:59", "window_not_open"),
        ("annual", "2026-11-10 00:00:00", None),
        ("annual", "2026-12-15 23:59:59", None),
        ("annual", "2026-12-16 00:00:00", "window_closed"),
    ],
)
def test_ordering_windows(request, clock, user, fixture, now, code):
    package = request.getfixturevalue(fixture)
    clock.set(now)
    if code:
        with refused(code) as caught:
            place(user, package, "1")
        assert caught.value.article.number == ("65" if fixture == "package" else "64")
    else:
        assert place(user, package, "1").pk


def test_the_operator_moves_a_window_by_notice(clock, market, user, package):
    clock.set("2027-03-25 09:00")
    move_window(
        official(market), Purpose.MONTHLY_ORDERS, APRIL, date(2027, 3, 1), date(2027, 3, 26), "Holiday"
    )
    clock.set("2027-03-26 23:59:59")
    place(user, package, "1")
    clock.advance(seconds=1)
    with refused("window_closed"):
        place(user, package, "1")
    with refused("window_out_of_range"):
        move_window(official(market), Purpose.MONTHLY_ORDERS, APRIL, date(2027, 3, 1), APRIL, "Too far")
    with refused("forbidden"):
        move_window(user, Purpose.MONTHLY_ORDERS, APRIL, date(2027, 3, 1), date(2027, 3, 30), "Mine")


def test_the_monthly_cap_counts_earlier_orders_and_a_refusal_saves_nothing(user, package):
    place(user, package, "100")
    with refused("order_over_cap") as caught:
        place(user, package, "80.01")
    assert (caught.value.figures["room_mwh"], caught.value.article.key) == ("80.00", "retail:42.3")
    assert (RetailContract.objects.count(), RetailerTotal.objects.get().volume_wh) == (1, 100_000_000)
    place(user, package, "80")
    assert ordering.obstacles(user, [package])[package.pk].code == "cap_used_up"


def test_the_annual_cap_follows_metered_use_before_declared_use(clock, user, annual):
    clock.set("2026-11-20 10:00")
    make_history(user.own, date(2026, 11, 1), 100_000_000)
    volumes = dict.fromkeys(annual.terms.months, "85")
    with refused("order_over_cap"):
        place(user, annual, volumes | {APRIL: "85.01"})
    place(user, annual, volumes)


def test_the_cap_uses_the_factors_of_the_delivery_year(clock, market, user, annual):
    set_parameters(market, JANUARY, annual_share="0.8")
    clock.set("2026-11-20 10:00")
    with refused("order_over_cap") as caught:
        place(user, annual, "800.01")
    assert caught.value.figures["room_mwh"] == "9,600.00"


def test_multi_month_is_for_new_users_and_capped_by_the_same_months(clock, market, user, retailer):
    package = make_package(retailer.own, make_terms(APRIL, NEXT_YEAR))
    with refused("not_a_new_user"):
        place(user, package, "1")
    newcomer = make_user(market, entered_date=date(2027, 2, 1))
    nothing = dict.fromkeys(package.terms.months, "0")
    with refused("order_over_cap"):
        place(newcomer, package, nothing | {APRIL: "7650.01"})
    place(newcomer, package, nothing | {APRIL: "7650"})

    clock.set("2027-04-05 10:00")
    with refused("order_over_cap"):
        place(newcomer, make_package(retailer.own, make_terms(MAY, NEXT_YEAR)), "0.01")


def test_volume_put_in_december_counts_against_a_shorter_multi_month_order(market, retailer):
    newcomer, december = make_user(market, entered_date=date(2027, 2, 1)), date(2027, 12, 1)
    longer, shorter = (make_package(retailer.own, make_terms(APRIL, end)) for end in (NEXT_YEAR, december))
    place(newcomer, longer, dict.fromkeys(longer.terms.months, "0") | {december: "7570"})
    with refused("order_over_cap"):
        place(newcomer, shorter, "10.01")
    place(newcomer, shorter, "10")


def test_hourly_capacity_counts_flat_contracts_evenly(market, retailer, package):
    user = make_user(market, capacity_kw=100)
    hourly = make_package(retailer.own, make_terms(fee=HOURLY_FEE))
    with refused("order_over_capacity"):
        place(user, package, "72.01")
    place(user, package, "24")
    with refused("order_over_capacity") as caught:
        place(user, hourly, ["0"] * 9 + ["2.01"] + ["0"] * 14)
    assert (caught.value.figures["period"], caught.value.article.key) == ("2027-04 9:00-10:00", "qinghai:97")
    place(user, hourly, ["0"] * 9 + ["2"] + ["0"] * 14)
    with refused("order_over_capacity"):
        place(user, package, "0.01")


def test_a_retailer_serves_at_most_30_percent_of_the_announced_volume(market, user, package):
    set_parameters(market, retail_market_volume=500)
    place(make_user(market), package, "100")
    with refused("over_market_share") as caught:
        place(user, package, "50.01")
    assert caught.value.figures["room_mwh"] == "50.00"
    assert not Binding.objects.filter(user=user.own).exists()
    place(user, package, "50")
    assert ordering.obstacles(make_user(market), [package])[package.pk].code == "over_market_share"


def test_the_share_defaults_to_all_users_use_and_is_counted_again_before_refusing(db, clock):
    market = make_market(annual_share="0.85", green_share="0.75", monthly_factor="1.2")
    clock.set("2026-11-20 10:00")
    user, package = make_user(market), make_package(make_retailer(market).own, make_terms(JANUARY, NEXT_YEAR))
    retailer_limits.store_market_use(Actor.system(market))
    with refused("over_market_share"):
        place(user, package, "300.01")
    place(user, package, "300")
    make_history(make_user(market, None).own, date(2026, 11, 1), 100_000_000)
    with refused("over_market_share"):
        place(user, package, "30.01")
    place(user, package, "30")


def test_the_bond_limits_two_months_volume(market, user):
    package = make_package(make_retailer(market, bond_yuan=5_000).own)
    with refused("over_bond_limit"):
        place(user, package, "100.01")
    place(user, package, "100")
    with refused("no_bond"):
        place(make_user(market), make_package(make_retailer(market, bond_yuan=0).own), "1")


def test_assets_limit_the_years_volume(clock, market):
    clock.set("2026-11-20 10:00")
    retailer = make_retailer(market, assets_fen=20_000_000_00)
    package = make_package(retailer.own, make_terms(JANUARY, NEXT_YEAR))
    user = make_user(market, 4_000_000, capacity_kw=900_000)
    with refused("over_asset_limit"):
        place(user, package, dict.fromkeys(package.terms.months, "250000") | {APRIL: "250000.01"})
    place(user, package, "250000")


def test_a_market_refuses_orders_until_the_factors_are_published(db):
    market = make_market()
    user, package = make_user(market), make_package(make_retailer(market).own)
    with refused("parameter_not_set"):
        place(user, package, "1")
    assert ordering.obstacles(user, [package])[package.pk].code == "parameter_not_set"


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"has_arrears": True}, "arrears"),
        ({"is_suspended": True}, "suspended"),
        ({"status": "applying"}, "not_a_member"),
        ({"entered_as_wholesale": True}, "not_a_retail_user"),
        ({"declared_annual_wh": None}, "use_unknown"),
    ],
)
def test_conditions_on_the_user(user, package, fields, code):
    change(user, **fields)
    with refused(code):
        place(user, package, "1")


def test_resupply_and_a_suspended_retailer_prevent_binding(market, user, retailer, package):
    user.own.supply_accounts.update(is_resupplied=True)
    with refused("resupplied"):
        place(user, package, "1")
    change(retailer, is_suspended=True)
    with refused("suspended"):
        place(make_user(market), package, "1")


@pytest.mark.parametrize(("rulebook", "last_day"), [("qinghai", 15), ("chongqing", 22)])
def test_a_grid_supplied_user_enters_by_the_cut_off(db, clock, rulebook, last_day):
    market = open_retail(make_market(rulebook))
    clock.set("2027-02-23 10:00")
    package = make_package(make_retailer(market).own, make_terms(date(2027, 3, 1)))
    place(make_user(market, entered_date=date(2027, 2, last_day)), package, "1")
    with refused("entered_too_late"):
        place(make_user(market, entered_date=date(2027, 2, last_day + 1)), package, "1")


def test_a_slow_review_does_not_cost_a_user_its_month(clock, market, package):
    application = apply_to_join(market, Kind.USER)
    clock.set("2027-03-20 10:00")
    applications.approve(official(market), application)
    assert ordering.obstacles(staff_of(fresh(application.participant)), [package]) == {}


def test_one_retailer_at_a_time(clock, market, user, package):
    rival = make_retailer(market).own
    place(user, package, "1")
    with refused("bound_to_another_retailer"):
        place(user, make_package(rival), "1")
    with pytest.raises(IntegrityError), transaction.atomic():
        bindings.bind(user.own.pk, {APRIL: rival.pk})
    clock.set("2027-04-01 00:00")
    assert place(user, make_package(rival, make_terms(MAY)), "1").retailer == rival


def test_a_user_with_an_aggregator_cannot_take_a_retailer(market, user, package):
    aggregator = make_participant(market, Kind.AGGREGATOR)
    make_aggregation(aggregator, user.own, start_month=APRIL, end_month=MAY)
    with refused("bound_to_an_aggregator"):
        place(user, package, "1")


def test_only_a_signatory_of_a_user_in_this_market_orders(user, retailer, package):
    with refused("not_a_signatory"):
        place(staff_of(user.own, Role.TRADER, Role.ADMINISTRATOR), package, "1")
    with refused("forbidden"):
        place(retailer, package, "1")
    with refused("forbidden"):
        place(make_user(open_retail(make_market())), package, "1")


@pytest.mark.parametrize(
    ("mwh", "code"),
    [
        ("0", "no_volume"),
        ("-1", "volume_not_permitted"),
        ("1.001", "volume_not_permitted"),
        (["1"] * 24, "volumes_incomplete"),
        ({MAY: "1"}, "volumes_incomplete"),
    ],
)
def test_malformed_volumes(user, package, mwh, code):
    with refused(code):
        place(user, package, mwh)


def test_nobody_signs_terms_that_they_did_not_see(user, retailer, package):
    with refused("terms_changed"):
        ordering.order(user, package, schedule_of(package.terms, "1"), terms_digest=make_terms(fee=1).digest)
    listing.withdraw(retailer, package)
    with refused("package_not_on_sale"):
        place(user, package, "1")


def test_the_database_keeps_signed_terms(user, package):
    contracts = RetailContract.objects.filter(pk=place(user, package, "1").pk)
    with pytest.raises(DatabaseError), transaction.atomic():
        contracts.update(signed_terms=make_terms(fee=1).to_json())
    with pytest.raises(DatabaseError), transaction.atomic():
        ContractMonth.objects.all().delete()
        contracts.delete()


def test_obstacles_take_the_same_queries_for_any_number_of_packages(
    market, user, django_assert_max_num_queries
):
    packages = [make_package(make_retailer(market).own) for _each in range(12)]
    packages.append(make_package(packages[0].retailer, make_terms(catalogue="green")))
    packages.append(make_package(packages[0].retailer, make_terms(catalogue="micro", fee=200)))
    with django_assert_max_num_queries(12):
        found = ordering.obstacles(user, packages)
    assert [refusal.code for refusal in found.values()] == ["needs_invitation", "use_too_high"]


def test_contracts_in_a_month_share_their_terms(market, package, annual, django_assert_num_queries):
    users = [make_user(market).own for _each in range(3)]
    made = [make_contract(each, package, "2") for each in users] + [make_contract(users[0], annual, "5")]
    with django_assert_num_queries(2):
        found = queries.contracts_in_month(market, APRIL)
    assert [each.number for each in found] == [made[index].number for index in (0, 3, 1, 2)]
    assert found[0].terms is found[2].terms
    assert (found[1].terms, found[1].slots) == (annual.terms, (5_000_000,))
    assert queries.customers(package.retailer_id, APRIL) == [each.pk for each in users]


def test_an_order_takes_few_queries_and_the_retailers_lock_last(
    clock, user, annual, django_assert_max_num_queries
):
    clock.set("2026-11-20 10:00")
    with django_assert_max_num_queries(18) as captured:
        place(user, annual, "1")
    locks = [index for index, query in enumerate(captured) if "FOR NO KEY UPDATE" in query["sql"]]
    assert len(captured) - locks[-1] <= 7
