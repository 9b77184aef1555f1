"""What becomes of retail contracts when a party leaves the market (Retail 24, 29)."""

from dataclasses import replace
from datetime import date
from itertools import groupby

from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.marketplace import amending, parties, retailer_limits, termination, volumes
from ejiaoyi.marketplace.contracting import write_contract
from ejiaoyi.marketplace.models.amendments import AmendmentKind
from ejiaoyi.marketplace.models.contracts import ContractMonth, RetailContract
from ejiaoyi.marketplace.queries import ENERGY_PRODUCTS
from ejiaoyi.packages.stores import open_stores
from ejiaoyi.packages.terms import Deviation, Termination, Terms
from ejiaoyi.rules.periods import format_month


def running_contracts(participant: Participant, month: date) -> QuerySet[RetailContract]:
    """Those that deliver in or after `month`."""
    return RetailContract.objects.filter(
        Q(user=participant) | Q(retailer=participant), Q(end_month__gt=F("first_month")), end_month__gt=month
    )


def end_contracts_of(actor: Actor, leaver: Participant, month: date, successor: Participant | None) -> None:
    """End a leaver's contracts from `month`. A retailer's users go on with a last-resort retailer.

    Without one they are told, and fall back on the grid company unless they order again.
    """
    actor = parties.at_one_instant(actor)
    if leaver.kind == Kind.RETAILER and successor is None:
        stores = open_stores(actor.market).filter(is_last_resort=True, retailer__is_suspended=False)
        store = stores.exclude(retailer=leaver).first()
        successor = store.retailer if store else None
    contracts = list(running_contracts(leaver, month).order_by("user_id", "pk"))
    lock_participants({contract.user_id for contract in contracts})
    for user_id, own in groupby(contracts, key=lambda contract: contract.user_id):
        ended = [
            termination.impose(
                actor, amending.lock_contract(contract), AmendmentKind.EXIT, month, leaver.name
            )
            for contract in own
        ]
        for amendment in ended:
            termination.end(actor, amendment)
        if leaver.kind != Kind.RETAILER:
            continue
        if successor is None:
            message = gettext_noop(
                "%(name)s leaves the market. Order from another retailer for %(month)s onwards."
            )
            inbox.notify(actor, user_id, message, name=leaver, month=format_month(month))
            continue
        for amendment in ended:
            if amendment.contract.product in ENERGY_PRODUCTS:
                _carry_over(actor, amendment.contract, amendment.before, successor)


def carried_terms(terms: Terms, first_month: date) -> Terms:
    """The same prices for the months that remain. The user did not choose this retailer, so it bears no
    deviation and can leave without a penalty."""
    prices = terms.prices if len(terms.prices) == 1 else terms.prices[terms.months.index(first_month) :]
    return replace(
        terms, first_month=first_month, prices=prices, deviation=Deviation(), termination=Termination()
    )


def _carry_over(
    actor: Actor, ended: RetailContract, schedule: volumes.Schedule, successor: Participant
) -> None:
    """Supply of last resort is a duty, so the successor's limits do not stop it; its bond must follow."""
    terms = carried_terms(ended.terms, min(schedule))
    signatures = {party.kind: parties.signature(party, None, actor.now) for party in (ended.user, successor)}
    bound = set(ContractMonth.objects.filter(user=ended.user).values_list("month", flat=True))
    contract = write_contract(
        actor, ended.user_id, successor.pk, terms, schedule, signatures, bound_months=bound
    )
    lock_participants([successor.pk])
    retailer_limits.add_to_totals(successor.pk, terms, retailer_limits.hourly_change({}, schedule))
    inbox.notify(
        actor,
        [ended.user_id, successor.pk],
        gettext_noop("From %(month)s %(retailer)s supplies %(user)s as the last-resort retailer."),
        subject=contract,
        month=format_month(terms.first_month),
        retailer=successor,
        user=ended.user,
    )
