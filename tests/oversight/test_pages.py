"""The steps that the Chromium tests leave out, through their forms and the API."""

from datetime import timedelta

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.oversight.monitoring import alerts
from tests.factories import client_of, make_participant, official, staff_of
from tests.oversight.committee_steps import Committee


def do(actor, path, **values):
    """The form opens, and the API takes the same values. Gives the record that it answers with."""
    client = client_of(actor)
    assert client.get(path).status_code == 200
    reply = client.post(f"/api/v1{path}", values, "application/json")
    assert reply.status_code in (200, 201, 204), reply.text
    return reply.content and reply.json()


def test_a_warning_leads_to_a_caution_and_a_freeze(market):
    operator, user = official(market), staff_of(make_participant(market))
    for _each in range(5):
        client_of(user).get("/warnings/")
    do(operator, "/warnings/check/")
    path = f"/warnings/{market.alerts.get().pk}"
    caution = do(operator, f"{path}/caution/", form="explanation", text="Why?")
    assert "asks for an explanation" in client_of(user).get("/").text
    assert do(user, f"/cautions/{caution['id']}/reply/", text="A slip")["reply"] == "A slip"
    freeze = do(operator, f"{path}/freeze/", reason="Probing", login=user.login.username)
    assert freeze["logins"] == [user.login.username]
    assert freeze["number"] in client_of(operator).get(f"{path}/").text
    assert do(operator, f"/interventions/{freeze['id']}/unfreeze/", reason="Explained")["ended_at"]


def test_a_warning_about_no_participant_suspends_nobody(market):
    make_participant(market, "plant")
    alerts.keep_watch(Actor.system(market))
    operator, path = official(market), f"/warnings/{market.alerts.first().pk}"
    reply = client_of(operator).post(f"/api/v1{path}/suspend/", {"reason": "Large"}, "application/json")
    assert reply.json()["error"]["code"] == "no_participant"
    assert do(operator, f"{path}/close/", conclusion="One plant")["status"] == "handled"


def test_the_market_is_halted_and_resumed(market):
    operator = official(market)
    halt = do(operator, "/interventions/halt/", reason="A storm", decision="Order 7")
    assert "The market is halted" in client_of().get("/notices/").text
    do(operator, f"/interventions/{halt['id']}/resume/", reason="Over", consent="Order 8")
    assert "The market is halted" not in client_of().get("/notices/").text


def test_a_complaint_is_taken_to_its_end(market):
    operator, user = official(market), staff_of(make_participant(market))
    case = do(user, "/disputes/file/", matter="other", title="Slow pages", text="At noon.")
    path = f"/disputes/{case['id']}"
    do(operator, f"{path}/move/", stage="investigation", text="We will look.")
    do(user, f"{path}/submit/", text="Again today.")
    assert do(operator, f"{path}/close/", outcome="upheld", text="Mended.")["status"] == "closed"


def test_members_and_meetings_are_managed(market, clock):
    committee = Committee(market, clock)
    secretariat, member = committee.secretariat, committee.member(1)
    do(secretariat, f"/committee-members/{committee.seats[0].pk}/vacate/", reason="Resigned")
    seat = do(
        secretariat, "/committee-members/appoint/", bench="generators", organisation="Dam", is_qualified=True
    )
    assert seat["standing"] == "member"

    item = do(member, "/committee-proposals/propose/", topic="rules", title="New rules", text="Clearer.")
    do(committee.member(2), f"/committee-proposals/{item['id']}/co-sponsor/")
    assert do(member, f"/committee-proposals/{item['id']}/withdraw/", reason="Later")["status"] == "withdrawn"

    starts_at = (clock.now + timedelta(days=8)).isoformat()
    terms = {"title": "Prices", "place": "Online", "purpose": "A spike", "starts_at": starts_at}
    path = f"/committee-meetings/{do(secretariat, '/committee-meetings/request/', **terms)['id']}"
    do(member, f"{path}/sign/")
    do(committee.chair, f"{path}/grant/")
    meeting = do(member, f"{path}/proxy/", seat=committee.seats[1].pk, proxy="Deputy")
    assert meeting["attendance"][0]["proxy"] == "Deputy"
    assert do(committee.chair, f"{path}/call-off/", reason="A storm")["status"] == "called_off"
