"""The lines of an environmental value statement."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ejiaoyi.marketplace.queries import MonthContract
from ejiaoyi.rules.articles import Article, Basis, retail, yunnan_green
from ejiaoyi.rules.parameters.green import LEAST_OF_THREE
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import amount_fen, divide, json_mwh, json_yuan
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Evidence, Line
from ejiaoyi.settlement.green.contracts import GreenContract
from ejiaoyi.settlement.green.month import GreenMonth, Leg
from ejiaoyi.settlement.wording import Column, Figure, Measure, Table, Text, Words

_RETAIL_BASIS = Basis(retail(36), yunnan_green(35))
_CONTRACT = Column(gettext_noop("Contract"))
_PARTY = Column(gettext_noop("Counterparty"))
_VOLUME = Column(gettext_noop("Settled energy"), Measure.ENERGY)
_PRICE = Column(gettext_noop("Price"), Measure.PRICE)
_AMOUNT = Column(gettext_noop("Amount"), Measure.MONEY)
_LEG_COLUMNS = (
    _CONTRACT,
    _PARTY,
    Column(gettext_noop("Contracted volume"), Measure.ENERGY),
    Column(gettext_noop("Share of the plant's output"), Measure.ENERGY),
    Column(gettext_noop("Share of the user's consumption"), Measure.ENERGY),
    _VOLUME,
    _PRICE,
    _AMOUNT,
)


class Item(NamedTuple):
    """A volume at a price, under a contract, with another party."""

    number: str
    party: str
    volume_wh: int
    price: int


def _evidence(contracts: Sequence[GreenContract]) -> list[Evidence]:
    words = gettext_noop("Wholesale contract %(number)s")
    numbers = {each.pk: each.number for each in contracts}
    return [Evidence(Text(words, number=number), "wholesale-contracts", pk) for pk, number in numbers.items()]


def value_line(green: GreenMonth, legs: Sequence[Leg], is_seller: bool) -> Line:
    rows = []
    for leg in legs:
        contract, outcome = leg.contract, leg.outcome
        if is_seller:
            party = green.parties[contract.buyer_id].name
        else:
            others = (contract.seller_id, *{leg.consumer_id} - {contract.buyer_id})
            party = " → ".join(green.parties[each].name for each in others)
        volumes = (outcome.link.volume_wh, outcome.generated_wh, outcome.consumed_wh, outcome.settled_wh)
        rows.append((contract.number, party, *volumes, contract.price, outcome.amount_fen))
    figures = []
    if is_seller:
        projects = green.projects[legs[0].contract.seller_id]
        output_wh = sum(each.output_wh for each in projects)
        mechanism_wh = output_wh - sum(each.eligible_wh for each in projects)
        figures = [
            Figure(gettext_noop("Metered energy"), output_wh, Measure.ENERGY),
            Figure(gettext_noop("Less energy under the price mechanism"), mechanism_wh, Measure.ENERGY),
        ]
    return Line(
        subject=gettext_noop("Environmental value of green contracts"),
        amount_fen=sum(leg.outcome.amount_fen for leg in legs),
        account=Account.GREEN,
        article=LEAST_OF_THREE.under(green.parameters.rulebook),
        formula=gettext_noop(
            "For each contract: its environmental price × the least of its volume, its share of the plant's "
            "output and its share of the user's consumption"
        ),
        volume_wh=sum(leg.outcome.settled_wh for leg in legs),
        price=_only_price([leg.contract.price for leg in legs]),
        figures=figures,
        workings=Table(_LEG_COLUMNS, rows),
        evidence=_evidence([leg.contract for leg in legs]),
        in_cases=True,
    )


def value_case(green: GreenMonth, legs: Sequence[Leg]) -> dict[str, Any]:
    """Each leg stands alone with its two shares, so that nobody learns another party's meter."""
    outcomes = {f"{leg.contract.number}/{index}": leg.outcome for index, leg in enumerate(legs, 1)}
    return {
        "kind": "green",
        "rulebook": green.parameters.rulebook.value,
        "contracts": [
            {
                "id": key,
                "seller": key,
                "buyer": key,
                "mwh": json_mwh(each.link.volume_wh),
                "price": json_yuan(each.link.price),
            }
            for key, each in outcomes.items()
        ],
        "generated_mwh": {key: json_mwh(each.generated_wh) for key, each in outcomes.items()},
        "consumed_mwh": {key: json_mwh(each.consumed_wh) for key, each in outcomes.items()},
    }


def subsidy_memo(green: GreenMonth, legs: Sequence[Leg], benchmark_price: int | None) -> list[Figure]:
    """What a seller's subsidised projects earn above the coal benchmark (Yunnan green 35).

    Whoever pays the national subsidy deducts it, so it is no part of the statement's total.
    """
    projects = green.projects[legs[0].contract.seller_id]
    subsidised_wh = sum(each.eligible_wh for each in projects if each.is_subsidised)
    if not subsidised_wh:
        return []
    label = gettext_noop("Premium over the coal benchmark, to be deducted from the national subsidy")
    if benchmark_price is None:
        return [Figure(label, Text(gettext_noop("The month's benchmark price has not been published")))]
    premium_fen = sum(
        amount_fen(
            leg.outcome.settled_wh, max(0, leg.contract.energy_price + leg.contract.price - benchmark_price)
        )
        for leg in legs
    )
    deducted_fen = divide(premium_fen * subsidised_wh, sum(each.eligible_wh for each in projects))
    return [
        Figure(gettext_noop("Coal-fired benchmark price"), benchmark_price, Measure.PRICE),
        Figure(label, deducted_fen, Measure.MONEY),
    ]


def compensation_lines(green: GreenMonth, legs: Sequence[Leg], is_seller: bool) -> list[Line]:
    """On both statements the buyer's shortfall adds to the total and the seller's takes from it."""
    sides = (
        (gettext_noop("Compensation for green power not generated"), -1, "seller_short_wh"),
        (gettext_noop("Compensation for green power not used"), 1, "buyer_short_wh"),
    )
    formula = gettext_noop("For each contract: the volume that the party fell short by × the agreed price")
    lines = []
    for subject, sign, shortfall in sides:
        items = [
            Item(
                leg.contract.number,
                green.parties[leg.contract.buyer_id if is_seller else leg.contract.seller_id].name,
                getattr(leg.outcome, shortfall),
                leg.contract.shortfall_price,
            )
            for leg in legs
            if leg.contract.shortfall_price and getattr(leg.outcome, shortfall)
        ]
        article = LEAST_OF_THREE.under(green.parameters.rulebook)
        lines += _itemised(subject, formula, items, sign, article, Account.COMPENSATION)
    return lines


def traced_lines(green: GreenMonth, items: Sequence[Item], sign: int) -> list[Line]:
    """`sign` is 1 for the user who pays, and −1 for its retailer."""
    subject = (
        gettext_noop("Environmental value of traced green power")
        if sign > 0
        else gettext_noop("Environmental value paid by users")
    )
    formula = gettext_noop("Traced volume × the contract's environmental price, up to the package's ceiling")
    return _itemised(subject, formula, items, sign, _RETAIL_BASIS.under(green.parameters.rulebook))


def certificate_lines(items: Sequence[Item], sign: int) -> list[Line]:
    subject = (
        gettext_noop("Green certificates bought") if sign > 0 else gettext_noop("Green certificates sold")
    )
    formula = gettext_noop("Ordered volume × (the package's certificate price + its service fee)")
    return _itemised(subject, formula, items, sign, retail(36))


def package_evidence(packages: Sequence[MonthContract]) -> list[Evidence]:
    words = gettext_noop("Retail contract %(number)s")
    return [
        Evidence(Text(words, number=each.number), "retail-contracts", each.contract_id) for each in packages
    ]


def _itemised(
    subject: Words,
    formula: Words,
    items: Sequence[Item],
    sign: int,
    article: Article,
    account: Account = Account.GREEN,
) -> list[Line]:
    if not items:
        return []
    amounts_fen = [sign * amount_fen(each.volume_wh, each.price) for each in items]
    rows = [(*item, fen) for item, fen in zip(items, amounts_fen, strict=True)]
    line = Line(
        subject=subject,
        amount_fen=sum(amounts_fen),
        account=account,
        article=article,
        formula=formula,
        volume_wh=sum(each.volume_wh for each in items),
        price=_only_price([each.price for each in items]),
        workings=Table((_CONTRACT, _PARTY, _VOLUME, _PRICE, _AMOUNT), rows),
        products=[(sign * each.volume_wh, each.price) for each in items],
    )
    return [line]


def _only_price(prices: Sequence[int]) -> int | None:
    return prices[0] if len(set(prices)) == 1 else None
