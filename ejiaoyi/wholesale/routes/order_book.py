"""Continuous trading: the live order book, and placing and cancelling orders."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, traders
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action, Report
from ejiaoyi.documents import charts
from ejiaoyi.rules.parameters.trading import CANCEL_ALL_AT_ONCE, DECLARED_TOTAL
from ejiaoyi.rules.units import yuan
from ejiaoyi.wholesale.kinds import SIDE_CHOICES
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.bids import Bid, BidStatus
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.presenting import plotted_mwh
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading import continuous, desk, entry
from ejiaoyi.wholesale.trading.entry import Line
from ejiaoyi.wholesale.trading.forms import (
    ByPeriod,
    GridAction,
    Period,
    PeriodField,
    is_open,
    volume_field,
)
from ejiaoyi.wholesale.trading.wording import band_label, slot_label

SHOWN_ORDERS = 50
LEVEL = [
    col.Price("price", _("Bid price")),
    col.Energy("mwh", _("Bid volume"), "wh"),
    col.Integer("orders", _("Number of orders")),
    col.Text("area", _("Province")),
]
QUOTE = [
    Period(short=True),
    col.Energy("buy_mwh", _("Volume wanted"), "buy_wh"),
    col.Price("buy_price", _("Best buying price")),
    col.Price("sell_price", _("Best selling price")),
    col.Energy("sell_mwh", _("Volume offered"), "sell_wh"),
    col.Price("last_price", _("Latest price")),
    col.Energy("traded_mwh", _("Traded volume"), "traded_wh"),
]


def _trades_now(actor: Actor, round: Round) -> bool:
    return round.method == Method.CONTINUOUS and is_open(actor, round)


def _can_order(actor: Actor, round: Round) -> bool:
    if not (actor.can(traders()) and _trades_now(actor, round)):
        return False
    return (
        not round.parameters[DECLARED_TOTAL] or round.declared_totals.filter(participant=actor.own).exists()
    )


class OrderBook(ByPeriod, Report):
    slug = "book"
    heading = _("Order book")
    access = LOGGED_IN
    embedded = True
    refresh_seconds = 3
    rank = 10
    body_template = "wholesale/rounds/book.html"
    columns = [
        Period(),
        col.Table("buys", _("Buy orders"), LEVEL, on_page=False),
        col.Table("sells", _("Sell orders"), LEVEL, on_page=False),
        col.Table("quotes", _("Quotes"), QUOTE, on_page=False),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        is_live = record.is_open_at(actor.now) or record.status == RoundStatus.PAUSED
        return record.method == Method.CONTINUOUS and is_live

    def load(self) -> dict[str, Any]:
        round, slot = self.record, self.shown_slot
        # Other methods' bids are sealed or listed by name, and must never show here.
        entry.require_method(round, [Method.CONTINUOUS])
        buys, sells = (desk.depth(round, slot, side) for side in (Side.BUY, Side.SELL))
        quotes = desk.quotes(round, self.shown_slots)
        own = entry.open_bids(round).filter(participant=self.actor.participant).order_by("-pk")
        curves = [
            charts.Curve(name, [(plotted_mwh(level["wh"]), yuan(level["price"])) for level in levels], colour)
            for name, levels, colour in (
                (_("Buy orders"), buys, charts.BLUE),
                (_("Sell orders"), sells, charts.AMBER),
            )
        ]
        return {
            "slot": slot,
            "buys": buys,
            "sells": sells,
            "quotes": [{**quote, "label": band_label(quote["slot"])} for quote in quotes],
            "own": [(order, slot_label(order.slot)) for order in own[:SHOWN_ORDERS]],
            "chart": charts.steps(
                slot_label(slot), curves, x_unit=_("MWh"), y_unit=_("yuan/MWh"), table=False
            ),
            "can_order": _can_order(self.actor, round),
            "declared": round.parameters[DECLARED_TOTAL]
            and continuous.declared(round, self.actor.participant),
            "must_declare": self.actor.can(traders()) and continuous.can_declare(self.actor, round),
            "cancels_singly": not round.parameters[CANCEL_ALL_AT_ONCE],
        }


class PlaceOrder(Action):
    slug = "order"
    on_record = "rounds"
    heading = _("Place an order")
    intro = _("It trades at once against waiting orders within your price. The rest waits in the book.")
    done = _("The order is in.")
    access = traders()
    tone = "primary"
    rank = 5
    returns = "bids"
    preview_template = "wholesale/rounds/order_preview.html"
    period = PeriodField(label=_("Trading period"), widget=forms.Select)
    side = fields.ChoiceField(SIDE_CHOICES, label=_("Buy or sell"), radio=True)
    mwh = volume_field(positive=True)
    price = fields.PriceField(label=_("Bid price"), signed=True)

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return _can_order(actor, record)

    def prepare(self) -> None:
        slots = entry.tradable_slots(self.actor, self.record)
        self.fields["period"].widget.choices = [(slot.key, slot_label(slot)) for slot in slots]
        self.initial["side"] = desk.usual_side(self.actor, self.record).value

    def preview(self) -> dict[str, Any]:
        slot, side = self.cleaned_data.get("period"), self.cleaned_data.get("side")
        if not slot or not side or slot not in self.record.slots() or self.record.method != Method.CONTINUOUS:
            return {}
        grid = desk.grid(self.actor, self.record, Side(side), [slot])
        return {
            "row": grid.rows[0],
            "obstacle": grid.headroom.obstacle,
            "quote": desk.quotes(self.record, [slot])[0],
        }

    def perform(self) -> Bid:
        values = self.cleaned_data
        line = Line(values["period"], Side(values["side"]), values["mwh"], values["price"])
        return continuous.place_orders(self.actor, self.record, [line])[0]


class PlaceOrders(GridAction):
    slug = "orders"
    heading = _("Order in many periods")
    intro = _("Each filled row is a new order. If one is refused, none is placed.")
    button = _("Place the orders")
    done = _("The orders are in.")
    tone = ""

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return _can_order(actor, record)

    def perform(self) -> None:
        continuous.place_orders(self.actor, self.record, self.entered_lines)


class CancelOrder(Action):
    slug = "cancel"
    on_record = "bids"
    heading = _("Cancel the order")
    done = _("What was open of the order is cancelled.")
    access = traders()
    summary = [
        Period(),
        col.Price("price", _("Bid price")),
        col.Energy("open_mwh", _("Unfilled volume"), "left_wh"),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Bid) -> bool:
        is_waiting = record.status == BidStatus.STANDING and record.left_wh > 0
        return (
            is_waiting
            and _trades_now(actor, record.round)
            and not record.round.parameters[CANCEL_ALL_AT_ONCE]
        )

    def perform(self) -> None:
        continuous.cancel_orders(self.actor, self.record.round, self.record)


class CancelOrders(Action):
    slug = "cancel-orders"
    on_record = "rounds"
    heading = _("Cancel all your orders")
    done = _("Your open orders are cancelled.")
    access = traders()

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return _trades_now(actor, record) and entry.open_bids(record).filter(participant=actor.own).exists()

    def perform(self) -> None:
        continuous.cancel_orders(self.actor, self.record)


class DeclareTotal(Action):
    slug = "declare-total"
    on_record = "rounds"
    heading = _("Declare your total volume")
    intro = _("The most that you will trade in this round. It is fixed once you place your first order.")
    done = _("Your total is declared.")
    access = traders()
    rank = 1
    mwh = volume_field(_("Total volume"), positive=True)

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return continuous.can_declare(actor, record)

    def prepare(self) -> None:
        declared = self.record.declared_totals.filter(participant=self.actor.participant)
        self.initial["mwh"] = declared.values_list("volume_wh", flat=True).first()

    def perform(self) -> None:
        continuous.declare_total(self.actor, self.record, self.cleaned_data["mwh"])


ROUTES = [OrderBook, PlaceOrder, PlaceOrders, CancelOrder, CancelOrders, DeclareTotal]
