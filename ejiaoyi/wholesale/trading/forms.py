"""What the pages and API routes of trading share: periods as inputs and outputs, and the bid grid."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Prefetch, prefetch_related_objects
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import traders
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action, FormRoute
from ejiaoyi.marketplace.models.allowances import ModeChoice
from ejiaoyi.rules.parameters.trading import MOST_STEPS
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale.clearing.lots import LOT_WH
from ejiaoyi.wholesale.kinds import SIDE_CHOICES, AgencyUnit
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import desk, entry, sealed
from ejiaoyi.wholesale.trading.entry import MAX_LINES, Line
from ejiaoyi.wholesale.trading.wording import band_label, ladder_rule, slot_label, span_label


class Period(col.Text):
    """A `Slot`: its key in the API, and words elsewhere. `short` leaves out the days."""

    css = "nowrap"

    def __init__(self, source: col.Source = "slot", *, short: bool = False) -> None:
        super().__init__("period", _("Hours of the day") if short else _("Trading period"), source)
        self.short = short

    def text(self, value: Slot) -> str:
        return band_label(value) if self.short else slot_label(value)

    def json(self, value: Slot) -> str:
        return value.key


class PeriodField(forms.CharField):
    """A period's key, as a round's `periods` list them."""

    def clean(self, value: Any) -> Slot:
        try:
            return Slot.parse(super().clean(value))
        except ValueError:
            raise ValidationError(gettext("A period is written like 2027-04-01+30@07."), "invalid") from None


def volume_field(label: Any = None, **options: Any) -> fields.EnergyField:
    return fields.EnergyField(label=label or _("Bid volume"), step=LOT_WH, **options)


class LinesField(fields.RowsField):
    """Rows of period, volume and price. Those with no volume, or one of zero, are dropped."""

    def __init__(self, *, priced: bool = True, **options: Any) -> None:
        columns = {"period": PeriodField(label=_("Trading period")), "mwh": volume_field()}
        if priced:
            columns["price"] = fields.PriceField(label=_("Bid price"), signed=True, required=False)
        super().__init__(columns, most=MAX_LINES, label=_("Bids"), **options)

    def to_python(self, value: Any) -> list[dict[str, Any]]:
        rows = []
        for row in value or ():
            if "?" in row or any(str(row.get(key, "")).strip() for key in ("mwh", "price")):
                slot = self.columns["period"].clean(row.get("period"))
                try:
                    rows.append({key: field.clean(row.get(key, "")) for key, field in self.columns.items()})
                except ValidationError as error:
                    raise ValidationError(f"{slot_label(slot)}: {error.messages[0]}", "invalid") from None
        return [row for row in rows if row["mwh"]]


class BySpan(FormRoute):
    """A route on a round that shows one run of days at a time."""

    on_record = "rounds"
    record: Round
    span = forms.ChoiceField(
        label=_("Delivery days"), required=False, help_text=_("A period's key up to its @.")
    )

    @cached_property
    def spans(self) -> dict[str, list[Slot]]:
        return desk.spans(self.actor, self.record)

    def prepare(self) -> None:
        field: Any = self.fields["span"]
        field.choices = [(key, span_label(slots[0])) for key, slots in self.spans.items()]
        field.help_text = ""
        self.initial["span"] = next(iter(self.spans))
        if len(self.spans) == 1:
            field.widget = forms.HiddenInput()

    @property
    def shown_slots(self) -> list[Slot]:
        return self.spans.get(self["span"].value()) or next(iter(self.spans.values()))


class ByPeriod(BySpan):
    """A route on a round that shows a run of days, and one of its periods in depth."""

    band = forms.ChoiceField(label=_("Hours of the day"), required=False)

    def prepare(self) -> None:
        super().prepare()
        field: Any = self.fields["band"]
        field.choices = [(slot.band, band_label(slot)) for slot in next(iter(self.spans.values()))]
        bid = self.record.bids.filter(slot_key__startswith=f"{self.initial['span']}@")
        # Even which hours have bids is secret until an auction clears.
        bid = bid if self.record.is_cleared or self.record.method == Method.CONTINUOUS else bid.none()
        first_key = bid.order_by("slot_key").values_list("slot_key", flat=True).first()
        self.initial["band"] = Slot.parse(first_key).band if first_key else field.choices[0][0]

    @property
    def shown_slot(self) -> Slot:
        slots = self.shown_slots
        return next((slot for slot in slots if slot.band == self["band"].value()), slots[0])


class ByAgencyUnit(FormRoute):
    """A route on a round where Chongqing's grid company chooses the trading unit that it buys for."""

    agency_unit = fields.ChoiceField(AgencyUnit, label=_("Trading unit"), required=False)

    def prepare(self) -> None:
        super().prepare()
        self.initial["agency_unit"] = AgencyUnit.BUSINESS.value
        if not entry.takes_prices(self.record, self.actor.own) or self.record.listing_side == Side.SELL:
            del self.fields["agency_unit"]

    @property
    def chosen_unit(self) -> str:
        """Empty for everybody else."""
        if "agency_unit" not in self.fields:
            return ""
        chosen = self["agency_unit"].value()
        return chosen if chosen in AgencyUnit.values else AgencyUnit.BUSINESS.value


class GridAction(ByAgencyUnit, BySpan, Action):
    """Volumes and prices for many periods at once, with each period's limit beside them."""

    access = traders()
    template = "wholesale/rounds/grid.html"
    tone = "primary"
    rank = 10
    side = fields.ChoiceField(SIDE_CHOICES, label=_("Buy or sell"))
    lines = LinesField()
    repeat = forms.BooleanField(
        label=_("Use the same figures for every run of days in this round"), required=False
    )
    steps = forms.IntegerField(required=False, min_value=1, max_value=10, widget=forms.HiddenInput)

    def prepare(self) -> None:
        super().prepare()
        self.initial["side"] = desk.usual_side(self.actor, self.record).value

    @property
    def entered_lines(self) -> list[Line]:
        side = Side(self.cleaned_data["side"])
        lines = [Line(row["period"], side, row["mwh"], row["price"]) for row in self.cleaned_data["lines"]]
        if not self.cleaned_data["repeat"]:
            return lines
        if len({line.slot._replace(band="") for line in lines}) > 1:
            raise Refusal("bad_repeat", gettext("Only the figures of one run of days can be repeated."))
        runs = [slots[0] for slots in self.spans.values()]
        return [
            Line(run._replace(band=line.slot.band), side, line.volume_wh, line.price)
            for run in runs
            for line in lines
        ]

    def suggested(self) -> dict[Slot, desk.Step]:
        """Figures to start from, where the grid would be empty."""
        return {}

    def context(self) -> dict[str, Any]:
        actor, round = self.actor, self.record
        side = Side.BUY if self["side"].value() == Side.BUY else Side.SELL
        asked = str(self["steps"].value() or "")
        steps = int(asked) if asked in _STEP_COUNTS else 0
        grid = desk.grid(actor, round, side, self.shown_slots, steps, self.chosen_unit)
        width = len(grid.rows[0].steps)
        open_wh = desk.open_position(actor, side, self.shown_slots)
        return {
            "round": round,
            "side": side,
            "sides": [(key, label) for key, label in SIDE_CHOICES if round.listing_side in ("", key)],
            "span": self.shown_slots[0].key.partition("@")[0],
            "unit": self.chosen_unit,
            "units": AgencyUnit.choices if self.chosen_unit and side is Side.BUY else (),
            "headroom": grid.headroom,
            "rows": [
                (row, band_label(row.slot), self._cells(row), open_wh.get(row.slot)) for row in grid.rows
            ],
            "shows_position": bool(open_wh),
            "width": range(1, width + 1),
            "wider": width + 1 if round.is_auction and width < round.parameters[MOST_STEPS] else None,
            "most_steps": round.parameters[MOST_STEPS],
            "priced": not (round.is_auction and entry.takes_prices(round, actor.own)),
            "takes_prices": entry.takes_prices(round, actor.own),
            "ladder": sealed.ladder_steps(round, actor.own) and ladder_rule(round),
        }

    @cached_property
    def _typed(self) -> dict[str, list[Sequence[Any]]]:
        typed: dict[str, list[Sequence[Any]]] = {}
        if self.is_bound:
            for row in self["lines"].data:
                typed.setdefault(row.get("period", ""), []).append((row.get("mwh"), row.get("price")))
        else:
            typed = {slot.key: [step] for slot, step in self.suggested().items()}
        return typed

    def _cells(self, row: desk.GridRow) -> list[tuple[Any, Any]]:
        """What was typed, so that a refusal loses nothing; before that, the valid bids."""
        typed = self._typed.get(row.slot.key)
        steps = [*typed, *[(None, None)] * (len(row.steps) - len(typed))] if typed else row.steps
        volume, price = volume_field(), fields.PriceField()
        return [(volume.prepare_value(step[0]), price.prepare_value(step[1])) for step in steps]


_STEP_COUNTS = {str(count) for count in range(1, 11)}


def is_open(actor: Actor, round: Round) -> bool:
    """Whether to offer a trader the buttons of an open round."""
    return round.is_open_at(actor.now) and trades_wholesale(actor)


def trades_wholesale(actor: Actor) -> bool:
    """False for a user who has never chosen to buy wholesale, and so has no business in the rounds."""
    own = actor.participant
    if own is None or own.kind != Kind.USER or own.entered_as_wholesale:
        return True
    # The menu asks several times a page, and this reads the choices once.
    chosen = Prefetch(
        "mode_choices", ModeChoice.objects.filter(mode="wholesale"), to_attr="wholesale_choices"
    )
    prefetch_related_objects([own], chosen)
    return bool(vars(own)["wholesale_choices"])
