"""Writing a contract and later its new volumes. The operations that call this have checked the rules."""

from collections.abc import Collection, Mapping
from datetime import date

from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.marketplace import bindings, volumes
from ejiaoyi.marketplace.models.contracts import ContractMonth, RetailContract
from ejiaoyi.marketplace.parties import Signature
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.packages.terms import Terms


def write_contract(
    actor: Actor,
    user_id: int,
    retailer_id: int,
    terms: Terms,
    schedule: volumes.Schedule,
    signatures: Mapping[str, Signature],
    *,
    bound_months: Collection[date],
    package: Package | None = None,
    ordered_by: Login | None = None,
) -> RetailContract:
    """The contract, its months, and a binding for those beyond `bound_months`. Totals are the caller's."""
    common = {
        "market_id": actor.market.pk,
        "user_id": user_id,
        "retailer_id": retailer_id,
        "cycle": terms.cycle.value,
        "product": terms.product.value,
    }
    contract = RetailContract.objects.create(
        **common,
        package=package,
        package_code=package.code if package else "",
        catalogue=terms.catalogue.value,
        signed_terms=terms.to_json(),
        terms_digest=terms.digest,
        signed_volumes=volumes.to_stored(schedule),
        signatures=signatures,
        ordered_by=ordered_by,
        signed_at=actor.now,
        first_month=terms.first_month,
        end_month=terms.end_month,
    )
    contract.terms = terms
    ContractMonth.objects.bulk_create(
        ContractMonth(
            **common, contract=contract, month=month, volume_wh=sum(slots), packed_wh=volumes.pack(slots)
        )
        for month, slots in schedule.items()
    )
    bindings.bind(user_id, {month: retailer_id for month in schedule if month not in bound_months})
    audit.record(actor, gettext_noop("Contract signed"), contract, volume_wh=volumes.total_wh(schedule))
    return contract
