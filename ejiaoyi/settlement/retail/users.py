"""The source of retail statements. One step reads, prices and packs thousands of users at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.disclosure.models.prices import PublishedPrice
from ejiaoyi.marketplace import queries as marketplace
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.metering.queries import month_loads
from ejiaoyi.packages import pricing
from ejiaoyi.packages.reference_prices import PriceBook
from ejiaoyi.packages.terms import Product
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Flow, StatementDraft, Waiting
from ejiaoyi.settlement.models.runs import PriceSheet
from ejiaoyi.settlement.preparing import Prepared, digest_of
from ejiaoyi.settlement.retail.inputs import Held, Offer, PriceUsed, Sheet, UserInputs
from ejiaoyi.settlement.retail.metered import awaiting_readings, billed_wh
from ejiaoyi.settlement.retail.off_contract import draft_fallback
from ejiaoyi.settlement.sources import Settling

STEP_SIZE = 4000
"""Users a step: about 50 MB of readings."""

NO_WHOLESALE_PRICE = gettext_noop("The month's wholesale average price has not been published.")
_NO_AUCTION_PRICE = gettext_noop(
    "The monthly auction price, which prices deviations, has not been published."
)
_IMPLAUSIBLE = gettext_noop("The readings exceed 10 TWh in one month. Check their unit.")
_Billable = tuple[int, int, UserInputs]
"""A user, its retailer and its inputs."""


def retail_users(market: Market, month: date) -> list[int]:
    modes = marketplace.market_modes(market, month)
    return [user_id for user_id, mode in modes.items() if mode in (Mode.RETAIL, Mode.FALLBACK)]


def retailers_of(settling: Settling) -> dict[int, int]:
    contracts = marketplace.contracts_in_month(settling.market, settling.month, settling.participant_ids)
    return {each.user_id: each.retailer_id for each in contracts}


def draft_users(settling: Settling) -> Iterator[Prepared | StatementDraft | Waiting]:
    user_ids, month = list(settling.participant_ids or ()), settling.month
    held: dict[int, list[marketplace.MonthContract]] = defaultdict(list)
    for contract in marketplace.contracts_in_month(settling.market, month, user_ids):
        if contract.terms.product is not Product.CERTIFICATES:
            held[contract.user_id].append(contract)
    loads = month_loads(user_ids, month)
    prices = PriceBook(settling.market, [month])
    offers = _Offers(prices, month)

    billable: list[_Billable] = []
    for user_id in user_ids:
        load, contracts = loads[user_id], held.get(user_id)
        if not contracts:
            yield from draft_fallback(settling, user_id, load, prices)
            continue
        retailer_id = contracts[0].retailer_id
        metered_wh = billed_wh(load, by_hour=any(each.terms.time_of_use for each in contracts))
        priced = [each for each in map(offers.held, contracts) if each is not None]
        if metered_wh is None:
            yield awaiting_readings(user_id, retailer_id, load)
        elif sum(metered_wh) > pricing.MAX_LINE_WH:
            yield Waiting(
                participant_id=user_id, retailer_id=retailer_id, cause=_IMPLAUSIBLE, code="implausible"
            )
        elif len(priced) < len(contracts):
            yield _awaiting_price(user_id, retailer_id, NO_WHOLESALE_PRICE)
        else:
            inputs = UserInputs(metered_wh, [used.reading_id for used in load.used], priced)
            billable.append((user_id, retailer_id, inputs))
    if billable:
        auction = prices.auction(month)
        yield from _bill(settling, Sheet(offers.found, _used(auction) if auction else None), billable)


class _Offers:
    """The distinct terms and wholesale prices among a step's contracts."""

    def __init__(self, prices: PriceBook, month: date) -> None:
        self.found: list[Offer] = []
        self._prices, self._month = prices, month
        self._places: dict[tuple[int, int, str], int | None] = {}

    def held(self, contract: marketplace.MonthContract) -> Held | None:
        """None while the contract's wholesale price is not published."""
        key = (id(contract.terms), contract.retailer_id, contract.package_code)
        if key not in self._places:
            self._places[key] = self._add(contract)
        if (place := self._places[key]) is None:
            return None
        return Held(contract.contract_id, contract.signed_year, place, contract.packed_wh)

    def _add(self, contract: marketplace.MonthContract) -> int | None:
        arguments = (contract.terms, contract.retailer_id, self._month)
        if (wholesale_price := self._prices.wholesale_price(*arguments)) is None:
            return None
        references = self._prices.references(*arguments)[: None if contract.terms.time_of_use else 1]
        used = [_used(price) for price in references]
        self.found.append(Offer(contract.terms, contract.package_code, wholesale_price, used))
        return len(self.found) - 1


def _used(price: PublishedPrice) -> PriceUsed:
    return PriceUsed(price.pk, price.series, price.version, price.average, price.hourly)


def _awaiting_price(user_id: int, retailer_id: int, cause: str) -> Waiting:
    return Waiting(participant_id=user_id, retailer_id=retailer_id, cause=cause, code="missing_price")


def _bill(settling: Settling, sheet: Sheet, users: Sequence[_Billable]) -> Iterator[Prepared | Waiting]:
    counts = [len(inputs.contracts) for _user, _retailer, inputs in users]
    every = [contract for _user, _retailer, inputs in users for contract in inputs.contracts]
    places = [contract.offer for contract in every]
    bills = pricing.bill(
        pricing.volume_table(inputs.metered_wh for _user, _retailer, inputs in users),
        pricing.Contracts(
            user=np.repeat(np.arange(len(users)), counts),
            tariffs=pricing.tariff_table(each.terms.tariff(settling.month) for each in sheet.offers)[places],
            volume_wh=pricing.volume_table(contract.volume_wh for contract in every),
            wholesale_price=pricing.price_table(each.wholesale_price for each in sheet.offers)[places],
        ),
        sheet.deviation_prices(settling.parameters),
    )
    # A row for each contract. Its bytes are the digest's input, so their order is fixed.
    results = np.column_stack(
        [
            [contract.contract_id for contract in every],
            bills.metered_wh.sum(axis=1),
            bills.energy_fen.sum(axis=1),
            bills.deviation_fen.sum(axis=1),
            np.abs(bills.borne_wh).sum(axis=1),
        ]
    ).astype("<i8")
    starts = np.cumsum([0, *counts]).tolist()
    sums = np.add.reduceat(results, starts[:-1]).tolist()
    sheet_id = PriceSheet.objects.create(run_id=settling.run_id, body=sheet.pack()).pk
    for index, (user_id, retailer_id, inputs) in enumerate(users):
        _ids, volume_wh, energy_fen, deviation_fen, borne_wh = sums[index]
        if borne_wh and sheet.auction is None:
            yield _awaiting_price(user_id, retailer_id, _NO_AUCTION_PRICE)
            continue
        total_fen = energy_fen + deviation_fen
        yield Prepared(
            participant_id=user_id,
            flow=Flow.PAYS,
            volume_wh=volume_wh,
            total_fen=total_fen,
            deviation_fen=deviation_fen,
            digest=digest_of(results[starts[index] : starts[index + 1]].tobytes()),
            body=inputs.pack(),
            postings={(Account.PARTICIPANT, user_id): total_fen, (Account.RETAIL, retailer_id): -total_fen},
            retailer_id=retailer_id,
            sheet_id=sheet_id,
        )
