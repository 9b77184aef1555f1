"""A market's green month: every contract cut into legs by user, and each leg settled."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.marketplace.queries import MonthContract
from ejiaoyi.metering.packing import Direction
from ejiaoyi.packages.terms import Product
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.green import GREEN_SETTLEMENT_STEP
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.drafts import Waiting
from ejiaoyi.settlement.green import contracts, matching, meters
from ejiaoyi.settlement.green.contracts import GreenContract
from ejiaoyi.settlement.green.meters import Project
from ejiaoyi.settlement.green.pairing import by_mix, scaled_down
from ejiaoyi.settlement.green.value import Link, Outcome, settle_links
from ejiaoyi.settlement.wording import Text, Words


@dataclass(frozen=True)
class Leg:
    contract: GreenContract
    consumer_id: int
    """A retail user, or else the buyer itself."""
    outcome: Outcome


@dataclass(frozen=True)
class Consumed:
    """Settled volume, and who finally has it: a retail user, or else the buyer."""

    contract: GreenContract
    user_id: int
    volume_wh: int


class GreenMonth:
    """Whoever depends on a missing reading is in `waiting`, and everybody else is settled."""

    def __init__(self, actor: Actor, month: date, parameters: Parameters) -> None:
        self._actor, self.month, self.parameters = actor, month, parameters
        self.contracts = contracts.green_contracts(actor.market, month)
        self.packages: defaultdict[int, list[MonthContract]] = defaultdict(list)
        """Green retail contracts, by user."""
        for package in contracts.green_packages(actor.market, month):
            self.packages[package.user_id].append(package)
        self.waiting: dict[int, Waiting] = {}
        self._by_retailer = matching.retailers_match(parameters)
        self._matched, self._matches = contracts.submitted_matches(actor.market, month)
        parts = [(each, *part) for each in self.contracts for part in self._consumers(each).items()]
        self._resources: defaultdict[int, set[int]] = defaultdict(set)
        for each in self.contracts:
            self._resources[each.seller_id].update(each.resource_ids or [each.seller_id])
        consumers = {consumer_id for _contract, consumer_id, _wh in parts}
        plants = set().union(*self._resources.values())
        buyers = {each.buyer_id for each in self.contracts}
        buyers |= {own[0].retailer_id for own in self.packages.values()}
        self.parties = Participant.objects.in_bulk(
            {*consumers, *plants, *buyers, *self._resources, *self.packages}
        )
        self._unread: dict[int, int] = {}
        """For a seller or a consumer that cannot be settled, whose readings it lacks."""
        self.projects = self._projects(plants)
        self._named_wh: Counter[int] = Counter()
        for _contract, consumer_id, volume_wh in parts:
            self._named_wh[consumer_id] += volume_wh
        self._used_wh = self._uses(consumers)
        self.legs = self._settle(parts)
        self.consumed = list(self._hand_on())

    def _consumers(self, contract: GreenContract) -> dict[int, int]:
        named = self._matches.get(contract.pk, {}) if self._by_retailer else contract.users_wh
        named = scaled_down(named, contract.volume_wh)
        parts = {**named, contract.buyer_id: contract.volume_wh - sum(named.values())}
        return {consumer_id: volume_wh for consumer_id, volume_wh in parts.items() if volume_wh}

    def _is_agent(self, participant_id: int) -> bool:
        """Whether it buys for others and has no use of its own."""
        return self.parties[participant_id].kind in (Kind.RETAILER, Kind.AGGREGATOR, Kind.GRID)

    def _must_match(self, participant_id: int) -> bool:
        return self._by_retailer and self.parties[participant_id].kind == Kind.RETAILER

    def _projects(self, plants: set[int]) -> dict[int, list[Project]]:
        outputs = meters.settled_wh(plants, self.month, Direction.EXPORT, self.parameters)
        by_plant = meters.projects_of(outputs, self.month)
        for seller_id, own in self._resources.items():
            if missing := own - outputs.keys():
                self._unread[seller_id] = min(missing)
        return {
            seller_id: [project for plant_id in sorted(own) for project in by_plant.get(plant_id, ())]
            for seller_id, own in self._resources.items()
        }

    def _uses(self, consumers: set[int]) -> dict[int, int]:
        """An agent uses what its users do beyond the legs that name them, unless it must match them all."""
        agents = set(filter(self._is_agent, consumers))
        pooled = {
            each: contracts.users_of(self.parties[each], self.month)
            for each in agents
            if not self._must_match(each)
        }
        users = (consumers - agents).union(*pooled.values())
        used = meters.settled_wh(users, self.month, Direction.IMPORT, self.parameters)
        self._unread |= {each: each for each in consumers - agents - used.keys()}
        for agent_id in agents:
            own = pooled.get(agent_id, [])
            used[agent_id] = sum(max(0, used[each] - self._named_wh[each]) for each in own if each in used)
            missing = [each for each in own if each not in used]
            # A missing reading matters only if it could change what is settled, or who gets it.
            short = used[agent_id] < self._named_wh[agent_id]
            if deciding := [each for each in missing if short or self._green_power_wh(each)]:
                self._unread[agent_id] = deciding[0]
        return used

    def _green_power_wh(self, user_id: int) -> int:
        own = self.packages.get(user_id, ())
        return sum(each.volume_wh for each in own if each.terms.product is Product.GREEN_POWER)

    def _settle(self, parts: list[tuple[GreenContract, int, int]]) -> list[Leg]:
        generated = {seller: sum(each.eligible_wh for each in own) for seller, own in self.projects.items()}
        links = [Link(each.seller_id, user, wh, each.price, each.shortfall_price) for each, user, wh in parts]
        outcomes = settle_links(
            links, generated, Counter(self._used_wh), self.parameters[GREEN_SETTLEMENT_STEP]
        )
        names = dict(Participant.objects.filter(pk__in=self._unread.values()).values_list("pk", "name"))
        last_date = matching.last_matching_date(self._actor, self.month)
        may_yet_match = self._actor.today <= last_date
        legs = []
        for (contract, consumer_id, _wh), outcome in zip(parts, outcomes, strict=True):
            if unread := self._unread.get(contract.seller_id) or self._unread.get(consumer_id):
                cause = Text(gettext_noop("The readings of %(name)s are missing."), name=names[unread])
                self._hold([contract.seller_id, contract.buyer_id], consumer_id, cause, "missing_readings")
            elif self._must_match(consumer_id) and may_yet_match and consumer_id not in self._matched:
                words = gettext_noop("%(name)s may match its green contracts until %(date)s.")
                cause = Text(words, name=self.parties[consumer_id].name, date=last_date)
                self._hold([contract.seller_id, contract.buyer_id], consumer_id, cause, "awaiting_matching")
            else:
                legs.append(Leg(contract, consumer_id, outcome))
        return legs

    def _hold(self, parties: list[int], consumer_id: int, cause: Words, code: str) -> None:
        held = [*parties, consumer_id]
        if self._is_agent(consumer_id):
            held += [user for user, own in self.packages.items() if own[0].retailer_id == consumer_id]
        for participant_id in held:
            self.waiting.setdefault(
                participant_id, Waiting(participant_id=participant_id, cause=cause, code=code)
            )

    def _hand_on(self) -> Iterator[Consumed]:
        """What a retailer settled in its own name goes to its green power users, up to what they lack."""
        received: Counter[int] = Counter()
        pooled: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for index, leg in enumerate(self.legs):
            if self._is_agent(leg.consumer_id):
                pooled[leg.consumer_id][index] = leg.outcome.settled_wh
            elif leg.outcome.settled_wh:
                received[leg.consumer_id] += leg.outcome.settled_wh
                yield Consumed(leg.contract, leg.consumer_id, leg.outcome.settled_wh)
        for retailer_id, supplies in pooled.items():
            if retailer_id in self.waiting:
                cause = self.waiting[retailer_id]
                self._hold([retailer_id], retailer_id, cause.cause, cause.code)
                continue
            lacking = {
                user: max(0, min(self._green_power_wh(user), self._used_wh.get(user, 0)) - received[user])
                for user, own in self.packages.items()
                if own[0].retailer_id == retailer_id
            }
            demands = scaled_down(lacking, sum(supplies.values()))
            demands[retailer_id] = sum(supplies.values()) - sum(demands.values())
            for user_id, mix in by_mix(supplies, demands).items():
                yield from (
                    Consumed(self.legs[index].contract, user_id, wh) for index, wh in mix.items() if wh
                )
