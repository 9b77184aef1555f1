"""Tracing all of a month's energy, from what is metered, contracted and settled (Yunnan green 39 to 44)."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.jobs import JobType
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.jobs import Job
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.marketplace.models.allowances import Mode
from ejiaoyi.marketplace.models.contracts import ContractMonth
from ejiaoyi.marketplace.queries import ENERGY_PRODUCTS, market_modes
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.queries import EXPECTED_KINDS, open_in
from ejiaoyi.rules.articles import yunnan_green
from ejiaoyi.rules.parameters.green import FULL_TRACING
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.settlement.drafts import Book
from ejiaoyi.settlement.green import chain, meters, tracing
from ejiaoyi.settlement.green.certifying import certified
from ejiaoyi.settlement.green.tracing import LEGACY_HYDRO, OUTSIDE, UNSPECIFIED, Pairs, Swap, Traced
from ejiaoyi.settlement.models.green import Scope, SourceSwap, Step, SwapStatus, Trace
from ejiaoyi.settlement.models.runs import Run, RunStatus, Wait
from ejiaoyi.settlement.running import SETTLERS
from ejiaoyi.wholesale.deliveries import Delivery
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.queries import month_contracts
from ejiaoyi.wholesale.slots import Side


@transaction.atomic
def start_tracing(actor: Actor, month: date) -> Job:
    actor.require(SETTLERS)
    if not actor.parameters_on(month)[FULL_TRACING]:
        raise Refusal(
            "no_full_tracing", _("This market traces green trades alone."), article=yunnan_green(39)
        )
    of_month = {"market": actor.market, "month": month}
    is_settled = Run.objects.filter(**of_month, status=RunStatus.DONE).exists()
    if not is_settled or Wait.objects.filter(**of_month, book=Book.GREEN).exists():
        raise Refusal(
            "green_not_settled",
            _("Settle the environmental value of %(month)s in full before tracing it."),
            article=yunnan_green(40),
            field="month",
            month=format_month(month),
        )
    return TraceMonth.start(actor, month=month.isoformat())


class TraceMonth(JobType):
    name = "settlement.trace_month"
    title = gettext_noop("Tracing a month's energy")

    def finish(self, results: list[Any]) -> dict[str, int | None]:
        month = date.fromisoformat(self.arguments["month"])
        lock_name(f"tracing:{self.actor.market.pk}")
        records = _Month(self.actor, month).records()
        published = chain.append(self.actor, month, Scope.FULL, records)
        if published:
            parties = {party for each in records for party in (each.plant_id, each.user_id) if party}
            words = gettext_noop("The tracing of %(month)s has been published.")
            inbox.notify(self.actor, sorted(parties), words, subject=published, month=format_month(month))
        return {"tracing": published.pk if published else None}


class _Month:
    def __init__(self, actor: Actor, month: date) -> None:
        self._market, self._month = actor.market, month
        supplied = ContractMonth.objects.filter(market=actor.market, month=month, product__in=ENERGY_PRODUCTS)
        self._retailers = dict(supplied.values_list("user_id", "retailer_id"))
        modes = market_modes(actor.market, month)
        self._grid_users = {user for user, mode in modes.items() if mode in (Mode.GRID, Mode.FALLBACK)}
        self._generated_wh = self._metered(Direction.EXPORT)
        self._used_wh = self._metered(Direction.IMPORT)
        plants = list(Participant.objects.filter(pk__in=self._generated_wh))
        self._sources = meters.sources_of(plants, month, actor.parameters_on(month)) | {OUTSIDE: UNSPECIFIED}
        self._grids = set(actor.market.participants.filter(kind=Kind.GRID).values_list("pk", flat=True))

    def _metered(self, direction: Direction) -> dict[int, int]:
        metered = self._market.participants.filter(
            open_in(self._month, "supply_accounts__"), kind__in=EXPECTED_KINDS[direction]
        )
        names = dict(metered.order_by("pk").values_list("pk", "name"))
        volumes = meters.metered_wh(names.keys(), self._month, direction)
        if missing := [name for pk, name in names.items() if pk not in volumes]:
            raise Refusal(
                "missing_readings",
                _("%(count)s participants lack readings for the month, among them %(name)s."),
                article=yunnan_green(40),
                count=len(missing),
                name=missing[0],
            )
        return {pk: volumes[pk] for pk in names}

    def _buyer(self, user_id: int) -> int:
        """Who stands for a user in the wholesale market."""
        if user_id in self._grid_users or user_id in self._grids:
            return OUTSIDE
        return self._retailers.get(user_id, user_id)

    def records(self) -> list[Trace]:
        users: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for user_id, volume_wh in self._used_wh.items():
            users[self._buyer(user_id)][user_id] = volume_wh
        green: defaultdict[int, Pairs] = defaultdict(Counter)
        wholesale_green: Pairs = Counter()
        settled = Trace.objects.filter(tracing=chain.current_tracing(self._market, self._month, Scope.GREEN))
        for plant, user, volume_wh in settled.order_by("pk").values_list("plant", "user", "volume_wh"):
            if plant in self._generated_wh and user in self._used_wh:
                green[self._buyer(user)][plant, user] += volume_wh
                wholesale_green[plant, self._buyer(user)] += volume_wh
        used_wh = {buyer: sum(own.values()) for buyer, own in users.items()}
        traced = tracing.trace_wholesale(
            self._generated_wh, used_wh, self._sources, wholesale_green, self._contracts()
        )
        records = [self._record(Step.CONTRACT if each.by_contract else Step.BALANCE, each) for each in traced]
        retailers = set(self._retailers.values()) & users.keys()
        final = [record for record in records if record.user_id not in retailers]
        for retailer_id in sorted(retailers):
            bought = [each for each in traced if each.buyer == retailer_id]
            passed = tracing.trace_retail(
                bought, users[retailer_id], self._sources, green[retailer_id], self._swaps(retailer_id)
            )
            retail = [self._record(Step.RETAIL, each, retailer_id) for each in passed]
            records, final = records + retail, final + retail
        return [*records, *self._project_records(final)]

    def _record(self, step: Step, traced: Traced, retailer_id: int | None = None) -> Trace:
        return Trace(
            step=step,
            source=self._sources[traced.plant],
            plant_id=traced.plant or None,
            retailer_id=retailer_id,
            user_id=traced.buyer or None,
            is_green_trade=traced.is_green,
            volume_wh=traced.volume_wh,
        )

    def _swaps(self, retailer_id: int) -> list[Swap]:
        swaps = SourceSwap.objects.filter(
            retailer_id=retailer_id, month=self._month, status=SwapStatus.EFFECTIVE
        )
        fields = ("first", "second", "first_source", "second_source", "volume_wh")
        return [Swap(*row) for row in swaps.order_by("pk").values_list(*fields)]

    def _contracts(self) -> Pairs:
        """Every contract but the green ones, as volumes between a plant and a buyer."""
        pairs: Pairs = Counter()
        pools: defaultdict[tuple[str, str, bool], Counter[int]] = defaultdict(Counter)
        offsets: list[Delivery] = []
        for each in month_contracts(self._market, self._month):
            is_plant = each.participant_id in self._generated_wh
            if each.product == Product.GREEN:
                continue
            if is_plant == (each.side is Side.BUY):
                offsets.append(each)
            elif each.counterparty_id is None:
                party = each.participant_id if is_plant else self._buyer(each.participant_id)
                pools[each.cycle, each.product, is_plant][party] += each.volume_wh
            elif is_plant and each.counterparty_id not in self._generated_wh:
                pairs[each.participant_id, self._buyer(each.counterparty_id)] += each.volume_wh
        for cycle, product in sorted({key[:2] for key in pools}):
            pairs += tracing.paired_by_source(
                pools[cycle, product, True], pools[cycle, product, False], self._sources
            )
        for each in sorted(offsets, key=lambda each: each.contract_id):
            self._offset(pairs, each)
        return pairs

    def _offset(self, pairs: Pairs, delivery: Delivery) -> None:
        """A plant that buys, or a buyer that sells: a transfer to its like, or a buy-back."""
        holder, other = delivery.participant_id, delivery.counterparty_id
        plants: Collection[int] = self._generated_wh
        if other is None or (holder in plants) == (other in plants):
            tracing.hand_over(pairs, self._buyer(holder), other and self._buyer(other), delivery.volume_wh)
        elif holder in plants:
            pairs[holder, self._buyer(other)] -= delivery.volume_wh

    def _project_records(self, final: list[Trace]) -> Iterator[Trace]:
        """Certificates of existing hydropower follow the energy, free of charge (Yunnan green 38, 42, 44)."""
        volumes: defaultdict[int, Counter[tuple[int | None, int | None]]] = defaultdict(Counter)
        for each in final:
            if each.plant_id and each.source == LEGACY_HYDRO and not each.is_green_trade:
                volumes[each.plant_id][each.retailer_id, each.user_id] += each.volume_wh
        projects = meters.projects_of({plant: self._generated_wh[plant] for plant in volumes}, self._month)
        for plant_id, own in sorted(volumes.items()):
            outputs_wh = {project: project.output_wh for project in projects[plant_id]}
            for project, (retailer_id, user_id), volume_wh, certificates in certified(outputs_wh, own):
                yield Trace(
                    step=Step.PROJECT,
                    source=LEGACY_HYDRO,
                    plant_id=plant_id,
                    project=project.name,
                    project_code=project.code,
                    retailer_id=retailer_id,
                    user_id=user_id,
                    volume_wh=volume_wh,
                    certificates=certificates,
                )
