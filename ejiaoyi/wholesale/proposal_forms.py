"""The form in which a trader enters a bilateral offer: a total and a shape, or a file."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action
from ejiaoyi.rules.parameters.contracts import INTERRUPTIBLE_CONTRACTS
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH
from ejiaoyi.wholesale import drafting, limits, positions, presenting
from ejiaoyi.wholesale.bargaining import NEGOTIATORS
from ejiaoyi.wholesale.curves import Curve, Profile, resize_curve, split_volume
from ejiaoyi.wholesale.deliveries import IndexLink
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.proposals import Proposal
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.offers import Offer
from ejiaoyi.wholesale.profiles import profile_at
from ejiaoyi.wholesale.publication import INDEX_SERIES
from ejiaoyi.wholesale.slots import Side, spans

_SHAPES = {
    "even": _("The same in every hour"),
    "need": _("Like my retail contracts, use or output"),
    "uncovered": _("Like my open position"),
    "weights": _("My own weights"),
    "file": _("From a file"),
    "proposed": _("As proposed"),
}
INDEX_TERMS = ("index_base_price", "index_share", "index_floor", "index_cap")
GREEN_TERMS = ("environmental_price", "shortfall_price")
INTERRUPTION_TERMS = ("interruption_kw", "interruption_conditions")
_BY_TOTAL = [shape for shape in _SHAPES if shape != "file"]


def open_rounds(actor: Actor) -> QuerySet[Round]:
    return actor.market.rounds.filter(
        method=Method.BILATERAL,
        status__in=(RoundStatus.ANNOUNCED, RoundStatus.OPEN),
        opens_at__lte=actor.now,
        closes_at__gt=actor.now,
    ).order_by("closes_at", "pk")


def counterparties(actor: Actor) -> QuerySet[Participant]:
    """The other participants that trade wholesale, or have chosen to."""
    wholesale = ~Q(kind=Kind.USER) | Q(entered_as_wholesale=True) | Q(mode_choices__mode="wholesale")
    members = actor.market.participants.filter(wholesale, status=Membership.ACTIVE)
    return members.exclude(pk=actor.own.pk).distinct().order_by("kind", "name")


def _missing(field: str) -> Refusal:
    return Refusal("missing_value", gettext("This value is missing."), field=field)


class OfferForm(Action):
    """Subclasses say in which round, on which side, and in answer to what."""

    access = NEGOTIATORS
    returns = "bilateral-proposals"
    button = _("Send the proposal")
    done = _("The proposal is sent.")
    preview_template = "wholesale/proposal_preview.html"
    shape = fields.ChoiceField(_SHAPES, label=_("Shape of the curve"), initial="even")
    mwh = fields.EnergyField(
        label=_("Total volume"), step=WHOLESALE_VOLUME_STEP_WH, positive=True, required=False
    )
    hour_weights = presenting.weights_field(_("Weight of each hour"))
    month_weights = presenting.weights_field(
        _("Weight of each month"), presenting.MONTH_NAMES, help_text=_("Leave blank for the typical year.")
    )
    file = forms.FileField(
        label=_("Curve file"),
        required=False,
        help_text=_("Excel or CSV, with a month or a date, an hour, a volume and a price in each row."),
    )
    price = fields.PriceField(label=_("Energy price"), signed=True, required=False)
    by_hour = forms.BooleanField(label=_("A price for each hour"), required=False)
    hourly_prices = fields.SeriesField(
        fields.PriceField(signed=True), label=_("Hourly prices"), required=False
    )
    index_series = fields.ChoiceField(
        {each.value: each.label for each in INDEX_SERIES},
        label=_("Price index"),
        required=False,
        help_text=_("With an index, each month's price is the energy price + share × (index − base value)."),
    )
    index_base_price = fields.PriceField(label=_("Base value of the index"), required=False)
    index_share = fields.PercentField(label=_("Share of the index's movement"), required=False)
    index_floor = fields.PriceField(label=_("Lowest price"), signed=True, required=False)
    index_cap = fields.PriceField(label=_("Highest price"), required=False)
    environmental_price = fields.PriceField(
        label=_("Environmental value"), required=False, help_text=_("For green power only.")
    )
    shortfall_price = fields.PriceField(label=_("Compensation for a green shortfall"), required=False)
    interruption_kw = fields.PowerField(label=_("Most power that may be interrupted"), required=False)
    interruption_conditions = fields.LongTextField(
        label=_("Conditions for an interruption"), required=False, rows=2
    )
    note = fields.LongTextField(label=_("Message to the other party"), required=False, rows=2)
    sections: ClassVar[Sequence[tuple[Any, Sequence[str]]]] = [
        (_("Volume"), ["shape", "mwh", "hour_weights", "month_weights", "file"]),
        (_("Price"), ["price", "by_hour", "hourly_prices", "index_series", *INDEX_TERMS]),
        (_("Further terms"), [*GREEN_TERMS, *INTERRUPTION_TERMS, "note"]),
    ]
    show_when = {
        **dict.fromkeys(("mwh", "price", "by_hour"), ("shape", _BY_TOTAL)),
        **dict.fromkeys(("hour_weights", "month_weights"), ("shape", ["weights"])),
        "file": ("shape", ["file"]),
        "hourly_prices": ("by_hour", ["on"]),
        **dict.fromkeys(
            INDEX_TERMS,
            ("index_series", [each.value for each in INDEX_SERIES]),
        ),
    }

    @property
    def answered(self) -> Proposal | None:
        return None

    def setting(self) -> tuple[Round | None, Side | None]:
        """The round and the actor's side, as far as they are known."""
        raise NotImplementedError

    def prepare(self) -> None:
        shape: Any = self.fields["shape"]
        shape.choices = [pair for pair in _SHAPES.items() if pair[0] != "proposed" or self.answered]
        if not self.actor.parameters[INTERRUPTIBLE_CONTRACTS]:
            self.drop(INTERRUPTION_TERMS)

    def drop(self, names: Sequence[str]) -> None:
        for name in names:
            del self.fields[name]

    def _required(self, name: str) -> Any:
        if self.cleaned_data.get(name) in (None, ""):
            raise _missing(name)
        return self.cleaned_data[name]

    def _like_own(self, round: Round, profile: Profile, volume_wh: int, shape: str) -> Curve:
        parts, own = list(spans(round.start_date, round.end_date)), self.actor.own
        weights: list[Sequence[int]] = []
        for month in drafting.months_in(round.start_date, round.end_date):
            if shape == "uncovered":
                weights.append(positions.uncovered(self.actor, own, month))
            else:
                need = positions.need_of(self.actor, own, month)
                weights.append(need.hourly_wh if need else [0])
        if not any(map(any, weights)):
            raise Refusal(
                "no_shape",
                gettext("There is no such curve for this period. Choose another shape."),
                field="shape",
            )
        volumes: Curve = {}
        for span, hours, month_wh in zip(
            parts, weights, split_volume(volume_wh, list(map(sum, weights))), strict=True
        ):
            if month_wh:
                volumes |= drafting.shaped(profile, *span, month_wh, hour_weights=hours)
        return volumes

    def _volumes(self, round: Round, profile: Profile, months: Sequence[date]) -> Curve:
        shape, volume_wh = self._required("shape"), self._required("mwh")
        if shape == "proposed" and self.answered:
            return resize_curve(self.answered.volumes, volume_wh)
        if shape in ("need", "uncovered"):
            return self._like_own(round, profile, volume_wh, shape)
        hours: list[Decimal] | None = None
        by_month = None
        if shape == "weights":
            hours, year = self.cleaned_data.get("hour_weights"), self.cleaned_data.get("month_weights")
            by_month = [year[month.month - 1] for month in months] if year else None
            for name, weights in (("hour_weights", hours), ("month_weights", by_month)):
                if weights and not any(weights):
                    raise Refusal(
                        "no_weights",
                        gettext("At least one weight in the period must be above zero."),
                        field=name,
                    )
        span = (round.start_date, round.end_date)
        return drafting.shaped(profile, *span, volume_wh, hour_weights=hours, month_weights=by_month)

    def curves(self, round: Round) -> tuple[Curve, Curve]:
        given, profile = self.cleaned_data, profile_at(self.actor, round.opens_at)
        if given.get("shape") == "file":
            file = self._required("file")
            return drafting.read_curves(file, file.name, profile, round.start_date, round.end_date)
        months = drafting.months_in(round.start_date, round.end_date)
        volumes = self._volumes(round, profile, months)
        if given.get("by_hour") or (given.get("hourly_prices") and given.get("price") is None):
            return volumes, drafting.priced(months, self._required("hourly_prices"))
        if given.get("price") is None and given["shape"] == "proposed" and self.answered:
            return volumes, self.answered.prices
        return volumes, drafting.priced(months, self._required("price"))

    def offer(self, round: Round) -> Offer:
        given, link = self.cleaned_data, None
        if given["index_series"]:
            base_price, share = self._required("index_base_price"), self._required("index_share")
            link = IndexLink(
                given["index_series"], base_price, share, given["index_floor"], given["index_cap"]
            )
        return Offer(
            *self.curves(round),
            environmental_price=given.get("environmental_price"),
            shortfall_price=given.get("shortfall_price") or 0,
            index_link=link,
            interruption_kw=given.get("interruption_kw"),
            interruption_conditions=given.get("interruption_conditions", ""),
            note=given["note"],
        )

    def preview(self) -> dict[str, Any]:
        round, side = self.setting()
        if round is None:
            return {}
        shown: dict[str, Any] = {
            "round": round,
            "headroom": side and limits.headroom(self.actor.own, round, side),
        }
        try:
            volumes, prices = self.curves(round)
        except Refusal as refusal:
            if refusal.code == "missing_value":
                return shown
            raise
        volume_wh, price = presenting.mean_of(volumes, prices)
        chart = presenting.hour_chart(presenting.hour_rows(volumes, prices), table=False)
        return {**shown, "volume_wh": volume_wh, "price": price, "chart": chart}
