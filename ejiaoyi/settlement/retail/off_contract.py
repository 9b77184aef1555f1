"""Retail statements that no package prices: grid supply without a contract, and termination penalties."""

from collections.abc import Iterator

from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.marketplace.queries import penalties_in_month
from ejiaoyi.metering.queries import MonthLoad
from ejiaoyi.packages.reference_prices import PriceBook
from ejiaoyi.rules import units
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.ordering import FALLBACK_FACTOR
from ejiaoyi.rules.periods import hour_label
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Day, Flow, Line, StatementDraft, Waiting
from ejiaoyi.settlement.retail import evidence
from ejiaoyi.settlement.retail.metered import awaiting_readings, billed_wh
from ejiaoyi.settlement.sources import Settling
from ejiaoyi.settlement.wording import Column, Figure, Measure, Table, Text

PENALTY_SOURCE = "penalties"
NO_AGENCY_PRICE = gettext_noop("The grid company's agency purchase price has not been published.")
_FALLBACK_COLUMNS = (
    Column(gettext_noop("Hour of the day")),
    Column(gettext_noop("Metered energy"), Measure.ENERGY),
    Column(gettext_noop("Retail price"), Measure.PRICE),
    Column(gettext_noop("Energy charge"), Measure.MONEY),
)


def draft_fallback(
    settling: Settling, user_id: int, load: MonthLoad, prices: PriceBook
) -> Iterator[StatementDraft | Waiting]:
    """A market user without a contract pays a multiple of the grid's agency price (Retail 83)."""
    if not (load.used or load.gaps):
        return
    agency = prices.get(Series.GRID_AGENCY, settling.month)
    by_hour = bool(agency and agency.hourly and load.complete)
    if (metered_wh := billed_wh(load, by_hour=by_hour)) is None:
        yield awaiting_readings(user_id, None, load)
        return
    if agency is None:
        yield Waiting(participant_id=user_id, cause=NO_AGENCY_PRICE, code="missing_price")
        return
    factor = settling.parameters[FALLBACK_FACTOR]
    charged = [units.scale(price, factor) for price in (agency.by_hour if by_hour else [agency.average])]
    products = list(zip(metered_wh, charged, strict=True))
    rows = [(hour_label(hour), *pair, units.amount_fen(*pair)) for hour, pair in enumerate(products)]
    volume_wh, amount_fen = sum(metered_wh), sum(row[-1] for row in rows)
    line = Line(
        subject=gettext_noop("Grid supply without a contract"),
        amount_fen=amount_fen,
        account=Account.FALLBACK,
        article=retail(83),
        formula=Text(
            gettext_noop("Charge = metered energy × the grid's agency purchase price × %(factor)s"),
            factor=units.plain(factor),
        ),
        volume_wh=volume_wh,
        price=None if by_hour else charged[0],
        figures=[Figure(gettext_noop("Grid agency purchase price"), agency.average, Measure.PRICE)],
        workings=Table(_FALLBACK_COLUMNS, rows) if by_hour else None,
        evidence=[evidence.of_price(agency.pk, agency.series, agency.version)],
        products=products,
    )
    days: list[Day] = []
    if load.hourly_wh is not None and not load.shaped:
        weights = (load.hourly_wh.astype(object) * [abs(price) for price in charged]).sum(axis=1).tolist()
        daily_wh = split(volume_wh, load.hourly_wh.sum(axis=1).tolist())
        days = list(map(Day, daily_wh, split(amount_fen, weights)))
    yield StatementDraft(
        participant_id=user_id,
        flow=Flow.PAYS,
        volume_wh=volume_wh,
        lines=[line],
        days=days,
        evidence=[evidence.of_reading(*used) for used in load.used],
    )


def draft_penalties(settling: Settling) -> Iterator[StatementDraft]:
    """Each is a statement of its own: it waits for no reading, and its retailer may be a former one."""
    for penalty in penalties_in_month(settling.market, settling.month):
        line = Line(
            subject=Text(gettext_noop("Termination penalty, contract %(number)s"), number=penalty.number),
            amount_fen=penalty.amount_fen,
            account=Account.RETAIL,
            article=retail(76),
            formula=gettext_noop(
                "Penalty = contracted energy not yet delivered × the contract's penalty rate"
            ),
            volume_wh=penalty.undelivered_wh,
            price=penalty.price,
            evidence=[evidence.of_contract(penalty.contract_id, penalty.number)],
        )
        yield StatementDraft(
            participant_id=penalty.user_id,
            retailer_id=penalty.retailer_id,
            scope=f"t{penalty.contract_id}",
            scope_label=gettext_noop("Termination penalty"),
            flow=Flow.PAYS if penalty.user_pays else Flow.RECEIVES,
            volume_wh=0,
            lines=[line],
        )
