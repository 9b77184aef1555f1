"""A retailer sets up its store, and the exchange reviews it."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, REVIEWER, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource
from ejiaoyi.packages import stores
from ejiaoyi.packages.models.stores import DETAILS, Decision, Store, StoreApplication
from ejiaoyi.packages.presenting import STORE_DETAILS
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

READERS = staff(Kind.RETAILER) | OVERSEERS
_TYPED = [name for name in DETAILS if name != "logo"]


def _logo(application: StoreApplication) -> str:
    url = reverse("store-applications.logo", args=[application.pk])
    return format_html('<img src="{}" alt="{}" height="96">', url, _("Logo"))


class StoreApplications(Resource[StoreApplication]):
    slug = "store-applications"
    heading = _("Store details")
    intro = _(
        "A store opens once the exchange approves its details, and shows changes once they are approved too."
    )
    model = StoreApplication
    access = READERS
    menu = Menu.RETAIL
    menu_for = staff(Kind.RETAILER) | REVIEWER
    rank = 80
    rulebooks = RETAIL_RULEBOOKS
    empty = _("No store details have been sent for review yet.")
    columns = [
        col.Text("name", _("Store name")),
        col.Named("retailer", _("Retailer")),
        col.Code("abbreviation", _("Letters in package codes")),
        col.Flag("is_last_resort", _("Last-resort retailer")),
        col.Choice("status", _("Status"), Decision, good=["approved"], warn=["in_review"], bad=["returned"]),
        col.Instant("submitted_at", _("Submitted at")),
    ]
    details = [
        col.Text("telephone", _("Service telephone")),
        *STORE_DETAILS,
        col.LongText("reason", _("Reviewer's reason")),
        col.Many(col.Text("changed", _("Differs from the open store in"))),
        col.Figure(_("Logo"), _logo),
    ]
    filters = [filters.by_choice("status", _("Status"), Decision), filters.search("name", "retailer__name")]

    def visible(self) -> QuerySet[StoreApplication]:
        return self.actor.scope(StoreApplication.objects.select_related("retailer"), "retailer")

    def describe(self, record: Any) -> None:
        record.changed = None
        if record.status == Decision.IN_REVIEW and (
            store := Store.objects.filter(retailer=record.retailer).first()
        ):
            changed = (name for name in DETAILS if getattr(store, name) != getattr(record, name))
            record.changed = [SetUpStore.base_fields[name].label for name in changed]


class SetUpStore(Action):
    slug = "new"
    on_list = "store-applications"
    heading = _("Set up the store")
    intro = _("Everything here is shown to the public once the exchange has approved it.")
    button = _("Send for review")
    done = _("The store details are with the exchange for review.")
    access = stores.SELLERS
    tone = "primary"
    name = forms.CharField(label=_("Store name"), max_length=60)
    abbreviation = forms.CharField(
        label=_("Letters in package codes"),
        max_length=4,
        help_text=_("Four letters, such as QHLN. They cannot change once approved."),
    )
    contact = forms.CharField(label=_("Contact"), max_length=60)
    telephone = forms.RegexField(
        r"^[0-9+(][0-9 ()+转-]{4,}\Z", label=_("Service telephone"), max_length=30, strip=True
    )
    address = forms.CharField(label=_("Business address"), max_length=200)
    logo = forms.FileField(
        label=_("Logo"),
        required=False,
        help_text=_("PNG, JPEG or WebP. If you have sent one before, it stays."),
    )
    introduction = fields.LongTextField(label=_("About the company"))
    charter = fields.LongTextField(label=_("Service charter"), required=False, max_length=5000)
    is_last_resort = forms.BooleanField(
        label=_("Last-resort retailer"),
        required=False,
        help_text=_("It takes over users whose retailer has left, and must offer a micro-profit package."),
    )

    def prepare(self) -> None:
        last = StoreApplication.objects.filter(retailer=self.actor.own).first()
        self.initial.update(
            {name: getattr(last, name) for name in _TYPED} if last else {"name": self.actor.own.name[:60]}
        )

    def perform(self) -> StoreApplication:
        given = self.cleaned_data
        return stores.apply(self.actor, {name: given[name] for name in _TYPED}, given["logo"])


class _StoreDecision(Action):
    on_record = "store-applications"
    access = stores.REVIEWERS

    @classmethod
    def offered(cls, actor: Actor, record: StoreApplication) -> bool:
        return record.status == Decision.IN_REVIEW


class ApproveStore(_StoreDecision):
    slug = "approve"
    heading = _("Approve the store")
    done = _("The store is approved.")
    tone = "primary"
    summary = StoreApplications.columns[:4]

    def perform(self) -> None:
        stores.approve(self.actor, self.record)


class ReturnStore(_StoreDecision):
    slug = "return"
    heading = _("Return for changes")
    done = _("It has been returned to the retailer.")
    reason = fields.LongTextField(label=_("Reason"))

    def perform(self) -> None:
        stores.send_back(self.actor, self.record, self.cleaned_data["reason"])


class Logo(Download):
    slug = "logo"
    on_record = "store-applications"
    heading = _("Logo")
    access = READERS

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return False

    def build(self) -> File:
        return File("logo.png", self.record.logo.open("rb"), "image/png", inline=True)


ROUTES = [StoreApplications, SetUpStore, ApproveStore, ReturnStore, Logo]
