"""Ending a contract early: by agreement, against a penalty, or by force (Retail 23, 29, 73, 76, 98)."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.credit import record_credit
from ejiaoyi.accounts.models.credit import Conduct
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.documents.pdf import require_drawable
from ejiaoyi.marketplace import amending, bindings, parties, volumes
from ejiaoyi.marketplace.models.amendments import Amendment, AmendmentKind, AmendmentStatus
from ejiaoyi.marketplace.models.contracts import ContractMonth, RetailContract
from ejiaoyi.marketplace.queries import ENERGY_PRODUCTS
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.packages.terms import Cycle
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Refusal


def ways_to_terminate(contract: RetailContract) -> list[AmendmentKind]:
    clause = contract.terms.termination
    allowed = {AmendmentKind.AGREEMENT: clause.by_agreement, AmendmentKind.PENALTY: clause.by_penalty}
    return [kind for kind, is_allowed in allowed.items() if is_allowed]


def undelivered(contract: RetailContract, month: date) -> dict[date, volumes.Slots]:
    """The volumes that ending the contract from `month` would cancel."""
    return {each: slots for each, slots in contract.schedule().items() if each >= month}


def nothing_to_terminate() -> Refusal:
    message = _("This contract has no month left after the current one, so there is nothing to terminate.")
    return Refusal("nothing_to_terminate", message, article=retail(76))


def dependants(contract: RetailContract, month: date) -> list[RetailContract]:
    """The monthly contracts that end with an annual or multi-month one, as that ends the relation."""
    if contract.cycle == Cycle.MONTHLY or contract.product not in ENERGY_PRODUCTS:
        return []
    start = max(month, contract.first_month)
    others = ContractMonth.objects.filter(
        user=contract.user_id, month__gte=start, month__lt=contract.end_month
    ).exclude(contract=contract)
    if others.filter(product__in=ENERGY_PRODUCTS).exclude(cycle=Cycle.MONTHLY).exists():
        return []
    return list(RetailContract.objects.filter(pk__in=others.filter(cycle=Cycle.MONTHLY).values("contract")))


@transaction.atomic
def propose_termination(actor: Actor, contract: RetailContract, kind: str, reason: str) -> Amendment:
    """Propose to end the contract from next month. Under the penalty clause the proposer pays."""
    actor = parties.at_one_instant(actor)
    parties.require_signatory(actor, contract.user_id, contract.retailer_id)
    contract, month = amending.lock_contract(contract), add_months(actor.month, 1)
    amending.window_for(windows_of(actor), kind, actor.month).require(actor.today)
    if kind not in ways_to_terminate(contract):
        message = _("This contract has no such termination clause.")
        raise Refusal("no_such_clause", message, article=retail("76.2"), field="way")
    _require_reason(reason)
    if not (cancelled := undelivered(contract, month)):
        raise nothing_to_terminate()
    by_penalty = kind == AmendmentKind.PENALTY
    penalty_fen = contract.terms.termination.penalty_fen(volumes.total_wh(cancelled)) if by_penalty else 0
    return amending.propose(actor, contract, AmendmentKind(kind), cancelled, {}, month, reason, penalty_fen)


@transaction.atomic
def confirm_termination(actor: Actor, amendment: Amendment) -> Amendment:
    actor = parties.at_one_instant(actor)
    amendment = amending.lock_for_confirmation(actor, amendment)
    amending.decide(actor, amendment, gettext_noop("Amendment confirmed"), AmendmentStatus.CONFIRMED)
    _end_with_dependants(actor, amendment, amendment.proposer)
    return amendment


@transaction.atomic
def force_termination(
    actor: Actor, contract: RetailContract, ruling: str, at_fault: Participant | None = None
) -> Amendment:
    """End a contract from next month on a judgment, an award or a regulator's decision, on any day."""
    actor = parties.at_one_instant(actor)
    actor.require(access.OPERATOR)
    actor.require_market(contract.market_id)
    _require_reason(ruling)
    require_drawable(ruling, field="reason")
    if at_fault and at_fault.pk not in (contract.user_id, contract.retailer_id):
        raise Refusal("not_a_party", _("Only a party to the contract can be at fault."), field="at_fault")
    contract = amending.lock_contract(contract)
    amendment = impose(actor, contract, AmendmentKind.FORCED, add_months(actor.month, 1), ruling)
    _end_with_dependants(actor, amendment, at_fault)
    message = gettext_noop("For the record: contract %(number)s was terminated by force.")
    inbox.notify(actor, Role.REGULATOR, message, subject=amendment, number=contract.number)
    return amendment


def _require_reason(reason: str) -> None:
    if not reason.strip():
        message = _("Say why the contract ends, and how open obligations and arrears are dealt with.")
        raise Refusal("reason_needed", message, article=retail(73), field="reason")


def impose(
    actor: Actor, contract: RetailContract, kind: AmendmentKind, month: date, reason: str
) -> Amendment:
    """Record a termination that needs no confirmation, on a locked contract. `end` then carries it out."""
    if not (cancelled := undelivered(contract, month)):
        raise nothing_to_terminate()
    for proposal in contract.amendments.filter(status=AmendmentStatus.PROPOSED):
        amending.lapse(actor, proposal)
    amendment = contract.amendments.create(
        market=actor.market,
        kind=kind,
        status=AmendmentStatus.CONFIRMED,
        reason=reason,
        volumes_before=volumes.to_stored(cancelled),
        volumes_after={},
        month=actor.month,
        effective_date=month,
        proposed_at=actor.now,
        decided_at=actor.now,
    )
    audit.record(actor, gettext_noop("Termination imposed"), amendment, reason=reason)
    return amendment


def end(actor: Actor, amendment: Amendment) -> None:
    contract, month = amendment.contract, amendment.effective_date
    contract.months.filter(month__gte=month).delete()
    contract.end_month, contract.is_terminated = max(month, contract.first_month), True
    contract.save(update_fields=["end_month", "is_terminated"])
    audit.record(actor, gettext_noop("Contract terminated"), contract, reason=amendment.reason)
    bindings.rebind(contract.user_id)
    amending.take_effect(actor, amendment)


def _end_with_dependants(actor: Actor, amendment: Amendment, responsible: Participant | None) -> None:
    contract, month = amendment.contract, amendment.effective_date
    for dependant in dependants(contract, month):
        end(actor, impose(actor, dependant, AmendmentKind.CONSEQUENT, month, amendment.number))
    end(actor, amendment)
    still_bound = ContractMonth.objects.filter(user=contract.user_id, month=max(amendment.before)).exists()
    # A user that was moved to a last-resort retailer, under no package, never chose the relation.
    if responsible and contract.package_id and not still_bound:
        record_credit(actor, responsible, Conduct.EARLY_TERMINATION, amendment.number, article=retail(98))
