from datetime import date

import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.marketplace import negotiation, offers, ordering, queries
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.packages import listing, review
from ejiaoyi.packages.queries import published
from ejiaoyi.packages.terms import Green
from tests.factories import make_supply_account, official, staff_of
from tests.marketplace.factories import make_retailer, make_user, place, schedule_of
from tests.packages.factories import APRIL, make_package, make_store, make_terms
from tests.support import refused


@pytest.fixture
def smelter(market):
    return make_user(market, 100_000, voltage_kv=110)


@pytest.fixture
def talks(smelter, retailer):
    make_store(retailer.own)
    invitation = negotiation.invite(
        smelter, retailer.own, "custom", "monthly", APRIL, 10**9, "Your best price?"
    )
    return negotiation.respond(retailer, invitation)


@pytest.fixture
def offered(market, smelter, retailer, talks):
    negotiation.negotiate(retailer, talks, "Ours", make_terms(catalogue="custom", fee=900))
    negotiation.negotiate(smelter, talks, "Lower", make_terms(catalogue="custom", fee=700))
    review.approve(official(market), negotiation.submit_terms(retailer, talks, "For the smelter").package)
    return offers.make_offer(retailer, talks)


def order(user, package, mwh):
    return offers.order_offer(user, package, schedule_of(package.terms, mwh))


def offer_green(user, retailer, terms=None):
    package = make_package(retailer.own, terms or make_terms(catalogue="green"))
    return offers.make_offer(retailer, negotiation.invite_for(user, package, 10**6))


def test_no_talks_begin_on_a_multi_month_package_that_could_not_be_ordered(market, user, retailer):
    make_store(retailer.own)
    newcomer = make_user(market, entered_date=date(2027, 2, 1))
    with refused("not_a_new_user"):
        negotiation.invite(user, retailer.own, "green", "multi_month", APRIL, 10**6)
    with refused("invalid_period"):
        negotiation.invite(newcomer, retailer.own, "green", "multi_month", date(2027, 12, 1), 10**6)
    negotiation.invite(newcomer, retailer.own, "green", "multi_month", date(2027, 11, 1), 10**6)


def test_time_of_use_terms_are_proposed_only_to_a_user_metered_by_the_hour(smelter, retailer, talks):
    terms = make_terms(catalogue="custom", time_of_use=True)
    negotiation.negotiate(retailer, talks, "", terms)
    make_supply_account(smelter.own, has_hourly_meter=False)
    with refused("no_hourly_meter"):
        negotiation.negotiate(retailer, talks, "", terms)


def test_a_custom_contract_needs_both_signatures(smelter, retailer, offered):
    offered.package.refresh_from_db()
    assert [offer.terms and offer.terms.prices for offer in offered.offers.all()] == [
        None,
        ((900,),),
        ((700,),),
    ]
    with refused("needs_invitation"):
        place(smelter, offered.package, "1000")
    with refused("order_over_cap"):
        order(smelter, offered.package, "1500.01")
    assert order(smelter, offered.package, "1500").status == "ordered"
    assert not RetailContract.objects.exists()
    with refused("not_a_signatory"):
        offers.countersign(staff_of(retailer.own, Role.TRADER), offered)
    with refused("forbidden"):
        offers.countersign(smelter, offered)

    contract = offers.countersign(retailer, offered)
    assert (contract.package_code[:4], contract.terms.prices) == ("DZ-A", ((700,),))
    assert {each["login"] for each in contract.signatures.values()} == {
        smelter.login.username,
        retailer.login.username,
    }
    with refused("offer_closed"):
        order(smelter, offered.package, "1")
    with refused("wrong_status"):
        offers.countersign(retailer, offered)


def test_limits_and_the_window_are_judged_again_at_the_second_signature(clock, smelter, retailer, offered):
    offered.package.refresh_from_db()
    order(smelter, offered.package, "1500")
    place(smelter, make_package(retailer.own), "0.01")
    with refused("order_over_cap"):
        offers.countersign(retailer, offered)
    offers.return_order(retailer, offered, "Over your cap")
    order(smelter, offered.package, "1499.99")
    clock.set("2027-03-24 00:00")
    with refused("window_closed"):
        offers.countersign(retailer, offered)
    clock.set("2027-03-23 23:59:59")
    offers.countersign(retailer, offered)


def test_nobody_else_sees_or_orders_a_custom_package(market, offered):
    rival = make_user(market, 100_000, voltage_kv=110)
    assert not published(rival).exists()
    with refused("forbidden"):
        order(rival, offered.package, "1")
    with refused("forbidden"):
        negotiation.negotiate(make_retailer(market), offered, "Hello")


@pytest.mark.parametrize(
    ("mwh", "kv", "code"), [("99999.99", 110, "use_too_low"), ("100000", 35, "voltage_too_low")]
)
def test_only_large_users_invite_custom_terms(market, retailer, mwh, kv, code):
    make_store(retailer.own)
    with refused(code):
        negotiation.invite(make_user(market, mwh, voltage_kv=kv), retailer.own, "custom", "monthly", APRIL, 1)


def test_returned_terms_go_back_to_negotiation_and_unreviewed_ones_cannot_be_offered(market, retailer, talks):
    with refused("no_terms"):
        negotiation.submit_terms(retailer, talks, "Empty")
    with refused("not_as_invited"):
        negotiation.negotiate(retailer, talks, "", make_terms(catalogue="green"))
    negotiation.negotiate(retailer, talks, "", make_terms(catalogue="custom"))
    package = negotiation.submit_terms(retailer, talks, "First try").package
    with refused("nothing_to_offer"):
        offers.make_offer(retailer, talks)
    review.send_back(official(market), package, "Name the clause")
    talks.refresh_from_db()
    assert talks.status == "negotiating"


def test_new_terms_withdraw_the_offer_on_the_table(smelter, offered):
    negotiation.negotiate(smelter, offered, "On second thoughts", make_terms(catalogue="custom", fee=500))
    offered.package.refresh_from_db()
    assert offered.package.status == "withdrawn"
    with refused("offer_closed"):
        order(smelter, offered.package, "1")


def test_the_users_order_concludes_a_green_contract_within_the_green_cap(user, retailer):
    package = make_package(retailer.own, make_terms(catalogue="green"))
    invitation = negotiation.invite_for(user, package, 10**8)
    with refused("already_invited"):
        negotiation.invite_for(user, package, 10**8)
    with refused("needs_invitation"):
        order(user, package, "1")
    offers.make_offer(retailer, invitation)
    assert ordering.obstacles(user, [package]) == {}
    with refused("order_over_cap"):
        order(user, package, "135.01")
    assert order(user, package, "135").invitation.status == "concluded"
    assert sum(queries.retail_volume(retailer.own.pk, APRIL, green=True)) == 135_000_000
    with refused("order_over_cap"):
        place(user, make_package(retailer.own), "45.01")


def test_certificates_alone_bind_but_supply_no_energy(user, retailer):
    invitation = offer_green(user, retailer, make_terms(green=Green(3000, certificates_only=True)))
    order(user, invitation.package, "500")
    assert queries.retailer_of(user.own.pk, APRIL) == retailer.own
    assert queries.supply_mode(user.own.pk, APRIL) == "grid"
    assert queries.retail_volume(retailer.own.pk, APRIL) == [0] * 24
    place(user, make_package(retailer.own), "180")


def test_invitations_end_by_refusal_withdrawal_or_time(clock, market, user, retailer):
    declined, withdrawn, voided, lapsed = (offer_green(user, retailer) for _each in range(4))
    negotiation.break_off(retailer, declined, "Sold out")
    negotiation.break_off(user, withdrawn, "")
    listing.withdraw(retailer, voided.package)
    for now, last in (
        ("2027-03-23 23:59:59", ["negotiating", "offered"]),
        ("2027-03-24 00:00", ["lapsed"] * 2),
    ):
        clock.set(now)
        negotiation.lapse_overdue(Actor.system(market))
        for invitation in (declined, withdrawn, voided, lapsed):
            invitation.refresh_from_db()
        assert [each.status for each in (declined, withdrawn, voided, lapsed)] == [
            "declined",
            "withdrawn",
            *last,
        ]


def test_a_user_in_arrears_cannot_invite(user, retailer):
    Participant.objects.filter(pk=user.own.pk).update(has_arrears=True)
    with refused("arrears"):
        offer_green(user, retailer)
