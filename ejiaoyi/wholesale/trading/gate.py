"""What every bid passes, by any method: the round's window, its price limits and its ticks."""

from dataclasses import asdict
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.limits import CROSS_PROVINCIAL
from ejiaoyi.rules.parameters.trading import PRICE_CAP, PRICE_TICK, SMALLEST_BID, VOLUME_TICK
from ejiaoyi.rules.periods import format_instant, market_date
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_mwh, format_price
from ejiaoyi.wholesale.clearing.lots import LOT_WH
from ejiaoyi.wholesale.clearing.network import Path
from ejiaoyi.wholesale.deals import Route
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.models.rounds import NEXT_STATUSES, Round, RoundStatus

WINDOW = Basis(qinghai(104), chongqing(61), yunnan(65), yangtze(58))


def lock_round(round: Round, *, shared: bool = False) -> None:
    """Lock the round and read it afresh, in place. Sealed bids share the lock; all else is alone."""
    lock_name(f"round:{round.pk}", shared=shared)
    market = round.market
    round.refresh_from_db()
    round.market = market
    for cached in ("parameters", "paths"):
        round.__dict__.pop(cached, None)


def uses_paths(round: Round, parameters: Parameters) -> bool:
    """Whether the round's trades cross provinces. A transfer offsets a contract that has its path already."""
    return parameters[CROSS_PROVINCIAL] and round.product != Product.TRANSFER


def copy_rules(actor: Actor, round: Round) -> None:
    """Put the parameters and paths of the opening day on the round, without saving it."""
    parameters = actor.parameters_on(market_date(round.opens_at))
    round.parameter_values = parameters.snapshot()
    paths = round.market.transfer_paths.filter(is_in_service=True)
    if round.path_id:
        paths = round.market.transfer_paths.filter(pk=round.path_id)
    round.path_values = [asdict(path.as_path()) for path in paths] if uses_paths(round, parameters) else []
    for cached in ("parameters", "paths"):
        round.__dict__.pop(cached, None)


@transaction.atomic
def open_if_due(actor: Actor, round: Round) -> None:
    """Open an announced round whose time has come. From then on its parameters are frozen."""
    lock_round(round)
    if round.status == RoundStatus.ANNOUNCED and round.opens_at <= actor.now:
        copy_rules(actor, round)
        round.save(update_fields=["parameter_values", "path_values"])
        system = Actor.system(actor.market).pinned(actor.now)
        audit.change_status(system, gettext_noop("Round opened"), round, RoundStatus.OPEN, NEXT_STATUSES)


def require_open(actor: Actor, round: Round, *, exclusive: bool = False) -> None:
    """Refuse outside the round's window; otherwise hold off its closing until the transaction ends.

    Call this before locking any participant.
    """
    if round.status == RoundStatus.ANNOUNCED:
        open_if_due(actor, round)
    lock_round(round, shared=not exclusive)
    article = WINDOW.under(actor.rulebook)
    if round.market_id != actor.market.pk or round.status == RoundStatus.CANCELLED:
        raise Refusal("round_not_open", _("This round takes no bids."), article=article)
    if round.status == RoundStatus.PAUSED:
        raise Refusal("round_paused", _("The exchange has paused this round."), article=article)
    if round.status != RoundStatus.OPEN or not round.is_open_at(actor.now):
        raise Refusal(
            "round_not_open",
            _("This round takes bids from %(opens_at)s until %(closes_at)s."),
            article=article,
            opens_at=format_instant(round.opens_at),
            closes_at=format_instant(round.closes_at),
        )


def require_price(round: Round, price: int, field: str | None = None) -> None:
    """Refuse a price outside the round's limits or off its tick."""
    floor, cap = round.price_floor, round.price_cap
    if floor is not None and cap is not None and not floor <= price <= cap:
        raise Refusal(
            "price_out_of_limits",
            _("The price %(price)s is outside this round's limits of %(floor)s to %(cap)s yuan/MWh."),
            article=round.parameters.article(PRICE_CAP),
            field=field,
            price=format_price(price),
            floor=format_price(floor),
            cap=format_price(cap),
        )
    if price % round.parameters[PRICE_TICK]:
        raise Refusal(
            "price_off_tick",
            _("The price %(price)s is not a multiple of %(tick)s yuan/MWh."),
            article=round.parameters.article(PRICE_TICK),
            field=field,
            price=format_price(price),
            tick=format_price(round.parameters[PRICE_TICK]),
        )


def require_volume(round: Round, volume_wh: int, field: str | None = None) -> None:
    """Refuse a volume below the round's smallest or off its tick."""
    smallest_wh, tick_wh = round.parameters[SMALLEST_BID], round.parameters[VOLUME_TICK]
    if volume_wh < smallest_wh or volume_wh % tick_wh or volume_wh % LOT_WH:
        raise Refusal(
            "volume_off_tick",
            _("A volume is at least %(smallest)s MWh and a multiple of %(tick)s MWh; %(volume)s is not."),
            article=round.parameters.article(VOLUME_TICK),
            field=field,
            volume=format_mwh(volume_wh),
            smallest=format_mwh(smallest_wh),
            tick=format_mwh(tick_wh),
        )


def path_between(round: Round, origin: str, destination: str) -> Path:
    """The round's cheapest path from a seller's province to a buyer's."""
    paths = [path for path in round.paths if (path.origin, path.destination) == (origin, destination)]
    if not paths:
        raise Refusal(
            "no_path",
            _("This round has no path from %(origin)s to %(destination)s. It trades only between provinces."),
            article=yangtze(20),
            origin=origin or "?",
            destination=destination or "?",
        )
    return min(paths, key=lambda path: (path.regional_tariff + path.export_tariff, path.loss_ppm))


def as_route(path: Path) -> Route:
    """A path as a contract keeps it."""
    loss = Decimal(path.loss_ppm).scaleb(-6)
    return Route(path.origin, path.destination, path.export_tariff, path.regional_tariff, loss, path.name)


def route_between(round: Round, origin: str, destination: str) -> Route:
    """The route of a negotiated trade between two provinces."""
    return as_route(path_between(round, origin, destination))
