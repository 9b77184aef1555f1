"""Drafting a package: afresh, by changing a draft, or from a copy of an earlier one."""

from dataclasses import replace
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import fields
from ejiaoyi.packages import codes, drafting, windows, wording
from ejiaoyi.packages.checks import check_package
from ejiaoyi.packages.eligibility import Conditions
from ejiaoyi.packages.forms import TermsForm
from ejiaoyi.packages.models.packages import EDITABLE, Package
from ejiaoyi.packages.models.stores import Store
from ejiaoyi.packages.stores import SELLERS
from ejiaoyi.packages.terms import Catalogue, Cycle, Terms
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Refusal

_CONDITIONS = {
    "min_use_mwh": "min_use_wh",
    "max_use_mwh": "max_use_wh",
    "min_voltage_kv": "min_voltage_kv",
    "max_voltage_kv": "max_voltage_kv",
    "needs_hourly_meter": "needs_hourly_meter",
}


def _voltage(label: Any) -> forms.DecimalField:
    return forms.DecimalField(label=label, required=False, min_value=0, max_value=2000, decimal_places=2)


def _next_start(actor: Actor, cycle: str) -> date:
    """The first period of this cycle for which a package can still be listed."""
    step = 12 if cycle == Cycle.ANNUAL else 1
    start = add_months(actor.month.replace(month=1) if cycle == Cycle.ANNUAL else actor.month, step)
    is_closed = actor.today > windows.listing_window(cycle, start, actor.parameters).last_date
    return add_months(start, step) if is_closed else start


class PackageForm(TermsForm):
    access = SELLERS
    button = _("Save the draft")
    done = _("The draft is saved. Send it for review when it is ready.")
    template = "packages/draft.html"
    preview_template = "packages/draft_preview.html"
    name = forms.CharField(label=_("Package name"), max_length=60)
    description = forms.CharField(
        label=_("Short description"), max_length=200, required=False, help_text=_("One line for its card.")
    )
    min_use_mwh = fields.EnergyField(label=_("Lowest yearly use"), required=False)
    max_use_mwh = fields.EnergyField(label=_("Highest yearly use"), required=False)
    min_voltage_kv = _voltage(_("Lowest voltage (kV)"))
    max_voltage_kv = _voltage(_("Highest voltage (kV)"))
    needs_hourly_meter = forms.BooleanField(
        label=_("Only for users with time-of-use metering"), required=False
    )
    sections = [
        ("", ["name", "description"]),
        *TermsForm.sections,
        (_("Who may choose it (blank: all users)"), list(_CONDITIONS)),
    ]

    def prepare(self) -> None:
        if Store.objects.filter(retailer=self.actor.own, is_last_resort=True).exists():
            self.offer_catalogues(Catalogue.STANDARD, Catalogue.MICRO, Catalogue.GREEN)
        else:
            self.offer_catalogues(Catalogue.STANDARD, Catalogue.GREEN)
        self.initial["first_month"] = _next_start(self.actor, Cycle.MONTHLY)
        if self.record:
            self.show_terms(self.first_terms())
            self.initial.update({"name": self.record.name, "description": self.record.description})
            self.initial.update({name: getattr(self.record, stored) for name, stored in _CONDITIONS.items()})

    def first_terms(self) -> Terms:
        terms: Terms = self.record.terms
        return terms

    def conditions(self) -> Conditions:
        given: dict[str, Any] = {stored: self.cleaned_data.get(name) for name, stored in _CONDITIONS.items()}
        return Conditions(**given)

    def entered(self) -> dict[str, Any]:
        given = self.cleaned_data
        return {
            "terms": self.terms(),
            "name": given["name"],
            "description": given["description"],
            "conditions": self.conditions(),
        }

    def preview(self) -> dict[str, Any]:
        store = drafting.store_of(self.actor)
        try:
            terms = self.terms()
        except Refusal as missing:
            return {"missing": missing.message}
        package = Package(retailer=self.actor.own, store=store)
        package.set_terms(terms, self.conditions())
        faults = [check.fault for check in check_package(self.actor, package) if check.fault]
        return {
            "faults": faults,
            "stem": codes.stem(terms, store.abbreviation),
            "window": windows.listing_window(terms.cycle, terms.first_month, self.actor.parameters),
            "words": [] if faults else wording.describe(terms)[5:],
        }


class Draft(PackageForm):
    slug = "new"
    on_list = "store-packages"
    heading = _("Draft a package")
    tone = "primary"

    def perform(self) -> Package:
        return drafting.draft(self.actor, **self.entered())


class Edit(PackageForm):
    slug = "edit"
    on_record = "store-packages"
    heading = _("Edit the draft")
    rank = 20

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        return record.status in EDITABLE and record.for_user_id is None

    def perform(self) -> Package:
        return drafting.revise(self.actor, self.record, **self.entered())


class Copy(PackageForm):
    slug = "copy"
    on_record = "store-packages"
    heading = _("Copy to a new package")
    intro = _("The original stays as it is. The reviewer will see what differs from it.")
    rank = 30

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        return record.for_user_id is None

    def first_terms(self) -> Terms:
        """The original's terms, moved to the next period that can still be listed."""
        terms = super().first_terms()
        start = _next_start(self.actor, terms.cycle)
        if start <= terms.first_month:
            return terms
        end = add_months(start if terms.cycle is Cycle.MONTHLY else start.replace(month=12), 1)
        moved = replace(terms, first_month=start, end_month=end)
        return replace(moved, prices=terms.prices[-len(moved.months) :])

    def perform(self) -> Package:
        return drafting.draft(self.actor, **self.entered(), copied_from=self.record)


ROUTES = [Draft, Edit, Copy]
