"""Breaches of the duty to disclose, and the yearly evaluation."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OPERATOR, OVERSEERS, staff
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.disclosure import supervision
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.disclosure.models.questions import Fault, Lapse


class Lapses(Resource[Lapse]):
    slug = "disclosure-breaches"
    heading = _("Disclosure breaches")
    model = Lapse
    access = staff() | OVERSEERS
    menu = Menu.DISCLOSURE
    menu_for = supervision.EVALUATORS
    rank = 60
    empty = _("No breach has been recorded.")
    columns = [
        col.Named("participant", _("Market participant")),
        col.Choice("fault", _("Kind of breach"), Fault),
        col.Flag("is_reported", _("Reported to the regulator")),
        col.Instant("recorded_at", _("Recorded at")),
    ]
    details = [col.LongText("description", _("What happened"))]
    filters = [filters.search("participant__name"), filters.by_choice("fault", _("Kind of breach"), Fault)]

    def visible(self) -> QuerySet[Lapse]:
        return self.actor.scope(Lapse.objects.select_related("participant"), "participant")


class RecordLapse(Action):
    slug = "new"
    on_list = "disclosure-breaches"
    heading = _("Record a breach")
    done = _("The breach is recorded, and the participant has been reminded.")
    access = OPERATOR
    tone = "primary"
    participant = fields.RecordField(
        Participant, label=_("Market participant"), find_by=("name", "credit_code")
    )
    fault = fields.ChoiceField(Fault, label=_("Kind of breach"))
    description = fields.LongTextField(label=_("What happened"))
    report = forms.BooleanField(
        label=_("Report it to the regulator and enter a credit record"), required=False
    )

    def prepare(self) -> None:
        field: Any = self.fields["participant"]
        field.queryset = self.actor.market.participants.order_by("name")

    def perform(self) -> Lapse:
        return supervision.record_lapse(self.actor, **self.cleaned_data)


class Evaluate(Action):
    slug = "evaluate"
    on_list = "disclosure-breaches"
    heading = _("Announce a year's evaluation")
    intro = _("All members are told how much was disclosed and corrected, and who was found in breach.")
    done = _("It is published.")
    access = supervision.EVALUATORS
    returns = "notices"
    year = forms.IntegerField(label=_("Year"), min_value=2000, max_value=2098)

    def prepare(self) -> None:
        self.initial["year"] = self.actor.today.year

    def perform(self) -> Notice:
        return supervision.evaluate(self.actor, self.cleaned_data["year"])


ROUTES = [Lapses, RecordLapse, Evaluate]
