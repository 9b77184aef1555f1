import io
from dataclasses import replace
from datetime import date

import pytest
from PIL import Image, ImageFile

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.credit import record_credit, repair_credit
from ejiaoyi.accounts.membership import applications, identity, objections
from ejiaoyi.accounts.membership.attachments import MAX_MEGABYTES, read_document
from ejiaoyi.accounts.membership.matters import matter_of
from ejiaoyi.accounts.membership.objections import Ruling
from ejiaoyi.accounts.models.applications import Paper, Stage
from ejiaoyi.accounts.models.credit import Conduct
from ejiaoyi.accounts.models.inbox import Message
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind, Membership
from ejiaoyi.rules.refusal import Refusal
from tests.accounts.membership_factories import EVIDENCE, PAPERS, PDF, apply_to_join, declared_entry, fresh
from tests.factories import credit_code, make_market, make_participant, official, staff_of
from tests.support import race, refused

PERSON = "11010519491231002X"


def conclude(market):
    applications.conclude_publicity(Actor.system(market).pinned())


def applicant(application):
    return Actor.of(application.submitted_by)


@pytest.fixture
def publicised(market):
    return applications.approve(official(market), apply_to_join(market, Kind.RETAILER))


def object_to(application):
    return objections.raise_objection(
        Actor(application.market), application, "Rival", "123", "False.", EVIDENCE
    )


@pytest.mark.parametrize("kind", [Kind.USER, Kind.PLANT, Kind.STORAGE, Kind.GRID])
def test_most_kinds_enter_on_approval(market, kind):
    declared = declared_entry(kind)
    application = apply_to_join(market, kind, declared)
    assert application.participant.status == Membership.APPLYING
    assert matter_of(fresh(application)) == declared
    member = fresh(applications.approve(official(market, Role.REGISTRAR), application).participant)
    assert (member.status, member.entered_date, member.area) == (Membership.ACTIVE, date(2027, 3, 5), "QH")
    assert member.capacity_kw == {Kind.USER: 800, Kind.GRID: 0}.get(kind, 50_000)
    assert member.source == ("wind" if kind == Kind.PLANT else "")
    assert [each.number for each in member.supply_accounts.all()] == [
        each.number for each in declared.accounts
    ]


@pytest.mark.parametrize("kind", [Kind.RETAILER, Kind.AGGREGATOR])
def test_a_retailer_enters_after_a_month_of_publicity(market, clock, kind):
    application = applications.approve(official(market), apply_to_join(market, kind))
    clock.set("2027-04-05 23:59:59")
    conclude(market)
    assert fresh(application).status == Stage.PUBLICITY
    clock.advance(seconds=1)
    conclude(market)
    assert fresh(application.participant).status == Membership.ACTIVE


def test_review_is_due_in_five_working_days(market, clock):
    assert apply_to_join(market, Kind.USER).review_due_date == date(2027, 3, 12)
    market.calendar_days.create(date=date(2027, 3, 8), is_working=False)
    assert apply_to_join(market, Kind.USER).review_due_date == date(2027, 3, 15)


def test_codes_are_checked_and_a_persons_is_masked():
    code = credit_code()
    assert identity.checked_code(f" {code[:6]}-{code[6:].lower()}", persons_allowed=False) == code
    for wrong in (code[:-1] + ("0" if code[-1] != "0" else "1"), code[:-1], "", "é" * 18):
        with refused("bad_credit_code"):
            identity.checked_code(wrong, persons_allowed=True)
    assert identity.public_code(identity.checked_code(PERSON, persons_allowed=True)) == "1101************2X"
    with refused("legal_person_needed"):
        identity.checked_code(PERSON, persons_allowed=False)


def test_a_refused_application_leaves_nothing(market):
    with refused("commitment_needed"):
        apply_to_join(market, Kind.USER, committed=False)
    with refused("document_needed"):
        apply_to_join(market, Kind.RETAILER, documents=PAPERS[:1])
    with refused("assets_too_low"):
        apply_to_join(market, Kind.RETAILER, declared_entry(Kind.RETAILER, assets_fen=20_000_000_00 - 1))
    with refused("licence_needed"):
        apply_to_join(market, Kind.RETAILER, declared_entry(Kind.RETAILER, runs_distribution=True))
    with refused("account_needed"):
        apply_to_join(market, Kind.USER, replace(declared_entry(Kind.USER), accounts=()))
    assert not market.participants.exists() and not market.logins.exists()


def test_only_a_large_user_may_enter_as_a_wholesale_buyer(market):
    def wholesale(wh):
        return replace(declared_entry(Kind.USER, declared_annual_wh=wh), buys_wholesale=True)

    with refused("too_small_for_wholesale"):
        apply_to_join(market, Kind.USER, wholesale(10**10 - 1))
    application = applications.approve(official(market), apply_to_join(market, Kind.USER, wholesale(10**10)))
    assert application.participant.entered_as_wholesale


def test_a_cross_provincial_member_names_its_province(db):
    market = make_market("yangtze")
    with refused("bad_area"):
        apply_to_join(market, Kind.USER)
    application = apply_to_join(market, Kind.USER, declared_entry(Kind.USER, area="SH"))
    assert applications.approve(official(market), application).participant.entered_as_wholesale


def test_a_company_registers_once_in_each_capacity(market):
    code = credit_code()
    first = apply_to_join(market, Kind.PLANT, code=code)
    apply_to_join(market, Kind.RETAILER, code=code)
    with refused("already_registered"):
        apply_to_join(market, Kind.PLANT, code=code)
    applications.reject(official(market), first, "Not this company's staff.")
    assert apply_to_join(market, Kind.PLANT, code=code).participant != first.participant


def test_a_serious_credit_record_bars_entry_until_repaired(market):
    former = make_participant(market, status=Membership.EXITED)
    record = record_credit(Actor.system(market), former, Conduct.BREACH, is_serious=True)
    with refused("barred_by_credit"):
        apply_to_join(market, Kind.USER, code=former.credit_code)
    repair_credit(official(market), record, "Made good.")
    assert apply_to_join(market, Kind.USER, code=former.credit_code).status == Stage.REVIEW


def test_a_returned_application_is_corrected_and_reviewed_again(market, clock):
    application, registrar = apply_to_join(market, Kind.USER), official(market)
    applications.return_for_correction(registrar, application, "The name differs from the licence.")
    with refused("wrong_status"):
        applications.approve(registrar, application)
    clock.advance(days=7)
    corrected = declared_entry(Kind.USER, name="Right name")
    again = applications.resubmit(applicant(application), application, corrected, committed=True)
    assert again.review_due_date == date(2027, 3, 19)
    assert applications.approve(registrar, again).participant.name == "Right name"


def test_only_this_markets_registrar_decides(market):
    application = apply_to_join(market, Kind.USER)
    for actor in (applicant(application), official(market, Role.CLERK), official(make_market())):
        with refused("forbidden"):
            applications.approve(actor, application)
    with refused("forbidden"):
        applications.withdraw(staff_of(make_participant(market)), application)


@pytest.mark.django_db(transaction=True)
def test_of_two_applicants_for_one_account_only_one_enters():
    market = make_market()
    declared, registrar = declared_entry(Kind.USER), official(market)
    rivals = [apply_to_join(market, Kind.USER, declared) for _each in range(2)]
    results = race(*(lambda each=each: applications.approve(registrar, each) for each in rivals))
    assert [each.code for each in results if isinstance(each, Refusal)] == ["account_taken"]
    assert market.participants.filter(status=Membership.ACTIVE).count() == 1


def test_an_open_objection_holds_entry_until_it_is_dismissed(market, clock, publicised):
    objection = object_to(publicised)
    assert object_to(publicised) == objection
    assert not objections.objections_for(applicant(publicised)).exists()
    clock.advance(days=40)
    conclude(market)
    assert fresh(publicised).status == Stage.PUBLICITY
    objections.rule(official(market), objection, Ruling.DISMISS, "Unfounded.")
    conclude(market)
    assert fresh(publicised).status == Stage.EFFECTIVE


def test_lacking_documents_mean_a_new_publicity(market, clock, publicised):
    objections.rule(official(market), object_to(publicised), Ruling.SUPPLEMENT, "Add the audit.")
    clock.set("2027-03-31 09:00")
    applications.resubmit(applicant(publicised), publicised, None, PAPERS, committed=True)
    assert applications.approve(official(market), publicised).publicity_last_date == date(2027, 4, 30)


def test_false_documents_end_the_publicity_after_five_working_days(market, clock, publicised):
    registrar, objection = official(market), object_to(publicised)
    with refused("explanation_first"):
        objections.rule(registrar, objection, Ruling.FALSIFIED, "Forged.")
    objections.ask_for_explanation(registrar, objection, "Who audited this?")
    clock.set("2027-03-12 23:59:59")
    with refused("explanation_first"):
        objections.rule(registrar, objection, Ruling.FALSIFIED, "Forged.")
    clock.advance(seconds=1)
    with refused("explanation_too_late"):
        objections.explain(applicant(publicised), objection, "We did.")
    objections.rule(registrar, objection, Ruling.FALSIFIED, "Forged.")
    assert fresh(publicised.participant).status == Membership.NOT_ADMITTED
    assert publicised.participant.credit_records.get().is_serious
    assert Message.objects.filter(role=Role.REGULATOR).count() == 1


def test_an_objection_upheld_after_entry_proposes_a_forced_exit(market, clock, publicised):
    clock.advance(days=40)
    conclude(market)
    registrar, objection = official(market), object_to(publicised)
    objections.ask_for_explanation(registrar, objection, "Who audited this?")
    objections.explain(applicant(publicised), objection, "Nobody.")
    objections.rule(registrar, objection, Ruling.FALSIFIED, "Forged.")
    assert publicised.participant.applications.get(matter="removal").status == Stage.REVIEW


def picture(kind):
    output = io.BytesIO()
    Image.effect_noise((64, 64), 50).save(output, kind)
    return output.getvalue()


@pytest.mark.parametrize(
    ("content", "ending"),
    [(PDF, "pdf"), (picture("PNG"), "png"), (picture("JPEG"), "jpg")],
    ids=["pdf", "png", "jpeg"],
)
def test_documents_are_judged_by_their_content(content, ending, monkeypatch):
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)  # as it is once WeasyPrint is imported
    document = read_document(Paper.IDENTITY, io.BytesIO(content), "C:\\scans\\营业\n执照.html")
    assert document.name == f"营业执照.{ending}"
    with refused("document_unreadable"):
        read_document(Paper.IDENTITY, io.BytesIO(content[: len(content) // 2]), "cut short.pdf")


def test_other_and_oversized_files_are_refused():
    for content in (b"", b"<html></html>", picture("GIF")):
        with refused("document_unreadable"):
            read_document(Paper.IDENTITY, io.BytesIO(content), "scan.png")
    full = b"%PDF-".ljust(MAX_MEGABYTES * 2**20 - 5) + b"%%EOF"
    assert read_document(Paper.IDENTITY, io.BytesIO(full), "scan.pdf").content == full
    with refused("document_too_large"):
        read_document(Paper.IDENTITY, io.BytesIO(full + b"\n"), "scan.pdf")
