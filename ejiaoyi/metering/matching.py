"""Finding the supply accounts that a file's readings belong to."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.metering.files import MeterMonth, lost_zero
from ejiaoyi.metering.models.shared_meters import SharedMeter
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.metering.packing import GAP, Direction
from ejiaoyi.metering.sharing import weights_in
from ejiaoyi.metering.summary import MAX_EXAMPLES, Summary
from ejiaoyi.rules.periods import HOURS, MARKET_ZONE, days_in, format_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.splitting import split, split_rows
from ejiaoyi.rules.units import IntArray

_USUAL_DIRECTIONS = {Kind.USER.value: Direction.IMPORT, Kind.PLANT.value: Direction.EXPORT}
_SPREADSHEET_DIGITS = 15

LEFT_OUT_CAUSES = {
    "unknown": gettext_noop("No such supply account"),
    "closed": gettext_noop("The account is not in the market in this month"),
    "behind_shared_meter": gettext_noop("The account is read through a shared meter"),
    "no_generation": gettext_noop("The shared meter's generation for this month has not been entered"),
}


class _Holding(NamedTuple):
    pk: int
    start_month: date
    end_month: date | None
    kind: str


@dataclass(frozen=True, slots=True)
class Matched:
    account_id: int
    month: date
    direction: Direction
    hourly_wh: IntArray | None
    monthly_total_wh: int | None
    shared_meter_id: int | None = None


def _covers(holding: _Holding | SharedMeter, month: date) -> bool:
    return holding.start_month <= month < (holding.end_month or date.max)


def _as_a_spreadsheet_keeps(number: str) -> str:
    digits = number.lstrip("0")
    return digits[:_SPREADSHEET_DIGITS].ljust(len(digits), "0")


class Matcher:
    """`direction` is for readings whose file states none. Without it, users import and plants export."""

    def __init__(self, actor: Actor, direction: str, summary: Summary) -> None:
        self._now = actor.now.astimezone(MARKET_ZONE)
        self._direction, self._summary = direction, summary
        self._holdings: defaultdict[str, list[_Holding]] = defaultdict(list)
        accounts = SupplyAccount.objects.filter(market=actor.market)
        rows = accounts.values_list("number", "pk", "start_month", "end_month", "participant__kind")
        for number, pk, start_month, end_month, kind in rows:
            self._holdings[number].append(_Holding(pk, start_month, end_month, kind))
        self._mangled = {_as_a_spreadsheet_keeps(each): each for each in self._holdings if each.isdigit()}
        self._meters: defaultdict[str, list[SharedMeter]] = defaultdict(list)
        self._meters_of_account: defaultdict[int, list[SharedMeter]] = defaultdict(list)
        for meter in SharedMeter.objects.filter(market=actor.market).prefetch_related("shares__generation"):
            self._meters[meter.number].append(meter)
            for share in meter.shares.all():
                self._meters_of_account[share.account_id].append(meter)
        self._seen: set[tuple[str, date, Direction]] = set()

    def match(self, found: MeterMonth) -> Iterator[Matched]:
        """One for an account, several for a shared meter, and none for what is left out."""
        self._refuse_future(found)
        meter = next(
            (each for each in self._meters.get(found.number, ()) if _covers(each, found.month)), None
        )
        if meter:
            yield from self._shares(found, meter)
            return
        holdings = self._holdings.get(found.number, ())
        holding = next((each for each in holdings if _covers(each, found.month)), None)
        if not holdings and found.number in self._mangled:
            raise Refusal("identifier_damaged", lost_zero(found.number, self._mangled[found.number]))
        if holding is None:
            self._leave_out(found, "closed" if holdings else "unknown")
        elif any(_covers(each, found.month) for each in self._meters_of_account.get(holding.pk, ())):
            self._leave_out(found, "behind_shared_meter")
        else:
            direction = self._direction_of(found, _USUAL_DIRECTIONS.get(holding.kind))
            yield Matched(holding.pk, found.month, direction, found.hourly_wh, found.monthly_total_wh)

    def _shares(self, found: MeterMonth, meter: SharedMeter) -> Iterator[Matched]:
        weights = weights_in(meter, found.month)
        if weights is None:
            self._leave_out(found, "no_generation")
            return
        direction = self._direction_of(found, Direction.EXPORT)
        totals = (
            None if found.monthly_total_wh is None else split(found.monthly_total_wh, list(weights.values()))
        )
        parts = None
        if found.hourly_wh is not None:
            grid = np.broadcast_to(np.array(list(weights.values())), (*found.hourly_wh.shape, len(weights)))
            parts = split_rows(np.maximum(found.hourly_wh, 0), grid)
            parts[found.hourly_wh == GAP] = GAP
        for index, account_id in enumerate(weights):
            hourly_wh = None if parts is None else parts[..., index]
            yield Matched(
                account_id, found.month, direction, hourly_wh, totals[index] if totals else None, meter.pk
            )

    def _direction_of(self, found: MeterMonth, usual: Direction | None) -> Direction:
        given = Direction(self._direction) if self._direction else None
        direction = found.direction or given or usual
        key = (found.number, found.month, direction)
        if direction is None or given not in (None, direction) or key in self._seen:
            raise Refusal(
                "unclear_direction",
                _(
                    "It is unclear whether account %(account)s takes this energy or feeds it in. "
                    "Head the column 下网电量 or 上网电量, or choose the direction that the file has."
                ),
                account=found.number,
            )
        self._seen.add((found.number, found.month, direction))
        return direction

    def _refuse_future(self, found: MeterMonth) -> None:
        hours_past = (self._now.date() - found.month).days * HOURS + self._now.hour
        if hours_past >= days_in(found.month) * HOURS:
            return
        coming = (
            found.hourly_wh.ravel()[max(hours_past, 0) :] if found.hourly_wh is not None else np.array([])
        )
        if found.monthly_total_wh is not None or (coming != GAP).any():
            raise Refusal(
                "reading_in_the_future",
                _("Account %(account)s has readings in %(month)s for hours that have not ended."),
                account=found.number,
                month=format_month(found.month),
            )

    def _leave_out(self, found: MeterMonth, cause: str) -> None:
        self._summary.left_out += 1
        if len(self._summary.unknown) < MAX_EXAMPLES:
            self._summary.unknown.append(
                {"account": found.number, "month": format_month(found.month), "cause": cause}
            )
