"""Chaining the audit trail, mailing the inbox, noting logins, and clearing out what has expired."""

from contextlib import suppress
from datetime import timedelta
from smtplib import SMTPRecipientsRefused
from typing import Any

from axes.handlers.proxy import AxesProxyHandler
from django.conf import settings
from django.contrib.auth.signals import user_logged_in, user_login_failed
from django.contrib.sessions.models import Session
from django.core.mail import EmailMessage, get_connection
from django.dispatch import receiver
from django.utils import timezone
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.models.inbox import Message
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.requests import CompletedRequest
from ejiaoyi.accounts.models.security import RequestCount
from ejiaoyi.accounts.security import chain, rates

KEYS_KEPT = timedelta(days=30)
EMAILS_A_TURN = 200


@duty
def chain_audit_trail(actor: Actor) -> None:
    chain.extend_chain(actor.market)


@duty
def send_emails(actor: Actor) -> None:
    """A message stays queued until the mail server has taken it."""
    if not settings.EMAIL_HOST:
        return
    waiting = Message.objects.filter(market=actor.market, awaits_email=True).order_by("pk")[:EMAILS_A_TURN]
    if not waiting:
        return
    with get_connection() as mail:
        for message in waiting:
            logins = actor.market.logins.filter(is_active=True, participant=message.participant)
            if message.role:
                logins = logins.filter(roles__contains=[message.role])
            addresses = sorted(set(logins.exclude(email="").values_list("email", flat=True)))
            link = (
                f"\n\nhttps://{settings.PUBLIC_HOSTS[0]}/messages/{message.pk}/"
                if settings.PUBLIC_HOSTS
                else ""
            )
            subject = " ".join(f"[{actor.market}] {message}".split())[:70]
            with suppress(SMTPRecipientsRefused):
                mail.send_messages([EmailMessage(subject, f"{message}{link}", to=addresses)])
            Message.objects.filter(pk=message.pk).update(awaits_email=False)


@duty
def clear_expired(actor: Actor) -> None:
    if actor.now.minute == 0:
        CompletedRequest.objects.filter(made_at__lt=timezone.now() - KEYS_KEPT).delete()
        Session.objects.filter(expire_date__lt=timezone.now()).delete()
        RequestCount.objects.filter(minute__lt=rates.minute_of(actor)).delete()


@receiver(user_logged_in)
def note_login(user: Login, **details: Any) -> None:
    audit.record(Actor.of(user), gettext_noop("Logged in"), user)


@receiver(user_login_failed)
def note_failed_login(credentials: dict[str, Any], request: Any = None, **details: Any) -> None:
    """Only a name that exists is kept, since people type passwords into that box. A lock-out ends the entries."""
    login = Login.objects.filter(username=credentials.get("username", "")).first()
    if login and request and not AxesProxyHandler.is_locked(request, credentials):
        address = rates.client_address(request)
        audit.record(
            Actor(login.market), gettext_noop("Login failed"), login, address=address, name=login.username
        )
