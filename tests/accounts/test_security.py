import re

import pgtrigger
import pytest
from django.core import mail
from django.core.management import CommandError, call_command
from django.db import DatabaseError, IntegrityError, transaction
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from ejiaoyi.accounts import audit, duties, inbox
from ejiaoyi.accounts.models.audit import AuditEntry
from ejiaoyi.accounts.models.logins import Login, Role
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.security import chain, rates
from ejiaoyi.accounts.security.tokens import issue_token, revoke_token
from ejiaoyi.config.demo.time_travel import move_clock
from tests.accounts.membership_factories import scan
from tests.factories import client_of, make_participant, official, staff_of
from tests.support import refused

PASSWORD = "a long enough phrase"
DAYS = "/api/v1/calendar-days/"


@pytest.fixture
def operator(market):
    actor = official(market)
    actor.login.set_password(PASSWORD)
    actor.login.email = "desk@example.com"
    actor.login.save()
    return actor


def log_in(actor, password=PASSWORD):
    client = client_of()
    client.reply = client.post("/login/", {"username": actor.login.username, "password": password})
    return client


def code_for(actor, drift=0):
    return f"{totp(TOTPDevice.objects.get(user=actor.login).bin_key, drift=drift):06d}"


def enrol(actor):
    client = log_in(actor)
    client.get("/account/second-factor/")
    page = client.post("/account/second-factor/", {"code": code_for(actor)})
    return client, re.findall(r"<li><code>(\w+)", page.text)


def bearer(secret):
    return Client(headers={"authorization": f"Bearer {secret}"})


def test_a_real_market_needs_a_second_factor_and_then_the_agreement(operator, settings):
    settings.TWO_FACTOR_REQUIRED = True
    Login.objects.update(agreed_at=None)
    waiting = log_in(operator)
    assert waiting.get("/jobs/").url.startswith("/account/second-factor/")
    assert waiting.get(DAYS).status_code == 401
    client, codes = enrol(operator)
    assert len(codes) == 8
    assert client.get("/jobs/").url.startswith("/account/agreement/")
    assert client.post("/account/agreement/?next=/jobs/", {"agree": "on"}).url == "/jobs/"
    assert client.get(DAYS).status_code == 200


def test_a_password_alone_neither_opens_the_site_nor_replaces_the_authenticator(operator):
    enrol(operator)
    client = log_in(operator)
    for page in ("/", "/account/second-factor/", "/api-tokens/issue/"):
        assert client.get(page).url.startswith("/account/code/")
    assert client.post("/account/code/", {"code": code_for(operator, drift=1)}).url == "/"
    assert client.get("/").status_code == 200


def test_a_recovery_code_works_once(operator):
    _client, codes = enrol(operator)
    assert log_in(operator).post("/account/code/", {"code": codes[0]}).status_code == 302
    assert "wrong or already used" in log_in(operator).post("/account/code/", {"code": codes[0]}).text


def test_the_fifth_failure_locks_a_login_out_and_the_fourth_does_not(operator):
    for _ in range(4):
        log_in(operator, "wrong")
    assert log_in(operator).reply.status_code == 302
    for _ in range(5):
        log_in(operator, "wrong")
    assert log_in(operator).reply.status_code == 429


def test_failed_logins_are_recorded_until_the_lock_out_and_never_with_what_was_typed(operator):
    client_of().post("/login/", {"username": PASSWORD, "password": "x"})
    for _ in range(8):
        log_in(operator, "wrong")
    failures = AuditEntry.objects.filter(action="Login failed").values_list("details", flat=True)
    assert list(failures) == [{"address": "127.0.0.1", "name": operator.login.username}] * 5


def test_freezing_a_login_ends_its_session_and_its_tokens_at_once(operator):
    client, (_token, secret) = log_in(operator), issue_token(operator, "t", ["read"], 1)
    assert (client.get(DAYS).status_code, bearer(secret).get(DAYS).status_code) == (200, 200)
    Login.objects.update(is_frozen=True)
    assert (client.get(DAYS).status_code, bearer(secret).get(DAYS).status_code) == (401, 401)


def test_a_forgotten_password_is_reset_by_a_link_that_works_once(operator, settings):
    settings.EMAIL_HOST = "mail.example.com"
    client, (_token, secret) = client_of(), issue_token(operator, "t", ["read"], 1)
    client.post("/login/forgot/", {"email": "desk@example.com"})
    link = re.search(r"/login/reset/\S+", mail.outbox[0].body)[0]
    client.post(
        client.get(link).url, {"new_password1": "another phrase 1", "new_password2": "another phrase 1"}
    )
    assert log_in(operator, "another phrase 1").reply.status_code == 302
    assert "has expired" in client_of().get(link).text
    assert bearer(secret).get(DAYS).status_code == 401


def test_a_password_set_on_the_server_is_recorded_and_ends_the_tokens(operator, monkeypatch):
    _token, secret = issue_token(operator, "t", ["read"], 1)
    monkeypatch.setattr("getpass.getpass", lambda prompt: "another phrase 1")
    call_command("changepassword", operator.login.username)
    assert audit.history(operator.login).last().action == "Password set by an administrator"
    assert log_in(operator, "another phrase 1").reply.status_code == 302
    assert bearer(secret).get(DAYS).status_code == 401


def test_a_token_is_held_to_its_scopes(operator):
    def write(scopes):
        client = bearer(issue_token(operator, "t", scopes, 1)[1])
        return client.post(f"{DAYS}set/", {"date": "2027-03-06"}, "application/json").status_code

    assert (write(["read"]), write(["read", "wholesale"]), write(["administration"])) == (403, 403, 200)
    assert bearer(issue_token(operator, "t", ["retail"], 1)[1]).get(DAYS).status_code == 403


def test_a_token_cannot_issue_another(operator):
    client = bearer(issue_token(operator, "t", ["administration"], 1)[1])
    reply = client.post(
        "/api/v1/api-tokens/issue/", {"name": "n", "days": 9, "scopes": ["read"]}, "application/json"
    )
    assert reply.json()["error"]["code"] == "session_only"


def test_a_token_works_until_it_expires_or_is_revoked(operator, clock):
    (_first, expiring), (second, revoked) = (issue_token(operator, "t", ["read"], 1) for _ in range(2))
    revoke_token(operator, second)
    assert bearer(revoked).get(DAYS).status_code == 401
    clock.advance(days=1, seconds=-1)
    assert bearer(expiring).get(DAYS).status_code == 200
    clock.advance(seconds=1)
    assert bearer(expiring).get(DAYS).status_code == 401


def test_credentials_buy_a_token_only_with_the_second_factor(operator):
    _client, codes = enrol(operator)
    body = {
        "username": operator.login.username,
        "password": PASSWORD,
        "name": "n",
        "days": 1,
        "scopes": ["read"],
    }
    secret = Client().post("/api/v1/token/", {**body, "code": codes[0]}, "application/json").json()["token"]
    assert bearer(secret).get(DAYS).status_code == 200
    assert Client().post("/api/v1/token/", body, "application/json").status_code == 403


def test_the_rate_limit_spans_pages_and_api_and_lifts_the_next_minute(operator, settings, clock):
    settings.RATE_LIMITS = {"login": 2}
    client = client_of(operator)
    assert [client.get(url).status_code for url in ("/jobs/", DAYS, DAYS, "/jobs/")] == [200, 200, 429, 429]
    assert "article 185" in client.get(DAYS).json()["error"]["article"]
    assert AuditEntry.objects.filter(action="Request rate exceeded").count() == 1
    clock.advance(minutes=1)
    assert client.get(DAYS).status_code == 200


def test_public_forms_take_only_so_many_submissions_an_hour(market, settings, clock):
    settings.RATE_LIMITS = {"submission": 2}
    clock.set("2027-03-02 10:00:00")
    client, forms = client_of(), ("/register/", "/api/v1/register/", "/login/forgot/", "/api/v1/register/")
    assert [client.post(url, {"name": "n"}).status_code for url in forms] == [422, 400, 429, 429]
    assert client.get("/register/").status_code == client.post("/login/").status_code == 200
    assert client.post("/register/", REMOTE_ADDR="127.0.0.2").status_code == 422
    clock.set("2027-03-02 10:59:59")
    assert client.post("/register/").status_code == 429
    clock.set("2027-03-02 11:00:00")
    assert client.post("/register/").status_code == 422


@pytest.mark.parametrize("url", ["/register/", "/api/v1/register/"])
def test_only_members_and_officials_send_large_requests(market, monkeypatch, url):
    monkeypatch.setattr(rates, "STRANGERS_MEGABYTES", 1)

    def status(actor, size):
        return client_of(actor).post(url, {"identity_document": scan(content=b"x" * size)}).status_code

    applicant = staff_of(make_participant(market, status="applying"))
    assert status(None, 2**20) == status(applicant, 2**20) == 413
    assert {status(None, 2**19), status(official(market), 2**20)} <= {400, 422}


def test_a_wrong_token_counts_against_its_address(market, settings):
    settings.RATE_LIMITS = {"visitor": 1}
    assert [bearer("wrong").get(DAYS).status_code for _ in range(2)] == [401, 429]


def test_a_refused_route_is_recorded(market):
    assert client_of(staff_of(make_participant(market))).get("/audit-entries/").status_code == 403
    assert AuditEntry.objects.get(action="Access refused").details == {"path": "/audit-entries/"}


def test_pages_carry_a_strict_content_security_policy(market):
    policy = client_of().get("/")["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy


def test_a_real_market_has_no_demo_login_and_no_movable_clock(operator, settings, clock):
    settings.DEMO = True
    assert client_of().post("/login/demo/", {"username": operator.login.username}).status_code == 404
    with refused("not_a_demo"):
        move_clock(operator, clock.now.replace(day=9))
    with pytest.raises(IntegrityError), transaction.atomic():
        Market.objects.update(clock_offset="1 day")


def test_the_demo_clock_moves_forward_only(operator, settings, clock):
    settings.DEMO = operator.market.is_demo = True
    operator.market.save()
    with refused("clock_step"):
        move_clock(operator, clock.now)
    client_of(operator).post("/demo-clock/", {"to": "2027-03-24T00:00"})
    assert "2027-03-24 00:00" in client_of(operator).get("/").text


def test_messages_are_mailed_once_where_mail_is_configured(operator, settings):
    settings.EMAIL_HOST = "mail.example.com"
    for _ in range(2):
        inbox.notify(operator, Role.CLERK, "Line one\nBcc: %(who)s", once="k", who="x")
        duties.perform_duties(operator.market)
    assert [(sent.to, "\n" in sent.subject) for sent in mail.outbox] == [(["desk@example.com"], False)]


class TestAuditChain:
    @pytest.fixture(autouse=True)
    def entries(self, operator):
        for number in range(3):
            audit.record(operator, "Something", operator.market, number=number, name="堃")
        chain.extend_chain(operator.market)

    def tamper(self, change):
        with pytest.raises(DatabaseError), transaction.atomic():
            change()
        with pgtrigger.ignore():
            change()

    def test_an_untouched_chain_verifies(self, market, capsys):
        call_command("verify_audit", head=chain.head_of(market).digest)
        assert "3 entries verified" in capsys.readouterr().out

    @pytest.mark.parametrize("change", [lambda rows: rows.update(details={}), lambda rows: rows.delete()])
    def test_a_changed_or_removed_entry_breaks_it(self, change):
        self.tamper(lambda: change(AuditEntry.objects.filter(position=2)))
        with pytest.raises(CommandError, match="broken at position 2"):
            call_command("verify_audit")

    def test_a_noted_head_exposes_a_cut_chain(self, market):
        noted = chain.head_of(market).digest
        self.tamper(lambda: AuditEntry.objects.filter(position=3).delete())
        with refused("audit_head_unknown"):
            chain.verify_chain(market, noted)

    def test_it_can_be_searched(self, operator):
        assert client_of(operator).get("/api/v1/audit-entries/", {"q": "堃"}).json()["count"] == 3
