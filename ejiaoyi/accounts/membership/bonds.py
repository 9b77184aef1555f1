"""Lodging, accepting and handing back bonds, and the watch over shortfalls (Retail 93, 99)."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, collateral, inbox, standing
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Cover
from ejiaoyi.accounts.credit import record_credit
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.membership.attachments import Document, attach
from ejiaoyi.accounts.models.collateral import Bond, BondStatus, Instrument, Lack, TopUpNotice
from ejiaoyi.accounts.models.credit import Conduct
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Membership, Participant
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.membership import BOND_BASIS, BOND_REMINDER_DAYS, TOP_UP_DAYS
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_yuan

LODGERS = access.staff(*BONDED_KINDS, roles=(Role.ADMINISTRATOR, Role.SIGNATORY, Role.TRADER))
KEEPERS = access.REGISTRAR | access.CLERK
_NEXT = {
    BondStatus.LODGED: (BondStatus.ACCEPTED, BondStatus.REJECTED),
    BondStatus.ACCEPTED: (BondStatus.EXPIRED, BondStatus.RELEASED),
    BondStatus.EXPIRED: (BondStatus.RELEASED,),
}


def bonds_for(actor: Actor) -> QuerySet[Bond]:
    return actor.scope(
        Bond.objects.select_related("participant"), "participant", market="participant__market"
    )


def notices_for(actor: Actor) -> QuerySet[TopUpNotice]:
    notices = TopUpNotice.objects.select_related("participant", "suspension")
    return actor.scope(notices, "participant", market="participant__market")


@transaction.atomic
def lodge(
    actor: Actor,
    *,
    issuer: str,
    number: str,
    amount_fen: int,
    start_date: date,
    expiry_date: date,
    documents: Sequence[Document],
    instrument: str = Instrument.GUARANTEE,
) -> Bond:
    """It counts once the exchange has accepted it."""
    actor.require(LODGERS)
    participant = lock_participants([actor.own.pk])[actor.own.pk]
    standing.require_member(participant)
    article = BOND_BASIS.under(actor.rulebook)
    if amount_fen <= 0:
        raise Refusal("bad_amount", _("The amount must be above zero."), field="amount_yuan")
    if expiry_date < max(start_date, actor.today):
        raise Refusal(
            "bond_expired",
            _("The bond must expire after it starts, and not before today."),
            field="expiry_date",
        )
    if not documents:
        raise Refusal(
            "document_needed", _("Attach a scan of the bond."), article=article, field="bond_document"
        )
    live = Bond.objects.filter(
        participant__market=actor.market, status__in=(BondStatus.LODGED, BondStatus.ACCEPTED)
    )
    if live.filter(issuer=issuer, number=number).exists():
        raise Refusal(
            "bond_repeated", _("This bond has already been lodged."), article=article, field="number"
        )
    bond = participant.bonds.create(
        instrument=instrument,
        issuer=issuer,
        number=number,
        amount_fen=amount_fen,
        start_date=start_date,
        expiry_date=expiry_date,
    )
    attach(actor, documents, participant.pk, bond=bond)
    audit.record(actor, gettext_noop("Bond lodged"), bond, amount_fen=amount_fen)
    return bond


@transaction.atomic
def accept(actor: Actor, bond: Bond) -> Bond:
    actor.require(KEEPERS)
    participant = lock_participants([bond.participant_id])[bond.participant_id]
    audit.change_status(actor, gettext_noop("Bond accepted"), bond, BondStatus.ACCEPTED, _NEXT)
    inbox.notify(actor, participant, gettext_noop("Your bond %(bond)s is accepted."), subject=bond, bond=bond)
    review_cover(actor, participant)
    return bond


@transaction.atomic
def reject(actor: Actor, bond: Bond, reason: str) -> Bond:
    actor.require(KEEPERS)
    audit.change_status(actor, gettext_noop("Bond rejected"), bond, BondStatus.REJECTED, _NEXT, reason=reason)
    message = gettext_noop("Your bond %(bond)s is rejected: %(reason)s")
    inbox.notify(actor, bond.participant_id, message, subject=bond, bond=bond, reason=reason)
    return bond


@transaction.atomic
def release(actor: Actor, bond: Bond) -> Bond:
    """Hand a bond back, where the others still cover what is due and nothing is owed."""
    actor.require(KEEPERS)
    participant = lock_participants([bond.participant_id])[bond.participant_id]
    article = BOND_BASIS.under(actor.rulebook)
    was_in_force = collateral.bonds_in_force(actor.today).filter(pk=bond.pk).exists()
    audit.change_status(actor, gettext_noop("Bond handed back"), bond, BondStatus.RELEASED, _NEXT)
    if was_in_force and participant.has_arrears:
        raise Refusal(
            "bond_held_for_arrears", _("The bond is held while bills are overdue."), article=article
        )
    cover = collateral.cover_of(actor, participant)
    if was_in_force and cover and cover.shortfall_fen and not _is_wound_up(actor, participant):
        raise Refusal(
            "bond_still_needed",
            _("Without this bond the cover would be %(shortfall_yuan)s yuan short of what is due."),
            article=article,
            shortfall_yuan=format_yuan(cover.shortfall_fen),
        )
    inbox.notify(
        actor, participant, gettext_noop("Your bond %(bond)s is handed back."), subject=bond, bond=bond
    )
    return bond


def _is_wound_up(actor: Actor, participant: Participant) -> bool:
    """It has left, and a whole month has passed in which its last bill fell due."""
    return participant.exit_month is not None and actor.month >= add_months(participant.exit_month, 1)


def watch_expiry(actor: Actor) -> None:
    """Remind of bonds that will soon expire, and mark those that have."""
    horizon = actor.today + timedelta(days=actor.parameters[BOND_REMINDER_DAYS])
    ending = bonds_for(actor).filter(status=BondStatus.ACCEPTED, expiry_date__lte=horizon)
    for bond in ending.filter(expiry_date__lt=actor.today) | ending.filter(is_reminded=False):
        with transaction.atomic():
            if bond.expiry_date < actor.today:
                audit.change_status(actor, gettext_noop("Bond expired"), bond, BondStatus.EXPIRED, _NEXT)
                message = gettext_noop("Your bond %(bond)s expired on %(day)s.")
            else:
                Bond.objects.filter(pk=bond.pk).update(is_reminded=True)
                message = gettext_noop("Your bond %(bond)s expires on %(day)s. Lodge its successor in time.")
            inbox.notify(actor, bond.participant_id, message, subject=bond, bond=bond, day=bond.expiry_date)


def _shortfalls_fen(cover: Cover) -> dict[Lack, int]:
    return {Lack.BOND: cover.shortfall_fen, Lack.ASSETS: cover.asset_shortfall_fen}


def watch_cover(actor: Actor) -> None:
    """Review each retailer and aggregator that is short, or has a notice open."""
    members = actor.market.participants.filter(kind__in=BONDED_KINDS, status=Membership.ACTIVE)
    covers = collateral.covers_of(actor, list(members))
    if not covers:
        return
    noticed = set(notices_for(actor).filter(met_at=None).values_list("participant", flat=True))
    for pk in sorted(noticed | {pk for pk, cover in covers.items() if any(_shortfalls_fen(cover).values())}):
        with transaction.atomic():
            review_cover(actor, lock_participants([pk])[pk])


def review_cover(actor: Actor, participant: Participant) -> None:
    """Issue, enforce or close the top-up notices of a locked participant."""
    cover = collateral.cover_of(actor, participant)
    if cover is None:
        return
    notices = {notice.lack: notice for notice in participant.top_up_notices.filter(met_at=None)}
    for lack, shortfall_fen in _shortfalls_fen(cover).items():
        notice, is_short = notices.get(lack), shortfall_fen and participant.status == Membership.ACTIVE
        if notice is None:
            if is_short:
                _issue(actor, participant, lack, shortfall_fen)
        elif not is_short:
            _close(actor, notice)
        elif actor.today > notice.due_date and notice.suspension_id is None:
            _enforce(actor, participant, notice)


def _issue(actor: Actor, participant: Participant, lack: Lack, shortfall_fen: int) -> None:
    due_date = actor.working_days.add(actor.today, actor.parameters[TOP_UP_DAYS])
    notice = participant.top_up_notices.create(
        lack=lack, shortfall_fen=shortfall_fen, issued_at=actor.now, due_date=due_date
    )
    audit.record(actor, gettext_noop("Top-up notice issued"), notice, shortfall_fen=shortfall_fen)
    inbox.notify(
        actor,
        participant,
        gettext_noop("Your bond is %(yuan)s yuan short. Top it up by %(day)s, or you will be suspended.")
        if lack == Lack.BOND
        else gettext_noop(
            "Your assets are %(yuan)s yuan short. Prove more by %(day)s, or you will be suspended."
        ),
        subject=notice,
        yuan=format_yuan(shortfall_fen),
        day=due_date,
    )


def _enforce(actor: Actor, participant: Participant, notice: TopUpNotice) -> None:
    is_bond = notice.lack == Lack.BOND
    conduct = Conduct.BOND_SHORTFALL if is_bond else Conduct.ASSET_SHORTFALL
    notice.suspension = standing.suspend(actor, participant, str(conduct.label))
    notice.save(update_fields=["suspension"])
    record_credit(
        actor, participant, conduct, article=BOND_BASIS.under(actor.rulebook) if is_bond else retail(99)
    )


def _close(actor: Actor, notice: TopUpNotice) -> None:
    notice.met_at = actor.now
    notice.save(update_fields=["met_at"])
    audit.record(actor, gettext_noop("Top-up notice closed"), notice)
    if notice.suspension and notice.suspension.lifted_at is None:
        standing.lift(actor, notice.suspension)
