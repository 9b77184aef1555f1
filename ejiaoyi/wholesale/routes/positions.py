"""A trader's position against its need, and the market's total curves."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership.declarations import Area
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Download, File, FormRoute, Report
from ejiaoyi.documents import charts
from ejiaoyi.rules.periods import HOURS, add_months, days_in
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import IntArray, divide
from ejiaoyi.wholesale import positions, presenting
from ejiaoyi.wholesale.kinds import SIDE_CHOICES, Cycle, Product
from ejiaoyi.wholesale.models.positions import Position
from ejiaoyi.wholesale.presenting import mwhs
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading.forms import trades_wholesale

_TOTALS = {Side.SELL: _("Contracted generation"), Side.BUY: _("Contracted use")}


def _day_chart(month: date, curves: dict[Any, IntArray]) -> Any:
    days = [str(day + 1) for day in range(days_in(month))]
    series = [charts.Series(name, mwhs(values.sum(axis=1))) for name, values in curves.items()]
    return charts.bars(gettext("Volume by day"), days, series, unit=gettext("MWh"))


class _OfMonth(FormRoute):
    month = fields.MonthField(label=_("Delivery month"))

    def prepare(self) -> None:
        self.initial["month"] = add_months(self.actor.month, 1)


class _OfDay(_OfMonth):
    day = forms.IntegerField(
        label=_("Day for the 96 points"), min_value=1, max_value=31, initial=1, required=False
    )

    def chosen_day(self) -> date:
        month: date = self.cleaned_data["month"]
        return month.replace(day=min(self.cleaned_data["day"] or 1, days_in(month)))


class _OfParticipant(_OfMonth):
    access = staff() | OVERSEERS
    participant = fields.RecordField(Participant, label=_("Participant"), required=False, find_by=["name"])

    def prepare(self) -> None:
        super().prepare()
        if self.actor.participant:
            del self.fields["participant"]
        else:
            self.fields["participant"].help_text = _("Bids that are still sealed are left out.")
            traders = self.actor.market.participants.filter(pk__in=Position.objects.values("participant"))
            presenting.offer(self, participant=traders.order_by("kind", "name"))

    def whose(self) -> Participant:
        participant: Participant | None = self.actor.participant or self.cleaned_data["participant"]
        if participant is None:
            raise Refusal("choose_a_participant", gettext("Choose a participant to see its position."))
        return participant


class MyPosition(_OfParticipant, _OfDay, Report):
    slug = "position"
    heading = _("Position by hour")
    intro = _(
        "Net contracts and open bids against what there is to cover, in this province and across provinces."
    )
    menu = Menu.WHOLESALE
    menu_for = staff()
    rank = 25
    body_template = "wholesale/position.html"
    columns = [
        col.Choice("side", _("Counted as"), SIDE_CHOICES),
        col.Energy("need_mwh", _("To cover"), "need_wh"),
        col.Energy("net_mwh", _("Net contracts"), "net_wh"),
        col.Energy("bid_mwh", _("Open bids"), "bid_wh"),
        col.Energy("open_mwh", _("Open position"), "open_wh"),
        col.Percent("covered", _("Covered by contracts")),
        col.Price("price", _("Average price")),
        col.Figure("", "hour_chart"),
        col.Figure("", "open_chart"),
        col.Table(
            "contracts",
            _("By cycle and product"),
            [
                col.Choice("cycle", _("Trading cycle"), Cycle),
                col.Choice("product", _("Trading product"), Product),
                col.Energy("mwh", _("Net contracts"), "volume_wh"),
                col.Price("price", _("Average price")),
            ],
        ),
        col.Figure("", "day_chart"),
        col.Figure("", "quarter_chart"),
        col.Table(
            "hours",
            _("By hour of the day"),
            [
                col.Hour("hour", _("Hour of the day")),
                col.Energy("need_mwh", _("To cover"), "need_wh"),
                col.Energy("net_mwh", _("Net contracts"), "net_wh"),
                col.Energy("bid_mwh", _("Open bids"), "bid_wh"),
                col.Energy("open_mwh", _("Open position"), "open_wh"),
                col.Price("price", _("Average price")),
            ],
        ),
        col.Many(col.Number("mw", _("96 points"), "points", on_page=False)),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return trades_wholesale(actor)

    def load(self) -> dict[str, Any]:
        month, day = self.cleaned_data["month"], self.chosen_day()
        is_own = self.actor.participant is not None
        position = positions.position_of(self.actor, self.whose(), month, with_sealed=is_own)
        net_wh, bid_wh, need = position.net[month].sum(axis=0), position.bid_wh.sum(axis=0), position.need
        open_wh = need.hourly_wh - net_wh if need else None
        hours = [
            {
                "hour": hour,
                "need_wh": need.hourly_wh[hour] if need else None,
                "net_wh": int(net_wh[hour]),
                "bid_wh": int(bid_wh[hour]),
                "open_wh": None if open_wh is None else int(open_wh[hour]),
                "price": price,
            }
            for hour, price in zip(range(HOURS), position.average.hourly, strict=True)
        ]
        net, unit, need_wh = gettext("Net contracts"), gettext("MWh"), sum(need.hourly_wh) if need else None
        points = positions.day_points(position.net, day, self.actor.parameters)
        held = [charts.Series(net, mwhs(net_wh)), charts.Series(gettext("Open bids"), mwhs(bid_wh))]
        overlay = [charts.Series(need.label, mwhs(need.hourly_wh))] if need else []
        title, labels = gettext("Position by hour"), charts.hour_labels()
        shown = {
            "side": position.side,
            "need_wh": need_wh,
            "net_wh": int(net_wh.sum()),
            "bid_wh": int(bid_wh.sum()),
            "covered": divide(100 * int(net_wh.sum()), need_wh) if need_wh else None,
            "price": position.average.price,
            "hours": hours,
            "points": points,
            "contracts": [
                {"cycle": cycle, "product": product, "volume_wh": each.volume_wh, "price": each.price}
                for (cycle, product), each in position.by_kind.items()
            ]
            or None,
            "hour_chart": charts.bars(
                title, labels, held, unit=unit, stacked=True, overlay=overlay, table=False
            ),
        }
        if open_wh is not None:
            gaps = [charts.Series(gettext("Open position"), mwhs(open_wh), charts.VIOLET)]
            title = gettext("Open position: short above zero, long below")
            shown |= {
                "open_wh": int(open_wh.sum()),
                "open_chart": charts.bars(title, labels, gaps, unit=unit, table=False),
            }
        if position.net[month].any():
            shown["day_chart"] = _day_chart(month, {net: position.net[month]})
            shown["quarter_chart"] = presenting.quarter_chart(day, {net: points})
        return shown


class PositionCurves(_OfParticipant, Download):
    slug = "position-curves"
    heading = _("Curves in Excel")

    def build(self) -> File:
        month = self.cleaned_data["month"]
        net = positions.position_of(self.actor, self.whose(), month).net
        return presenting.spreadsheet(
            month, presenting.curve_sheets(gettext("Net contracts"), net, [month], self.actor.parameters)
        )


class MarketTotal(_OfDay, Report):
    slug = "market-total"
    on_list = "wholesale-contracts"
    heading = _("The market's total curves")
    intro = _("All contracts summed, as the plan that the dispatcher executes.")
    access = LOGGED_IN
    body_template = "wholesale/market_total.html"
    columns = [
        col.Energy("generation_mwh", _TOTALS[Side.SELL], "generation_wh"),
        col.Energy("use_mwh", _TOTALS[Side.BUY], "use_wh"),
        col.Table(
            "flows",
            _("Between provinces"),
            [
                col.Choice("from_province", _("Sending province"), Area),
                col.Choice("to_province", _("Receiving province"), Area),
                col.Energy("mwh", _("Volume"), "volume_wh"),
            ],
        ),
        col.Figure("", "hour_chart"),
        col.Figure("", "day_chart"),
        col.Figure("", "quarter_chart"),
        col.Many(col.Number("generation_mw", _TOTALS[Side.SELL], on_page=False)),
        col.Many(col.Number("use_mw", _TOTALS[Side.BUY], on_page=False)),
    ]

    def load(self) -> dict[str, Any]:
        month, day = self.cleaned_data["month"], self.chosen_day()
        totals = positions.market_totals(self.actor, month)
        points = {side: positions.day_points(totals[side], day, self.actor.parameters) for side in Side}
        by_hour = [
            charts.Series(name, mwhs(totals[side][month].sum(axis=0))) for side, name in _TOTALS.items()
        ]
        flows = positions.flows_between_provinces(self.actor, month).items()
        return {
            "generation_wh": int(totals[Side.SELL][month].sum()),
            "use_wh": int(totals[Side.BUY][month].sum()),
            "flows": [
                {"from_province": origin, "to_province": destination, "volume_wh": int(values.sum())}
                for (origin, destination), values in flows
            ]
            or None,
            "hour_chart": charts.bars(
                gettext("Volume by hour of the day"), charts.hour_labels(), by_hour, unit=gettext("MWh")
            ),
            "day_chart": _day_chart(month, {name: totals[side][month] for side, name in _TOTALS.items()}),
            "quarter_chart": presenting.quarter_chart(
                day, {name: points[side] for side, name in _TOTALS.items()}
            ),
            "generation_mw": points[Side.SELL],
            "use_mw": points[Side.BUY],
        }


class MarketCurves(_OfMonth, Download):
    slug = "market-curves"
    heading = _("Curves in Excel")
    access = LOGGED_IN

    def build(self) -> File:
        month = self.cleaned_data["month"]
        curves = {
            str(_TOTALS[side]): curve for side, curve in positions.market_totals(self.actor, month).items()
        }
        flows = (
            positions.flows_between_provinces(self.actor, each) for each in (month, add_months(month, 1))
        )
        this, following = flows
        for provinces, values in this.items():
            later = {add_months(month, 1): following[provinces]} if provinces in following else {}
            curves["-".join(provinces)] = {month: values, **later}
        sheets = (
            presenting.curve_sheets(name, curve, [month], self.actor.parameters)
            for name, curve in curves.items()
        )
        return presenting.spreadsheet(month, [sheet for pair in sheets for sheet in pair])


ROUTES = [MyPosition, PositionCurves, MarketTotal, MarketCurves]
