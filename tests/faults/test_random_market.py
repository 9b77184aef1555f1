"""Random orders, changes, terminations, bids, settlements and clock moves. The books hold after each.

`EJIAOYI_TEST_MARKETS=200 pytest tests/faults/test_random_market.py` searches for longer.
"""

import os
from collections import Counter
from contextlib import ExitStack, contextmanager
from datetime import date

from django.db import connection, transaction
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from ejiaoyi.accounts import duties, jobs
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.disclosure import prices
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.marketplace import changes, termination
from ejiaoyi.marketplace.models.amendments import Amendment, AmendmentKind, AmendmentStatus
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.rules.periods import add_months, at
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import RETAIL_VOLUME_STEP_WH, floor_to
from ejiaoyi.wholesale.models.rounds import RoundStatus
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import continuous, sealed
from tests.factories import make_market, official
from tests.faults import books
from tests.marketplace.factories import make_retailer, make_user, open_retail, place
from tests.metering.factories import make_readings
from tests.packages.factories import deviation, make_package, make_terms
from tests.settlement.factories import assert_balanced, settle
from tests.wholesale.contract_factories import MWH
from tests.wholesale.round_factories import make_round
from tests.wholesale.trading_steps import buyer, confirm, line, plant

MARKETS = int(os.environ.get("EJIAOYI_TEST_MARKETS", "6"))
JANUARY = date(2027, 1, 1)
picks, flags = st.integers(0, 59), st.booleans()
methods = st.sampled_from(["uniform", "continuous"])
bids = st.tuples(picks, st.integers(7, 8), st.sampled_from([3, 1, 10, 25, 40]), st.integers(-30, 30))


MOVES = []


def move(**arguments):
    """As rules of their own, hypothesis would leave some kinds of move out of each market altogether."""

    def register(method):
        MOVES.append(st.tuples(st.just(method.__name__), st.fixed_dictionaries(arguments)))
        return method

    return register


def pick(options, number):
    options = list(options)
    if not options:
        raise Refusal("nothing_to_pick", "There is none yet.")
    return options[number % len(options)]


class RandomMarket(RuleBasedStateMachine):
    def __init__(self, clock, outcomes):
        super().__init__()
        self.clock, self.outcomes, self.stack = clock, outcomes, ExitStack()
        self.stack.enter_context(transaction.atomic())
        self.stack.enter_context(jobs.without_broker())
        clock.set("2026-12-03 10:00")
        self.market = open_retail(make_market(), retail_market_volume=books.MARKET_MWH)
        self.operator, self.system = official(self.market), Actor.system(self.market)
        self.users = [make_user(self.market, books.USER_MWH) for _ in range(4)]
        self.retailers = [make_retailer(self.market) for _ in range(2)]
        self.plants = [plant(self.market, capacity_kw=books.TRADER_KW) for _ in range(2)]
        self.consumer = buyer(self.market, capacity_kw=books.TRADER_KW)
        self.everyone = {
            each.own.pk: each for each in (*self.users, *self.retailers, *self.plants, self.consumer)
        }
        self.rounds, self.settled = {}, set()

    def teardown(self):
        with self.stack:
            if not connection.needs_rollback:
                connection.check_constraints()
            transaction.set_rollback(True)

    @contextmanager
    def attempt(self, name):
        """No savepoint is made here: a refused operation must have undone its own work."""
        try:
            yield
            self.outcomes[name] += 1
        except Refusal as refusal:
            self.outcomes[refusal.code] += 1

    @property
    def next_month(self):
        return add_months(self.system.month, 1)

    def order_from(self, user, retailer, first_month, months, mwh, hourly=False):
        fee = (1000,) * 24 if hourly else 1000
        terms = make_terms(first_month, add_months(first_month, months), fee=fee, deviation=deviation(5, 50))
        with self.attempt("ordered"):
            package = make_package(pick(self.retailers, retailer).own, terms)
            place(pick(self.users, user), package, mwh // 24 if hourly else mwh)

    def contract(self, number):
        running = RetailContract.objects.filter(market=self.market, end_month__gt=self.system.month)
        return pick(running.filter(is_terminated=False).order_by("pk"), number)

    def party(self, contract, by_user):
        return self.everyone[contract.user_id if by_user else contract.retailer_id]

    def agree(self, amendment):
        other = self.everyone[amendment.contract.other_party_id(amendment.proposer_id)]
        is_change = amendment.kind == AmendmentKind.CHANGE
        (changes.confirm_change if is_change else termination.confirm_termination)(other, amendment)

    @initialize(
        orders=st.lists(
            st.tuples(picks, st.sampled_from([600, 850, 851, 240]), flags), min_size=3, max_size=3
        )
    )
    def order_for_the_year(self, orders):
        for user, (retailer, mwh, hourly) in enumerate(orders):
            self.order_from(user, retailer, JANUARY, 12, mwh, hourly)

    @move(
        user=picks,
        retailer=picks,
        months=st.sampled_from([1, 1, 3]),
        mwh=st.sampled_from([96, 48, 180, 181, 840]),
        hourly=flags,
    )
    def order(self, user, retailer, months, mwh, hourly):
        self.order_from(user, retailer, self.next_month, months, mwh, hourly)

    @move(
        number=picks, month=picks, percent=st.sampled_from([50, 0, 90, 130, 300]), by_user=flags, waits=flags
    )
    def change(self, number, month, percent, by_user, waits):
        with self.attempt("changed"):
            contract = self.contract(number)
            month, open_month = pick(list(changes.open_months(self.system, contract).items())[:3], month)
            slots = [floor_to(wh * percent // 100, RETAIL_VOLUME_STEP_WH) for wh in open_month.row.slots]
            amendment = changes.propose_change(self.party(contract, by_user), contract, {month: tuple(slots)})
            if not waits:
                self.agree(amendment)

    @move(number=picks, kind=st.sampled_from(["penalty", "agreement", "forced"]), by_user=flags, waits=flags)
    def terminate(self, number, kind, by_user, waits):
        with self.attempt("terminated"):
            contract = self.contract(number)
            if kind == "forced":
                termination.force_termination(self.operator, contract, "A court's ruling")
                return
            amendment = termination.propose_termination(
                self.party(contract, by_user), contract, kind, "Moving"
            )
            if not waits:
                self.agree(amendment)

    @move(number=picks)
    def agree_later(self, number):
        waiting = Amendment.objects.filter(market=self.market, status=AmendmentStatus.PROPOSED)
        with self.attempt("agreed later"):
            self.agree(pick(waiting.order_by("pk"), number))

    def open_round(self, method):
        round = self.rounds.get(method)
        if round is None or round.closes_at <= self.clock.now:
            round = self.rounds[method] = make_round(self.market, method)
        return round

    @move(method=methods, bids=st.lists(bids, min_size=3, max_size=6))
    def bid(self, method, bids):
        round, enter = (
            self.open_round(method),
            sealed.submit_bids if method == "uniform" else continuous.place_orders,
        )
        for turn, (number, hour, mwh, yuan) in enumerate(bids):
            side, usual_yuan = (Side.BUY, 320) if turn % 2 else (Side.SELL, 300)
            traders = [self.consumer, *self.retailers] if side is Side.BUY else self.plants
            # One in ten bids on the other side than its own.
            trader = pick(self.everyone.values() if number % 10 == 9 else traders, number)
            slot = Slot(round.start_date, round.end_date, f"{hour:02}")
            with self.attempt("bid"):
                enter(trader, round, [line(side, mwh, usual_yuan + yuan, slot)])

    @move(method=methods, number=picks)
    def withdraw(self, method, number):
        leave = sealed.withdraw_bids if method == "uniform" else continuous.cancel_orders
        with self.attempt("withdrew"):
            leave(pick([*self.plants, self.consumer, *self.retailers], number), self.open_round(method))

    @move()
    def conclude_rounds(self):
        unconcluded = (RoundStatus.OPEN, RoundStatus.PROVISIONAL)
        for round in (
            self.market.rounds.filter(status__in=unconcluded, bids__isnull=False).distinct().order_by("pk")
        ):
            with self.attempt("concluded"):
                confirm(round, self.clock)

    @move(days=st.sampled_from([1, 3, 12, 31]), scheduler_runs=flags)
    def move_the_clock(self, days, scheduler_runs):
        self.clock.advance(days=days)
        if scheduler_runs:
            duties.perform_duties(self.market)
            jobs.run_pending()

    @move(number=picks, mwh=st.integers(0, 1200), yuan=st.integers(200, 450))
    def settle_last_month(self, number, mwh, yuan):
        """The first time everybody is metered; after that one user's readings are corrected."""
        if self.system.month <= JANUARY:
            self.clock.set(at(self.next_month.replace(day=2)))
        month = add_months(self.system.month, -1)
        for series in (Series.MARKET_AVERAGE, Series.MONTHLY_AUCTION):
            if prices.latest(self.market, series, month) is None:
                prices.publish(self.system, series, month, average=yuan * 100, hourly=[yuan * 100] * 24)
        metered = [*self.users, *self.plants, self.consumer]
        for each in [pick(metered, number)] if month in self.settled else metered:
            make_readings(each.own, month, total_wh=mwh * MWH, reason="Meter tested")
        run = settle(self.market, month, "Again")
        self.outcomes.update(issued=run.issued, revised=run.revised)
        self.settled.add(month)

    @rule(chosen=st.one_of(MOVES))
    def make_a_move(self, chosen):
        name, arguments = chosen
        getattr(self, name)(**arguments)

    @invariant()
    def the_books_hold(self):
        books.assert_caps(self.market)
        books.assert_bindings(self.market)
        books.assert_retail_totals(self.market)
        books.assert_positions(self.market)
        books.assert_holds(self.market)
        for month in self.settled:
            assert_balanced(self.market, month)


def test_caps_bindings_positions_and_the_ledger_hold_throughout(db, clock):
    outcomes = Counter()
    # Shrinking a failure would replay markets for minutes; its steps are printed as they were.
    search = settings(max_examples=MARKETS, stateful_step_count=40, phases=[Phase.generate])
    run_state_machine_as_test(lambda: RandomMarket(clock, outcomes), settings=search)
    assert {"ordered", "order_over_cap", "terminated", "bid", "over_limit", "issued"} <= set(+outcomes)
