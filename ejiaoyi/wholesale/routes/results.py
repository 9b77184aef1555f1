"""A round's result: prices and curves, trades, and the `calc` case."""

import json
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import filters
from ejiaoyi.accounts.web.routes import Download, File, Report, Resource
from ejiaoyi.documents import charts
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import yuan
from ejiaoyi.wholesale.kinds import SIDE_CHOICES
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.results import Match
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.presenting import plotted_mwh
from ejiaoyi.wholesale.queries import MARKET_READERS
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import outcomes, replay
from ejiaoyi.wholesale.trading.forms import ByPeriod, Period
from ejiaoyi.wholesale.trading.matching import is_pool
from ejiaoyi.wholesale.trading.wording import slot_label

TOTALS = [
    col.Energy("mwh", _("Traded volume"), "totals.volume_wh"),
    col.Price("price", _("Trade price"), "totals.price"),
    col.Energy("curtailed_mwh", _("Curtailed volume"), lambda row: row["totals"].curtailed_wh or None),
]
LEVEL = [
    col.Energy("mwh", _("Bid volume"), lambda level: level[0]),
    col.Price("price", _("Bid price"), lambda level: level[1]),
]


def _require_cleared(round: Round) -> None:
    if not round.is_cleared:
        raise Refusal(
            "not_cleared", gettext("This round has no result. Bids stay sealed until it is cleared.")
        )


class RoundResult(ByPeriod, Report):
    slug = "result"
    heading = _("Trading result")
    access = LOGGED_IN
    embedded = True
    rank = 20
    body_template = "wholesale/rounds/result.html"
    columns = [
        col.Energy("mwh", _("Volume traded in the round"), "totals.volume_wh"),
        col.Price("price", _("Average price of the round"), "totals.price"),
        TOTALS[-1],
        col.Flag("is_final", _("Confirmed"), on_page=False),
        col.Table("periods", _("Result by period"), [Period(short=True), *TOTALS]),
        col.Table("paths", _("Result by path"), [Period(), col.Text("path", _("Transfer path")), *TOTALS]),
        col.Table("demand", _("Demand curve"), LEVEL, on_page=False),
        col.Table("supply", _("Supply curve"), LEVEL, on_page=False),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.is_cleared

    def prepare(self) -> None:
        super().prepare()
        self.fields["band"].label = _("Hours to look into")
        if not self.record.is_auction and not self.record.paths:
            self.fields["band"].widget = forms.HiddenInput()

    def load(self) -> dict[str, Any]:
        round, chosen = self.record, self.shown_slot
        _require_cleared(round)
        result = outcomes.result_of(round)
        periods = [(slot, result.by_slot[slot.key]) for slot in self.shown_slots]
        labels = [slot.band if slot.hour is None else f"{slot.hour}:00" for slot, _totals in periods]
        prices = [None if totals.price is None else yuan(totals.price) for _slot, totals in periods]
        volumes = [plotted_mwh(totals.volume_wh) for _slot, totals in periods]
        paths = [(path, totals) for (key, path), totals in result.by_path.items() if key == chosen.key]
        loaded = {
            "totals": result.whole,
            "is_final": round.status == RoundStatus.CONFIRMED,
            "periods": [{"slot": slot, "totals": totals} for slot, totals in periods],
            "paths": [{"slot": chosen, "path": path, "totals": totals} for path, totals in paths] or None,
            "charts": [
                charts.lines(
                    _("Trade price"),
                    labels,
                    [charts.Series(_("Trade price"), prices)],
                    unit=_("yuan/MWh"),
                    stepped=True,
                    table=False,
                ),
                charts.bars(
                    _("Traded volume"),
                    labels,
                    [charts.Series(_("Traded volume"), volumes)],
                    unit=_("MWh"),
                    table=False,
                ),
            ],
        }
        return loaded | (self._curves(chosen, result.by_slot[chosen.key]) if round.is_auction else {})

    def _curves(self, slot: Slot, totals: outcomes.Totals) -> dict[str, Any]:
        demand, supply = (outcomes.curve(self.record, slot, side) for side in (Side.BUY, Side.SELL))
        curves = [
            charts.Curve(name, [(plotted_mwh(volume_wh), yuan(price)) for volume_wh, price in levels], colour)
            for name, levels, colour in (
                (_("Demand curve"), demand, charts.BLUE),
                (_("Supply curve"), supply, charts.AMBER),
            )
        ]
        # Over several paths there is no one price, and the two sides bid at different ends.
        meets = len(self.record.paths) <= 1
        crossing = (
            None
            if totals.price is None or not meets
            else (plotted_mwh(totals.matched_wh), yuan(totals.price))
        )
        title = gettext("Supply and demand, %(period)s") % {"period": slot_label(slot)}
        chart = charts.steps(title, curves, x_unit=_("MWh"), y_unit=_("yuan/MWh"), crossing=crossing)
        return {"demand": demand, "supply": supply, "curves": chart}


class OwnResult(Report):
    slug = "own-result"
    on_record = "rounds"
    heading = _("Your result")
    access = staff()
    embedded = True
    rank = 12
    columns = [col.Table("sides", "", [col.Choice("side", _("Buy or sell"), SIDE_CHOICES), *TOTALS])]

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.is_cleared and record.matches.filter(Q(seller=actor.own) | Q(buyer=actor.own)).exists()

    def load(self) -> dict[str, Any]:
        _require_cleared(self.record)
        own = outcomes.own_result(self.record, self.actor.own)
        return {"sides": [{"side": side, "totals": totals} for side, totals in own.items()]}


class Trades(Resource[Match]):
    slug = "trades"
    heading = _("Trades")
    intro = _(
        "A trade is provisional until its round is confirmed. In a pool auction you have no counterparty."
    )
    model = Match
    access = staff() | MARKET_READERS
    columns = [
        Period(),
        col.Named("seller", _("Seller"), "shown_seller"),
        col.Named("buyer", _("Buyer"), "shown_buyer"),
        col.Energy("mwh", _("Traded volume"), "volume_wh"),
        col.Price("price", _("Trade price")),
        col.Energy("curtailed_mwh", _("Curtailed volume"), "curtailed_wh"),
        col.Text("path", _("Transfer path"), "path_name"),
    ]
    details = [
        col.Link("round", _("Trading round")),
        col.Price("landed_price", _("Landed price")),
        col.Price("environmental_price", _("Environmental value")),
    ]
    filters = [filters.by_id("round")]

    def visible(self) -> QuerySet[Match]:
        matches = Match.objects.exclude(round__status=RoundStatus.CANCELLED)
        matches = self.actor.scope(matches, "seller", "buyer", market="round__market", all_for=MARKET_READERS)
        return (
            matches.select_related("seller", "buyer")
            .prefetch_related("round")
            .order_by("-round", "slot_key", "pk")
        )

    def decorate(self, records: list[Match]) -> None:
        own = self.actor.participant
        for match in records:
            hides = own is not None and is_pool(match.round)
            seller, buyer = (
                None if hides and party != own else party for party in (match.seller, match.buyer)
            )
            vars(match).update(shown_seller=seller, shown_buyer=buyer)


class CalcCase(Download):
    slug = "case"
    on_record = "rounds"
    heading = _("Download as a calc case")
    access = OVERSEERS
    rank = 60

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.is_cleared and record.method != Method.BILATERAL

    def build(self) -> File:
        _require_cleared(self.record)
        content = json.dumps(replay.cases_of(self.record), ensure_ascii=False).encode()
        return File(f"round-{self.record.pk}.json", content, "application/json")


ROUTES = [RoundResult, OwnResult, Trades, CalcCase]
