"""What the parties to negotiated trades may agree about a curtailment (Yunnan 116, 119)."""

from collections import Counter

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.rules.parameters.rounds import AGREED_CURTAILMENT
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.rules.units import format_mwh
from ejiaoyi.wholesale import limits
from ejiaoyi.wholesale.clearing.lots import LOT_WH
from ejiaoyi.wholesale.kinds import INTRA_MONTH_CYCLES, Product
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.results import AgreedCut, Finding, Match, SettlementConsent
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading.curtailing import concerned, lock_results, negotiated
from ejiaoyi.wholesale.trading.matching import deals_of


@transaction.atomic
def propose_cut(actor: Actor, finding: Finding, buyer: Participant, volume_wh: int) -> AgreedCut:
    """As a seller, offer to meet a finding from one's negotiated trades with `buyer`."""
    _require_waiting(actor, finding)
    held_wh = sum(match.volume_wh for match in negotiated(concerned(finding), actor.own.pk, buyer.pk))
    most_wh = min(held_wh, finding.excess_wh)
    if not 0 < volume_wh <= most_wh or volume_wh % LOT_WH:
        message = _("Up to %(volume)s MWh of your negotiated trades with this buyer can be cut.")
        article = AGREED_CURTAILMENT.article(actor.rulebook)
        raise Refusal("bad_cut", message, article=article, field="mwh", volume=format_mwh(most_wh))
    # A new plan is a new record, so that the buyer can only accept the figure that it saw.
    finding.agreed_cuts.filter(seller=actor.own, buyer=buyer).delete()
    cut = finding.agreed_cuts.create(seller=actor.own, buyer=buyer, volume_wh=volume_wh)
    audit.record(actor, gettext_noop("Curtailment plan proposed"), cut, volume_wh=volume_wh)
    asked = gettext_noop("%(name)s asks you to accept a curtailment plan in “%(round)s”.")
    inbox.notify(actor, buyer, asked, subject=finding.round, name=actor.own, round=finding.round)
    return cut


@transaction.atomic
def accept_cut(actor: Actor, cut: AgreedCut) -> None:
    """As the buyer, accept the plan as it was shown."""
    _require_waiting(actor, cut.finding)
    if not actor.acts_for(cut.buyer_id):
        raise Forbidden("forbidden", _("Only the buyer can accept this plan."))
    AgreedCut.objects.filter(pk=cut.pk).update(accepted_at=actor.now)
    audit.record(actor, gettext_noop("Curtailment plan accepted"), cut, volume_wh=cut.volume_wh)


def _require_waiting(actor: Actor, finding: Finding) -> None:
    actor.require(access.traders())
    lock_results(actor, finding.round, RoundStatus.CHECKED)
    finding.refresh_from_db(fields=["cut_wh"])
    if finding.cut_wh is not None or not finding.round.parameters[AGREED_CURTAILMENT]:
        message = _("The parties can no longer choose how this finding is met.")
        raise Refusal("no_agreed_cuts", message, article=AGREED_CURTAILMENT.article(actor.rulebook))


def convertible(actor: Actor, round: Round) -> QuerySet[Match]:
    """The actor's curtailed trades that can still become settlement contracts.

    A curtailed transfer stays with the transferor instead (Yunnan 117).
    """
    allowed = (
        round.status == RoundStatus.PUBLISHED
        and round.method == Method.BILATERAL
        and round.cycle not in INTRA_MONTH_CYCLES
        and round.product != Product.TRANSFER
        and round.parameters[AGREED_CURTAILMENT]
    )
    own = round.matches.filter(Q(seller=actor.own) | Q(buyer=actor.own), volume_wh__lt=F("matched_wh"))
    return own if allowed else own.none()


@transaction.atomic
def keep_for_settlement(actor: Actor, round: Round, counterparty: Participant) -> SettlementConsent:
    """Consent to settle the curtailed volume all the same. With both consents it returns to the contract."""
    actor.require(access.signatories())
    lock_results(actor, round, RoundStatus.PUBLISHED)
    cut = convertible(actor, round).filter(Q(seller=counterparty) | Q(buyer=counterparty))
    volume_wh = sum(match.curtailed_wh for match in cut)
    if not volume_wh or actor.acts_for(counterparty.pk):
        message = _("You have no curtailed annual or monthly agreement with this counterparty in this round.")
        raise Refusal("nothing_to_keep", message, article=AGREED_CURTAILMENT.article(actor.rulebook))
    consent, _created = round.settlement_consents.get_or_create(
        participant=actor.own,
        counterparty=counterparty,
        defaults={"volume_wh": volume_wh, "given_at": actor.now},
    )
    audit.record(actor, gettext_noop("Settlement contract consented to"), consent, volume_wh=volume_wh)
    if round.settlement_consents.filter(participant=counterparty, counterparty=actor.own).exists():
        _restore(actor, round, cut)
        told = gettext_noop(
            "%(volume)s MWh curtailed in “%(round)s” will be settled with %(name)s all the same."
        )
    else:
        told = gettext_noop(
            "%(name)s would keep %(volume)s MWh curtailed in “%(round)s” as a settlement contract."
        )
    inbox.notify(
        actor, counterparty, told, subject=round, round=round, name=actor.own, volume=format_mwh(volume_wh)
    )
    return consent


def _restore(actor: Actor, round: Round, cut: QuerySet[Match]) -> None:
    """The volume was freed when it was cut, so it has to fit both parties' limits again."""
    volumes_wh: dict[tuple[int, Side], Counter[Slot]] = {}
    for match in cut:
        for party in ((match.seller_id, Side.SELL), (match.buyer_id, Side.BUY)):
            volumes_wh.setdefault(party, Counter())[match.slot] += match.curtailed_wh
    participants = limits.lock_limits(pk for pk, _side in volumes_wh)
    require_may_trade(actor, *participants.values())
    for (pk, side), by_slot in volumes_wh.items():
        try:
            limits.reserve(actor, participants[pk], round, side, by_slot)
        except Refusal as refusal:
            if actor.acts_for(pk):
                raise
            message = _("The counterparty's limits no longer have room for this volume.")
            raise Refusal(refusal.code, message, article=refusal.article) from None
    cut.update(volume_wh=F("matched_wh"))
    limits.hold_only(round, deals_of(round))
