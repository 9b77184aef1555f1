from ejiaoyi.accounts.membership import staff
from ejiaoyi.accounts.membership.staff import NewLogin
from ejiaoyi.accounts.models.logins import Role
from tests.factories import make_participant, official, staff_of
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
    login = staff.add_colleague(admin, NewLogin("regulator", "Regulator"), [Role.REGULATOR])
    with refused("roles_conflict"):
        change(admin, login, [Role.REGULATOR, Role.OPERATOR])


def test_the_registrar_issues_only_a_first_login(market):
    member, registrar = make_participant(market), official(market, Role.REGISTRAR)
    assert Role.ADMINISTRATOR in staff.issue_first_login(registrar, member, NewLogin("first", "Desk")).roles
    with refused("has_administrator"):
        staff.issue_first_login(registrar, member, NewLogin("second", "Desk"))
