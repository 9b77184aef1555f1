"""The grid company reports a change to an account, and its holder has 30 days to register it (Retail 15)."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind, Membership
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.metering.holdings import ALL_ACCOUNTS_FOR
from ejiaoyi.metering.models.supply_accounts import ReportedChange, SupplyAccount
from ejiaoyi.metering.signals import report_changed
from ejiaoyi.rules.parameters.membership import ACCOUNT_TRANSITION_DAYS
from ejiaoyi.rules.refusal import Refusal

REPORTERS = access.traders(Kind.GRID)


def reported_changes_for(actor: Actor) -> QuerySet[ReportedChange]:
    changes = ReportedChange.objects.select_related("account__participant")
    return actor.scope(changes, "account__participant", market="account__market", all_for=ALL_ACCOUNTS_FOR)


@transaction.atomic
def report(
    actor: Actor, account: SupplyAccount, change: str, changed_date: date, remark: str = ""
) -> ReportedChange:
    actor.require(REPORTERS)
    require_member(actor.own)
    if changed_date > actor.today:
        raise Refusal("date_in_the_future", _("This day has not come yet."), field="changed_date")
    if account.end_month:
        raise Refusal("account_ended", _("This supply account has already ended."))
    due_date = changed_date + timedelta(days=actor.parameters[ACCOUNT_TRANSITION_DAYS])
    reported = account.reported_changes.create(
        change=change, changed_date=changed_date, due_date=due_date, remark=remark
    )
    audit.record(actor, gettext_noop("Change reported by the grid company"), reported, reason=remark)
    message = gettext_noop(
        "The grid company reports a change to your supply account %(number)s. Register it by %(day)s."
    )
    inbox.notify(actor, account.participant_id, message, subject=reported, number=account, day=due_date)
    report_changed.send(ReportedChange, actor=actor, changed_date=changed_date)
    return reported


@transaction.atomic
def retract(actor: Actor, reported: ReportedChange, reason: str) -> ReportedChange:
    actor.require(REPORTERS | access.REGISTRAR)
    still_open = reported_changes_for(actor).filter(pk=reported.pk, closed_at=None)
    if not still_open.update(closed_at=actor.now, is_retracted=True):
        raise Refusal("report_closed", _("This report is already closed."))
    audit.record(actor, gettext_noop("Report retracted"), reported, reason=reason)
    report_changed.send(ReportedChange, actor=actor, changed_date=reported.changed_date)
    return reported


def chase_overdue(actor: Actor) -> None:
    """Tell the holder, the registrar and the grid company, whose bill changes, once the time has run out."""
    overdue = reported_changes_for(actor).filter(closed_at=None, is_chased=False, due_date__lt=actor.today)
    grids = actor.market.participants.filter(kind=Kind.GRID, status=Membership.ACTIVE)
    for reported in overdue:
        with transaction.atomic():
            overdue.filter(pk=reported.pk).update(is_chased=True)
            audit.record(actor, gettext_noop("Transition period ran out"), reported)
            inbox.notify(
                actor,
                [reported.account.participant_id, Role.REGISTRAR, *grids],
                gettext_noop("The change to supply account %(number)s was not registered by %(day)s."),
                subject=reported,
                number=reported.account,
                day=reported.due_date,
            )
