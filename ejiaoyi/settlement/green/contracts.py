"""A month's green contracts, wholesale and retail, and the users that the wholesale ones are for."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.models.resources import Aggregation
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.models.contracts import ContractMonth
from ejiaoyi.marketplace.queries import MonthContract, contracts_in_month, customers, market_modes
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import EXPECTED_KINDS
from ejiaoyi.packages.terms import Product as RetailProduct
from ejiaoyi.settlement.models.green import Match, RetailMatching
from ejiaoyi.settlement.wholesale.formulas.exact import weighted_price
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.queries import current_months, deliveries_of
from ejiaoyi.wholesale.slots import Side


@dataclass(frozen=True)
class GreenContract:
    pk: int
    number: str
    seller_id: int
    buyer_id: int
    volume_wh: int
    price: int
    shortfall_price: int
    users_wh: dict[int, int]
    """The buyer's users that the contract itself names (Qinghai 122)."""
    resource_ids: tuple[int, ...]
    """The seller's aggregated projects (Qinghai 123)."""
    energy_price: int
    """The mean of what the seller gets for the energy itself."""


def green_contracts(
    market: Market, month: date, participant_ids: Collection[int] | None = None
) -> list[GreenContract]:
    """Those of these participants, or all. The volume is what reaches the buyer."""
    rows = current_months(market, participant_ids).filter(month=month, contract__product=Product.GREEN)
    return [
        GreenContract(
            each.contract_id,
            each.number,
            each.counterparty_id,
            each.participant_id,
            each.volume_wh,
            each.environmental_price,
            each.shortfall_price,
            {share.holder_id: share.volume_wh for share in each.users},
            tuple(share.holder_id for share in each.projects),
            weighted_price(each.sent_wh.ravel(), each.sending_prices.ravel()) or 0,
        )
        for each in deliveries_of(market, rows)
        if each.side is Side.BUY and each.counterparty_id is not None and each.volume_wh
    ]


def green_packages(market: Market, month: date, retailer_id: int | None = None) -> list[MonthContract]:
    """The retail contracts for green power or for certificates alone."""
    months = ContractMonth.objects.filter(market=market, month=month).exclude(product=RetailProduct.ENERGY)
    if retailer_id is not None:
        months = months.filter(retailer_id=retailer_id)
    found = contracts_in_month(
        market, month, set(months.values_list("user_id", flat=True)), retailer_id=retailer_id
    )
    return [each for each in found if each.terms.green]


def users_of(agent: Participant, month: date) -> list[int]:
    """Whom a retailer, an aggregator or the grid company buys for."""
    if agent.kind == Kind.GRID:
        modes = market_modes(agent.market, month)
        return [user_id for user_id, mode in modes.items() if mode in (Mode.GRID, Mode.FALLBACK)]
    resources = agent.aggregated_resources.filter(
        status=Aggregation.AGREED,
        start_month__lte=month,
        end_month__gt=month,
        resource__kind__in=EXPECTED_KINDS[Direction.IMPORT],
    )
    return sorted({*customers(agent.pk, month), *resources.values_list("resource", flat=True)})


def submitted_matches(market: Market, month: date) -> tuple[set[int], dict[int, dict[int, int]]]:
    """The retailers that have matched, and Wh by contract and user."""
    submitted = RetailMatching.objects.filter(market=market, month=month).order_by("pk")
    latest = dict(submitted.values_list("retailer", "pk"))
    matches: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for match in Match.objects.filter(matching__in=latest.values()).order_by("pk"):
        matches[match.contract_id][match.user_id] = match.volume_wh
    return set(latest), matches
