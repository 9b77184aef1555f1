"""Overdue bills as the grid company reports them, and its claims on a debtor's bonds (Qinghai 48)."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, collateral, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.credit import record_credit
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.membership import bonds
from ejiaoyi.accounts.membership.identity import compact
from ejiaoyi.accounts.models.collateral import Claim, ClaimStatus
from ejiaoyi.accounts.models.credit import Arrear, Conduct
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, retail
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.rules.units import format_yuan

CREDITORS = access.traders(Kind.GRID)
_CLAIM_BASIS = Basis(qinghai(48), chongqing(19))
_NEXT = {ClaimStatus.SUBMITTED: (ClaimStatus.APPROVED, ClaimStatus.REJECTED)}


def arrears_for(actor: Actor) -> QuerySet[Arrear]:
    arrears = Arrear.objects.select_related("participant", "creditor")
    return actor.scope(arrears, "participant", "creditor", market="participant__market")


def claims_for(actor: Actor) -> QuerySet[Claim]:
    claims = Claim.objects.select_related("arrear__participant", "arrear__creditor")
    return actor.scope(
        claims, "arrear__participant", "arrear__creditor", market="arrear__participant__market"
    )


def debtor_with_code(actor: Actor, kind: str, credit_code: str) -> Participant:
    """A member, or failing that a former one: leaving cancels no debt."""
    members = actor.market.participants.filter(status__in=(Membership.ACTIVE, Membership.EXITED))
    debtor = members.filter(kind=kind, credit_code=compact(credit_code)).order_by("pk").last()
    if debtor is None:
        raise Refusal(
            "unknown_debtor",
            _("No registered member of this kind has the code %(code)s."),
            field="credit_code",
            code=credit_code[:30],
        )
    return debtor


@transaction.atomic
def report(actor: Actor, debtor: Participant, *, month: date, due_date: date, amount_fen: int) -> Arrear:
    actor.require(CREDITORS)
    require_member(actor.own)
    debtor = lock_participants([debtor.pk])[debtor.pk]
    _require_amount(amount_fen)
    if not month <= due_date < actor.today:
        raise Refusal(
            "not_overdue",
            _("A bill is overdue once its due day, in or after its month, has passed."),
            field="due_date",
        )
    if debtor.arrears.filter(creditor=actor.own, month=month, outstanding_fen__gt=0).exists():
        raise Refusal("arrear_repeated", _("This bill is already reported as overdue."), field="month")
    arrear = debtor.arrears.create(
        creditor=actor.own, month=month, due_date=due_date, amount_fen=amount_fen, outstanding_fen=amount_fen
    )
    _update_flag(debtor)
    audit.record(actor, gettext_noop("Arrears reported"), arrear, amount_fen=amount_fen)
    inbox.notify(
        actor,
        debtor,
        gettext_noop("The grid company reports %(yuan)s yuan overdue for %(month)s."),
        subject=arrear,
        yuan=format_yuan(amount_fen),
        month=format_month(month),
    )
    return arrear


@transaction.atomic
def record_payment(actor: Actor, arrear: Arrear, amount_fen: int, remark: str = "") -> Arrear:
    """Also the way to cancel a report that was made in error."""
    arrear = _creditors_own(actor, arrear)
    _reduce(arrear, amount_fen)
    audit.record(actor, gettext_noop("Payment recorded"), arrear, amount_fen=amount_fen, reason=remark)
    return arrear


@transaction.atomic
def claim(actor: Actor, arrear: Arrear, amount_fen: int) -> Claim:
    arrear = _creditors_own(actor, arrear)
    _require_owed(arrear, amount_fen)
    _require_covered(actor, arrear, amount_fen)
    if arrear.claims.filter(status=ClaimStatus.SUBMITTED).exists():
        raise Refusal("claim_open", _("A claim for this bill is already awaiting review."))
    claimed = arrear.claims.create(amount_fen=amount_fen, submitted_at=actor.now)
    audit.record(actor, gettext_noop("Claim on the bond submitted"), claimed, amount_fen=amount_fen)
    message = gettext_noop("The grid company claims %(yuan)s yuan from your bond.")
    inbox.notify(actor, arrear.participant_id, message, subject=claimed, yuan=format_yuan(amount_fen))
    return claimed


@transaction.atomic
def approve_claim(actor: Actor, claimed: Claim) -> Claim:
    """Draw on the bonds that expire first. A shortfall that this leaves gets its top-up notice at once."""
    actor.require(bonds.KEEPERS)
    arrear = _held(claimed.arrear)
    audit.change_status(actor, gettext_noop("Claim approved"), claimed, ClaimStatus.APPROVED, _NEXT)
    _reduce(arrear, claimed.amount_fen)
    _require_covered(actor, arrear, claimed.amount_fen)
    left_fen, debtor = claimed.amount_fen, arrear.participant
    for bond in (
        collateral.bonds_in_force(actor.today).filter(participant=debtor).order_by("expiry_date", "pk")
    ):
        if part_fen := min(left_fen, bond.remaining_fen):
            bond.drawn_fen += part_fen
            bond.save(update_fields=["drawn_fen"])
            claimed.drawings.create(bond=bond, amount_fen=part_fen)
            audit.record(actor, gettext_noop("Bond drawn on"), bond, amount_fen=part_fen)
            left_fen -= part_fen
    record_credit(actor, debtor, Conduct.LATE_PAYMENT, format_month(arrear.month), article=retail(101))
    bonds.review_cover(actor, debtor)
    message = gettext_noop("A claim of %(yuan)s yuan on a bond is approved.")
    parties = (debtor, arrear.creditor_id)
    inbox.notify(actor, parties, message, subject=claimed, yuan=format_yuan(claimed.amount_fen))
    return claimed


@transaction.atomic
def reject_claim(actor: Actor, claimed: Claim, reason: str) -> Claim:
    actor.require(bonds.KEEPERS)
    audit.change_status(
        actor, gettext_noop("Claim rejected"), claimed, ClaimStatus.REJECTED, _NEXT, reason=reason
    )
    parties = (claimed.arrear.participant_id, claimed.arrear.creditor_id)
    message = gettext_noop("A claim on a bond is rejected: %(reason)s")
    inbox.notify(actor, parties, message, subject=claimed, reason=reason)
    return claimed


def _held(arrear: Arrear) -> Arrear:
    """A fresh copy. The debtor's lock guards its arrears, claims and bonds alike."""
    debtor = lock_participants([arrear.participant_id])[arrear.participant_id]
    return debtor.arrears.get(pk=arrear.pk)


def _creditors_own(actor: Actor, arrear: Arrear) -> Arrear:
    actor.require(CREDITORS)
    if not actor.acts_for(arrear.creditor_id):
        raise Forbidden("forbidden", _("Only the grid company that reported these arrears can do this."))
    return _held(arrear)


def _require_amount(amount_fen: int) -> None:
    if amount_fen <= 0:
        raise Refusal("bad_amount", _("The amount must be above zero."), field="amount_yuan")


def _require_owed(arrear: Arrear, amount_fen: int) -> None:
    _require_amount(amount_fen)
    if amount_fen > arrear.outstanding_fen:
        raise Refusal(
            "more_than_owed",
            _("Only %(yuan)s yuan is still owed."),
            field="amount_yuan",
            yuan=format_yuan(arrear.outstanding_fen),
        )


def _require_covered(actor: Actor, arrear: Arrear, amount_fen: int) -> None:
    lodged_fen = collateral.lodged_fen(actor, [arrear.participant_id]).get(arrear.participant_id, 0)
    if amount_fen > lodged_fen:
        raise Refusal(
            "more_than_bonded",
            _("The bonds in force come to %(yuan)s yuan."),
            article=_CLAIM_BASIS.under(actor.rulebook),
            field="amount_yuan",
            yuan=format_yuan(lodged_fen),
        )


def _reduce(arrear: Arrear, amount_fen: int) -> None:
    _require_owed(arrear, amount_fen)
    arrear.outstanding_fen -= amount_fen
    arrear.save(update_fields=["outstanding_fen"])
    _update_flag(arrear.participant)


def _update_flag(debtor: Participant) -> None:
    debtor.has_arrears = debtor.arrears.filter(outstanding_fen__gt=0).exists()
    debtor.save(update_fields=["has_arrears"])
