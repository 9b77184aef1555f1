"""The market's parameters, with their history."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, OPERATOR, OVERSEERS
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import ParameterValue
from ejiaoyi.accounts.parameters import publish_parameter
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Report, Resource
from ejiaoyi.rules.parameters.base import Parameter, Unit, all_parameters, parameter_named

_UNITLESS = (Unit.CHOICE, Unit.SWITCH, Unit.RATIO, Unit.COUNT)


def parameters_of(actor: Actor) -> list[Parameter[Any]]:
    return [each for each in all_parameters().values() if actor.rulebook in each.rulebooks]


def in_words(parameter: Parameter[Any], written: str | None) -> str | None:
    if written is None:
        return None
    if parameter.unit is Unit.SWITCH:
        return gettext("Yes") if written == "true" else gettext("No")
    if parameter.unit in _UNITLESS:
        return gettext(parameter.choices.get(written, written))
    figure = f"{int(written):,}" if written.isdecimal() else written
    return f"{figure} {'%' if parameter.unit is Unit.PERCENT else gettext(parameter.unit.value)}"


def permitted_in_words(parameter: Parameter[Any]) -> str:
    if parameter.fixed:
        return gettext("Fixed by the regulation")
    if parameter.unit is Unit.SWITCH:
        return f"{gettext('Yes')} / {gettext('No')}"
    return " / ".join(map(gettext, parameter.choices.values())) or parameter.range_text


class _ParameterLabel(col.Text):
    css = "long"

    def text(self, value: Parameter[Any]) -> str:
        return gettext(value.label)

    def html(self, value: Parameter[Any], actor: Actor) -> Any:
        if value.fixed or not actor.can(OPERATOR):
            return self.text(value)
        return format_html(
            '<a href="/parameter-values/publish/?name={}">{}</a>', value.name, self.text(value)
        )


class ParametersInForce(Report):
    slug = "parameters"
    heading = _("Market parameters")
    intro = _("Every figure that the rules use, as it stands on a day. A dash means that none is published.")
    access = LOGGED_IN
    menu = Menu.SETTINGS
    rank = 10
    date = fields.DayField(label=_("In force on"))
    q = forms.CharField(label=_("Search"), required=False, max_length=100)
    columns = [
        col.Table(
            "parameters",
            _("Market parameters"),
            [
                col.Text("name", "Name", "parameter.name", on_page=False),
                _ParameterLabel("label", _("Parameter"), "parameter"),
                col.Text("value", _("Value"), on_page=False),
                col.Text("shown", _("Value"), in_api=False),
                col.Text("unit", "Unit", lambda row: row["parameter"].unit.name.lower(), on_page=False),
                col.Text("permitted", _("Permitted range"), lambda row: permitted_in_words(row["parameter"])),
                col.Citation("article", _("Legal basis")),
            ],
        )
    ]

    def prepare(self) -> None:
        self.initial["date"] = self.actor.today

    def load(self) -> dict[str, Any]:
        values, wanted = self.actor.parameters_on(self.cleaned_data["date"]), self.cleaned_data["q"].lower()
        rows = [
            {
                "parameter": each,
                "value": values.written(each),
                "shown": in_words(each, values.written(each)),
                "article": values.article(each),
            }
            for each in parameters_of(self.actor)
            if wanted in f"{each.name} {gettext(each.label)}".lower()
        ]
        return {"parameters": rows}


class ParameterValues(Resource[ParameterValue]):
    slug = "parameter-values"
    heading = _("Parameter history")
    model = ParameterValue
    access = LOGGED_IN
    menu = Menu.SETTINGS
    menu_for = OVERSEERS
    rank = 11
    empty = _("The rulebook's own values hold until the operator publishes others.")
    columns = [
        col.Translated("label", _("Parameter"), lambda row: parameter_named(row.name).label),
        col.Text("name", "Name", on_page=False),
        col.Text("value", _("Value"), on_page=False),
        col.Text(
            "shown", _("Value"), lambda row: in_words(parameter_named(row.name), row.value), in_api=False
        ),
        col.Day("effective_date", _("Takes effect on")),
        col.Instant("published_at", _("Published at")),
        col.LongText("reason", _("Reason")),
    ]
    filters = [filters.search("name", "reason")]

    def visible(self) -> QuerySet[ParameterValue]:
        return self.actor.market.parameter_values.order_by("-pk")


class PublishParameter(Action):
    slug = "publish"
    on_list = "parameter-values"
    heading = _("Publish a parameter")
    intro = _(
        "The value holds from its effective date. Rounds and statements keep the values that they used."
    )
    access = OPERATOR
    tone = "primary"
    done = _("The parameter is published.")
    preview_template = "accounts/parameter_preview.html"
    name = forms.ChoiceField(label=_("Parameter"))
    value = forms.CharField(label=_("Value"), max_length=80)
    effective_date = fields.DayField(label=_("Takes effect on"))
    reason = fields.LongTextField(label=_("Reason"), required=False, rows=2)

    def prepare(self) -> None:
        name: Any = self.fields["name"]
        name.choices = [
            (each.name, gettext(each.label)) for each in parameters_of(self.actor) if not each.fixed
        ]
        self.initial["effective_date"] = self.actor.today

    def preview(self) -> dict[str, Any]:
        if "name" not in self.cleaned_data:
            return {}
        parameter = parameter_named(self.cleaned_data["name"])
        return {
            "parameter": parameter,
            "current": in_words(parameter, self.actor.parameters.written(parameter)),
            "article": parameter.article(self.actor.rulebook),
        }

    def perform(self) -> ParameterValue:
        given = self.cleaned_data
        parameter = parameter_named(given["name"])
        return publish_parameter(
            self.actor, parameter, given["value"], given["effective_date"], given["reason"]
        )


ROUTES = [ParametersInForce, ParameterValues, PublishParameter]
