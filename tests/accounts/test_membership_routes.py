"""Each membership action through the API, and the pages that show the result."""

import io
from datetime import date

import openpyxl
import pytest

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import applications, objections
from ejiaoyi.accounts.models.applications import Application
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from tests.accounts.membership_factories import PDF, apply_to_join, fresh, make_bond, make_unit, scan
from tests.factories import client_of, credit_code, make_participant, make_supply_account, official, staff_of

PASSWORDS = dict.fromkeys(("password", "password_again"), "a long pass phrase")
CONTACT = {
    "legal_representative": "Manager",
    "address": "1 Road",
    "contact": "Desk",
    "telephone": "0971-0000",
}
ACCOUNT = {"number": "００6３ 001", "voltage_kv": "10", "capacity_kw": "800"}
UNIT = {"unit_name": "No. 1", "connected_date": "2025-01-01", "source": "solar", "mechanism_percent": "12.5"}


@pytest.fixture(autouse=True)
def quick_hashing(settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


def post(actor, path, status=200, **values):
    """Opens the action's page, and then sends it through the API."""
    client = client_of(actor)
    assert client.get(path).status_code == 200 or status in (403, 404)
    has_file = any(hasattr(value, "read") for value in values.values())
    reply = client.post(
        f"/api/v1{path}", values, **({} if has_file else {"content_type": "application/json"})
    )
    assert reply.status_code == status, reply.content.decode()
    return reply.json().get("error", reply.json()) if reply.content else None


def shown(actor, path):
    """The API's answer, once the page has rendered too."""
    client = client_of(actor)
    assert client.get(path).status_code == 200
    return client.get(f"/api/v1{path}").json()


def register(kind, status=200, **values):
    login = {"username": f"new-{kind}", "display_name": "Trader", **PASSWORDS}
    common = {"kind": kind, "name": f"New {kind}", "credit_code": credit_code(), **CONTACT, **login}
    return post(None, "/register/", status, identity_document=scan(), committed="true", **common | values)


def grant(actor, path, **values):
    application = post(actor, path, supporting_document=scan(), committed="true", **values)
    if application["counterparty"]:
        other = staff_of(actor.market.participants.get(pk=application["counterparty"]["id"]))
        assert shown(other, f"/applications/{application['id']}/")["attachments"] == []
        post(other, f"/applications/{application['id']}/consent/", answer="agree")
    return post(official(actor.market), f"/applications/{application['id']}/approve/")


def test_a_user_and_a_plant_register_and_are_approved(market):
    registrar = official(market, Role.REGISTRAR)
    user = register("user", declared_annual_mwh="1200", assets_yuan="left over from another kind", **ACCOUNT)
    plant = register("plant", **{**ACCOUNT, "number": "G1"}, **UNIT)
    for applied in (user, plant):
        assert post(registrar, f"/applications/{applied['application']}/approve/")["status"] == "effective"
    entered = shown(registrar, f"/participants/{user['participant']['id']}/")
    assert (entered["status"], entered["capacity_kw"], entered["declared_annual_mwh"]) == (
        "active",
        800,
        "1200",
    )
    assert [each["number"] for each in shown(registrar, "/supply-accounts/")["results"]] == ["G1", "0063001"]
    unit = shown(registrar, f"/units/{shown(registrar, '/units/')['results'][0]['id']}/")
    assert (unit["mechanism_percent"], unit["account_number"]) == ("12.5", "G1")
    assert shown(None, "/directory/")["count"] == 2


def test_a_faulty_registration_names_its_fields_and_a_double_click_is_harmless(market):
    assert {"number", "voltage_kv", "capacity_kw", "declared_annual_mwh"} == set(
        register("user", 400)["fields"]
    )
    assert register("grid", 422, credit_code="91630100")["code"] == "bad_credit_code"
    assert "licence_document" in register("grid", 400, licence_document=scan("a.pdf", b"<html>"))["fields"]
    assert not market.participants.exists()
    code = credit_code()
    assert register("grid", credit_code=code) == register("grid", credit_code=code)
    assert register("user", declared_annual_mwh="1", awaits_transfer="true")["status"] == "review"


def test_documents_are_served_only_to_their_owner_and_the_overseers(market):
    application = apply_to_join(market, Kind.RETAILER)
    path = f"/attachments/{application.attachments.first().pk}/file/"
    for actor in (Actor.of(application.submitted_by), official(market, Role.REGULATOR)):
        reply = client_of(actor).get(path)
        assert reply.getvalue() == PDF and reply["Content-Disposition"].startswith("attachment")
    others = (staff_of(make_participant(market, Kind.RETAILER)), official(market, Role.DISPATCHER), None)
    assert [client_of(actor).get(path).status_code for actor in others] == [404, 403, 302]


def test_an_unreviewed_grid_company_sees_no_supply_accounts(market):
    make_supply_account(make_participant(market))
    applicant = Actor.of(apply_to_join(market, Kind.GRID).submitted_by)
    assert client_of(applicant).get("/api/v1/supply-accounts/").status_code == 403
    assert shown(applicant, "/organisation/")["status"] == "applying"


def test_the_objector_stays_unknown_to_the_participant(market):
    registrar, rival = official(market), staff_of(make_participant(market, name="Secret Rival"))
    application = applications.approve(registrar, apply_to_join(market, Kind.RETAILER))
    applicant = Actor.of(application.submitted_by)
    said = {"objector": "Secret Rival", "contact": "Secret line", "content": "Secret words"}
    filed = post(
        rival, f"/publicity/{application.pk}/object/", supporting_document=scan("Secret.pdf"), **said
    )
    path = f"/registration-objections/{filed['objection']}/"
    assert client_of(applicant).get(path).status_code == 404
    post(registrar, f"{path}ask/", question="Who audited you?")
    post(applicant, f"{path}explain/", explanation="A firm.", supporting_document=scan())
    for page in (path, f"/api/v1{path}", "/attachments/", f"/applications/{application.pk}/", "/messages/"):
        assert "Secret" not in client_of(applicant).get(page).content.decode()
    assert shown(registrar, path)["objection"] == said
    assert post(registrar, f"{path}rule/", ruling="revoke", reason="True.")["status"] == "upheld"
    assert client_of().get(f"/publicity/{application.pk}/").status_code == 404


def test_a_member_that_entered_without_publicity_can_be_objected_to(market):
    member = applications.approve(official(market), apply_to_join(market, Kind.USER)).participant
    said = {"objector": "Neighbour", "contact": "1", "content": "It has closed."}
    post(None, f"/directory/{member.pk}/object/", supporting_document=scan(), **said)
    assert objections.objections_for(official(market)).count() == 1


def test_details_are_changed_returned_and_resubmitted(market):
    user, registrar = staff_of(make_participant(market, area="QH")), official(market)
    details = {"name": "Renamed", "declared_annual_mwh": "50", "committed": "true", **CONTACT}
    assert post(user, "/applications/change-details/", 422, **details)["code"] == "document_needed"
    path = f"/applications/{post(user, '/applications/change-details/', supporting_document=scan(), **details)['id']}/"
    assert shown(registrar, path)["particulars"][0]["value"].endswith("→ Renamed")
    post(registrar, f"{path}return/", reason="Illegible.")
    post(user, f"{path}resubmit/", remark="A better scan.", committed="true", supporting_document=scan())
    post(registrar, f"{path}approve/")
    assert shown(user, "/organisation/")["name"] == "Renamed"
    leaving = post(
        user, "/applications/leave/", ground="closed", committed="true", supporting_document=scan()
    )
    assert post(user, f"/applications/{leaving['id']}/withdraw/")["status"] == "withdrawn"


def test_supply_accounts_are_changed_in_every_way(market):
    user, other = staff_of(make_participant(market)), make_participant(market)
    path = f"/supply-accounts/{make_supply_account(user.own, number='A', capacity_kw=1000).pk}/"
    grid = staff_of(make_participant(market, Kind.GRID))
    reported = post(grid, f"{path}report-change/", change="amended", changed_date="2027-03-01")
    assert "supply account A" in client_of(user).get("/").content.decode()
    post(grid, f"/reported-changes/{reported['id']}/retract/", reason="In error.")
    grant(user, "/supply-accounts/add/", **ACCOUNT)
    grant(user, f"{path}change/", voltage_kv="35", capacity_kw="2000")
    grant(user, f"{path}split/", number="B", voltage_kv="10", capacity_kw="500")
    grant(user, f"{path}merge/", into_number="B")
    held = dict(user.own.supply_accounts.values_list("number", "pk"))
    grant(user, f"/supply-accounts/{held['B']}/transfer/", recipient_code=other.credit_code)
    grant(user, f"/supply-accounts/{held['0063001']}/close/")
    assert (fresh(user.own).capacity_kw, fresh(other).capacity_kw) == (0, 2000)
    for application in Application.objects.all():
        assert shown(user, f"/applications/{application.pk}/")["particulars"]


def test_units_are_added_changed_and_transferred(market):
    plant, buyer = staff_of(make_participant(market, Kind.PLANT)), make_participant(market, Kind.PLANT)
    path = f"/units/{make_unit(plant.own).pk}/"
    grant(plant, "/units/add/", capacity_kw="30", **UNIT)
    grant(plant, f"{path}change/", capacity_kw="70", **{**UNIT, "unit_name": "No. 2"})
    grant(plant, f"{path}transfer/", recipient_code=buyer.credit_code)
    assert (fresh(plant.own).capacity_kw, fresh(buyer).capacity_kw) == (30, 70)


def test_an_aggregation_is_offered_confirmed_and_ended(market):
    aggregator = staff_of(make_bond(make_participant(market, Kind.AGGREGATOR)).participant)
    user = staff_of(make_participant(market))
    terms = {"kind": "user", "credit_code": user.own.credit_code, "capacity_kw": 10, "import_price": "350.5"}
    terms |= {"export_price": "300", "first_month": "2027-04", "last_month": "2027-12"}
    first, second = (
        f"/aggregations/{post(aggregator, '/aggregations/offer/', **terms)['id']}/" for _each in "12"
    )
    assert post(aggregator, f"{second}withdraw/")["status"] == "withdrawn"
    assert post(user, f"{first}answer/", answer="agree")["last_month"] == "2027-12"
    post(user, f"{first}end/")
    assert "aggregation contract" in client_of(aggregator).get("/").content.decode()
    assert post(aggregator, f"{first}end/")["status"] == "withdrawn"


def test_arrears_lead_to_a_claim_and_a_credit_record(market):
    retailer, clerk = make_participant(market, Kind.RETAILER), official(market, Role.CLERK)
    grid, bond = staff_of(make_participant(market, Kind.GRID)), make_bond(retailer, 1000_00)
    bill = {
        "kind": "retailer",
        "credit_code": retailer.credit_code,
        "month": "2027-01",
        "due_date": "2027-02-20",
    }
    path = f"/arrears/{post(grid, '/arrears/report/', amount_yuan='900', **bill)['id']}/"
    assert post(grid, f"{path}pay/", amount_yuan="100")["outstanding"] == "800.00"
    post(
        clerk, f"/claims/{post(grid, f'{path}claim/', amount_yuan='1')['id']}/reject/", reason="Typing error."
    )
    claim = f"/claims/{post(grid, f'{path}claim/', amount_yuan='800')['id']}/"
    assert post(clerk, f"{claim}approve/")["drawings"][0]["amount"] == "800.00"
    assert shown(staff_of(retailer), f"/participants/{retailer.pk}/cover/")["lodged"] == "200.00"
    assert shown(grid, "/arrears/?is_paid=true")["count"] == 1
    record = shown(staff_of(retailer), "/credit-records/")["results"][0]
    assert post(official(market), f"/credit-records/{record['id']}/repair/", reason="Paid.")["repaired_at"]
    assert post(clerk, f"/bonds/{bond.pk}/release/")["status"] == "released"


def test_the_grid_company_reports_arrears_on_a_supply_account(market):
    account, grid = (
        make_supply_account(make_participant(market)),
        staff_of(make_participant(market, Kind.GRID)),
    )
    post(
        grid,
        f"/supply-accounts/{account.pk}/report-arrears/",
        month="2027-01",
        due_date="2027-02-20",
        amount_yuan="9",
    )
    assert fresh(account.participant).has_arrears


def test_the_registrar_verifies_members_and_records_conduct(market):
    member, registrar = make_participant(market), official(market, Role.REGISTRAR)
    assert shown(registrar, "/participants/?unverified_in=2027")["count"] == 1
    post(registrar, f"/participants/{member.pk}/verify/", outcome="passed")
    assert shown(registrar, "/participants/?unverified_in=2027")["count"] == 0
    record = post(
        registrar, f"/participants/{member.pk}/record-credit/", conduct="misleading", description="Ads."
    )
    assert "article 97" in record["article"]
    assert (
        client_of(staff_of(make_participant(market))).get(f"/credit-records/{record['id']}/").status_code
        == 404
    )


def test_the_filled_template_imports_and_the_member_manages_its_staff(market):
    registrar = official(market, Role.REGISTRAR)
    book = openpyxl.load_workbook(
        io.BytesIO(client_of(registrar).get("/participants/import-template/").getvalue())
    )
    for row in book.active.iter_rows(min_row=2):
        row[2].value = credit_code()
    book.save(filled := io.BytesIO())
    assert post(registrar, "/participants/import/", file=scan("m.xlsx", filled.getvalue()))["entered"] == 3
    member = market.participants.get(kind=Kind.USER)
    assert member.entered_date == date(2027, 3, 5)
    post(
        registrar,
        f"/participants/{member.pk}/first-login/",
        username="boss",
        display_name="Boss",
        **PASSWORDS,
    )
    admin = staff_of(member, Role.ADMINISTRATOR)
    added = post(admin, "/staff/add/", username="desk", display_name="Desk", roles=["trader"], **PASSWORDS)
    changed = post(
        admin, f"/staff/{added['id']}/change/", display_name="Desk", roles=["viewer"], is_active=False
    )
    assert (changed["roles"], changed["is_active"]) == (["viewer"], False)
    post(admin, f"/staff/{added['id']}/set-password/", second_factor_too=True, **PASSWORDS)
    assert post(admin, f"/staff/{admin.login.pk}/set-password/", 422, **PASSWORDS)["code"] == "own_password"
