"""Changes to wholesale contracts."""

from datetime import date, timedelta
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.safestring import SafeString
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.documents import charts
from ejiaoyi.rules.parameters.contracts import CHANGE_SCOPE
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH
from ejiaoyi.wholesale import changes, drafting, presenting
from ejiaoyi.wholesale.curves import Curve, resize_curve, total_wh, within
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.models.proposals import ChangeStatus, ContractChange
from ejiaoyi.wholesale.profiles import profile_at
from ejiaoyi.wholesale.queries import MARKET_READERS

_C = ChangeStatus
_READERS = access.staff() | MARKET_READERS


def _comparison(change: Any) -> SafeString:
    series = [
        charts.Series(name, presenting.mwhs(row["volume_wh"] for row in rows))
        for name, rows in (
            (gettext("Before the change"), change.hours_before),
            (gettext("After the change"), change.hours),
        )
    ]
    return charts.bars(
        gettext("Volume by hour of the day"), charts.hour_labels(), series, unit=gettext("MWh")
    )


class Changes(Resource[ContractChange]):
    slug = "wholesale-changes"
    heading = _("Wholesale contract changes")
    model = ContractChange
    access = _READERS
    empty = _("Either party proposes a change from the contract's page.")
    columns = [
        col.Code("number", _("Change number"), str),
        col.Choice("status", _("Status"), _C, good=[_C.APPLIED], warn=changes.OPEN, bad=[_C.FAILED_CHECK]),
        col.Link("contract", _("Wholesale contract")),
        col.Named("proposer", _("Proposed by")),
        *presenting.DELIVERY_COLUMNS,
        col.Energy("previous_mwh", _("Volume before"), "previous_wh"),
        col.Energy("mwh", _("New volume"), "volume_wh"),
    ]
    details = [
        col.Price("previous_price", _("Average price before")),
        col.Price("price", _("New average price")),
        col.Price("environmental_price", _("New environmental value")),
        col.LongText("reason", _("Reason")),
        col.Figure("", _comparison),
        *presenting.CURVE_COLUMNS[1:],
    ]
    filters = [filters.by_choice("status", _("Status"), _C), filters.by_id("contract")]

    def visible(self) -> QuerySet[ContractChange]:
        records = ContractChange.objects.select_related("contract", "proposer").order_by("-pk")
        return self.actor.scope(records, "proposer", "addressee", all_for=MARKET_READERS)

    def describe(self, record: Any) -> None:
        then = {row.month: row for row in record.contract.months.order_by("pk")[: record.based_on]}
        span = (record.start_date, record.end_date)
        before = (
            within({month: row.volumes_wh for month, row in then.items()}, *span),
            {month: row.prices for month, row in then.items()},
        )
        after = within(record.volumes, *span), record.prices
        record.hours_before, record.hours = presenting.hour_rows(*before), presenting.hour_rows(*after)
        record.previous_price, record.price = presenting.mean_of(*before)[1], presenting.mean_of(*after)[1]


class ProposeChange(Action):
    slug = "change"
    on_record = "wholesale-contracts"
    heading = _("Propose a change")
    intro = _("What you leave blank stays as it is. The change takes effect once the other party accepts.")
    access = changes.PARTIES
    returns = "wholesale-changes"
    done = _("The proposal is sent.")
    rank = 22
    summary = [
        col.Translated("scope", _("What can be changed")),
        col.Day("first_date", _("First day that can be changed")),
        col.Energy("mwh", _("Volume from that day"), "volume_wh"),
    ]
    start_date = fields.DayField(label=_("First day of delivery"))
    last_date = fields.DayField(label=_("Last day of delivery"))
    mwh = fields.EnergyField(
        label=_("New volume"),
        step=WHOLESALE_VOLUME_STEP_WH,
        required=False,
        help_text=_("The total for these days."),
    )
    price = fields.PriceField(label=_("New energy price"), signed=True, required=False)
    environmental_price = fields.PriceField(label=_("New environmental value"), required=False)
    hour_weights = presenting.weights_field(
        _("Weight of each hour"), help_text=_("Leave blank to keep the shape.")
    )
    file = forms.FileField(
        label=_("Curve file"),
        required=False,
        help_text=_("Excel or CSV, with a month or a date, an hour, a volume and a price in each row."),
    )
    reason = fields.LongTextField(label=_("Reason"), rows=2)

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return changes.is_changeable(actor, record)

    def prepare(self) -> None:
        self.first_date = max(changes.first_open_day(self.actor), self.record.start_date)
        self.initial.update({"start_date": self.first_date, "last_date": presenting.last_date(self.record)})
        scope = self.actor.parameters[CHANGE_SCOPE]
        unused = {"reprice": ["mwh", "hour_weights"], "reshape": ["price", "environmental_price"]}.get(
            scope, []
        )
        for name in {*unused, *(() if self.record.product == Product.GREEN else ["environmental_price"])}:
            del self.fields[name]

    def summarise(self) -> dict[str, Any]:
        return {
            "scope": CHANGE_SCOPE.choices[self.actor.parameters[CHANGE_SCOPE]],
            "first_date": self.first_date,
            "volume_wh": total_wh(within(self.record.volumes(), self.first_date, self.record.end_date)),
        }

    def _curves(self, span: tuple[date, date]) -> tuple[Curve | None, Curve | None]:
        given, profile = self.cleaned_data, profile_at(self.actor)
        if given["file"]:
            return drafting.read_curves(given["file"], given["file"].name, profile, *span)
        old, volume_wh, volumes = within(self.record.volumes(), *span), given.get("mwh"), None
        if given.get("hour_weights"):
            volume_wh = total_wh(old) if volume_wh is None else volume_wh
            by_month = [int(old[month].sum()) if month in old else 0 for month in drafting.months_in(*span)]
            volumes = drafting.shaped(
                profile, *span, volume_wh, hour_weights=given["hour_weights"], month_weights=by_month
            )
        elif volume_wh is not None and old:
            volumes = resize_curve(old, volume_wh)
        return volumes, None if given.get("price") is None else drafting.priced(list(old), given["price"])

    def perform(self) -> ContractChange:
        given = self.cleaned_data
        span = (given["start_date"], min(given["last_date"] + timedelta(1), self.record.end_date))
        if not self.record.start_date <= span[0] < span[1]:
            raise Refusal(
                "outside_delivery", gettext("Choose days on which the contract delivers."), field="start_date"
            )
        volumes, prices = self._curves(span)
        return changes.propose_change(
            self.actor,
            self.record,
            *span,
            given["reason"],
            volumes=volumes,
            prices=prices,
            environmental_price=given.get("environmental_price"),
        )


class _ChangeStep(Action):
    on_record = "wholesale-changes"
    access = changes.PARTIES
    summary = Changes.columns[2:]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return record.status == _C.PROPOSED and actor.acts_for(record.addressee_id)


class AcceptChange(_ChangeStep):
    slug = "accept"
    heading = _("Accept the change")
    tone = "primary"
    rank = 10

    def perform(self) -> ContractChange:
        return changes.accept_change(self.actor, self.record)


class DeclineChange(_ChangeStep):
    slug = "decline"
    heading = _("Decline the change")
    reason = fields.LongTextField(label=_("Reason"), required=False, rows=2)

    def perform(self) -> ContractChange:
        return changes.decline_change(self.actor, self.record, self.cleaned_data["reason"])


class WithdrawChange(_ChangeStep):
    slug = "withdraw"
    heading = _("Withdraw the change")

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return record.status == _C.PROPOSED and actor.acts_for(record.proposer_id)

    def perform(self) -> ContractChange:
        return changes.withdraw_change(self.actor, self.record)


class CheckChange(_ChangeStep):
    slug = "check"
    heading = _("Answer the security check")
    access = access.DISPATCHER
    tone = "primary"
    result = fields.ChoiceField(
        {"pass": _("Security check passed"), "fail": _("Security check failed")},
        label=_("Decision"),
        radio=True,
    )
    reason = fields.LongTextField(label=_("Reason"), required=False, rows=2)

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return bool(record.status == _C.CHECKING)

    def perform(self) -> ContractChange:
        given = self.cleaned_data
        return changes.check_change(
            self.actor, self.record, passes=given["result"] == "pass", reason=given["reason"]
        )


ROUTES = [Changes, ProposeChange, AcceptChange, DeclineChange, WithdrawChange, CheckChange]
