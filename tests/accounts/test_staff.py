import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import applications, staff
from ejiaoyi.accounts.membership.staff import NewLogin
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.security import gate
from ejiaoyi.accounts.security.tokens import find_token, issue_token
from tests.accounts.membership_factories import apply_to_join
from tests.factories import client_of, make_participant, official, staff_of
from tests.support import refused

PASSWORD = "a long pass phrase"


def change(actor, login, roles, is_active=True):
    return staff.change_colleague(
        actor, login, display_name="Desk", email="", roles=roles, is_active=is_active
    )


def test_an_administrator_adds_logins_to_its_own_organisation(market):
    admin = staff_of(make_participant(market), Role.ADMINISTRATOR)
    login = staff.add_colleague(admin, NewLogin("desk", "Desk", PASSWORD), [Role.TRADER])
    assert login.participant == admin.own and login.check_password(PASSWORD)
    for code, new, roles in [
        ("username_taken", NewLogin("DESK", "Desk"), [Role.TRADER]),
        ("bad_username", NewLogin("two words", "Desk"), [Role.TRADER]),
        ("weak_password", NewLogin("other", "Desk", "1234567890"), [Role.TRADER]),
        ("bad_roles", NewLogin("other", "Desk"), [Role.REGISTRAR]),
    ]:
        with refused(code):
            staff.add_colleague(admin, new, roles)


def test_nobody_else_manages_a_login(market):
    member = make_participant(market)
    trader = staff_of(member, Role.TRADER)
    for actor in (trader, staff_of(make_participant(market)), official(market)):
        with refused("forbidden"):
            staff.reset_password(actor, trader.login, PASSWORD)


def test_the_last_administrator_stays(market):
    admin = staff_of(make_participant(market), Role.ADMINISTRATOR)
    with refused("last_administrator"):
        change(admin, admin.login, [Role.ADMINISTRATOR], is_active=False)
    staff_of(admin.own, Role.ADMINISTRATOR)
    assert change(admin, admin.login, [Role.VIEWER]).roles == [Role.VIEWER]


def test_the_regulator_stays_read_only(market):
    admin = official(market, Role.ADMINISTRATOR)
    with refused("roles_conflict"):
        staff.add_colleague(admin, NewLogin("regulator", "Regulator"), [Role.REGULATOR, Role.OPERATOR])
    regulator = official(market, Role.REGULATOR)
    with refused("bad_roles"):
        staff.add_colleague(regulator, NewLogin("operator", "Operator"), [Role.OPERATOR])


@pytest.mark.parametrize("role", [Role.REGULATOR, Role.DISPATCHER])
def test_the_exchange_issues_an_independent_bodys_first_login_and_then_has_no_hold_on_it(market, role):
    admin = official(market, Role.ADMINISTRATOR)
    with refused("bad_roles"):
        change(admin, official(market, Role.CLERK).login, [role])
    first = Actor.of(staff.add_colleague(admin, NewLogin("first", "Desk"), [role]))
    with refused("bad_roles"):
        staff.add_colleague(admin, NewLogin("second", "Desk"), [role])
    with refused("forbidden"):
        staff.reset_password(admin, first.login, PASSWORD, second_factor_too=True)
    with refused("forbidden"):
        staff.reset_password(first, admin.login, PASSWORD)
    with refused("last_administrator"):
        change(first, first.login, [role], is_active=False)
    second = staff.add_colleague(first, NewLogin("second", "Desk"), [role])
    gate.accept_agreement(first, first.login)
    listed = client_of(first).get("/api/v1/staff/").json()["results"]
    assert {each["id"] for each in listed} == {first.login.pk, second.pk}


def test_an_administrator_adds_no_role_to_its_own_login(market):
    admin = official(market, Role.ADMINISTRATOR)
    with refused("own_roles"):
        change(admin, admin.login, [Role.ADMINISTRATOR, Role.CLERK])
    assert Role.CLERK in change(official(market), admin.login, [Role.ADMINISTRATOR, Role.CLERK]).roles


def test_a_password_set_by_an_administrator_ends_the_logins_tokens(market):
    clerk = official(market, Role.CLERK)
    _token, secret = issue_token(clerk, "t", ["read"], 1)
    staff.reset_password(official(market), clerk.login, PASSWORD)
    assert find_token(secret) is None


def test_a_member_sees_which_organisation_acted_but_not_who(market):
    registrar = official(market, Role.REGISTRAR)
    application = apply_to_join(market, Kind.USER)
    applications.approve(registrar, application)
    page, name = f"/applications/{application.pk}/", f" {registrar.login}<"
    assert name in client_of(official(market)).get(page).text
    seen = client_of(Actor.of(application.submitted_by)).get(page).text
    assert ">The exchange<" in seen and name not in seen


def test_the_registrar_issues_only_a_first_login(market):
    member, registrar = make_participant(market), official(market, Role.REGISTRAR)
    assert Role.ADMINISTRATOR in staff.issue_first_login(registrar, member, NewLogin("first", "Desk")).roles
    with refused("has_administrator"):
        staff.issue_first_login(registrar, member, NewLogin("second", "Desk"))
    with refused("not_a_member"):
        staff.issue_first_login(
            registrar, make_participant(market, status="exited"), NewLogin("third", "Desk")
        )
