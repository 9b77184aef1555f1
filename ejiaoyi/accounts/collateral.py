"""Bonds and assets as a limit on trading, for the order and bidding paths.

Callers hold the participant's lock from the check until the volume is recorded.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date

from django.db import connection
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Book, Cover
from ejiaoyi.accounts.models.collateral import Bond, BondStatus, ContractedVolume
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Participant
from ejiaoyi.accounts.sql import fetch
from ejiaoyi.rules.parameters.membership import BOND_BASIS
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Refusal

_LODGED = f"""
    SELECT participant_id, sum(amount_fen - drawn_fen)::bigint FROM {Bond._meta.db_table}
    WHERE participant_id = ANY(%(ids)s) AND status = '{BondStatus.ACCEPTED}'
        AND %(day)s BETWEEN start_date AND expiry_date AND drawn_fen < amount_fen
    GROUP BY participant_id
"""
_VOLUMES = f"""
    SELECT participant_id, book, month, volume_wh FROM {ContractedVolume._meta.db_table}
    WHERE participant_id = ANY(%(ids)s) AND month > %(after)s
"""
_ADD_VOLUMES = f"""
    INSERT INTO {ContractedVolume._meta.db_table} AS total (participant_id, month, volume_wh, book)
    SELECT *, %s FROM unnest(%s::bigint[], %s::date[], %s::bigint[])
    ON CONFLICT (participant_id, month, book) DO UPDATE SET volume_wh = total.volume_wh + excluded.volume_wh
"""


def record_book(book: Book, deltas_wh: Mapping[tuple[int, date], int]) -> None:
    """Add to the totals of many participants at once, by participant id and month. One query."""
    rows = sorted((*key, int(delta_wh)) for key, delta_wh in deltas_wh.items() if delta_wh)
    if rows:
        with connection.cursor() as cursor:
            cursor.execute(_ADD_VOLUMES, [str(book), *map(list, zip(*rows, strict=True))])


def record_volumes(participant_id: int, book: Book, deltas_wh: Mapping[date, int]) -> None:
    """Add to one participant's totals, by month; a reduction is negative."""
    record_book(book, {(participant_id, month): delta_wh for month, delta_wh in deltas_wh.items()})


def bonds_in_force(day: date) -> QuerySet[Bond]:
    return Bond.objects.filter(status=BondStatus.ACCEPTED, start_date__lte=day, expiry_date__gte=day)


def lodged_fen(actor: Actor, participant_ids: Iterable[int]) -> dict[int, int]:
    """What is left of the bonds in force today. Those without any are absent. One query."""
    return dict(fetch(_LODGED, ids=list(participant_ids), day=actor.today))


def covers_of(actor: Actor, participants: Collection[Participant]) -> dict[int, Cover]:
    """By id, for the retailers and aggregators among `participants`. Two queries."""
    bonded = {each.pk: each for each in participants if each.kind in BONDED_KINDS}
    if not bonded:
        return {}
    month, parameters, lodged = actor.month, actor.parameters, lodged_fen(actor, bonded.keys())
    volumes: dict[int, dict[tuple[str, date], int]] = defaultdict(dict)
    for pk, book, delivery, volume_wh in fetch(_VOLUMES, ids=list(bonded), after=add_months(month, -12)):
        volumes[pk][book, delivery] = volume_wh
    return {
        pk: Cover(each.name, month, lodged.get(pk, 0), each.assets_fen, volumes[pk], parameters)
        for pk, each in bonded.items()
    }


def cover_of(actor: Actor, participant: Participant) -> Cover | None:
    """None for the kinds of participant that need no bond."""
    return covers_of(actor, [participant]).get(participant.pk)


def no_bond(actor: Actor, participant: Participant) -> Refusal:
    return Refusal(
        "no_bond",
        _("%(name)s has no performance bond in force."),
        article=BOND_BASIS.under(actor.rulebook),
        name=participant,
    )


def require_bond(actor: Actor, participant: Participant) -> None:
    """Refuse a retailer or aggregator that has no bond in force (Retail 20). One query."""
    if participant.kind in BONDED_KINDS and not lodged_fen(actor, [participant.pk]):
        raise no_bond(actor, participant)
