"""What other apps read from the retail market."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.marketplace import modes, volumes
from ejiaoyi.marketplace.models.allowances import Mode, ModeChoice
from ejiaoyi.marketplace.models.amendments import Amendment, AmendmentStatus
from ejiaoyi.marketplace.models.contracts import ContractMonth, RetailContract, RetailerTotal, contract_number
from ejiaoyi.packages.terms import Product, Terms
from ejiaoyi.rules.periods import HOURS, add_months, market_date

ENERGY_PRODUCTS = (Product.ENERGY, Product.GREEN_POWER)
"""Certificates alone supply no energy, so they count towards no volume."""


def retail_volume(
    retailer_id: int, month: date, *, cycles: Iterable[str] | None = None, green: bool | None = None
) -> list[int]:
    """A retailer's contracted Wh in a month by hour of the day; flat contracts are spread evenly.

    `green` picks green power alone (True) or conventional energy alone (False).
    """
    return retail_volumes(retailer_id, [month], cycles=cycles, green=green)[month]


def retail_volumes(
    retailer_id: int,
    months: Collection[date],
    *,
    cycles: Iterable[str] | None = None,
    green: bool | None = None,
) -> dict[date, list[int]]:
    """`retail_volume` for several months, in one query."""
    products = ENERGY_PRODUCTS if green is None else [ENERGY_PRODUCTS[green]]
    totals = RetailerTotal.objects.filter(retailer_id=retailer_id, month__in=months, product__in=products)
    if cycles is not None:
        totals = totals.filter(cycle__in=list(cycles))
    found = {month: [0] * HOURS for month in months}
    for month, hourly_wh in totals.values_list("month", "hourly_wh"):
        found[month] = [so_far + more for so_far, more in zip(found[month], hourly_wh, strict=True)]
    return found


def customers(retailer_id: int, month: date) -> list[int]:
    """The ids of the users to whom a retailer supplies energy in a month."""
    rows = ContractMonth.objects.filter(retailer_id=retailer_id, month=month, product__in=ENERGY_PRODUCTS)
    return list(rows.order_by("user_id").values_list("user_id", flat=True).distinct())


def retailer_of(user_id: int, month: date) -> Participant | None:
    return Participant.objects.filter(
        customer_bindings__user_id=user_id, customer_bindings__months__contains=month
    ).first()


class MonthContract(NamedTuple):
    """One contract in one month. Contracts with equal terms share one `Terms` object."""

    contract_id: int
    user_id: int
    retailer_id: int
    terms: Terms
    package_code: str
    signed_year: int
    volume_wh: int
    packed_wh: bytes
    """1 or 24 little-endian int64: `np.frombuffer(b"".join(...), "<i8")` reads many at once."""

    @property
    def slots(self) -> volumes.Slots:
        return volumes.unpack(self.packed_wh)

    @property
    def number(self) -> str:
        return contract_number(self.contract_id, self.signed_year)


def contracts_in_month(
    market: Market, month: date, user_ids: Collection[int] | None = None, *, retailer_id: int | None = None
) -> list[MonthContract]:
    """Every contract that delivers in a month, by user and then in the order signed. Two queries."""
    months = ContractMonth.objects.filter(market=market, month=month)
    if user_ids is not None:
        months = months.filter(user_id__in=user_ids)
    if retailer_id is not None:
        months = months.filter(retailer_id=retailer_id)
    rows = list(
        months.order_by("user_id", "contract_id").values_list(
            *("contract_id", "user_id", "retailer_id", "contract__terms_digest", "contract__package_code"),
            *("contract__signed_at", "volume_wh", "packed_wh"),
        )
    )
    examples = RetailContract.objects.filter(pk__in={row[3]: row[0] for row in rows}.values())
    terms = {
        digest: Terms.from_json(stored)
        for digest, stored in examples.values_list("terms_digest", "signed_terms")
    }
    return [
        MonthContract(pk, user, retailer, terms[digest], code, market_date(signed).year, total, bytes(packed))
        for pk, user, retailer, digest, code, signed, total, packed in rows
    ]


class Penalty(NamedTuple):
    amendment_id: int
    contract_id: int
    number: str
    user_id: int
    retailer_id: int
    user_pays: bool
    undelivered_wh: int
    price: int
    amount_fen: int


def penalties_in_month(market: Market, month: date, user_ids: Collection[int] | None = None) -> list[Penalty]:
    """Termination penalties, billed in the month of their confirmation.

    A contract can be ended before it starts, so these users need not be in `contracts_in_month`.
    """
    due = Amendment.objects.filter(
        market=market, status=AmendmentStatus.CONFIRMED, month=month, penalty_fen__gt=0
    )
    if user_ids is not None:
        due = due.filter(contract__user_id__in=user_ids)
    return [
        Penalty(
            each.pk,
            each.contract_id,
            each.contract.number,
            each.contract.user_id,
            each.contract.retailer_id,
            each.proposer_id == each.contract.user_id,
            -each.difference_wh,
            each.contract.terms.termination.penalty_price or 0,
            each.penalty_fen,
        )
        for each in due.select_related("contract").order_by("pk")
    ]


def supply_mode(participant_id: int, month: date) -> Mode:
    """How a user buys in a month. Anyone who is not a user counts as wholesale."""
    return supply_modes([participant_id], month).get(participant_id, Mode.WHOLESALE)


def supply_modes(user_ids: Collection[int], month: date) -> dict[int, Mode]:
    """`supply_mode` for many users, in two queries."""
    return _modes(Participant.objects.filter(pk__in=user_ids), month)


def market_modes(market: Market, month: date) -> dict[int, Mode]:
    """`supply_mode` for every user that had entered the market by the end of the month."""
    return _modes(Participant.objects.filter(market=market, entered_date__lt=add_months(month, 1)), month)


def _modes(participants: QuerySet[Participant], month: date) -> dict[int, Mode]:
    users = participants.filter(kind=Kind.USER)
    choices: dict[int, list[tuple[date, str]]] = defaultdict(list)
    made = ModeChoice.objects.filter(user__in=users, month__lte=month).order_by("pk")
    for user_id, start, mode in made.values_list("user_id", "month", "mode"):
        choices[user_id].append((start, mode))
    supplied = ContractMonth.objects.filter(user=OuterRef("pk"), product__in=ENERGY_PRODUCTS)
    rows = users.annotate(
        now=Exists(supplied.filter(month=month)), before=Exists(supplied.filter(month__lt=month))
    ).values_list("pk", "entered_as_wholesale", "now", "before")
    found = {}
    for pk, entered_as_wholesale, has_contract, had_contract in rows:
        own = choices.get(pk, ())
        if has_contract:
            found[pk] = Mode.RETAIL
        elif modes.chosen_mode(entered_as_wholesale, own, month) == Mode.WHOLESALE:
            found[pk] = Mode.WHOLESALE
        elif had_contract or modes.has_bought_wholesale(entered_as_wholesale, own, month):
            found[pk] = Mode.FALLBACK
        else:
            found[pk] = Mode.GRID
    return found
