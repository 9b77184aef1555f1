"""Ordering from a package's page."""

from functools import cached_property
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web.routes import Download, File
from ejiaoyi.marketplace import offers, ordering, parties, planning, user_limits
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.storefront.assumptions import estimate_order
from ejiaoyi.marketplace.volume_entry import Volumes, as_texts, volumes_file
from ejiaoyi.marketplace.volume_forms import TERMS_COLUMNS, VolumesAction, signature_field
from ejiaoyi.marketplace.volumes import Schedule, total_wh
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.packages.terms import Terms
from ejiaoyi.rules.refusal import Refusal

_LIMITS = [
    col.Text("limit", _("Limit"), "label"),
    col.Energy("room_mwh", _("Room left"), "room_wh"),
    col.Many(col.Month("months", _("Months concerned"))),
    col.Citation("article", _("Legal basis")),
]


class Order(VolumesAction):
    on_record = "packages"
    returns = "retail-contracts"
    intro = _(
        "Signing makes the contract at once. Only a custom package then awaits the retailer's signature."
    )
    done = _("Your order is signed.")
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
        *TERMS_COLUMNS,
        col.Table("limits", _("Limits on this order"), _LIMITS, "plan.limits", on_page=False),
        Volumes("capacity", _("Capacity left"), "plan.capacity", on_page=False),
        Volumes("suggested", _("Suggested volumes"), "plan.suggested", on_page=False),
    ]

    @property
    def package(self) -> Package:
        package: Package = self.record
        return package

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
        return {
            "package": self.package,
            "terms": self.terms,
            "plan": self.plan,
            "last_date": window.last_date,
        }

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
            gauges.append(
                {
                    "limit": limit,
                    "used_wh": used_wh,
                    "left_wh": limit.room_wh - used_wh,
                    "over_wh": used_wh - limit.room_wh,
                }
            )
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
            "estimate": estimate_order(self.actor, self.terms, schedule)
            if schedule and not problem
            else None,
            "gauges": gauges,
            "problem": problem,
            "usual_wh": history_wh and sum(history_wh[month.month - 1] for month in self.terms.months),
            "held_wh": sum(
                sum(each.slots) for each in self.buyer.held_in(self.terms.months) if each.is_energy
            ),
        }

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        return record.pk not in ordering.obstacles(actor, [record])

    def perform(self) -> Any:
        place = offers.order_offer if self.package.catalogue in ordering.BY_INVITATION else ordering.order
        return place(self.actor, self.package, self.entered(), terms_digest=self.cleaned_data["terms_digest"])


class OrderTemplate(Download):
    on_record = "packages"
    slug = "order-template"
    heading = _("Template with suggested volumes")
    access = parties.USERS

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        """The order form links to it."""
        return False

    def build(self) -> File:
        plan = planning.plan_order(Buyer(self.actor, self.actor.own), self.record)
        return volumes_file(self.record.code, plan.suggested)


ROUTES = [Order, OrderTemplate]
