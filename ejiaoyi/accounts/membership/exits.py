"""Leaving the market, by choice or by removal (Qinghai 29–38, Retail 16, Yunnan 29, 30, Yangtze 18)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import ClassVar

from django.db import transaction
from django.db.models import TextChoices
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from ejiaoyi.accounts import access, audit, collateral, inbox, signals
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.credit import record_credit
from ejiaoyi.accounts.membership import aggregation, applications
from ejiaoyi.accounts.membership.attachments import Document
from ejiaoyi.accounts.membership.matters import Facts, Matter
from ejiaoyi.accounts.models.applications import OPEN_STAGES, Application, Paper
from ejiaoyi.accounts.models.credit import Conduct, Verification
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import BONDED_KINDS, KINDS_WITH_UNITS, Kind, Membership, Participant
from ejiaoyi.accounts.standing import require_good_standing, require_member
from ejiaoyi.rules.articles import Basis, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.membership import EXIT_PUBLICITY_DAYS
from ejiaoyi.rules.periods import add_months, format_month
from ejiaoyi.rules.refusal import Refusal


class Ground(TextChoices):
    CLOSED = "closed", gettext_lazy("Bankrupt, closed down or dismantled")
    POLICY = "policy", gettext_lazy("A major change of policy or of the market rules")
    NETWORK = "network", gettext_lazy("A change of the grid leaves the conditions of entry unmet")
    RETIRED = "retired", gettext_lazy("All units are retired")
    RECLASSED = "reclassed", gettext_lazy("Its use is no longer industrial or commercial")
    NO_ACCOUNTS = "no_accounts", gettext_lazy("All supply accounts are closed, merged or transferred")
    GIVING_UP = "giving_up", gettext_lazy("It gives up retailing or aggregating")
    LICENCE = "licence", gettext_lazy("Its business licence is cancelled or revoked")
    CONDITIONS = "conditions", gettext_lazy("It no longer meets the conditions of registration")
    FALSE_DOCUMENTS = "false_documents", gettext_lazy("It entered with false documents")
    DEFAULT = "default", gettext_lazy("It has failed to pay or to keep up its bond")
    BREACH = "breach", gettext_lazy("A serious breach of the market rules")


_FAULTS = (Ground.FALSE_DOCUMENTS, Ground.DEFAULT, Ground.BREACH)


def voluntary_grounds(kind: str) -> list[Ground]:
    """Those of Qinghai 30 and 39 that can apply to this kind of participant."""
    grounds = [Ground.CLOSED, Ground.POLICY]
    if kind in BONDED_KINDS:
        return [*grounds, Ground.GIVING_UP]
    if kind in KINDS_WITH_UNITS:
        return [*grounds, Ground.NETWORK, Ground.RETIRED]
    return [*grounds, Ground.NETWORK, Ground.RECLASSED, Ground.NO_ACCOUNTS] if kind == Kind.USER else grounds


def obstacles(actor: Actor, participant: Participant) -> list[str]:
    """What must be dealt with before the participant can leave of its own accord (Qinghai 32, 36)."""
    found = signals.obstacles_from(signals.exit_obstacles, actor=actor, participant=participant)
    if participant.has_arrears:
        found.append(_("Electricity bills are overdue."))
    if aggregation.outlasting(participant, add_months(actor.month, 1)).exists():
        found.append(_("An aggregation contract runs beyond this month."))
    return found


@dataclass(frozen=True)
class _Leaving(Matter):
    is_forced: ClassVar[bool] = False

    ground: str

    def publicity_last_date(self, actor: Actor, participant: Participant) -> date:
        return actor.working_days.add(actor.today, actor.parameters[EXIT_PUBLICITY_DAYS])

    def facts(self, participant: Participant) -> Facts:
        return self.public_facts(participant)

    def public_facts(self, participant: Participant) -> Facts:
        return [(_("Ground for leaving"), str(Ground(self.ground).label))]

    def _leave(self, actor: Actor, participant: Participant, last_resort: Participant | None = None) -> None:
        system, month = Actor.system(actor.market).pinned(actor.now), add_months(actor.month, 1)
        signals.participant_exiting.send(
            Participant,
            actor=system,
            participant=participant,
            forced=self.is_forced,
            month=month,
            last_resort=last_resort,
        )
        aggregation.end_all(system, participant, month)
        for application in participant.applications.filter(status__in=OPEN_STAGES):
            applications.withdraw(system, application)
        participant.status, participant.exit_month = Membership.EXITED, month
        participant.save(update_fields=["status", "exit_month"])
        audit.record(actor, gettext_noop("Left the market"), participant, ground=self.ground, month=month)
        inbox.notify(
            actor,
            Role.REGULATOR,
            gettext_noop("For the record: %(name)s leaves the market from %(month)s."),
            subject=participant,
            name=participant,
            month=format_month(month),
        )


@dataclass(frozen=True)
class Exit(_Leaving):
    code = "exit"
    title = gettext_noop("Voluntary exit")
    basis = Basis(qinghai(32), yunnan(29), yangtze(18))

    def check(self, actor: Actor, participant: Participant) -> None:
        still_has_accounts = self.ground == Ground.NO_ACCOUNTS and participant.capacity_kw
        if self.ground not in voluntary_grounds(participant.kind) or still_has_accounts:
            raise Refusal(
                "no_ground_for_exit",
                _("This ground for leaving does not apply to you."),
                article=actor.cite(qinghai(30), yunnan(29)),
                field="ground",
            )
        if found := obstacles(actor, participant):
            raise Refusal(
                "exit_blocked",
                _("Deal with these before leaving: %(obstacles)s"),
                article=qinghai(36),
                obstacles=" ".join(found),
            )

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        self._leave(actor, participant)


@dataclass(frozen=True)
class Removal(_Leaving):
    """自动注销 or 强制退市: one official proposes it and another approves."""

    code = "removal"
    title = gettext_noop("Forced exit")
    basis = Basis(qinghai(35), yunnan(30), yangtze(18))
    is_brought_by_exchange = True
    is_forced = True
    deciders = access.REGISTRAR | access.REVIEWER

    last_resort_id: int | None = None

    def papers_needed(self, participant: Participant) -> tuple[Paper, ...]:
        return ()

    def _last_resort(self) -> Participant | None:
        return Participant.objects.filter(pk=self.last_resort_id or 0).first()

    def check(self, actor: Actor, participant: Participant) -> None:
        if (heir := self._last_resort()) is None:
            return
        if heir == participant or (heir.market_id, heir.kind, participant.kind) != (
            actor.market.pk,
            Kind.RETAILER,
            Kind.RETAILER,
        ):
            raise Refusal(
                "bad_last_resort",
                _("Only a retailer's users are moved, and only to another retailer of this market."),
                article=yunnan(30),
                field="last_resort",
            )
        # A halt is no obstacle: users need a retailer whether or not the market is open.
        require_good_standing(heir)
        collateral.require_bond(actor, heir)

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        self._leave(actor, participant, self._last_resort())
        if self.ground in _FAULTS:
            article = self.basis.under(actor.rulebook)
            reason = str(Ground(self.ground).label)
            record_credit(actor, participant, Conduct.FORCED_EXIT, reason, article=article, is_serious=True)

    def facts(self, participant: Participant) -> Facts:
        heir = self._last_resort()
        return super().facts(participant) + ([(_("Its users move to"), heir.name)] if heir else [])


@transaction.atomic
def propose_removal(
    actor: Actor, participant: Participant, removal: Removal, reason: str, documents: Sequence[Document] = ()
) -> Application:
    application = applications.submit(actor, participant, removal, documents, committed=True, remark=reason)
    message = gettext_noop("The exchange proposes to remove you from the market: %(reason)s")
    inbox.notify(actor, participant, message, subject=application, reason=reason)
    return application


def propose_removal_once(actor: Actor, participant: Participant, ground: Ground, reason: str) -> None:
    """As a consequence of something else. Does nothing where one is already proposed."""
    proposed = participant.applications.filter(matter=Removal.code, status__in=OPEN_STAGES)
    if participant.status == Membership.ACTIVE and not proposed.exists():
        propose_removal(actor, participant, Removal(ground), reason)


@transaction.atomic
def record_verification(
    actor: Actor, participant: Participant, *, is_passed: bool, was_on_site: bool = False, finding: str = ""
) -> Verification:
    """The yearly check of the conditions of entry. A failure proposes a forced exit (Qinghai 34)."""
    actor.require(access.REGISTRAR)
    require_member(participant)
    if not is_passed and not finding.strip():
        raise Refusal("reason_needed", _("Give the reason."), field="finding")
    verification = participant.verifications.create(
        checked_date=actor.today, is_passed=is_passed, was_on_site=was_on_site, finding=finding
    )
    audit.record(actor, gettext_noop("Conditions of registration verified"), participant, reason=finding)
    if not is_passed:
        propose_removal_once(actor, participant, Ground.CONDITIONS, finding)
    return verification
