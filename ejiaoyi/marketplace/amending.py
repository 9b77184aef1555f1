"""What changes and terminations share: a proposal that the other party answers (Retail 25, 74)."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants, locked
from ejiaoyi.documents.pdf import require_drawable
from ejiaoyi.marketplace import parties, retailer_limits, volumes
from ejiaoyi.marketplace.models.amendments import NEXT_STATUSES, Amendment, AmendmentKind, AmendmentStatus
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.marketplace.signals import contract_amended
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.marketplace.windows import Purpose, Window, Windows
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_mwh


def window_for(windows: Windows, kind: str, month: date) -> Window:
    """The window in `month` for proposing and confirming an amendment of this kind."""
    purpose = Purpose.CHANGES if kind == AmendmentKind.CHANGE else Purpose.TERMINATIONS
    return windows.of(purpose, add_months(month, 1))


def lock_contract(contract: RetailContract) -> RetailContract:
    """The contract read afresh. Its user's lock guards all that user's contracts and their amendments."""
    user = lock_participants([contract.user_id])[contract.user_id]
    fresh = RetailContract.objects.get(pk=contract.pk)
    fresh.user = user
    return fresh


def lock_amendment(amendment: Amendment) -> Amendment:
    contract = lock_contract(amendment.contract)
    fresh = locked(amendment)
    fresh.contract = contract
    return fresh


def open_proposal(actor: Actor, contract: RetailContract) -> Refusal | None:
    """Why nothing more can be proposed, while a proposal can still be answered."""
    for earlier in contract.amendments.filter(status=AmendmentStatus.PROPOSED):
        if actor.today <= window_for(windows_of(actor), earlier.kind, earlier.month).last_date:
            message = _("Proposal %(number)s on this contract is still open. Settle or withdraw it first.")
            return Refusal("proposal_open", message, article=retail(74), number=earlier.number)
    return None


def propose(
    actor: Actor,
    contract: RetailContract,
    kind: AmendmentKind,
    before: volumes.Schedule,
    after: volumes.Schedule,
    effective_date: date,
    reason: str,
    penalty_fen: int = 0,
) -> Amendment:
    """Record a checked proposal on a locked contract, signed by the actor, and tell the other party."""
    require_drawable(reason, field="reason")
    if refusal := open_proposal(actor, contract):
        raise refusal
    for overdue in contract.amendments.filter(status=AmendmentStatus.PROPOSED):
        lapse(Actor.system(actor.market).pinned(actor.now), overdue)
    amendment = contract.amendments.create(
        market=actor.market,
        kind=kind,
        proposer=actor.own,
        reason=reason,
        volumes_before=volumes.to_stored(before),
        volumes_after=volumes.to_stored(after),
        month=actor.month,
        effective_date=effective_date,
        penalty_fen=penalty_fen,
        signatures=parties.own_signature(actor),
        proposed_at=actor.now,
    )
    audit.record(actor, gettext_noop("Amendment proposed"), amendment, reason=reason)
    inbox.notify(
        actor,
        contract.other_party_id(actor.own.pk),
        gettext_noop("%(name)s proposes to terminate contract %(number)s. Answer by %(date)s.")
        if amendment.is_termination
        else gettext_noop("%(name)s proposes new volumes for contract %(number)s. Answer by %(date)s."),
        subject=amendment,
        name=actor.own,
        number=contract.number,
        date=window_for(windows_of(actor), kind, actor.month).last_date,
    )
    return amendment


def lock_for_confirmation(actor: Actor, amendment: Amendment) -> Amendment:
    """The open proposal, locked, if the actor signs for the other party and the window is still open."""
    parties.require_signatory(actor, amendment.contract.other_party_id(amendment.proposer_id))
    amendment = lock_amendment(amendment)
    if amendment.status != AmendmentStatus.PROPOSED:
        message = _("This cannot be done while the status is “%(status)s”.")
        raise Refusal("wrong_status", message, article=retail(74), status=amendment.get_status_display())
    window_for(windows_of(actor), amendment.kind, amendment.month).require(actor.today)
    amendment.signatures |= parties.own_signature(actor)
    return amendment


def decide(
    actor: Actor, amendment: Amendment, action: str, status: AmendmentStatus, reason: str = ""
) -> None:
    if amendment.status == AmendmentStatus.PROPOSED:
        amendment.decided_at = actor.now
        amendment.save(update_fields=["decided_at", "signatures", "effective_date"])
    audit.change_status(actor, action, amendment, status, NEXT_STATUSES, article=retail(74), reason=reason)


def take_effect(actor: Actor, amendment: Amendment) -> None:
    """Bring the retailer's totals in line with the contract's new months, and tell both parties."""
    contract = amendment.contract
    change = retailer_limits.hourly_change(amendment.before, amendment.after)
    lock_participants([contract.retailer_id])
    retailer_limits.add_to_totals(contract.retailer_id, contract.terms, change)
    figures = {"number": contract.number, "date": amendment.effective_date}
    inbox.notify(
        actor,
        contract.user_id,
        gettext_noop("Contract %(number)s ends as %(date)s begins.")
        if amendment.is_termination
        else gettext_noop("Contract %(number)s has new volumes from %(date)s."),
        subject=amendment,
        once="",
        **figures,
    )
    inbox.notify(
        actor,
        contract.retailer_id,
        gettext_noop(
            "Contract %(number)s changes by %(mwh)s MWh from %(date)s. Adjust your wholesale contracts."
        ),
        subject=amendment,
        once="",
        mwh=format_mwh(amendment.difference_wh),
        **figures,
    )
    contract_amended.send(Amendment, actor=actor, amendment=amendment)


@transaction.atomic
def decline(actor: Actor, amendment: Amendment, reason: str) -> Amendment:
    actor.require(parties.TRADERS)
    parties.require_party(actor, amendment.contract.other_party_id(amendment.proposer_id))
    amendment = lock_amendment(amendment)
    decide(actor, amendment, gettext_noop("Amendment declined"), AmendmentStatus.DECLINED, reason)
    message = gettext_noop("Your proposal %(number)s was declined: %(reason)s")
    inbox.notify(actor, _proposer_id(amendment), message, subject=amendment, number=amendment, reason=reason)
    return amendment


@transaction.atomic
def withdraw(actor: Actor, amendment: Amendment) -> Amendment:
    actor.require(parties.TRADERS)
    parties.require_party(actor, amendment.proposer_id)
    amendment = lock_amendment(amendment)
    decide(actor, amendment, gettext_noop("Amendment withdrawn"), AmendmentStatus.WITHDRAWN)
    other_id = amendment.contract.other_party_id(amendment.proposer_id)
    message = gettext_noop("Proposal %(number)s was withdrawn.")
    inbox.notify(actor, other_id, message, subject=amendment, number=amendment)
    return amendment


def _proposer_id(amendment: Amendment) -> list[int]:
    return [amendment.proposer_id] if amendment.proposer_id else []


def lapse(actor: Actor, amendment: Amendment) -> None:
    decide(actor, amendment, gettext_noop("Amendment lapsed"), AmendmentStatus.LAPSED)
    both = [amendment.contract.user_id, amendment.contract.retailer_id]
    message = gettext_noop("Proposal %(number)s lapsed without being confirmed.")
    inbox.notify(actor, both, message, subject=amendment, number=amendment)


def lapse_overdue(actor: Actor) -> None:
    proposed = Amendment.objects.filter(market=actor.market, status=AmendmentStatus.PROPOSED)
    if not (groups := list(proposed.values_list("kind", "month").distinct())):
        return
    windows = windows_of(actor)
    for kind, month in groups:
        if actor.today > window_for(windows, kind, month).last_date:
            for amendment in proposed.filter(kind=kind, month=month).select_related("contract"):
                with transaction.atomic():
                    if (fresh := lock_amendment(amendment)).status == AmendmentStatus.PROPOSED:
                        lapse(actor, fresh)
