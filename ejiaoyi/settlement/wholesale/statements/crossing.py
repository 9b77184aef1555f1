"""Statements between provinces: each contract as it was scheduled (Yangtze 96-121)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.metering.packing import Direction
from ejiaoyi.rules import periods
from ejiaoyi.rules.splitting import split
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.cases.cross_provincial_bill import write_case
from ejiaoyi.settlement.drafts import Evidence, StatementDraft, Unready, Waiting
from ejiaoyi.settlement.models.deviation_causes import ExecutionDeviation, RecordStatus
from ejiaoyi.settlement.wholesale.formulas import exact
from ejiaoyi.settlement.wholesale.formulas.bill import Party, Priced
from ejiaoyi.settlement.wholesale.formulas.crossing import (
    Cause,
    Charge,
    Crossing,
    Departure,
    Tariffs,
    crossing_bill,
)
from ejiaoyi.settlement.wholesale.statements.crossing_lines import SettledContract, crossing_lines
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth, price_evidence
from ejiaoyi.settlement.wholesale.statements.position import (
    FLOWS,
    OWN_SIDES,
    PARTIES,
    Parts,
    require_final_prices,
)
from ejiaoyi.settlement.wording import Figure, Measure, Text
from ejiaoyi.wholesale.deliveries import Delivery
from ejiaoyi.wholesale.kinds import Product

_SCOPE_LABELS = {
    Party.BUYER: gettext_noop("Cross-provincial purchases"),
    Party.SELLER: gettext_noop("Cross-provincial sales"),
}


def draft_crossings(
    month: MarketMonth, participant: Participant, deliveries: Sequence[Delivery]
) -> Iterator[StatementDraft | Waiting]:
    """A participant's own meters play no part: its province settles those (Yangtze 97, 122)."""
    for direction, party in PARTIES.items():
        if held := [each for each in deliveries if each.side is OWN_SIDES[party]]:
            try:
                yield _statement(month, participant, direction, held)
            except Unready as cause:
                yield cause.waiting(participant.pk, direction.value)


def _statement(
    month: MarketMonth, participant: Participant, direction: Direction, deliveries: Sequence[Delivery]
) -> StatementDraft:
    require_final_prices(month, deliveries)
    records: dict[int, list[ExecutionDeviation]] = defaultdict(list)
    for record in ExecutionDeviation.objects.filter(
        contract__in=[each.contract_id for each in deliveries],
        status=RecordStatus.STANDING,
        start_at__gte=periods.at(month.month),
        start_at__lt=periods.at(month.end),
    ).order_by("start_at"):
        records[record.contract_id].append(record)
    party = PARTIES[direction]
    settled = [_settle(month, party, each, records[each.contract_id]) for each in deliveries]
    parts = Parts(crossing_lines(settled))
    parts.cases += [
        write_case(each.crossing, each.delivery.number, month.times, month.parameters) for each in settled
    ]
    energy = [
        priced
        for each in settled
        for charge in (Charge.ENERGY, Charge.EXECUTION)
        for priced in each.bill.charges[charge]
    ]
    hourly_wh = sum((priced.volumes_wh for priced in energy), month.zeros())
    parts.days = month.daily(hourly_wh, sum((each.bill.hourly_fen for each in settled), month.zeros()))
    planned = [each.crossing for each in settled if each.delivery.product == Product.PRIORITY]
    if rolled_wh := -sum(exact.total(d.volumes_wh) for crossing in planned for d in crossing.departures):
        parts.memo.append(
            Figure(gettext_noop("Priority generation to make up in later months"), rolled_wh, Measure.ENERGY)
        )
    return parts.draft(
        participant.pk, FLOWS[party], exact.total(hourly_wh), direction.value, _SCOPE_LABELS[party]
    )


def _settle(
    month: MarketMonth, party: Party, delivery: Delivery, records: Sequence[ExecutionDeviation]
) -> SettledContract:
    sent_wh, prices = delivery.sent_wh.ravel(), delivery.sending_prices.ravel()
    # Extra energy may fall in an hour for which the contract has no price of its own.
    sent = Priced(sent_wh, np.where(sent_wh > 0, prices, exact.weighted_price(sent_wh, prices) or 0))
    departures = [_departure(month, delivery, record) for record in records]
    words = gettext_noop("Dispatcher's record from %(time)s")
    grounds = [
        Evidence(Text(words, time=periods.format_instant(each.start_at)), "execution-deviations", each.pk)
        for each in records
    ]
    extremes = []
    if any(each.cause.has_applicant for each in departures):
        extremes = [month.price(Series.SENDING_HIGHEST), month.price(Series.SENDING_LOWEST)]
    route = delivery.route
    crossing = Crossing(
        party,
        sent,
        Priced(delivery.volumes_wh.ravel(), delivery.prices.ravel()),
        Tariffs(route.export_tariff, route.regional_tariff, route.loss) if route else Tariffs(),
        departures,
        *(price.average for price in extremes),
    )
    return SettledContract(
        delivery, crossing, crossing_bill(crossing), [*grounds, *map(price_evidence, extremes)]
    )


def _departure(month: MarketMonth, delivery: Delivery, record: ExecutionDeviation) -> Departure:
    """The record's volume follows the contract's curve, and never takes more than that holds."""
    span, volumes_wh = month.span(record.start_at, record.end_at), month.zeros()
    due_wh = delivery.sent_wh.ravel()[span]
    volumes_wh[span] = np.maximum(split(record.volume_wh, due_wh.tolist()), -due_wh)
    if delivery.product == Product.PRIORITY:
        # It is made up in later months, so nobody is compensated (Yangtze 112).
        return Departure(volumes_wh, Cause.AGREED)
    return Departure(volumes_wh, Cause(record.cause), Party(record.applicant) if record.applicant else None)
