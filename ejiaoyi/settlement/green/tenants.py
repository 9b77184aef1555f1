"""Resellers, parks and distribution networks pass certificates to those they supply (Yunnan green 45)."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from stdnum.cn import uscc

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.metering.queries import open_in
from ejiaoyi.rules.articles import yunnan_green
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_mwh
from ejiaoyi.settlement.green.consumption import traces_for
from ejiaoyi.settlement.models.green import CERTIFIED_STEPS, TenantShare

SUPPLIERS = access.traders(Kind.USER)


class Tenant(NamedTuple):
    name: str
    credit_code: str
    used_wh: int
    volume_wh: int


def _refusal(code: str, message: str, **figures: object) -> Refusal:
    return Refusal(code, message, article=yunnan_green(45), field=None, **figures)


@transaction.atomic
def pass_to_tenants(actor: Actor, month: date, tenants: Sequence[Tenant]) -> list[TenantShare]:
    """The whole of the month's list, replacing any earlier one."""
    actor.require(SUPPLIERS)
    lock_participants([actor.own.pk])
    if not actor.own.supply_accounts.filter(open_in(month), is_resupplied=True).exists():
        raise _refusal("not_a_reseller", _("None of your supply accounts is registered as supplying others."))
    codes: set[str] = set()
    for tenant in tenants:
        if not uscc.is_valid(tenant.credit_code) or uscc.compact(tenant.credit_code) in codes:
            raise _refusal(
                "bad_tenant", _("%(name)s needs a valid credit code of its own."), name=tenant.name
            )
        codes.add(uscc.compact(tenant.credit_code))
        _within(tenant.name, tenant.volume_wh, tenant.used_wh)
    certified = traces_for(actor).filter(user=actor.own, tracing__month=month, step__in=CERTIFIED_STEPS)
    held_wh = int(certified.aggregate(total=Sum("volume_wh", default=0))["total"])
    _within(actor.own.name, sum(tenant.volume_wh for tenant in tenants), held_wh)
    TenantShare.objects.filter(supplier=actor.own, month=month).update(is_current=False)
    shares = TenantShare.objects.bulk_create(
        TenantShare(
            supplier=actor.own,
            month=month,
            submitted_at=actor.now,
            **tenant._replace(credit_code=uscc.compact(tenant.credit_code))._asdict(),
        )
        for tenant in tenants
    )
    audit.record_many(actor, gettext_noop("Certificates passed to a tenant"), shares)
    return shares


def _within(name: str, volume_wh: int, limit_wh: int) -> None:
    if volume_wh > limit_wh:
        message = _("%(name)s: %(mwh)s MWh are matched, and at most %(limit_mwh)s MWh may be.")
        raise _refusal(
            "over_limit", message, name=name, mwh=format_mwh(volume_wh), limit_mwh=format_mwh(limit_wh)
        )
