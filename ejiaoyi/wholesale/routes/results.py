"""A round's result: prices and curves, trades, publication, objections, and the `calc` case."""

import json
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import DISPATCHER, LOGGED_IN, OPERATOR, OVERSEERS, staff, traders
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Report, Resource
from ejiaoyi.documents import charts
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import yuan
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.results import Match, ResultObjection
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import outcomes, replay, results
from ejiaoyi.wholesale.trading.forms import ByPeriod, Period, plotted_mwh
from ejiaoyi.wholesale.trading.matching import is_pool
from ejiaoyi.wholesale.trading.wording import slot_label

MARKET_WIDE = OVERSEERS | DISPATCHER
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


class Trades(Resource[Match]):
    slug = "trades"
    heading = _("Trades")
    intro = _(
        "A trade is provisional until its round is confirmed. In a pool auction you have no counterparty."
    )
    model = Match
    access = staff() | MARKET_WIDE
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
        matches = self.actor.scope(matches, "seller", "buyer", market="round__market", all_for=MARKET_WIDE)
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


class PublishResult(Action):
    slug = "publish"
    on_record = "rounds"
    heading = _("Publish the result")
    intro = _("The parties can then confirm it or object. Without an objection it is confirmed by itself.")
    done = _("The result is published.")
    access = OPERATOR
    tone = "primary"
    rank = 10

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.status == RoundStatus.CHECKED and not record.findings.filter(cut_wh=None).exists()

    def perform(self) -> None:
        results.publish_result(self.actor, self.record)


class AnswerToResult(Action):
    on_record = "rounds"
    access = traders()

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        in_time = (
            record.status == RoundStatus.PUBLISHED and record.due_at is not None and actor.now < record.due_at
        )
        return (
            in_time
            and results.took_part(actor, record)
            and not record.acceptances.filter(participant=actor.own).exists()
        )


class AcceptResult(AnswerToResult):
    slug = "confirm"
    heading = _("Confirm your result")
    intro = _(
        "You then give up objecting. Contracts are made once everybody has confirmed, or the time is up."
    )
    done = _("You have confirmed your result.")
    tone = "primary"
    rank = 10

    def perform(self) -> None:
        results.accept_result(self.actor, self.record)


class RaiseObjection(AnswerToResult):
    slug = "object"
    heading = _("Object to the result")
    done = _("Your objection is with the exchange.")
    returns = "result-objections"
    grounds = fields.LongTextField(label=_("Grounds of the objection"))

    def perform(self) -> ResultObjection:
        return results.raise_objection(self.actor, self.record, self.cleaned_data["grounds"])


class ResultObjections(Resource[ResultObjection]):
    slug = "result-objections"
    heading = _("Objections to trading results")
    model = ResultObjection
    access = staff() | MARKET_WIDE
    menu = Menu.WHOLESALE
    menu_for = MARKET_WIDE
    rank = 70
    empty = _("Objections appear here when a participant disputes a published result.")
    columns = [
        col.Named("participant", _("Participant")),
        col.Link("round", _("Trading round")),
        col.Instant("answer_due_at", _("Answer due before")),
        col.Instant("answered_at", _("Answered at")),
    ]
    details = [
        col.Instant("raised_at", _("Entered at")),
        col.LongText("grounds", _("Grounds of the objection")),
        col.LongText("answer", _("The exchange's answer")),
    ]
    filters = [
        filters.by_id("round"),
        filters.by_flag("open", _("Awaiting an answer"), "answered_at__isnull"),
    ]

    def visible(self) -> QuerySet[ResultObjection]:
        objections = ResultObjection.objects.select_related("participant", "round__market").order_by("-pk")
        return self.actor.scope(objections, "participant", market="round__market", all_for=MARKET_WIDE)


class AnswerObjection(Action):
    slug = "answer"
    on_record = "result-objections"
    heading = _("Answer the objection")
    intro = _("The result then stands. To uphold the objection, cancel the round instead.")
    done = _("The answer is sent.")
    access = OPERATOR
    tone = "primary"
    summary = [col.LongText("grounds", _("Grounds of the objection"))]
    answer = fields.LongTextField(label=_("The exchange's answer"))

    @classmethod
    def offered(cls, actor: Actor, record: ResultObjection) -> bool:
        return record.answered_at is None

    def perform(self) -> None:
        results.answer_objection(self.actor, self.record, self.cleaned_data["answer"])


ROUTES = [
    RoundResult,
    Trades,
    CalcCase,
    PublishResult,
    AcceptResult,
    RaiseObjection,
    ResultObjections,
    AnswerObjection,
]
