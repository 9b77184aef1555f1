"""Continuous matching in one period (Qinghai 70, Chongqing 31, Yunnan 49, Yangtze annex 2)."""

from collections import deque
from collections.abc import Hashable, Iterable, Mapping
from enum import StrEnum
from heapq import heappop, heappush
from itertools import takewhile
from typing import NamedTuple

from ejiaoyi.rules.units import divide
from ejiaoyi.wholesale.clearing.lots import share_out
from ejiaoyi.wholesale.clearing.network import Path, TieRoom


class TradePrice(StrEnum):
    """Which price a trade takes."""

    MEAN = "mean"
    RESTING = "resting"


class Cause(StrEnum):
    """Why the book turned an event away."""

    DIRECTION = "one_direction"
    DUPLICATE = "duplicate_order"
    NO_VOLUME = "no_volume"
    NOT_OPEN = "order_not_open"


class RejectedError(Exception):
    """The event was refused, and the book is as it was."""

    def __init__(self, cause: Cause) -> None:
        super().__init__(cause)
        self.cause = cause


class Order:
    """An order, whose `left_wh` the book counts down. Equal `moment`s are "the same time"."""

    __slots__ = ("area", "id", "is_buy", "left_wh", "moment", "participant", "price")

    def __init__(
        self,
        id: Hashable,
        participant: Hashable,
        is_buy: bool,
        volume_wh: int,
        price: int,
        moment: int,
        area: str = "",
    ) -> None:
        self.id = id
        self.participant = participant
        self.is_buy = is_buy
        self.left_wh = volume_wh
        self.price = price
        self.moment = moment
        self.area = area


class Trade(NamedTuple):
    """A fill. Across provinces its volume and price are at the seller's end of `path`."""

    buy: Order
    sell: Order
    volume_wh: int
    price: int
    path: Path | None = None


class _Ladder:
    """One side's resting orders: a queue for each price, and a heap of those prices.

    Filled and cancelled orders stay in their queue, empty, until they reach its front.
    """

    __slots__ = ("queues", "ranks")

    def __init__(self) -> None:
        self.queues: dict[int, deque[Order]] = {}
        self.ranks: list[int] = []

    def add(self, order: Order) -> None:
        rank = -order.price if order.is_buy else order.price
        queue = self.queues.get(rank)
        if queue is None:
            self.queues[rank] = deque((order,))
            heappush(self.ranks, rank)
        else:
            queue.append(order)

    def best(self) -> deque[Order] | None:
        """The queue at the best price, with a live order at its front."""
        ranks = self.ranks
        while ranks:
            queue = self.queues[ranks[0]]
            while queue:
                if queue[0].left_wh:
                    return queue
                queue.popleft()
            del self.queues[heappop(ranks)]
        return None


def _first_comers(queue: deque[Order]) -> list[Order]:
    moment = queue[0].moment
    return [order for order in takewhile(lambda o: o.moment == moment, queue) if order.left_wh]


class Book:
    """An order book with price, then time priority. Feed it orders in the order they came."""

    def __init__(self, trade_price: TradePrice) -> None:
        self._at_mean = trade_price is TradePrice.MEAN
        self._orders: dict[Hashable, Order] = {}
        self._directions: dict[Hashable, bool] = {}
        self._ladders = (_Ladder(), _Ladder())  # Sells, then buys: indexed by `is_buy`.

    def submit(self, order: Order) -> list[Trade]:
        """Match an order at once, and rest what is left of it."""
        if order.left_wh <= 0:
            raise RejectedError(Cause.NO_VOLUME)
        if order.id in self._orders:
            raise RejectedError(Cause.DUPLICATE)
        if self._directions.setdefault(order.participant, order.is_buy) != order.is_buy:
            raise RejectedError(Cause.DIRECTION)
        self._orders[order.id] = order
        trades = self._match(order)
        if order.left_wh:
            self._rest(order)
        return trades

    def restore(self, orders: Iterable[Order]) -> None:
        """Put stored orders back, earliest first, without matching them."""
        for order in orders:
            self._orders[order.id] = order
            self._directions.setdefault(order.participant, order.is_buy)
            self._rest(order)

    def cancel(self, order_id: Hashable) -> int:
        """Withdraw what is left of an order and return that volume."""
        order = self._orders.get(order_id)
        if order is None or not order.left_wh:
            raise RejectedError(Cause.NOT_OPEN)
        left_wh, order.left_wh = order.left_wh, 0
        return left_wh

    def resting(self) -> list[Order]:
        """The orders that are still open, earliest first."""
        return [order for order in self._orders.values() if order.left_wh]

    def _rest(self, order: Order) -> None:
        self._ladders[order.is_buy].add(order)

    def _match(self, order: Order) -> list[Trade]:
        is_buy, limit = order.is_buy, order.price
        ladder = self._ladders[not is_buy]
        trades: list[Trade] = []
        while order.left_wh and (queue := ladder.best()):
            head = queue[0]
            if head.price > limit if is_buy else head.price < limit:
                break
            price = divide(limit + head.price, 2) if self._at_mean else head.price
            parts: Iterable[tuple[Order, int]]
            if len(queue) > 1 and queue[1].moment == head.moment:
                parts = _shares(order, _first_comers(queue))
            else:
                parts = ((head, min(order.left_wh, head.left_wh)),)
            for other, part_wh in parts:
                order.left_wh -= part_wh
                other.left_wh -= part_wh
                trades.append(
                    Trade(order, other, part_wh, price) if is_buy else Trade(other, order, part_wh, price)
                )
        return trades


def _shares(order: Order, equals: list[Order]) -> list[tuple[Order, int]]:
    volumes_wh = [other.left_wh for other in equals]
    parts_wh = share_out(min(order.left_wh, sum(volumes_wh)), volumes_wh)
    return [(other, part_wh) for other, part_wh in zip(equals, parts_wh, strict=True) if part_wh]


class CrossBorderBook(Book):
    """A book between provinces: buyers bid landed prices, and orders meet only over a path.

    Volumes and trade prices are at the seller's end. No trade overloads a tie.
    """

    def __init__(
        self, trade_price: TradePrice, paths: Iterable[Path], tie_limits_wh: Mapping[str, int]
    ) -> None:
        super().__init__(trade_price)
        self._paths = [path for path in paths if path.origin != path.destination]
        self._room = TieRoom(tie_limits_wh)
        self._areas: dict[tuple[str, bool], _Ladder] = {}

    def limit_ties(self, tie_limits_wh: Mapping[str, int]) -> None:
        """Set what the ties can still carry, after other rounds or the dispatcher changed it."""
        self._room = TieRoom(tie_limits_wh)

    def _rest(self, order: Order) -> None:
        self._areas.setdefault((order.area, order.is_buy), _Ladder()).add(order)

    def _match(self, order: Order) -> list[Trade]:
        trades: list[Trade] = []
        while order.left_wh and (equals := self._best_counterparts(order)):
            for other, share_wh in _shares(order, list(equals)):
                path = equals[other]
                part_wh = min(share_wh, self._room.on(path))
                if part_wh:
                    self._room.use(path, part_wh)
                    order.left_wh -= part_wh
                    other.left_wh -= part_wh
                    buy, sell = (order, other) if order.is_buy else (other, order)
                    high, low = path.sending_price(buy.price), sell.price
                    price = divide(high + low, 2) if self._at_mean else (low if order.is_buy else high)
                    trades.append(Trade(buy, sell, part_wh, price, path))
        return trades

    def _best_counterparts(self, order: Order) -> dict[Order, Path]:
        """The resting orders with the widest spread and then the earliest time, and their paths."""
        best: tuple[int, int] | None = None
        equals: dict[Order, Path] = {}
        for path in self._paths:
            near, far = (path.destination, path.origin) if order.is_buy else (path.origin, path.destination)
            ladder = self._areas.get((far, not order.is_buy)) if near == order.area else None
            queue = ladder.best() if ladder and self._room.on(path) else None
            if queue is None:
                continue
            buy, sell = (order, queue[0]) if order.is_buy else (queue[0], order)
            spread = path.sending_price(buy.price) - sell.price
            rank = (-spread, queue[0].moment)
            if spread < 0 or (best is not None and rank > best):
                continue
            if rank != best:
                best, equals = rank, {}
            for other in _first_comers(queue):
                equals.setdefault(other, path)
        return equals
