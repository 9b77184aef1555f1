"""A retailer matches its green contracts to its users after the month (Yunnan green 29 to 31)."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_participants
from ejiaoyi.accounts.models.participants import Kind, Participant, Source
from ejiaoyi.metering.packing import Direction
from ejiaoyi.packages.terms import Product, SourceShare
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import yunnan_green
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.green import GREEN_MATCHING_DAY, GREEN_RETAIL_MATCHING
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WH_PER_MWH, format_mwh, format_price
from ejiaoyi.settlement import running
from ejiaoyi.settlement.green import contracts, meters
from ejiaoyi.settlement.green.contracts import GreenContract
from ejiaoyi.settlement.green.pairing import scaled_down
from ejiaoyi.settlement.models.green import Match, RetailMatching

MATCHERS = access.traders(Kind.RETAILER)


class Pair(NamedTuple):
    contract_id: int
    user_id: int
    volume_wh: int


def retailers_match(parameters: Parameters) -> bool:
    return parameters[GREEN_RETAIL_MATCHING] == "by_retailer"


def last_matching_date(actor: Actor, month: date) -> date:
    following = periods.add_months(month, 1)
    return following.replace(day=actor.parameters_on(following)[GREEN_MATCHING_DAY])


class Board:
    """What a retailer has to match in a month, and what its users may take."""

    def __init__(self, actor: Actor, retailer: Participant, month: date) -> None:
        self.month = month
        self.contracts = {
            each.pk: each for each in contracts.green_contracts(actor.market, month, [retailer.pk])
        }
        self.shares: dict[tuple[int, str], SourceShare] = {}
        """By user and source. Of a user's several packages, the latest signed holds for a source."""
        for each in contracts.green_packages(actor.market, month, retailer.pk):
            if each.terms.green and each.terms.product is Product.GREEN_POWER:
                self.shares |= {
                    (each.user_id, share.source.value): share for share in each.terms.green.sources
                }
        self.user_ids = sorted({user_id for user_id, _source in self.shares})
        self.used_wh = meters.metered_wh(self.user_ids, month, Direction.IMPORT)
        sellers = {each.seller_id for each in self.contracts.values()}
        self.parties = Participant.objects.in_bulk([*sellers, *self.user_ids])
        self._sources = meters.sources_of(
            [self.parties[each] for each in sellers], month, actor.parameters_on(month)
        )

    def source(self, contract: GreenContract) -> str:
        return self._sources[contract.seller_id]

    def may_take(self, user_id: int, contract: GreenContract) -> bool:
        share = self.shares.get((user_id, self.source(contract)))
        return share is not None and contract.price <= share.certificate_price

    def limit_wh(self, user_id: int, source: str) -> int:
        """Zero for a user whose readings are not in."""
        return self.used_wh.get(user_id, 0) * self.shares[user_id, source].share_pct // 100

    @cached_property
    def suggestion(self) -> list[Pair]:
        """A matching that passes: the dearest contracts first, since the fewest users may take them."""
        return list(self._proportional())

    def _proportional(self) -> Iterator[Pair]:
        taken: Counter[tuple[int, str]] = Counter()
        spare_wh = Counter(self.used_wh)
        for contract in sorted(self.contracts.values(), key=lambda each: -each.price):
            source = self.source(contract)
            rooms_mwh = {
                user_id: min(self.limit_wh(user_id, source) - taken[user_id, source], spare_wh[user_id])
                // WH_PER_MWH
                for user_id in self.user_ids
                if self.may_take(user_id, contract)
            }
            for user_id, whole_mwh in scaled_down(rooms_mwh, contract.volume_wh // WH_PER_MWH).items():
                if volume_wh := whole_mwh * WH_PER_MWH:
                    yield Pair(contract.pk, user_id, volume_wh)
                    taken[user_id, source] += volume_wh
                    spare_wh[user_id] -= volume_wh

    def check(self, pairs: Iterable[Pair]) -> None:
        by_contract: Counter[int] = Counter()
        by_source: Counter[tuple[int, str]] = Counter()
        by_user: Counter[int] = Counter()
        for contract_id, user_id, volume_wh in pairs:
            contract = self.contracts.get(contract_id)
            if contract is None or user_id not in self.user_ids or volume_wh < 0:
                message = _("Match your own green contracts to users who have your green power package.")
                raise _refusal("not_matchable", message)
            self._check_terms(contract, user_id)
            by_contract[contract_id] += volume_wh
            by_source[user_id, self.source(contract)] += volume_wh
            by_user[user_id] += volume_wh
        for contract_id, volume_wh in by_contract.items():
            contract = self.contracts[contract_id]
            _within("over_contract", contract.number, volume_wh, contract.volume_wh)
        for (user_id, source), volume_wh in by_source.items():
            name = f"{self.parties[user_id]} ({Source(source).label})"
            _within("over_share", name, volume_wh, self.limit_wh(user_id, source))
            _within("over_use", str(self.parties[user_id]), by_user[user_id], self.used_wh.get(user_id, 0))

    def _check_terms(self, contract: GreenContract, user_id: int) -> None:
        names = {"user": self.parties[user_id], "number": contract.number}
        share = self.shares.get((user_id, self.source(contract)))
        if share is None:
            message = _("The package of %(user)s does not take the source of contract %(number)s.")
            raise _refusal("source_not_agreed", message, **names)
        if contract.price > share.certificate_price:
            raise _refusal(
                "over_price_ceiling",
                _("Contract %(number)s costs %(price)s yuan/MWh, and %(user)s agreed to %(ceiling)s."),
                price=format_price(contract.price),
                ceiling=format_price(share.certificate_price),
                **names,
            )


def _refusal(code: str, message: str, **figures: object) -> Refusal:
    return Refusal(code, message, article=yunnan_green(30), field=None, **figures)


def _within(code: str, name: str, volume_wh: int, limit_wh: int) -> None:
    if volume_wh > limit_wh:
        message = _("%(name)s: %(mwh)s MWh are matched, and at most %(limit_mwh)s MWh may be.")
        raise _refusal(code, message, name=name, mwh=format_mwh(volume_wh), limit_mwh=format_mwh(limit_wh))


def require_window(actor: Actor, month: date) -> None:
    if not retailers_match(actor.parameters_on(month)):
        raise _refusal(
            "no_retail_matching", _("In this market green purchases reach users without matching.")
        )
    first, last = periods.add_months(month, 1), last_matching_date(actor, month)
    if not first <= actor.today <= last:
        message = _("%(month)s can be matched from %(first)s to %(last)s.")
        raise _refusal("outside_window", message, month=periods.format_month(month), first=first, last=last)


@transaction.atomic
def submit_matching(actor: Actor, month: date, pairs: Iterable[Pair]) -> RetailMatching:
    """The whole of the month's matching, replacing any earlier one. Users need not confirm it."""
    actor.require(MATCHERS)
    require_window(actor, month)
    lock_participants([actor.own.pk])
    volumes: Counter[tuple[int, int]] = Counter()
    board, given = Board(actor, actor.own, month), [pair for pair in pairs if pair.volume_wh]
    board.check(given)
    for contract_id, user_id, volume_wh in given:
        volumes[contract_id, user_id] += volume_wh
    matching = RetailMatching.objects.create(
        market=actor.market,
        retailer=actor.own,
        month=month,
        volume_wh=volumes.total(),
        submitted_at=actor.now,
    )
    Match.objects.bulk_create(
        Match(
            matching=matching,
            contract_id=contract_id,
            contract_number=board.contracts[contract_id].number,
            user_id=user_id,
            volume_wh=volume_wh,
        )
        for (contract_id, user_id), volume_wh in sorted(volumes.items())
    )
    audit.record(actor, gettext_noop("Green power matched"), matching, volume_wh=volumes.total())
    running.note_change(actor, month)
    return matching
