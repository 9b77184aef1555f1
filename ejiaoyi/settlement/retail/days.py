"""A retail user's energy charge, day by day, before the month is settled."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.marketplace.queries import contracts_in_month
from ejiaoyi.metering.packing import Direction
from ejiaoyi.packages.pricing import ContractMonth, bill_users
from ejiaoyi.packages.reference_prices import PriceBook
from ejiaoyi.packages.terms import Deviation, Product
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.daily import DaysSoFar, hours_so_far
from ejiaoyi.settlement.drafts import Day, Flow
from ejiaoyi.settlement.retail.inputs import Sheet
from ejiaoyi.settlement.retail.users import NO_WHOLESALE_PRICE

_LABEL = gettext_noop("Retail energy charge")
_REMARK = gettext_noop(
    "At the wholesale average as it stands today. Deviation is judged on the whole month, so it is not included."
)


def clear_retail_days(actor: Actor, user: Participant, month: date) -> Iterator[DaysSoFar]:
    every = contracts_in_month(actor.market, month, [user.pk])
    contracts = [each for each in every if each.terms.product is not Product.CERTIFICATES]
    if not contracts:
        return
    hourly_wh, is_read = hours_so_far([user.pk], month, Direction.IMPORT)
    prices, held = PriceBook(actor.market, [month]), []
    for each in contracts:
        if (wholesale_price := prices.wholesale_price(each.terms, each.retailer_id, month)) is None:
            yield DaysSoFar(_LABEL, Flow.PAYS, [None] * len(is_read), NO_WHOLESALE_PRICE)
            return
        tariff = replace(each.terms.tariff(month), deviation=Deviation())
        held.append(ContractMonth(tariff, each.slots, wholesale_price))
    # Each day is billed like a user of its own.
    unused = Sheet((), None).deviation_prices(actor.parameters_on(month))
    bills = bill_users(hourly_wh.tolist(), [held] * len(is_read), unused)
    amounts_fen = np.reshape(bills.total_fen, (len(is_read), -1)).sum(axis=1).tolist()
    days = map(Day, hourly_wh.sum(axis=1).tolist(), amounts_fen)
    yield DaysSoFar(
        _LABEL, Flow.PAYS, [day if read else None for day, read in zip(days, is_read, strict=True)], _REMARK
    )
