"""The base of the forms that take a contract's volumes, and the order form built on it."""

from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.template.loader import render_to_string
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web.routes import RETAIL_RULEBOOKS, Action
from ejiaoyi.marketplace import ordering, parties, planning, user_limits
from ejiaoyi.marketplace.volumes import Schedule, total_wh
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.volume_entry import Volumes, VolumesField, as_texts, read_volumes
from ejiaoyi.packages import wording
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.packages.terms import Terms
from ejiaoyi.rules.refusal import Refusal


def signature_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_("I have read the terms, and sign as my company's legal representative or authorised agent."),
        error_messages={"required": _("Tick the box to sign.")},
    )


class TermsInWords(col.Table):
    """`Terms`, each in plain words."""

    def __init__(self, source: col.Source = "terms", label: Any = _("Package terms")) -> None:
        parts = [col.Text("term", _("Term of the package")), col.Text("text", _("What it says"))]
        super().__init__("terms", label, parts, source)

    def json(self, value: Any) -> Any:
        return [{"term": term, "text": text} for term, text in wording.describe(value)]

    def html(self, value: Any, actor: Actor) -> Any:
        return render_to_string("marketplace/terms.html", {"rows": wording.describe(value)})


class VolumesAction(Action):
    """Takes volumes from the grid, or from an uploaded table, which has precedence."""

    rulebooks = RETAIL_RULEBOOKS
    template = "marketplace/volumes_form.html"
    volumes = VolumesField(label=_("Contract volumes"), required=False)
    file = forms.FileField(
        label=_("Or upload them"), required=False, help_text=_("CSV or Excel, laid out as in the template.")
    )

    @property
    def terms(self) -> Terms:
        raise NotImplementedError

    def set_grid(self, months: list[date]) -> None:
        grid: Any = self.fields["volumes"]
        grid.set_shape(months, self.terms.time_of_use)
        self.fields["file"].widget.attrs.update(
            {"hx-post": "", "hx-encoding": "multipart/form-data", "hx-target": "#preview", "hx-trigger": "change"}
        )

    def entered(self) -> Schedule:
        if upload := self.cleaned_data.get("file"):
            upload.seek(0)
            return read_volumes(upload, upload.name, self.terms.time_of_use)
        return self.cleaned_data.get("volumes") or {}

    def preview(self) -> dict[str, Any]:
        schedule = self.entered()
        uploaded = bool(self.cleaned_data.get("file"))
        fault = next((self.errors[name][0] for name in ("file", "volumes") if name in self.errors), None)
        if uploaded:
            user_limits.require_well_formed(self.terms, schedule, self.fields["volumes"].widget.months)
        return {"uploaded": as_texts(schedule) if uploaded else None, "fault": fault} | self.outlook(schedule)

    def outlook(self, schedule: Schedule) -> dict[str, Any]:
        """What the preview says of the volumes entered so far."""
        raise NotImplementedError


LIMIT_COLUMNS = [
    col.Text("limit", _("Limit"), "label"),
    col.Energy("room_mwh", _("Room left"), "room_wh"),
    col.Many(col.Month("months", _("Months concerned"))),
    col.Citation("article", _("Legal basis")),
]


class OrderForm(VolumesAction):
    slug = "order"
    heading = _("Place an order")
    button = _("Sign and order")
    tone = "primary"
    rank = 10
    access = parties.USER_TRADERS
    preview_template = "marketplace/order_preview.html"
    terms_digest = forms.CharField(
        required=False,
        max_length=64,
        widget=forms.HiddenInput,
        help_text=_("The digest of the terms that you read. The order is refused if it is not theirs."),
    )
    sign = signature_field()
    summary = [
        col.Text("package", _("Package name"), "package.name"),
        col.Code("code", _("Package code"), "package.code"),
        col.Named("retailer", _("Retailer"), "package.retailer"),
        col.Day("last_date", _("Last day to order")),
        col.Energy("room_mwh", _("You can order up to"), "plan.room_wh"),
        col.Code("terms_digest", _("Digest of the terms"), "package.terms.digest", on_page=False),
        TermsInWords("package.terms"),
        col.Table("limits", _("Limits on this order"), LIMIT_COLUMNS, "plan.limits", on_page=False),
        Volumes("capacity", _("Capacity left"), "plan.capacity", on_page=False),
        Volumes("suggested", _("Suggested volumes"), "plan.suggested", on_page=False),
    ]

    @property
    def package(self) -> Package:
        raise NotImplementedError

    @property
    def terms(self) -> Terms:
        return self.package.terms

    @cached_property
    def buyer(self) -> Buyer:
        return Buyer(self.actor, self.actor.own)

    @cached_property
    def obstacle(self) -> Refusal | None:
        return ordering.obstacles(self.actor, [self.package], self.buyer).get(self.package.pk)

    @cached_property
    def plan(self) -> planning.Plan:
        return planning.plan_order(self.buyer, self.package)

    def prepare(self) -> None:
        self.set_grid(list(self.terms.months))
        # An order in flight needs none of the form's advice, and must not pay for it.
        if not self.is_bound and not self.obstacle:
            self.initial.update(volumes=as_texts(self.plan.suggested), terms_digest=self.terms.digest)

    def summarise(self) -> Any:
        if self.obstacle:
            raise self.obstacle
        window = self.buyer.windows.for_order(self.terms.cycle, self.terms.first_month)
        return {"package": self.package, "plan": self.plan, "last_date": window.last_date}

    def context(self) -> dict[str, Any]:
        if self.obstacle:
            return {"blocked": not self.is_bound}
        return {
            "usual": as_texts(self.plan.usual) if self.buyer.history_wh else None,
            "room_wh": self.plan.room_wh,
            "template_url": f"/packages/{self.package.pk}/order-template/",
            "advice": gettext(
                "The volumes start from last year's use, less what you have contracted, within your limits."
            ),
            "signs": self.actor.can(parties.USER_SIGNATORIES),
        }

    def outlook(self, schedule: Schedule) -> dict[str, Any]:
        gauges = []
        for limit in planning.order_limits(self.buyer, self.package):
            used_wh = sum(sum(schedule.get(month, ())) for month in limit.months)
            gauges.append({"limit": limit, "used_wh": used_wh, "left_wh": limit.room_wh - used_wh, "over_wh": used_wh - limit.room_wh})
        try:
            if schedule:
                user_limits.require_well_formed(self.terms, schedule, self.terms.months)
                user_limits.require_user_room(self.buyer, self.terms, schedule)
            problem = None
        except Refusal as refusal:
            problem = refusal
        history_wh = self.buyer.history_wh
        return {
            "total_wh": total_wh(schedule),
            "gauges": gauges,
            "problem": problem,
            "usual_wh": history_wh and sum(history_wh[month.month - 1] for month in self.terms.months),
            "held_wh": sum(sum(each.slots) for each in self.buyer.held_in(self.terms.months) if each.is_energy),
        }
