"""The dispatcher's security check of a provisional result."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters import rounds as figures
from ejiaoyi.rules.periods import at, end_of, format_instant
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_mwh
from ejiaoyi.wholesale.kinds import MONTHLY_CYCLES, YEARLY_CYCLES, Cycle
from ejiaoyi.wholesale.models.network import Tie
from ejiaoyi.wholesale.models.results import Finding
from ejiaoyi.wholesale.models.rounds import NEXT_STATUSES, Round, RoundStatus
from ejiaoyi.wholesale.trading import curtailing, results
from ejiaoyi.wholesale.trading.announcing import publish_notice

FINDINGS = Basis(qinghai(130), chongqing(83), yunnan(118), yangtze(70))
SAME_DAY_HOUR = 17


def submit_for_check(actor: Actor, round: Round) -> None:
    """Publish a cleared round's provisional result, and send it to the dispatcher if it needs checking."""
    has_trades = round.matches.filter(volume_wh__gt=0).exists()
    needs_check = has_trades and round.parameters[figures.SECURITY_CHECK]
    status = RoundStatus.PROVISIONAL if needs_check else RoundStatus.CHECKED
    audit.change_status(actor, gettext_noop("Round cleared"), round, status, NEXT_STATUSES)
    due_at = _start_step(actor, round)
    if not has_trades:
        results.publish_result(Actor.system(actor.market).pinned(actor.now), round)
        return
    provisional = gettext_noop("“%(round)s” has a provisional result.")
    inbox.notify(actor, results.bidders(round), provisional, subject=round, round=round)
    if needs_check:
        asked = gettext_noop("“%(round)s” awaits the security check, due before %(time)s.")
        inbox.notify(actor, Role.DISPATCHER, asked, subject=round, round=round, time=format_instant(due_at))


@transaction.atomic
def report_finding(
    actor: Actor,
    round: Round,
    excess_wh: int,
    reason: str,
    *,
    tie: Tie | None = None,
    plants: Sequence[Participant] = (),
    start_date: date | None = None,
    end_date: date | None = None,
    bands: Sequence[str] = (),
) -> Finding:
    """Record that `excess_wh` must go: over a tie, from some plants, or else from the whole result."""
    _require_checking(actor, round)
    article = FINDINGS.under(actor.rulebook)
    if not reason.strip():
        raise Refusal(
            "reason_missing", _("A finding must state its reason."), article=article, field="reason"
        )
    finding = round.findings.create(
        tie=tie,
        start_date=start_date or round.start_date,
        end_date=end_date or round.end_date,
        bands=sorted(bands),
        excess_wh=max(excess_wh, 0),
        reason=reason,
    )
    finding.plants.set(plants)
    concerned_wh = sum(match.volume_wh for match in curtailing.concerned(finding))
    if not 0 < excess_wh <= concerned_wh:
        raise Refusal(
            "bad_finding",
            _("The unpublished trades wholly within these periods total %(volume)s MWh. Cut up to that."),
            article=article,
            field="mwh",
            volume=format_mwh(concerned_wh),
        )
    audit.record(actor, gettext_noop("Security finding reported"), round, reason=reason, excess_wh=excess_wh)
    return finding


@transaction.atomic
def withdraw_finding(actor: Actor, finding: Finding) -> None:
    """Take back a finding before the answer is sent."""
    _require_checking(actor, finding.round)
    audit.record(actor, gettext_noop("Security finding withdrawn"), finding.round, reason=finding.reason)
    finding.delete()


@transaction.atomic
def answer_check(actor: Actor, round: Round) -> None:
    """Send the answer: passed, unless findings have been reported, whose reasons are then disclosed."""
    _require_checking(actor, round)
    findings = list(round.findings.order_by("pk"))
    action = gettext_noop("Security check failed") if findings else gettext_noop("Security check passed")
    audit.change_status(actor, action, round, RoundStatus.CHECKED, NEXT_STATUSES)
    _start_step(actor, round)
    answered = gettext_noop("The security check of “%(round)s” has been answered.")
    inbox.notify(actor, Role.OPERATOR, answered, subject=round, round=round)
    if findings:
        publish_notice(
            actor,
            lambda: (
                _("Security check not passed: %(round)s") % {"round": round},
                (f"{format_mwh(each.excess_wh)} {_('MWh')}: {each.reason}" for each in findings),
            ),
        )


def _require_checking(actor: Actor, round: Round) -> None:
    actor.require(access.DISPATCHER, figures.SECURITY_CHECK.article(actor.rulebook))
    curtailing.lock_results(actor, round, RoundStatus.PROVISIONAL)


def _start_step(actor: Actor, round: Round) -> datetime:
    """The check, and then the curtailment, each have the cycle's number of working days."""
    if round.cycle in YEARLY_CYCLES:
        allowed = figures.YEARLY_CHECK
    elif round.cycle in MONTHLY_CYCLES:
        allowed = figures.MONTHLY_CHECK
    else:
        allowed = figures.DAILY_CHECK if round.cycle == Cycle.DAILY else figures.WEEKLY_CHECK
    day = actor.working_days.add(actor.today, round.parameters[allowed])
    same_day = day == actor.today and actor.now < at(day, SAME_DAY_HOUR)
    round.due_at = due_at = at(day, SAME_DAY_HOUR) if same_day else end_of(day)
    round.save(update_fields=["due_at"])
    return due_at
