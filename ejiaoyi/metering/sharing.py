"""Meters that several units share, and the weights by which their readings are split."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.models.shared_meters import MeterShare, SharedMeter, SharingMethod
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.queries import open_in
from ejiaoyi.metering.storing import METER_READERS, lock_readings
from ejiaoyi.rules.articles import Article, Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.metering import AGREED_METER_SHARES
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.refusal import Refusal

SHARED_METERS = Basis(qinghai(140), chongqing(92), yunnan(136), yangtze(92))


def _article(actor: Actor) -> Article:
    return SHARED_METERS.under(actor.rulebook)


@transaction.atomic
def share_meter(
    actor: Actor, number: str, method: str, start_month: date, shares: Mapping[str, Decimal | None]
) -> SharedMeter:
    """`shares` has the units' account numbers, each with its per cent where the method is `agreed`."""
    actor.require(METER_READERS)
    lock_readings(actor)
    still_open = Q(market=actor.market) & (Q(end_month=None) | Q(end_month__gt=start_month))
    if any(
        model.objects.filter(still_open, number=number).exists() for model in (SharedMeter, SupplyAccount)
    ):
        raise Refusal(
            "number_taken", _("A supply account or a shared meter has this number."), field="number"
        )
    accounts = _accounts(actor, list(shares), start_month)
    taken = MeterShare.objects.filter(
        account__in=accounts, meter__in=SharedMeter.objects.filter(still_open)
    ).first()
    if taken:
        raise Refusal(
            "already_shared",
            _("Account %(account)s is already behind the shared meter %(meter)s."),
            field="accounts",
            account=taken.account,
            meter=taken.meter,
        )
    weights = [account.capacity_kw for account in accounts]
    if method == SharingMethod.AGREED:
        weights = _agreed_weights(actor, list(shares.values()))
    meter = SharedMeter.objects.create(
        market=actor.market, number=number, method=method, start_month=start_month
    )
    MeterShare.objects.bulk_create(
        MeterShare(meter=meter, account=account, weight=weight)
        for account, weight in zip(accounts, weights, strict=True)
    )
    audit.record(actor, gettext_noop("Shared meter registered"), meter, method=method, accounts=list(shares))
    return meter


def _accounts(actor: Actor, numbers: list[str], month: date) -> list[SupplyAccount]:
    found = SupplyAccount.objects.filter(open_in(month), market=actor.market, number__in=numbers)
    by_number = {account.number: account for account in found}
    for number in numbers:
        if number not in by_number:
            raise Refusal(
                "unknown_account",
                _("No supply account %(account)s is in the market in %(month)s."),
                field="accounts",
                account=number,
                month=format_month(month),
            )
    if len(numbers) < 2:
        message = _("A shared meter needs at least two accounts.")
        raise Refusal("too_few_accounts", message, article=_article(actor), field="accounts")
    return [by_number[number] for number in numbers]


def _agreed_weights(actor: Actor, shares: list[Decimal | None]) -> list[int]:
    if not actor.parameters[AGREED_METER_SHARES]:
        message = _("This market splits a shared meter by capacity or by generation, not by agreement.")
        raise Refusal("method_not_permitted", message, article=_article(actor), field="method")
    weights = [(share or 0) * 100 for share in shares]
    if sum(weights) != 100 * 100 or any(weight <= 0 or weight % 1 for weight in weights):
        message = _("Give each account a share above zero, to 0.01 per cent. They must sum to 100.")
        raise Refusal("shares_not_whole", message, article=_article(actor), field="accounts")
    return [int(weight) for weight in weights]


@transaction.atomic
def enter_generation(actor: Actor, meter: SharedMeter, month: date, volumes_wh: Mapping[str, int]) -> None:
    """Each account's own generation. Readings that are already split change when the file is read again."""
    actor.require(METER_READERS)
    meter = locked(meter)
    shares = list(meter.shares.select_related("account"))
    if meter.method != SharingMethod.GENERATION or not meter.start_month <= month < (
        meter.end_month or date.max
    ):
        message = _("This meter is not split by generation in that month.")
        raise Refusal("not_by_generation", message, article=_article(actor), field="month")
    if volumes_wh.keys() != {share.account.number for share in shares} or min(volumes_wh.values()) < 0:
        raise Refusal(
            "generation_incomplete",
            _("Give a generation of zero or more for exactly these accounts: %(accounts)s."),
            article=_article(actor),
            accounts=", ".join(share.account.number for share in shares),
        )
    for share in shares:
        share.generation.update_or_create(
            month=month, defaults={"volume_wh": volumes_wh[share.account.number]}
        )
    audit.record(actor, gettext_noop("Generation entered"), meter, month=month, volumes_wh=dict(volumes_wh))


@transaction.atomic
def end_sharing(actor: Actor, meter: SharedMeter, end_month: date) -> None:
    """From `end_month` the accounts are read directly, or through a new shared meter."""
    actor.require(METER_READERS)
    lock_readings(actor)
    meter = locked(meter)
    split_later = Reading.objects.filter(
        account__meter_shares__meter=meter, shared_meter=meter, is_current=True, month__gte=end_month
    )
    if meter.end_month or end_month < meter.start_month or split_later.exists():
        message = _("Sharing can end once, from a month after the last one that it has split.")
        raise Refusal("cannot_end_sharing", message, field="end_month")
    meter.end_month = end_month
    meter.save(update_fields=["end_month"])
    audit.record(actor, gettext_noop("Sharing ended"), meter, end_month=end_month)


def weights_in(meter: SharedMeter, month: date) -> dict[int, int] | None:
    """By account id. None while the month's generation is awaited. Prefetch `shares__generation`."""
    shares = sorted(meter.shares.all(), key=lambda share: share.pk)
    if meter.method != SharingMethod.GENERATION:
        return {share.account_id: share.weight for share in shares}
    entered = {
        share.account_id: each.volume_wh
        for share in shares
        for each in share.generation.all()
        if each.month == month
    }
    return entered or None
