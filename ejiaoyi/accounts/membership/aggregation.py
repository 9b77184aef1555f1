"""Virtual power plants and the resources that they trade for (Qinghai 16, 20, 21; Chongqing 14)."""

from datetime import date

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit, collateral, inbox, signals
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants, locked
from ejiaoyi.accounts.membership.identity import compact
from ejiaoyi.accounts.models.participants import KINDS_WITH_ACCOUNTS, Kind, Membership, Participant
from ejiaoyi.accounts.models.resources import AggregatedResource, Aggregation
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.rules.articles import chongqing, qinghai
from ejiaoyi.rules.parameters.membership import AGGREGATION_ENTRY_DAY
from ejiaoyi.rules.periods import add_months, format_month, month_of
from ejiaoyi.rules.refusal import Forbidden, Refusal

_NEXT = {Aggregation.OFFERED: (Aggregation.AGREED, Aggregation.DECLINED, Aggregation.WITHDRAWN)}
AGGREGATORS = access.signatories(Kind.AGGREGATOR)
RESOURCES = access.signatories(*KINDS_WITH_ACCOUNTS)


def aggregations_for(actor: Actor) -> QuerySet[AggregatedResource]:
    contracts = AggregatedResource.objects.select_related("aggregator", "resource")
    return actor.scope(contracts, "aggregator", "resource", market="aggregator__market")


def _of(participant: Participant) -> QuerySet[AggregatedResource]:
    return AggregatedResource.objects.filter(Q(aggregator=participant) | Q(resource=participant))


def outlasting(participant: Participant, month: date) -> QuerySet[AggregatedResource]:
    """Its agreed contracts, on either side, that cover `month` or a later one."""
    return _of(participant).filter(status=Aggregation.AGREED, end_month__gt=month)


def resource_with_code(actor: Actor, kind: str, credit_code: str) -> Participant:
    members = actor.market.participants.filter(status=Membership.ACTIVE, kind__in=KINDS_WITH_ACCOUNTS)
    resource = members.filter(kind=kind, credit_code=compact(credit_code)).first()
    if resource is None:
        raise Refusal(
            "unknown_resource",
            _("No registered member of this kind has the code %(code)s."),
            article=qinghai(21),
            field="credit_code",
            code=credit_code[:30],
        )
    return resource


@transaction.atomic
def offer(
    actor: Actor,
    resource: Participant,
    *,
    capacity_kw: int,
    import_price: int,
    export_price: int,
    start_month: date,
    end_month: date,
) -> AggregatedResource:
    """`end_month` is the first month that is not covered."""
    actor.require(AGGREGATORS)
    contract = AggregatedResource(
        aggregator=actor.own,
        resource=resource,
        capacity_kw=capacity_kw,
        import_price=import_price,
        export_price=export_price,
        start_month=start_month,
        end_month=end_month,
    )
    _check(actor, contract)
    contract.save()
    audit.record(actor, gettext_noop("Aggregation offered"), contract)
    message = gettext_noop("%(name)s offers to trade for you as an aggregator.")
    inbox.notify(actor, resource, message, subject=contract, name=actor.own)
    return contract


@transaction.atomic
def answer(actor: Actor, contract: AggregatedResource, *, agrees: bool) -> AggregatedResource:
    actor.require(RESOURCES)
    contract = _held(actor, contract, contract.resource_id)
    if agrees and contract.status == Aggregation.OFFERED:
        _check(actor, contract)
    status = Aggregation.AGREED if agrees else Aggregation.DECLINED
    audit.change_status(actor, gettext_noop("Aggregation offer answered"), contract, status, _NEXT)
    message = gettext_noop("%(name)s has answered your offer of aggregation.")
    inbox.notify(actor, contract.aggregator_id, message, subject=contract, name=actor.own)
    return contract


@transaction.atomic
def withdraw(actor: Actor, contract: AggregatedResource) -> AggregatedResource:
    actor.require(AGGREGATORS)
    contract = _held(actor, contract, contract.aggregator_id)
    audit.change_status(
        actor, gettext_noop("Aggregation offer withdrawn"), contract, Aggregation.WITHDRAWN, _NEXT
    )
    return contract


@transaction.atomic
def ask_to_end(actor: Actor, contract: AggregatedResource) -> AggregatedResource:
    """Either side asks. Once both have, the contract ends with the current month."""
    actor.require(AGGREGATORS | RESOURCES)
    is_aggregator = actor.acts_for(contract.aggregator_id)
    sides = (contract.aggregator_id, contract.resource_id)
    own_id, other_id = sides if is_aggregator else sides[::-1]
    contract, month = _held(actor, contract, own_id), add_months(actor.month, 1)
    if contract.status != Aggregation.AGREED or contract.end_month <= month:
        raise Refusal("nothing_to_end", _("This contract does not run beyond this month."))
    if contract.end_asked_by_id == other_id:
        _end(actor, contract, month)
    else:
        contract.end_asked_by_id = own_id
        contract.save(update_fields=["end_asked_by"])
        audit.record(actor, gettext_noop("Early end requested"), contract)
        message = gettext_noop("%(name)s asks to end your aggregation contract early.")
        inbox.notify(actor, other_id, message, subject=contract, name=actor.own)
    return contract


def end_all(actor: Actor, participant: Participant, month: date) -> None:
    """For a participant that leaves the market from `month`."""
    offers = _of(participant).filter(status=Aggregation.OFFERED)
    for contract in (outlasting(participant, month) | offers).order_by("pk"):
        _end(actor, contract, month)


def _end(actor: Actor, contract: AggregatedResource, month: date) -> None:
    if contract.status == Aggregation.AGREED and contract.start_month < month:
        contract.end_month = month
    else:
        contract.status = Aggregation.WITHDRAWN
    contract.end_asked_by = None
    contract.save()
    audit.record(actor, gettext_noop("Aggregation ended"), contract, month=month)
    message = gettext_noop("An aggregation contract of yours no longer holds from %(month)s.")
    parties = (contract.aggregator_id, contract.resource_id)
    inbox.notify(actor, parties, message, subject=contract, month=format_month(month))


def _held(actor: Actor, contract: AggregatedResource, party_id: int) -> AggregatedResource:
    if not actor.acts_for(party_id):
        raise Forbidden("forbidden", _("Your login does not have the role that this needs."))
    return locked(contract)


def _check(actor: Actor, contract: AggregatedResource) -> None:
    parties = lock_participants([contract.aggregator_id, contract.resource_id])
    aggregator, resource = parties[contract.aggregator_id], parties[contract.resource_id]
    require_may_trade(actor, aggregator, resource)
    collateral.require_bond(actor, aggregator)
    first_month = max(add_months(actor.month, 1), _first_month(actor, resource))
    if not first_month <= contract.start_month < contract.end_month:
        raise Refusal(
            "bad_aggregation_months",
            _("The contract covers whole months, from %(month)s at the earliest."),
            article=actor.cite(qinghai(16), chongqing(14)),
            field="first_month",
            month=format_month(first_month),
        )
    if not 0 < contract.capacity_kw <= resource.capacity_kw:
        raise Refusal(
            "over_resource_capacity",
            _("The capacity must be above zero and within what the resource has registered."),
            field="capacity_kw",
        )
    months = {"start_month": contract.start_month, "end_month": contract.end_month}
    found = signals.obstacles_from(signals.aggregation_obstacles, actor=actor, participant=resource, **months)
    if (
        found
        or outlasting(resource, contract.start_month).filter(start_month__lt=contract.end_month).exists()
    ):
        # The aggregator is not told who serves the resource.
        raise Refusal(
            "already_served",
            _("%(name)s already has a retailer or an aggregator in some of these months."),
            article=qinghai(16),
            name=resource,
        )


def _first_month(actor: Actor, resource: Participant) -> date:
    entered_date = resource.entered_date or actor.today
    is_in_time = entered_date.day <= actor.parameters[AGGREGATION_ENTRY_DAY]
    return add_months(month_of(entered_date), 1 if is_in_time else 2)
