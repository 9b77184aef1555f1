import io
from datetime import date, timedelta

import pytest
from django.db import DatabaseError, transaction
from pypdf import PdfReader

from ejiaoyi.accounts import duties, inbox
from ejiaoyi.accounts.membership import applications, exits
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.oversight.committee import meetings, minutes, motions, polls, seats, thresholds
from ejiaoyi.rules.parameters.ordering import ANNUAL_SHARE
from ejiaoyi.rules.parameters.oversight import HHI_WARNING
from ejiaoyi.rules.periods import at
from tests.factories import client_of, make_participant, official, set_parameters, staff_of
from tests.oversight.committee_steps import APRIL, Committee
from tests.support import refused


@pytest.fixture
def committee(market, clock):
    return Committee(market, clock)


def test_each_threshold_is_the_least_count_that_meets_its_fraction():
    for members in range(1, 60):
        counts = range(members + 1)
        assert thresholds.more_than_a_third(members) == min(n for n in counts if 3 * n > members)
        assert thresholds.a_third(members) == min(n for n in counts if 3 * n >= members)
        assert thresholds.two_thirds(members) == min(n for n in counts if 3 * n >= 2 * members)


def test_seats_go_by_class_and_number(committee, market):
    plant = staff_of(make_participant(market, Kind.PLANT))
    with refused("no_vacancy"):
        committee.seat("generators", plant)
    seats.vacate(committee.secretariat, committee.seats[0], "resigned")
    with refused("wrong_class"):
        committee.seat("generators", staff_of(make_participant(market, Kind.RETAILER)))
    with refused("already_seated"):
        committee.seat("generators", staff_of(committee.member(1).own))
    with refused("not_qualified"):
        seats.appoint(committee.secretariat, "generators", login=plant.login, is_qualified=False)
    with refused("forbidden"):
        seats.appoint(plant, "generators", login=plant.login, is_qualified=True)
    assert committee.seat("generators", plant).organisation == plant.own.name


def test_three_members_bring_an_item_and_two_do_not(committee, market):
    motion = committee.propose(committee.member(0))
    motions.co_sponsor(committee.member(1), motion)
    with refused("already_signed"):
        motions.co_sponsor(committee.member(1), motion)
    assert motion.status == "seeking"
    motions.co_sponsor(committee.member(2), motion)
    assert motion.status == "agenda_vote"
    assert committee.propose(committee.member(15)).status == "agenda_vote"
    with refused("forbidden"):
        committee.propose(staff_of(make_participant(market)))


def test_an_impossible_parameter_is_refused_when_proposed(committee):
    with refused("parameter_out_of_range"):
        committee.propose(value="10001")
    with refused("parameter_fixed"):
        committee.propose(parameter="intervention_report_days", value="5")
    with refused("particulars_missing"):
        committee.propose(effective_date=None)


def test_six_of_sixteen_put_an_item_on_the_agenda_and_operators_count(committee):
    motion = committee.vote(committee.propose(), range(5))
    assert motion.status == "agenda_vote"
    with refused("no_ballot"):
        polls.vote(committee.member(0), motion, "against")
    polls.vote(committee.member(15), motion, "for")
    assert motion.status == "formal"


def test_exactly_a_third_is_not_enough_and_silence_abstains(committee, market, clock):
    seats.vacate(committee.secretariat, committee.seats[9], "resigned")
    motion = committee.vote(committee.propose(), range(4))
    clock.set(motion.agenda_vote_ends_at - timedelta(seconds=1))
    polls.vote(committee.member(4), motion, "for")
    clock.advance(seconds=1)
    with refused("vote_ended"):
        polls.vote(committee.member(5), motion, "for")
    duties.perform_duties(market)
    motion.refresh_from_db()
    assert motion.status == "not_taken_up"
    with refused("not_a_formal_item"):
        committee.call(motion)


def test_a_cast_ballot_never_changes(committee):
    motion = committee.vote(committee.propose(), [0])
    with refused("no_ballot"):
        committee.vote(motion, [0], "against")
    with pytest.raises(DatabaseError), transaction.atomic():
        motion.ballots.filter(vote="for").update(vote="against")


def test_the_agenda_needs_a_weeks_notice(committee, clock):
    terms = {"title": "Plenary", "place": "Hall"}
    with refused("notice_too_short"):
        meetings.call_meeting(committee.chair, starts_at=at(date(2027, 3, 11), 23), **terms)
    with refused("forbidden"):
        meetings.call_meeting(committee.member(0), starts_at=at(date(2027, 3, 12)), **terms)
    meeting = meetings.call_meeting(committee.chair, starts_at=at(date(2027, 3, 12)), **terms)
    assert any("meets at 2027-03-12" in str(each) for each in inbox.messages_for(committee.regulator))
    with refused("too_early"):
        meetings.open_meeting(committee.secretariat, meeting, committee.seats)


def test_a_quorum_is_eleven_of_sixteen_with_every_class(committee):
    meeting = committee.call()
    with refused("no_quorum"):
        committee.open(meeting, [*range(8), 10, 14])
    with refused("class_absent"):
        committee.open(meeting, range(14))
    assert committee.open(meeting, [*range(9), 10, 14]).status == "in_session"


@pytest.mark.parametrize(("votes", "status"), [(9, "lost"), (10, "carried")])
def test_two_thirds_of_the_fourteen_carry_an_item_however_many_attend(committee, votes, status):
    assert committee.decide(committee.formal(), range(votes), [*range(11), 14]).status == status


def test_exactly_two_thirds_carry(committee):
    motion = committee.formal()
    for number in (8, 9):
        seats.vacate(committee.secretariat, committee.seats[number], "resigned")
    assert committee.decide(motion, range(8)).status == "carried"


def test_operators_third_parties_and_absentees_do_not_vote_on_an_item(committee, market):
    set_parameters(market, third_party_seats=1)
    committee.seats.append(
        seats.appoint(committee.secretariat, "third_parties", organisation="Institute", is_qualified=True)
    )
    motion = committee.formal()
    committee.open(committee.call(motion), range(1, 17))
    for number in (0, 14, 15, 16):
        with refused("no_ballot"):
            committee.vote(motion, [number])
    assert polls.tally(motion, "final").entitled == 14


def test_a_proxy_appointed_beforehand_attends_and_votes(committee, clock):
    motion = committee.formal()
    meeting, member = committee.call(motion), committee.member(0)
    deputy = staff_of(member.own)
    with refused("bad_proxy"):
        meetings.appoint_proxy(member, meeting, committee.seats[0], "A buyer", committee.member(5).login)
    with refused("forbidden"):
        meetings.appoint_proxy(member, meeting, committee.seats[1], "Myself", member.login)
    clock.set(meeting.starts_at - timedelta(seconds=1))
    meetings.appoint_proxy(member, meeting, committee.seats[0], "Deputy", deputy.login)
    clock.advance(seconds=1)
    with refused("proxy_too_late"):
        meetings.appoint_proxy(committee.member(1), meeting, committee.seats[1], "Deputy")
    committee.open(meeting, [*range(9), 10, 14])
    with refused("no_ballot"):
        polls.vote(member, motion, "against")
    polls.vote(deputy, motion, "for")
    assert motion.ballots.get(poll="final", vote="for").seat == committee.seats[0]


def test_the_third_absence_without_a_proxy_marks_a_member_and_the_committee_removes_it(committee):
    def standing():
        return (
            client_of(committee.secretariat)
            .get(f"/api/v1/committee-members/{committee.seats[9].pk}/")
            .json()["standing"]
        )

    others = [number for number in range(16) if number != 9]
    excused = committee.call()
    meetings.appoint_proxy(committee.secretariat, excused, committee.seats[9], "Deputy")
    for meeting in (excused, committee.call(), committee.call()):
        committee.open(meeting, others)
    assert standing() == "member"
    committee.open(committee.call(), others)
    assert standing() == "unable"
    with refused("forbidden"):
        committee.propose(committee.member(0), topic="removal", seat=committee.seats[9])
    motion = committee.formal(topic="removal", seat=committee.seats[9])
    motions.approve(committee.regulator, committee.decide(motion, [*range(9), 10], others), "Agreed")
    assert standing() == "former"


def test_a_special_meeting_needs_a_third_five_working_days_and_the_chair(committee):
    terms = {"title": "Prices", "place": "Online", "purpose": "A spike"}
    with refused("request_too_late"):
        meetings.request_meeting(committee.member(0), starts_at=at(date(2027, 3, 11), 9), **terms)
    meeting = meetings.request_meeting(committee.member(0), starts_at=at(date(2027, 3, 12), 9), **terms)
    for number in range(1, 5):
        meetings.sign_request(committee.member(number), meeting)
    with refused("too_few_requesters"):
        meetings.grant_request(committee.chair, meeting)
    meetings.sign_request(committee.member(5), meeting)
    with refused("forbidden"):
        meetings.grant_request(committee.secretariat, meeting)
    meetings.grant_request(committee.chair, meeting)
    assert meeting.status == "called"


def test_the_items_of_a_meeting_that_is_called_off_wait_for_another(committee):
    motion = committee.formal()
    meeting = committee.call(motion)
    with refused("not_a_formal_item"):
        committee.call(motion)
    meetings.call_off(committee.chair, meeting, "No quorum")
    assert committee.decide(motion).status == "carried"


def test_only_the_regulators_approval_enacts_a_parameter(committee):
    motion, regulator = committee.formal(), committee.regulator
    with refused("wrong_status"):
        motions.approve(regulator, motion, "Too soon")
    committee.decide(motion)
    assert regulator.parameters_on(APRIL)[HHI_WARNING] == 1800
    with refused("forbidden"):
        motions.approve(committee.secretariat, motion, "Not mine")
    motions.approve(regulator, motion, "Agreed")
    assert [regulator.parameters_on(day)[HHI_WARNING] for day in (date(2027, 3, 31), APRIL)] == [1800, 1500]
    assert Notice.objects.filter(category="committee", templates__figures__text="Agreed").exists()


def test_a_veto_is_final(committee):
    motion = committee.decide(committee.formal())
    motions.veto(committee.regulator, motion, "Too strict")
    with refused("wrong_status"):
        motions.approve(committee.regulator, motion, "Second thoughts")
    assert committee.regulator.parameters_on(APRIL)[HHI_WARNING] == 1800


def test_a_late_approval_never_reaches_into_the_past(committee, market, clock):
    set_parameters(market, annual_share="0.8")
    plain = committee.decide(committee.formal())
    yearly = committee.decide(
        committee.formal(parameter=ANNUAL_SHARE.name, value="0.85", effective_date=date(2028, 1, 1))
    )
    clock.set("2028-01-02 09:00")
    for motion in (plain, yearly):
        motions.approve(committee.regulator, motion, "Agreed")
    assert (plain.enacted.effective_date, yearly.enacted.effective_date) == (
        date(2028, 1, 2),
        date(2029, 1, 1),
    )


def test_the_chair_is_nominated_and_serves_two_terms_of_three_years_at_most(committee, clock):
    with refused("chair_is_elected"):
        seats.install_chair(committee.secretariat, committee.seats[0], "A coup")
    with refused("forbidden"):
        committee.propose(topic="chair", seat=committee.seats[10])
    clock.set("2030-03-04 23:59")
    assert seats.is_chair(committee.chair)
    clock.advance(minutes=1)
    assert not seats.is_chair(committee.chair)
    motion = committee.formal(committee.regulator, topic="chair", seat=committee.seats[10])
    motions.approve(committee.regulator, committee.decide(motion), "Agreed")
    assert seats.is_chair(committee.chair)
    with refused("too_many_terms"):
        committee.propose(committee.regulator, topic="chair", seat=committee.seats[10])


def test_minutes_hold_the_roll_and_the_counts_but_no_confidential_item(committee, market):
    public, secret = committee.formal(), committee.formal(title="Secret business", is_confidential=True)
    meeting = committee.open(committee.call(public, secret), range(1, 16))
    committee.vote(public, range(1, 12))
    with refused("wrong_status"):
        minutes.issue_minutes(committee.secretariat, meeting, "Early")
    meetings.end_meeting(committee.secretariat, meeting)
    assert meeting.minutes_due_date == date(2027, 3, 19)
    minutes.issue_minutes(committee.secretariat, meeting, "Thresholds were <b>discussed</b>.")

    outsider = client_of(staff_of(make_participant(market)))
    pdf = outsider.get(f"/committee-meetings/{meeting.pk}/minutes/").getvalue()
    text = "".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)
    assert all(words in text for words in ("A lower HHI", "15 / 16", "<b>discussed</b>"))
    assert "Secret business" not in text + outsider.get(f"/committee-meetings/{meeting.pk}/").text
    assert outsider.get(f"/committee-proposals/{secret.pk}/").status_code == 404
    assert client_of(committee.member(0)).get(f"/committee-proposals/{secret.pk}/").status_code == 200


def test_a_member_sees_the_count_and_only_its_own_ballot(committee, market):
    motion = committee.vote(committee.propose(), range(3))

    def seen_by(actor):
        found = client_of(actor).get(f"/api/v1/committee-proposals/{motion.pk}/").json()
        return found["tallies"][0]["in_favour"], len(found["ballots"] or ())

    outsider = staff_of(make_participant(market))
    assert [seen_by(each) for each in (committee.regulator, committee.member(0), outsider)] == [
        (3, 3),
        (3, 1),
        (3, 0),
    ]


def test_a_member_is_told_of_a_ballot_entered_in_its_name(committee):
    committee.vote(committee.propose(), [0])
    told = [inbox.messages_for(committee.member(n)).filter(template__contains="paper ballot") for n in (0, 1)]
    assert [each.count() for each in told] == [1, 0]


def test_a_member_that_leaves_the_market_loses_its_seat_and_its_vote(committee, market, clock):
    leaver, removal = committee.member(0), exits.Removal(exits.Ground.LICENCE)
    applications.approve(
        official(market), exits.propose_removal(official(market), leaver.own, removal, "Revoked.")
    )
    clock.advance(days=30)
    motion = committee.propose(effective_date=date(2028, 1, 1))
    duties.perform_duties(market)
    assert seats.in_office(market).count() == 15
    with refused("no_ballot"):
        polls.vote(leaver, motion, "for")


def test_a_former_member_no_longer_reads_the_committees_business(committee, market):
    committee.call(committee.formal())
    for status, count in (("active", 1), ("exited", 0)):
        client = client_of(staff_of(make_participant(market, status=status)))
        for name in ("committee-proposals", "committee-meetings"):
            assert client.get(f"/api/v1/{name}/").json()["count"] == count


def test_the_choice_of_proxies_gives_away_no_login_name(committee):
    page = f"/committee-meetings/{committee.call().pk}/proxy/"
    fellow = committee.member(1)
    shown = client_of(committee.member(0)).get(page).text
    assert fellow.own.name in shown and f"({fellow.login.username})" not in shown
    assert f"({fellow.login.username})" in client_of(committee.secretariat).get(page).text
