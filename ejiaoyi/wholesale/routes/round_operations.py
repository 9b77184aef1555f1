"""What the exchange does with a round: announce, amend, clear, and intervene."""

from datetime import timedelta
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OPERATOR
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action
from ejiaoyi.rules.parameters.contracts import INTERRUPTIBLE_CONTRACTS
from ejiaoyi.rules.parameters.limits import CROSS_PROVINCIAL
from ejiaoyi.rules.parameters.rounds import MONTHLY_NOTICE
from ejiaoyi.rules.parameters.trading import STANDARD_SHAPES
from ejiaoyi.rules.periods import add_months, at, month_of
from ejiaoyi.wholesale.changes import first_open_day
from ejiaoyi.wholesale.kinds import SIDE_CHOICES, Cycle, Product
from ejiaoyi.wholesale.methods import AUCTIONS, LISTINGS, Method
from ejiaoyi.wholesale.models.network import TransferPath
from ejiaoyi.wholesale.models.rounds import ALLOCATION_CHOICES, BLOCK_CHOICES, Round, RoundStatus
from ejiaoyi.wholesale.trading import announcing, closing, interventions
from ejiaoyi.wholesale.trading.terms import methods_under


class TermsForm(Action):
    access = OPERATOR
    name = forms.CharField(
        label=_("Name of the round"),
        max_length=120,
        required=False,
        help_text=_("Leave it empty for the usual name."),
    )
    cycle = fields.ChoiceField(Cycle, label=_("Trading cycle"))
    product = fields.ChoiceField(
        [each for each in Product.choices if each[0] != Product.PRIORITY], label=_("Trading product")
    )
    method = fields.ChoiceField(Method, label=_("Trading method"))
    start_date = fields.DayField(label=_("First day"))
    last_date = fields.DayField(label=_("Last day"))
    block = fields.ChoiceField(BLOCK_CHOICES, label=_("Traded periods"), required=False)
    in_shapes = forms.BooleanField(label=_("Trade the shapes D1 to D5 instead of hours"), required=False)
    opens_at = fields.InstantField(label=_("Opens at"))
    closes_at = fields.InstantField(label=_("Closes at"))
    listing_closes_at = fields.InstantField(label=_("Listing closes at"), required=False)
    listing_side = fields.ChoiceField(SIDE_CHOICES, label=_("The side that lists"), required=False)
    allocation = fields.ChoiceField(ALLOCATION_CHOICES, label=_("Sharing of listings"), required=False)
    as_curves = forms.BooleanField(label=_("Taken as whole curves"), required=False)
    price_floor = fields.PriceField(
        label=_("Lowest bid price"),
        signed=True,
        required=False,
        help_text=_("Empty takes the published limit."),
    )
    price_cap = fields.PriceField(
        label=_("Highest bid price"),
        signed=True,
        required=False,
        help_text=_("Empty takes the published limit."),
    )
    environmental_price = fields.PriceField(
        label=_("Environmental value"),
        required=False,
        help_text=_("For an auction or continuous matching, where bids name only the energy price."),
    )
    path = fields.RecordField(
        TransferPath,
        label=_("Transfer path"),
        required=False,
        help_text=_("Empty opens every path in service."),
    )
    interruption_kw = fields.PowerField(label=_("Interruptible power"), required=False)
    interruption_conditions = fields.LongTextField(
        label=_("Conditions of interruption"), required=False, rows=2
    )
    notes = fields.LongTextField(label=_("Further information"), required=False, rows=2)
    sections = [
        (
            _("What is traded"),
            ["name", "cycle", "product", "method", "start_date", "last_date", "block", "in_shapes"],
        ),
        (_("Bidding window"), ["opens_at", "closes_at"]),
        (_("Listings"), ["listing_side", "allocation", "listing_closes_at", "as_curves"]),
        (_("Price limits"), ["price_floor", "price_cap", "environmental_price"]),
    ]
    show_when = {
        **dict.fromkeys(("listing_side", "allocation", "listing_closes_at"), ("method", [Method.LISTING])),
        "as_curves": ("method", sorted(LISTINGS)),
        "in_shapes": ("method", sorted({*AUCTIONS, Method.CONTINUOUS})),
        "environmental_price": ("product", [Product.GREEN]),
    }

    def prepare(self) -> None:
        parameters, form_fields = self.actor.parameters, dict[str, Any](self.fields)
        form_fields["method"].choices = [(method.value, method.label) for method in methods_under(parameters)]
        form_fields["path"].queryset = self.actor.market.transfer_paths.filter(is_in_service=True)
        for switch, names in (
            (STANDARD_SHAPES, ["in_shapes"]),
            (CROSS_PROVINCIAL, ["path"]),
            (INTERRUPTIBLE_CONTRACTS, ["interruption_kw", "interruption_conditions"]),
        ):
            for name in () if parameters[switch] else names:
                del self.fields[name]

    def terms(self) -> dict[str, Any]:
        terms = {name: value for name, value in self.cleaned_data.items() if name in TermsForm.base_fields}
        terms["end_date"] = terms.pop("last_date") + timedelta(1)
        for name in ("block", "allocation", "environmental_price"):
            terms[name] = terms[name] or getattr(Round(), name)
        return terms


class AnnounceRound(TermsForm):
    slug = "announce"
    on_list = "rounds"
    heading = _("Announce a round")
    intro = _("The notice goes to all members. The round's terms and parameters freeze when it opens.")
    done = _("The round is saved.")
    tone = "primary"
    rank = 10
    plan_only = forms.BooleanField(
        label=_("Only put it in the calendar, and announce it when its notice is due"), required=False
    )

    def prepare(self) -> None:
        super().prepare()
        actor = self.actor
        day = actor.working_days.add(
            actor.working_days.on_or_after(actor.today), actor.parameters[MONTHLY_NOTICE]
        )
        month = add_months(month_of(day), 1)
        self.initial.update(
            cycle=Cycle.MONTHLY,
            block=BLOCK_CHOICES[0][0],
            start_date=month,
            last_date=add_months(month, 1) - timedelta(1),
            opens_at=at(day, 9),
            closes_at=at(day, 17),
        )

    def perform(self) -> Round:
        operation = announcing.plan_round if self.cleaned_data["plan_only"] else announcing.announce_round
        return operation(self.actor, **self.terms())


class AmendRound(TermsForm):
    slug = "amend"
    on_record = "rounds"
    heading = _("Amend the round")
    done = _("The round is saved.")

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return announcing.can_amend(actor, record)

    def prepare(self) -> None:
        super().prepare()
        self.initial.update({name: getattr(self.record, name) for name in self.fields})

    def perform(self) -> Round:
        return announcing.amend_round(self.actor, self.record, **self.terms())


class RoundStep(Action):
    """An operator's action on a round, offered in some of its statuses."""

    on_record = "rounds"
    access = OPERATOR
    statuses: tuple[RoundStatus, ...] = ()

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.status in cls.statuses


class GiveNotice(RoundStep):
    slug = "give-notice"
    heading = _("Announce it now")
    done = _("The notice is published.")
    tone = "primary"
    statuses = (RoundStatus.PLANNED,)

    def perform(self) -> Round:
        return announcing.announce(self.actor, self.record)


class ClearNow(RoundStep):
    slug = "clear"
    heading = _("Clear the round")
    intro = _(
        "A round clears by itself shortly after it closes. This starts that now, or again after a failure."
    )
    done = _("Clearing has started.")
    tone = "primary"
    rank = 10
    statuses = (RoundStatus.ANNOUNCED, RoundStatus.OPEN, RoundStatus.CLEARING)

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return super().offered(actor, record) and actor.now >= record.closes_at

    def perform(self) -> Round:
        closing.close_round(self.actor, self.record)
        round: Round = self.record
        return round


class Intervention(RoundStep):
    intro = _("The reason is disclosed to all members.")
    done = _("The change is made and disclosed.")
    rank = 70
    statuses = interventions.BEFORE_CLEARING
    reason = fields.LongTextField(label=_("Reason"), max_length=500, rows=3)


class Extend(Intervention):
    slug = "extend"
    heading = _("Extend the round")
    closes_at = fields.InstantField(label=_("Closes at"))

    def prepare(self) -> None:
        self.initial["closes_at"] = max(self.record.closes_at, self.actor.now) + timedelta(hours=1)

    def perform(self) -> None:
        interventions.extend_round(self.actor, self.record, **self.cleaned_data)


class Pause(Intervention):
    slug = "pause"
    heading = _("Pause the round")

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.is_open_at(actor.now)

    def perform(self) -> None:
        interventions.pause_round(self.actor, self.record, **self.cleaned_data)


class Resume(Intervention):
    slug = "resume"
    heading = _("Resume the round")
    tone = "primary"
    statuses = (RoundStatus.PAUSED,)

    def perform(self) -> None:
        interventions.resume_round(self.actor, self.record, **self.cleaned_data)


class ControlPrices(Intervention):
    slug = "control-prices"
    heading = _("Control prices")
    intro = _("Open bids outside the new limits become void. The reason is disclosed to all members.")
    price_floor = fields.PriceField(label=_("Lowest bid price"), signed=True)
    price_cap = fields.PriceField(label=_("Highest bid price"), signed=True)

    def prepare(self) -> None:
        self.initial.update(price_floor=self.record.price_floor, price_cap=self.record.price_cap)

    def perform(self) -> None:
        values = self.cleaned_data
        interventions.control_prices(
            self.actor, self.record, values["price_floor"], values["price_cap"], values["reason"]
        )


class Cancel(Intervention):
    slug = "cancel"
    heading = _("Cancel the round")
    intro = _(
        "Its bids and any result lapse, and no contract is made. The reason is disclosed to all members."
    )
    tone = "danger"
    rank = 90
    statuses = interventions.CANCELLABLE

    def perform(self) -> None:
        interventions.cancel_round(self.actor, self.record, **self.cleaned_data)


class Annul(Intervention):
    slug = "annul"
    heading = _("Cancel the confirmed result")
    intro = _(
        "Its contracts deliver nothing from the day shown. Earlier days, and trades of other rounds, stand. "
        "The reason is disclosed to all members."
    )
    tone = "danger"
    rank = 90
    statuses = (RoundStatus.CONFIRMED,)
    summary = [col.Day("from_date", _("First day cancelled")), col.Integer("contracts", _("Contracts"))]

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return super().offered(actor, record) and first_open_day(actor) < record.end_date

    def summarise(self) -> dict[str, Any]:
        from_date = max(first_open_day(self.actor), self.record.start_date)
        return {"from_date": from_date, "contracts": self.record.contracts.count()}

    def perform(self) -> None:
        interventions.annul_result(self.actor, self.record, **self.cleaned_data)


ROUTES = [
    AnnounceRound,
    AmendRound,
    GiveNotice,
    ClearNow,
    Extend,
    Pause,
    Resume,
    ControlPrices,
    Cancel,
    Annul,
]
