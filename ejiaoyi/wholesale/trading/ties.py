"""The network: the dispatcher's tie limits, the paths over them, and the room that is left."""

from collections.abc import Mapping, Sequence
from datetime import date
from math import floor

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.periods import HOURS, days_between
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WH_PER_KWH
from ejiaoyi.wholesale.clearing.network import MILLION
from ejiaoyi.wholesale.curves import Profile
from ejiaoyi.wholesale.models.network import TieLimit, TransferPath
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Slot
from ejiaoyi.wholesale.trading import tie_loads

TIE_LIMITS = Basis(qinghai(99), chongqing(51), yunnan(114), yangtze(51))
NETWORK_KEEPERS = access.DISPATCHER | access.OPERATOR


@transaction.atomic
def publish_tie_limit(
    actor: Actor, name: str, start_date: date, end_date: date, hourly_kw: Sequence[int], note: str = ""
) -> TieLimit:
    """Publish a tie's available capacity for each hour of the day, over earlier figures for those days."""
    actor.require(access.DISPATCHER, TIE_LIMITS.under(actor.rulebook))
    if not max(start_date, actor.today) < end_date:
        raise Refusal(
            "bad_span", _("The last day must not be before the first, or in the past."), field="last_date"
        )
    if len(hourly_kw) != HOURS or min(hourly_kw) < 0:
        raise Refusal("bad_limit", _("Give a capacity of zero or more for each of the 24 hours."))
    tie, _created = actor.market.ties.get_or_create(name=name)
    limit = tie.limits.create(
        start_date=start_date, end_date=end_date, hourly_kw=list(hourly_kw), note=note, published_at=actor.now
    )
    audit.record(actor, gettext_noop("Tie limit published"), limit)
    return limit


@transaction.atomic
def publish_path(
    actor: Actor,
    name: str,
    origin: str,
    destination: str,
    ties: Mapping[str, int],
    *,
    regional_tariff: int,
    export_tariff: int,
    loss_ppm: int,
    is_in_service: bool = True,
) -> TransferPath:
    """Publish a path, or new figures for the one of that name. Rounds that have opened keep the old."""
    actor.require(NETWORK_KEEPERS)
    if origin == destination:
        raise Refusal(
            "bad_path", _("A path joins two provinces."), article=yangtze("annex 2"), field="destination"
        )
    unknown = set(ties) - set(actor.market.ties.values_list("name", flat=True))
    if unknown or not ties or not all(0 < ppm <= MILLION for ppm in ties.values()):
        message = _("Name one or more ties that have a published limit, each carrying up to 100 per cent.")
        raise Refusal("bad_path", message, article=yangtze(51), field="ties")
    if min(regional_tariff, export_tariff) < 0 or not 0 <= loss_ppm < MILLION:
        message = _("Tariffs are not below zero, and the loss is below 100 per cent.")
        raise Refusal("bad_path", message, article=yangtze(36))
    figures = {
        "origin": origin,
        "destination": destination,
        "ties": dict(ties),
        "regional_tariff": regional_tariff,
        "export_tariff": export_tariff,
        "loss_ppm": loss_ppm,
        "is_in_service": is_in_service,
    }
    path, _created = actor.market.transfer_paths.update_or_create(name=name, defaults=figures)
    audit.record(actor, gettext_noop("Transfer path published"), path, **figures)
    return path


def lock_ties(actor: Actor) -> None:
    """Rounds share the ties. Take this before any round's lock."""
    lock_name(f"ties:{actor.market.pk}")


def tie_room(
    actor: Actor, round: Round, slots: Sequence[Slot], *, without_own: bool = False
) -> dict[Slot, dict[str, int]]:
    """What each tie of the round's paths can still carry in each period, in Wh.

    A period delivers evenly, so its tightest day decides. A day without a published limit has none to give.
    """
    names = sorted({name for path in round.paths for name in path.ties})
    if not names or not slots:
        return {slot: {} for slot in slots}
    first, end = min(slot.start_date for slot in slots), max(slot.end_date for slot in slots)
    limits_kw: dict[tuple[str, date], list[int]] = {}
    published = TieLimit.objects.filter(tie__market=actor.market, start_date__lt=end, end_date__gt=first)
    for name, start, stop, hourly_kw in published.order_by("pk").values_list(
        "tie__name", "start_date", "end_date", "hourly_kw"
    ):
        limits_kw.update(((name, day), hourly_kw) for day in days_between(max(start, first), min(stop, end)))
    bands = {slot.band for slot in slots}
    loads_wh = tie_loads.loads_wh(actor, first, end, bands, round.pk if without_own else None)
    calendar = Profile(actor.working_days)
    room: dict[Slot, dict[str, int]] = {}
    for slot in slots:
        days, hour = calendar.days(slot), int(slot.band)
        room[slot] = {}
        for name in names:
            free_wh = (
                limits_kw[name, day][hour] * WH_PER_KWH - loads_wh.get((name, day, slot.band), 0)
                if (name, day) in limits_kw
                else 0
                for day in days
            )
            room[slot][name] = max(floor(min(free_wh, default=0) * len(days)), 0)
    return room
