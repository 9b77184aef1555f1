"""Changing a user's way of buying."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.marketplace import mode_changes, parties
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.models.allowances import Mode, ModeChoice
from ejiaoyi.marketplace.volume_forms import signature_field
from ejiaoyi.marketplace.windows import Purpose
from ejiaoyi.rules.parameters.ordering import FALLBACK_FACTOR, WHOLESALE_USER_MINIMUM
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

_RECORD_KEEPERS = staff(Kind.GRID) | OVERSEERS


class ModeChoices(Resource[ModeChoice]):
    slug = "buying-choices"
    heading = _("Changes in the way of buying")
    intro = _("Users' moves between a retailer, the wholesale market and the grid company.")
    model = ModeChoice
    access = parties.USERS | _RECORD_KEEPERS
    menu = Menu.RETAIL
    menu_for = _RECORD_KEEPERS
    rank = 72
    rulebooks = RETAIL_RULEBOOKS
    columns = [
        col.Named("user", _("Electricity user")),
        col.Choice("mode", _("Way of buying"), Mode),
        col.Month("month", _("In effect from")),
        col.Instant("chosen_at", _("Chosen at")),
    ]
    filters = [filters.search("user__name"), filters.by_month("month", _("In effect from"))]

    def visible(self) -> QuerySet[ModeChoice]:
        choices = ModeChoice.objects.select_related("user").order_by("-pk")
        return self.actor.scope(choices, "user", all_for=_RECORD_KEEPERS)


class ChooseMode(Action):
    on_list = "buying-choices"
    slug = "choose"
    heading = _("Change the way of buying")
    intro = _(
        "It takes effect next month. You must have no arrears, and no contract that runs into that month."
    )
    tone = "primary"
    access = parties.USER_SIGNATORIES
    mode = fields.ChoiceField(
        {mode.value: mode.label for mode in mode_changes.CHOOSABLE}, radio=True, label=_("Way of buying")
    )
    sign = signature_field()
    summary = [
        col.Choice("mode", _("Your present choice"), Mode),
        col.Day("last_date", _("Last day to choose")),
        col.Energy("wholesale_minimum_mwh", _("Yearly use needed to buy wholesale"), "least_wh"),
        col.Number("fallback_factor", _("Multiple of the agency price if you return to the grid company")),
    ]

    def summarise(self) -> Any:
        buyer, month = Buyer(self.actor, self.actor.own), add_months(self.actor.month, 1)
        window = buyer.windows.of(Purpose.MODE_CHANGES, month)
        window.require(self.actor.today)
        return {
            "mode": buyer.chosen_mode(month),
            "last_date": window.last_date,
            "least_wh": self.actor.parameters[WHOLESALE_USER_MINIMUM],
            "fallback_factor": self.actor.parameters[FALLBACK_FACTOR],
        }

    def perform(self) -> ModeChoice:
        return mode_changes.choose_mode(self.actor, Mode(self.cleaned_data["mode"]))


ROUTES = [ModeChoices, ChooseMode]
