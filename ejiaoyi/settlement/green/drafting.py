"""Environmental value statements, for plants, buyers, retailers and retail users alike."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.packing import Direction
from ejiaoyi.packages.terms import Product
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.drafts import Evidence, Flow, StatementDraft, Waiting
from ejiaoyi.settlement.green import chain, lines
from ejiaoyi.settlement.green.certifying import green_records
from ejiaoyi.settlement.green.lines import Item
from ejiaoyi.settlement.green.month import Consumed, GreenMonth, Leg
from ejiaoyi.settlement.models.green import Scope
from ejiaoyi.settlement.retail.evidence import of_reading
from ejiaoyi.settlement.sources import Settling
from ejiaoyi.settlement.wording import Figure, Text


def draft_green(settling: Settling) -> Iterator[StatementDraft | Waiting]:
    """Also publishes the month's tracing of green trades, as far as they are settled."""
    green = GreenMonth(settling.actor, settling.month, settling.parameters)
    records = green_records(green)
    chain.append(settling.actor, settling.month, Scope.GREEN, records)
    certificates: Counter[int | None] = Counter()
    for record in records:
        certificates.update(dict.fromkeys((record.plant_id, record.user_id), record.certificates))
    evidence = []
    if tracing := chain.current_tracing(settling.market, settling.month, Scope.GREEN):
        words = Text(gettext_noop("Tracing %(number)s"), number=tracing.number)
        evidence = [Evidence(words, "tracings", tracing.pk)]
    readings = _readings(green)
    benchmark = prices.latest(settling.market, Series.BENCHMARK, settling.month)
    yield from green.waiting.values()
    for draft in (*_sellers(green, benchmark.average if benchmark else None), *_buyers(green)):
        if draft.participant_id not in green.waiting:
            count = certificates[draft.participant_id]
            memo = [Figure(gettext_noop("Green certificates to transfer"), count)] if count else []
            yield replace(
                draft,
                memo=[*memo, *draft.memo],
                evidence=[*draft.evidence, *readings[draft.participant_id, draft.flow], *evidence],
            )


def _readings(green: GreenMonth) -> defaultdict[tuple[int, Flow], list[Evidence]]:
    """Each party's own readings; it is shown nobody else's."""
    current = Reading.objects.filter(
        account__participant__in=list(green.parties), month=green.month, is_current=True
    )
    found: defaultdict[tuple[int, Flow], list[Evidence]] = defaultdict(list)
    fields = ("account__participant", "direction", "pk", "account__number", "version")
    for owner, direction, pk, number, version in current.order_by("pk").values_list(*fields):
        flow = Flow.RECEIVES if direction == Direction.EXPORT else Flow.PAYS
        found[owner, flow].append(of_reading(pk, number, version))
    return found


def _sellers(green: GreenMonth, benchmark_price: int | None) -> Iterator[StatementDraft]:
    sold: defaultdict[int, list[Leg]] = defaultdict(list)
    for leg in green.legs:
        sold[leg.contract.seller_id].append(leg)
    buyers = {each.buyer_id for each in green.contracts} | green.packages.keys()
    for seller_id, legs in sorted(sold.items()):
        yield StatementDraft(
            participant_id=seller_id,
            flow=Flow.RECEIVES,
            volume_wh=sum(leg.outcome.settled_wh for leg in legs),
            lines=[lines.value_line(green, legs, True), *lines.compensation_lines(green, legs, True)],
            cases=[lines.value_case(green, legs)],
            memo=lines.subsidy_memo(green, legs, benchmark_price),
            scope="sold" if seller_id in buyers else "",
            scope_label=gettext_noop("As seller") if seller_id in buyers else "",
        )


def _buyers(green: GreenMonth) -> Iterator[StatementDraft]:
    bought: defaultdict[int, list[Leg]] = defaultdict(list)
    for leg in green.legs:
        bought[leg.contract.buyer_id].append(leg)
    traced, certificates = _traced_items(green), _certificate_items(green)
    for buyer_id in sorted({*bought, *(party for party, _sign in (*traced, *certificates))}):
        legs = bought[buyer_id]
        own = (
            [lines.value_line(green, legs, False), *lines.compensation_lines(green, legs, False)]
            if legs
            else []
        )
        for sign in (1, -1):
            own += lines.traced_lines(green, traced[buyer_id, sign], sign)
            own += lines.certificate_lines(certificates[buyer_id, sign], sign)
        yield StatementDraft(
            participant_id=buyer_id,
            flow=Flow.PAYS,
            volume_wh=sum(leg.outcome.settled_wh for leg in legs)
            + sum(each.volume_wh for each in traced[buyer_id, 1]),
            lines=own,
            cases=[lines.value_case(green, legs)] if legs else [],
            evidence=lines.package_evidence(green.packages.get(buyer_id, ())),
        )


_Items = defaultdict[tuple[int, int], list[Item]]
"""By participant, and by whether it pays (1) or is paid (−1)."""


def _traced_items(green: GreenMonth) -> _Items:
    items: _Items = defaultdict(list)
    for each in green.consumed:
        contract = each.contract
        if each.user_id != contract.buyer_id:
            item = Item(
                contract.number, green.parties[contract.seller_id].name, each.volume_wh, _price(green, each)
            )
            items[each.user_id, 1].append(item)
            items[contract.buyer_id, -1].append(item._replace(party=green.parties[each.user_id].name))
    return items


def _price(green: GreenMonth, consumed: Consumed) -> int:
    """A user with no green power package has agreed to no price, so its retailer bears the cost."""
    contract = consumed.contract
    source = green.parties[contract.seller_id].source
    agreed = [
        each.terms.green.environmental_price(contract.price, source)
        for each in green.packages.get(consumed.user_id, ())
        if each.terms.green and each.terms.product is Product.GREEN_POWER
    ]
    return max(agreed, default=0)


def _certificate_items(green: GreenMonth) -> _Items:
    items: _Items = defaultdict(list)
    for user_id, packages in green.packages.items():
        for each in packages:
            if each.terms.green and each.terms.green.certificates_only and each.volume_wh:
                price = each.terms.green.certificate_price + each.terms.tariff(green.month).prices[0]
                items[user_id, 1].append(
                    Item(each.number, green.parties[each.retailer_id].name, each.volume_wh, price)
                )
                items[each.retailer_id, -1].append(
                    Item(each.number, green.parties[user_id].name, each.volume_wh, price)
                )
    return items
