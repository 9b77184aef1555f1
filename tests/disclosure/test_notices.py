from datetime import date
from io import BytesIO

import pytest
from django.db import DatabaseError, transaction

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure import notices, questions, supervision
from ejiaoyi.disclosure.models.notices import Notice
from tests.accounts.membership_factories import PDF
from tests.factories import make_market, make_participant, official, staff_of
from tests.support import refused


@pytest.fixture
def operator(market):
    return official(market, "operator")


@pytest.fixture
def member(market):
    return staff_of(make_participant(market))


def disclose(actor, audience="public", **fields):
    return notices.disclose(
        actor, **{"title": audience, "body": "Text", "category": "other"} | fields, audience=audience
    )


def titles(actor):
    return {str(notice) for notice in notices.visible_to(actor)}


def test_each_audience_reaches_its_readers_and_no_others(market, operator, member):
    disclose(operator, "public"), disclose(operator, "members")
    disclose(operator, "addressed", recipient_ids=[member.own.pk])
    assert (
        titles(Actor(market)) == titles(staff_of(make_participant(market, status="applying"))) == {"public"}
    )
    assert (
        titles(staff_of(make_participant(market)))
        == titles(official(market, "dispatcher"))
        == {"public", "members"}
    )
    assert titles(member) == titles(official(market, "regulator")) == {"public", "members", "addressed"}
    assert titles(official(make_market())) == set()
    assert inbox.messages_for(member).count() == 1


def test_a_notice_is_available_for_two_years_then_sealed_and_never_deleted(market, operator, member, clock):
    notice = disclose(operator)
    clock.set("2029-03-05 23:59:59")
    assert titles(member) == {"public"}
    clock.set("2029-03-06 00:00")
    assert (titles(member), titles(official(market, "regulator"))) == (set(), {"public"})
    assert notice.kept_until_date == date(2034, 3, 6)
    with pytest.raises(DatabaseError), transaction.atomic():
        notice.delete()


def test_a_participant_discloses_in_its_own_name_and_within_its_reach(market, member):
    assert disclose(member, category="company").publisher == member.own
    with refused("not_your_category"):
        disclose(member, category="trading")
    with refused("not_your_recipient"):
        disclose(member, "addressed", recipient_ids=[make_participant(market).pk])
    with refused("recipients_needed"):
        disclose(member, "addressed")
    with refused("forbidden"):
        disclose(staff_of(member.own, "viewer"))


def test_an_attachment_is_a_pdf(member):
    for content in (b"<html>", PDF[:20]):
        with refused("not_a_pdf"):
            disclose(member, attachment=BytesIO(content))
    assert disclose(member, attachment=BytesIO(PDF)).attachment.read() == PDF


def test_a_correction_goes_to_the_same_readers_and_leaves_the_original(operator, member):
    notice = disclose(operator, "addressed", recipient_ids=[member.own.pk])
    with refused("forbidden"):
        notices.correct(member, notice, title="Mine", body="Text")
    notices.correct(operator, notice, title="Corrected", body="Text")
    assert titles(member) == {"addressed", "Corrected"}
    with refused("already_corrected"):
        notices.correct(operator, notice, title="Again", body="Text")


def test_a_keyed_notice_is_published_once_and_fills_in_its_figures(operator):
    for _twice in range(2):
        notices.publish(
            operator,
            title="No. %(n)s",
            body="",
            audience="public",
            category="rules",
            figures={"n": 7},
            once="x",
        )
    assert [str(notice) for notice in Notice.objects.all()] == ["No. 7"]


def test_a_question_is_referred_to_the_publisher_answered_and_shared(market, operator, member):
    plant, bystander = staff_of(make_participant(market, Kind.PLANT)), staff_of(make_participant(market))
    question = questions.ask(member, "Which unit?", "The notice does not say.", disclose(plant))
    assert question.due_date == date(2027, 3, 12)
    with refused("forbidden"):
        questions.answer(plant, question, "Unit 2")
    with refused("cannot_share"):
        questions.share(operator, question)
    questions.refer(operator, question, plant.own)
    assert questions.answer(plant, question, "Unit 2").status == "answered"
    with refused("wrong_status"):
        questions.answer(operator, question, "Unit 3")
    assert not questions.visible_to(bystander)
    questions.share(operator, question)
    assert [each.answer for each in questions.visible_to(bystander)] == ["Unit 2"]
    assert not questions.visible_to(Actor(market))


def test_a_question_about_addressed_information_stays_private(market, operator, member):
    notice = disclose(operator, "addressed", recipient_ids=[member.own.pk])
    with refused("forbidden"):
        questions.ask(staff_of(make_participant(market)), "What?", "Tell me.", notice)
    question = questions.answer(operator, questions.ask(member, "Why?", "Explain.", notice), "Because.")
    with refused("cannot_share"):
        questions.share(operator, question)


def test_a_reported_breach_enters_the_credit_file_and_the_years_evaluation(operator, member):
    disclose(member)
    supervision.record_lapse(operator, member.own, "late", "A week late", report=False)
    assert not member.own.credit_records.exists()
    supervision.record_lapse(operator, member.own, "late", "Late again", report=True)
    assert member.own.credit_records.get().description == "Late again"
    evaluation = supervision.evaluate(operator, 2027)
    assert evaluation.audience == "members"
    assert "disclosed 1 notices" in evaluation.text
    assert member.own.name in evaluation.text
    assert "× 2" in evaluation.text
