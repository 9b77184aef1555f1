"""Complaints and disputes, from filing to their end (Qinghai 192 to 194, Retail 97, 100 and 101).

A dispute starts with the two parties, who may take it to the regulator, to arbitration or to court. A complaint
goes to the exchange, and the member complained of learns of it only once it has been accepted.
"""

from uuid import uuid4

from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.credit import record_credit
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.membership.attachments import Document
from ejiaoyi.accounts.models.credit import Conduct
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.disclosure.notices import addressees
from ejiaoyi.oversight.models.disputes import NEXT_STAGES, Dispute, Matter, Outcome, Stage, Submission
from ejiaoyi.rules.articles import qinghai, retail
from ejiaoyi.rules.parameters.oversight import CASE_DAYS, DISPUTES
from ejiaoyi.rules.refusal import Refusal

PARTIES = access.traders()
WRITERS = PARTIES | access.OPERATOR | access.REGULATOR
WITH_EXCHANGE = (Stage.FILED, Stage.INVESTIGATION)
_IN_TRIBUNAL = (Stage.ARBITRATION, Stage.COURT)
_CONDUCTS: dict[str, Conduct] = {
    Matter.MISLEADING: Conduct.MISLEADING,
    Matter.FALSE_DOCUMENTS: Conduct.FALSE_DOCUMENTS,
    Matter.LATE_PAYMENT: Conduct.LATE_PAYMENT,
}


def visible_to(actor: Actor) -> QuerySet[Dispute]:
    disputes = actor.scope(Dispute.objects.all(), "claimant", "respondent")
    return disputes.exclude(respondent=actor.participant, is_served=False) if actor.participant else disputes


def respondents(actor: Actor) -> QuerySet[Participant]:
    """Any other member, except that retail users are known only to those who supply them."""
    known = ~Q(kind=Kind.USER) | Q(entered_as_wholesale=True) | Q(pk__in=addressees(actor))
    members = actor.market.participants.filter(known, status__in=(Membership.ACTIVE, Membership.EXITED))
    return members.exclude(pk=actor.own.pk).order_by("name")


@transaction.atomic
def file_dispute(
    actor: Actor,
    *,
    matter: str,
    title: str,
    text: str,
    respondent: Participant | None = None,
    evidence: Document | None = None,
) -> Dispute:
    actor.require(PARTIES)
    is_dispute = matter == Matter.DISPUTE
    is_named = respondent is not None and respondents(actor).filter(pk=respondent.pk).exists()
    if not is_named and (respondent or matter != Matter.OTHER):
        message = _("Name the other member concerned.")
        raise Refusal(
            "respondent_needed", message, article=DISPUTES.under(actor.rulebook), field="respondent"
        )
    dispute = Dispute.objects.create(
        market=actor.market,
        matter=Matter(matter),
        claimant=actor.own,
        respondent=respondent,
        is_served=is_dispute,
        title=title,
        filed_at=actor.now,
        due_date=None if is_dispute else actor.working_days.add(actor.today, actor.parameters[CASE_DAYS]),
        status=Stage.NEGOTIATION if is_dispute else Stage.FILED,
    )
    audit.record(actor, gettext_noop("Case filed"), dispute)
    _add(actor, dispute, text, evidence)
    return dispute


@transaction.atomic
def submit(actor: Actor, dispute: Dispute, text: str, evidence: Document | None = None) -> None:
    """Add a statement or evidence to an open case."""
    dispute = _lock_open(actor, dispute)
    audit.record(actor, gettext_noop("Statement added to the case"), dispute)
    _add(actor, dispute, text, evidence)


def stages_for(actor: Actor, dispute: Dispute) -> list[Stage]:
    """Where the actor may take the case next, short of closing it."""
    if dispute.status in WITH_EXCHANGE:
        may_move = actor.can(access.OPERATOR | access.REGULATOR)
    else:
        may_move = actor.can(PARTIES) and dispute.matter == Matter.DISPUTE
    following = NEXT_STAGES.get(Stage(dispute.status), set()) - {Stage.CLOSED}
    return [stage for stage in Stage if may_move and stage in following]


def outcomes_for(actor: Actor, dispute: Dispute) -> list[Outcome]:
    """Whoever has the case decides it. Only the claimant can give it up."""
    if dispute.status == Stage.CLOSED:
        return []
    is_dispute, outcomes = dispute.matter == Matter.DISPUTE, []
    if actor.acts_for(dispute.claimant_id) and actor.can(PARTIES):
        outcomes += [Outcome.SETTLED, Outcome.WITHDRAWN]
    if dispute.status in _IN_TRIBUNAL and actor.can(access.OPERATOR | access.REGULATOR):
        outcomes += [Outcome.RULED]
    if (dispute.status == Stage.REGULATOR and actor.can(access.REGULATOR)) or (
        dispute.status in WITH_EXCHANGE and actor.can(access.OPERATOR)
    ):
        # Nobody is found at fault without having been heard.
        may_uphold = not is_dispute and dispute.status != Stage.FILED
        outcomes += [Outcome.SETTLED] if is_dispute else [*[Outcome.UPHELD] * may_uphold, Outcome.DISMISSED]
    return outcomes


@transaction.atomic
def move(actor: Actor, dispute: Dispute, stage: str, text: str, evidence: Document | None = None) -> None:
    dispute = _lock_open(actor, dispute)
    if stage not in stages_for(actor, dispute):
        raise _not_yours(actor, "stage")
    audit.change_status(actor, gettext_noop("Case moved on"), dispute, stage, NEXT_STAGES)
    dispute.is_served = True
    dispute.due_date = dispute.due_date if stage in WITH_EXCHANGE else None
    dispute.save(update_fields=["is_served", "due_date"])
    _add(actor, dispute, text, evidence)


@transaction.atomic
def close(actor: Actor, dispute: Dispute, outcome: str, text: str, evidence: Document | None = None) -> None:
    """An upheld complaint goes on the respondent's credit record, of which the regulator is told."""
    dispute = _lock_open(actor, dispute)
    if outcome not in outcomes_for(actor, dispute):
        raise _not_yours(actor, "outcome")
    audit.change_status(actor, gettext_noop("Case closed"), dispute, Stage.CLOSED, NEXT_STAGES)
    dispute.outcome, dispute.closed_at, dispute.due_date = outcome, actor.now, None
    dispute.save(update_fields=["outcome", "closed_at", "due_date"])
    _add(actor, dispute, text, evidence)
    if outcome == Outcome.UPHELD and dispute.respondent:
        article = retail(97) if dispute.matter == Matter.MISLEADING else qinghai(192)
        conduct = _CONDUCTS.get(dispute.matter, Conduct.BREACH)
        record_credit(actor, dispute.respondent, conduct, text, article=article)


def _lock_open(actor: Actor, dispute: Dispute) -> Dispute:
    actor.require(WRITERS)
    if not visible_to(actor).filter(pk=dispute.pk).exists():
        actor.require(access.NOBODY)
    dispute = locked(dispute)
    if dispute.status == Stage.CLOSED:
        raise Refusal("case_closed", _("This case is closed."))
    return dispute


def _not_yours(actor: Actor, field: str) -> Refusal:
    message = _("At this stage of the case you cannot take this step.")
    return Refusal("step_not_open", message, article=DISPUTES.under(actor.rulebook), field=field)


def _add(actor: Actor, dispute: Dispute, text: str, evidence: Document | None) -> None:
    submission = Submission(
        dispute=dispute,
        party=actor.participant,
        is_regulators=actor.can(access.REGULATOR),
        stage=dispute.status,
        text=text,
        submitted_at=actor.now,
    )
    if evidence:
        submission.evidence = ContentFile(evidence.content, name=uuid4().hex)
        submission.evidence_name, submission.evidence_type = evidence.name, evidence.media_type
    submission.save()
    parties = (dispute.claimant_id, dispute.respondent_id if dispute.is_served else None)
    told: list[inbox.Recipient] = [each for each in parties if each and not actor.acts_for(each)]
    if dispute.status == Stage.REGULATOR and not submission.is_regulators:
        told.append(Role.REGULATOR)
    elif actor.participant and dispute.status != Stage.NEGOTIATION:
        told.append(Role.OPERATOR)
    inbox.notify(actor, told, gettext_noop("There is news in case %(case)s."), subject=dispute, case=dispute)
