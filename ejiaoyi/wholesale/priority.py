"""Priority-generation contracts: the government's plan, at its price, ahead of the market (Yunnan 125–127)."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.limits import CROSS_PROVINCIAL
from ejiaoyi.rules.periods import add_months, format_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WH_PER_KWH, format_mwh
from ejiaoyi.wholesale import baselines, booking, drafting, limits, publication, queries
from ejiaoyi.wholesale.curves import Curve, Weights, resize
from ejiaoyi.wholesale.deals import Route
from ejiaoyi.wholesale.kinds import Cycle, Product
from ejiaoyi.wholesale.models.capabilities import Flow
from ejiaoyi.wholesale.models.contracts import Cause, WholesaleContract
from ejiaoyi.wholesale.profiles import profile_at
from ejiaoyi.wholesale.trading import gate

PLANNERS = access.OPERATOR
_BASIS = Basis(qinghai(83), chongqing(71), yunnan(127), yangtze(20))


def _refusal(actor: Actor, code: str, message: str, field: str | None, **figures: object) -> Refusal:
    return Refusal(code, message, article=_BASIS.under(actor.rulebook), field=field, **figures)


def _require_future(actor: Actor, month: date, field: str) -> None:
    if month <= actor.month:
        message = _("Delivery in %(month)s has begun, so its plan can no longer be set.")
        raise _refusal(actor, "month_begun", message, field, month=format_month(month))


def _require_capacity(actor: Actor, plant: Participant, added: Curve, field: str) -> None:
    """The plan comes before every market limit, but no plant can deliver more than its units."""
    for month, power_kw in baselines.capacities_kw(plant, Flow.GENERATION, list(added)).items():
        room_wh = power_kw * WH_PER_KWH + queries.net_bought(plant.pk, month)
        if ((added[month] > room_wh) & (added[month] > 0)).any():
            raise _refusal(
                actor,
                "over_capacity",
                _(
                    "With its other contracts, %(name)s would pass its %(power_kw)s kW in some hour of %(month)s."
                ),
                field,
                name=plant,
                power_kw=power_kw,
                month=format_month(month),
            )


def _route(actor: Actor, plant: Participant, grid: Participant) -> Route | None:
    if not actor.parameters[CROSS_PROVINCIAL]:
        return None
    paths = actor.market.transfer_paths.filter(is_in_service=True, origin=plant.area, destination=grid.area)
    path = min(paths, key=lambda each: each.regional_tariff + each.export_tariff, default=None)
    if path is None:
        message = _("There is no path from %(origin)s to %(destination)s.")
        raise _refusal(
            actor, "no_path", message, "grid", origin=plant.area or "?", destination=grid.area or "?"
        )
    return gate.as_route(path.as_path())


@transaction.atomic
def register_plan(
    actor: Actor,
    plant: Participant,
    grid: Participant,
    year: int,
    monthly_wh: Sequence[int],
    price: int,
    plan_reference: str,
    hour_weights: Weights | None = None,
) -> WholesaleContract:
    """Make a year's plan, January to December, a contract between the plant and the grid company."""
    actor.require(PLANNERS)
    parties = limits.lock_limits([plant.pk, grid.pk])
    for party in parties.values():
        require_member(party)
    if (plant.kind, grid.kind) != (Kind.PLANT, Kind.GRID) or {plant.market_id, grid.market_id} != {
        actor.market.pk
    }:
        raise _refusal(actor, "bad_counterparty", _("A plan is between a plant and a grid company."), "plant")
    planned = {
        date(year, number, 1): volume_wh for number, volume_wh in enumerate(monthly_wh, 1) if volume_wh
    }
    if not planned:
        raise _refusal(actor, "no_volume", _("Enter the volume of at least one month."), "monthly_mwh")
    _require_future(actor, min(planned), "monthly_mwh")
    profile, volumes = profile_at(actor), Curve()
    for month, volume_wh in planned.items():
        volumes |= drafting.shaped(profile, month, add_months(month, 1), volume_wh, hour_weights=hour_weights)
    _require_capacity(actor, plant, volumes, "monthly_mwh")
    contract = WholesaleContract(
        market=actor.market,
        product=Product.PRIORITY,
        cycle=Cycle.ANNUAL,
        seller=plant,
        buyer=grid,
        start_date=min(planned),
        end_date=add_months(max(planned), 1),
        plan_reference=plan_reference,
    )
    contract.route = _route(actor, plant, grid)
    booking.book(actor, [booking.Draft(contract, volumes, drafting.priced(list(volumes), price))])
    publication.publish_months(actor, volumes if contract.route else ())
    message = gettext_noop("Priority generation of %(mwh)s MWh is registered as contract %(number)s.")
    inbox.notify(
        actor, list(parties), message, subject=contract, mwh=format_mwh(sum(monthly_wh)), number=contract
    )
    return contract


@transaction.atomic
def replan(
    actor: Actor, contract: WholesaleContract, month: date, volume_wh: int, reason: str
) -> WholesaleContract:
    """Set a coming month's volume anew, in the shape that it had."""
    actor.require(PLANNERS)
    contract = locked(contract)
    old_wh = contract.volumes().get(month)
    if contract.product != Product.PRIORITY or contract.seller is None or old_wh is None:
        raise _refusal(actor, "not_in_plan", _("Choose a month of a priority-generation contract."), "month")
    _require_future(actor, month, "month")
    limits.lock_limits(contract.parties.values())
    new_wh = resize(old_wh, volume_wh)
    _require_capacity(actor, contract.seller, {month: new_wh - old_wh}, "mwh")
    booking.revise(actor, contract, Cause.REPLANNED, {month: new_wh}, reason=reason)
    publication.publish_months(actor, [month] if contract.route else ())
    message = gettext_noop("The plan of contract %(number)s for %(month)s is now %(mwh)s MWh.")
    parties, mwh = list(contract.parties.values()), format_mwh(volume_wh)
    inbox.notify(
        actor, parties, message, subject=contract, number=contract, month=format_month(month), mwh=mwh
    )
    return contract
