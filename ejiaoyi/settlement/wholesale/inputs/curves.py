"""Importing hourly prices and volumes that other systems produce: the spot market's and the grid's."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import IO

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.access import Access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.documents.tables import Column, Options, open_table, read_price_table
from ejiaoyi.documents.tables.layout import layouts_of
from ejiaoyi.documents.tables.options import MAX_SMALL_FILE_BYTES, NO_OPTIONS
from ejiaoyi.documents.tables.prices import DAY_AHEAD_PRICE, REAL_TIME_PRICE
from ejiaoyi.rules import periods
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.wholesale_settlement import GRID_CATEGORIES
from ejiaoyi.rules.refusal import Forbidden, Refusal
from ejiaoyi.settlement.models.wholesale_inputs import PRICE_CURVES, CurveKind, HourlyCurve
from ejiaoyi.settlement.running import SETTLERS, note_change

Key = tuple[date, CurveKind, int | None]
"""A month, a kind of curve, and its participant."""

SPOT_IMPORTERS = SETTLERS | access.DISPATCHER
GRID_STAFF = access.traders(Kind.GRID)
MAX_CURVES = 20_000
OWNER = Column("participant", ("经营主体", "市场主体", "电网企业", "统一社会信用代码", "credit code"))
HEADINGS = {
    CurveKind.DAY_AHEAD_PRICE: DAY_AHEAD_PRICE.headings,
    CurveKind.REAL_TIME_PRICE: REAL_TIME_PRICE.headings,
    CurveKind.DAY_AHEAD_VOLUME: ("日前出清电量", "日前电量"),
    CurveKind.REAL_TIME_VOLUME: ("实时出清电量", "实时电量"),
    CurveKind.DAY_AHEAD_IMPORT: ("日前用电量", "日前购电量"),
    CurveKind.DAY_AHEAD_EXPORT: ("日前上网电量", "日前发电量"),
    CurveKind.RESIDENTIAL: ("居民农业电量", "居民农业"),
    CurveKind.AGENCY: ("代理购电电量", "代理购电"),
    CurveKind.LINE_LOSSES: ("线损电量", "工商业线损"),
    CurveKind.BULK_SUPPLY: ("趸售电量", "趸售"),
    CurveKind.SURPLUS: ("富余优发电量", "富余优发"),
    CurveKind.TIE_SCHEDULE: ("计划受入电量", "调度计划电量"),
    CurveKind.TIE_METERED: ("计量受入电量", "关口计量电量"),
}
_PRICES = (CurveKind.DAY_AHEAD_PRICE, CurveKind.REAL_TIME_PRICE)
_SIGNED = (*_PRICES, CurveKind.TIE_SCHEDULE, CurveKind.TIE_METERED)
_CATEGORIES = (CurveKind.RESIDENTIAL, CurveKind.AGENCY, CurveKind.LINE_LOSSES, CurveKind.BULK_SUPPLY)


@dataclass(frozen=True)
class Feed:
    """A kind of file: who supplies it, the curves that it may hold, and whose they are."""

    suppliers: Access
    kinds: Sequence[CurveKind]
    owners: Sequence[Kind] = ()
    """The kinds of participant that its rows name. Without any, the curves are the market's or the supplier's."""
    is_own: bool = False


SPOT_PRICES = Feed(SPOT_IMPORTERS, (*_PRICES, CurveKind.DAY_AHEAD_VOLUME, CurveKind.REAL_TIME_VOLUME))
SPOT_RESULTS = Feed(
    SPOT_IMPORTERS, (CurveKind.DAY_AHEAD_IMPORT, CurveKind.DAY_AHEAD_EXPORT, *_PRICES), tuple(Kind)
)
GRID_VOLUMES = Feed(GRID_STAFF, (*_CATEGORIES, CurveKind.SURPLUS), is_own=True)
TIE_FLOWS = Feed(access.DISPATCHER, (CurveKind.TIE_SCHEDULE, CurveKind.TIE_METERED), (Kind.GRID,))
FEEDS = {
    "spot_prices": SPOT_PRICES,
    "spot_results": SPOT_RESULTS,
    "grid_volumes": GRID_VOLUMES,
    "tie_flows": TIE_FLOWS,
}
SUPERSEDED = Exists(
    HourlyCurve.objects.annotate(owner=Coalesce("participant_id", Value(0))).filter(
        market=OuterRef("market"),
        month=OuterRef("month"),
        kind=OuterRef("kind"),
        owner=Coalesce(OuterRef("participant_id"), Value(0)),
        version__gt=OuterRef("version"),
    )
)


def grid_categories(parameters: Parameters) -> Sequence[CurveKind]:
    return _CATEGORIES if parameters[GRID_CATEGORIES] == "four" else _CATEGORIES[:2]


def current_curves(market: Market) -> QuerySet[HourlyCurve]:
    return HourlyCurve.objects.filter(~SUPERSEDED, market=market)


def may_supply(actor: Actor, curve: HourlyCurve) -> bool:
    return any(
        curve.kind in feed.kinds
        and actor.can(feed.suppliers)
        and (not feed.is_own or actor.acts_for(curve.participant_id))
        for feed in FEEDS.values()
    )


def curves_for(actor: Actor) -> QuerySet[HourlyCurve]:
    """Every version. Members see the market's curves and their own."""
    curves = HourlyCurve.objects.filter(market=actor.market)
    if actor.can(access.OVERSEERS | access.DISPATCHER):
        return curves
    return curves.filter(Q(participant=None) | Q(participant=actor.participant))


@transaction.atomic
def import_curves(
    actor: Actor,
    feed: Feed,
    file: IO[bytes],
    name: str,
    *,
    only: CurveKind | None = None,
    options: Options = NO_OPTIONS,
    check_only: bool = False,
) -> list[HourlyCurve]:
    """Store a file, all or nothing, and return the versions that it made; with `check_only`, unsaved.

    `only` names the one curve to read, which a table with its times across the columns cannot say itself.
    """
    actor.require(feed.suppliers)
    if only is None:
        _require_named_columns(file, name, options)
    kinds = [only] if only else feed.kinds
    columns = {kind: Column(kind.value, HEADINGS[kind], required=False) for kind in kinds}
    table = read_price_table(
        file,
        name,
        [column for kind, column in columns.items() if kind in PRICE_CURVES],
        [column for kind, column in columns.items() if kind not in PRICE_CURVES],
        owner=OWNER if feed.owners else None,
        options=options,
    )
    owners = (
        _find_owners(actor, feed, table.owners)
        if feed.owners
        else {"": actor.own.pk if feed.is_own else None}
    )
    months = {
        (key, owner): {periods.month_of(day) for day, _hour in hours}
        for (owner, key), hours in table.values.items()
    }
    if sum(map(len, months.values())) > MAX_CURVES:
        message = _("A file can hold at most %(most)s monthly curves. Split it.")
        raise Refusal("too_many_curves", message, field="file", most=MAX_CURVES)
    given = {
        (month, CurveKind(key), owners[owner]): [
            hour for day in table.month(key, month, owner) for hour in day
        ]
        for (key, owner), found in months.items()
        for month in sorted(found)
    }
    if check_only:
        return _new_versions(actor, feed, given, name, table.notes)
    return store_curves(actor, feed, given, file_name=name, notes=table.notes)


@transaction.atomic
def store_curves(
    actor: Actor,
    feed: Feed,
    given: Mapping[Key, Sequence[int | None]],
    *,
    file_name: str = "",
    notes: Sequence[str] = (),
) -> list[HourlyCurve]:
    """Lay each month's hours over those stored, so that days can arrive one by one. None keeps an hour."""
    actor.require(feed.suppliers)
    lock_name(f"settlement-curves:{actor.market.pk}")
    versions = _new_versions(actor, feed, given, file_name, notes)
    HourlyCurve.objects.bulk_create(versions, batch_size=200)
    audit.record_many(actor, gettext_noop("Settlement data imported"), versions, file=file_name)
    for month in sorted({each.month for each in versions}):
        note_change(actor, month)
    return versions


def _new_versions(
    actor: Actor, feed: Feed, given: Mapping[Key, Sequence[int | None]], file_name: str, notes: Sequence[str]
) -> list[HourlyCurve]:
    current = current_curves(actor.market).filter(month__in={key[0] for key in given}, kind__in=feed.kinds)
    stored = {(each.month, each.kind, each.participant_id): each for each in current}
    versions = []
    for (month, kind, participant_id), hours in given.items():
        _check(actor, month, kind, hours)
        last = stored.get((month, kind, participant_id))
        before = last.hours if last else [None] * len(hours)
        merged = [old if new is None else int(new) for old, new in zip(before, hours, strict=True)]
        if merged != before:
            versions.append(
                HourlyCurve(
                    market=actor.market,
                    participant_id=participant_id,
                    month=month,
                    kind=kind,
                    version=last.version + 1 if last else 1,
                    hours=merged,
                    file_name=file_name[:255],
                    notes=list(notes),
                    entered_at=actor.now,
                )
            )
    return versions


def replaced_hours(curve: HourlyCurve) -> int:
    """In how many hours this version, saved or not, has another value than the one before it."""
    same = {"market": curve.market_id, "month": curve.month, "kind": curve.kind}
    before = HourlyCurve.objects.filter(**same, participant=curve.participant_id, version=curve.version - 1)
    hours = before.values_list("hours", flat=True).first() or ()
    return sum(old not in (None, new) for old, new in zip(hours, curve.hours, strict=False))


@transaction.atomic
def withdraw_curve(actor: Actor, curve: HourlyCurve, reason: str) -> HourlyCurve:
    """For data that should never have been imported. It adds a version without hours."""
    if not may_supply(actor, curve):
        raise Forbidden("forbidden", _("Only those who supply this data can withdraw it."))
    lock_name(f"settlement-curves:{actor.market.pk}")
    if curve.is_withdrawn or not current_curves(actor.market).filter(pk=curve.pk).exists():
        raise Refusal("not_in_force", _("This version is no longer in force."))
    empty = HourlyCurve.objects.create(
        market=actor.market,
        participant_id=curve.participant_id,
        month=curve.month,
        kind=curve.kind,
        version=curve.version + 1,
        hours=[None] * len(curve.hours),
        entered_at=actor.now,
    )
    audit.record(actor, gettext_noop("Settlement data withdrawn"), empty, reason=reason)
    note_change(actor, curve.month)
    return empty


def _require_named_columns(file: IO[bytes], name: str, options: Options) -> None:
    with open_table(file, name, options, max_bytes=MAX_SMALL_FILE_BYTES) as table:
        if any(layout.intervals for layout in layouts_of(table)):
            message = _(
                "This table has times across its columns, so it does not say what it holds. Choose that."
            )
            raise Refusal("kind_needed", message, field="only")


def _check(actor: Actor, month: date, kind: CurveKind, hours: Sequence[int | None]) -> None:
    if month > periods.add_months(actor.month, 1):
        message = _("%(month)s lies in the future, and has no results yet. Check the dates.")
        raise Refusal("month_in_the_future", message, field="file", month=periods.format_month(month))
    if kind in _CATEGORIES and kind not in grid_categories(actor.parameters_on(month)):
        message = _("This market does not settle this category: %(series)s.")
        raise Refusal("not_a_category", message, field="file", series=kind.label)
    negative = next((index for index, each in enumerate(hours) if each is not None and each < 0), None)
    if negative is not None and kind not in _SIGNED:
        day, hour = divmod(negative, periods.HOURS)
        raise Refusal(
            "negative_energy",
            _("%(series)s is below zero on %(day)s at %(hour)s."),
            field="file",
            series=kind.label,
            day=month.replace(day=day + 1),
            hour=periods.hour_label(hour),
        )


def _find_owners(actor: Actor, feed: Feed, names: Sequence[str]) -> dict[str, int | None]:
    """By name or by social credit code, which must point to one participant."""
    members = Participant.objects.filter(
        market=actor.market, kind__in=feed.owners, entered_date__isnull=False
    )
    # The table reader turns full-width brackets and letters into their plain forms.
    known: dict[str, set[int]] = {}
    for pk, *labels in members.values_list("pk", "name", "credit_code"):
        for label in labels:
            known.setdefault(unicodedata.normalize("NFKC", label), set()).add(pk)
    found: dict[str, int | None] = {}
    for name in names:
        matches = known.get(unicodedata.normalize("NFKC", name), set())
        if len(matches) != 1:
            message = _(
                "“%(name)s” is not the name or credit code of exactly one participant that this file can be for."
            )
            raise Refusal("unknown_participant", message, field="file", name=name)
        if matches.intersection(found.values()):
            message = _("“%(name)s” appears both by name and by credit code. Use one of them.")
            raise Refusal("participant_named_twice", message, field="file", name=name)
        found[name] = min(matches)
    return found
