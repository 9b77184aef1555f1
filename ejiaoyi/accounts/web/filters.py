"""Filters for a resource's list. Each is a query parameter of the page and of the API."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.columns import labels_of


@dataclass(frozen=True)
class Filter:
    """`narrow` is a lookup, or a function of the records and the value. None leaves it to `Resource.select`."""

    name: str
    field: forms.Field
    narrow: str | Callable[[QuerySet[Any], Any], QuerySet[Any]] | None = None

    def apply(self, records: QuerySet[Any], value: Any) -> QuerySet[Any]:
        if value is None or value == "" or self.narrow is None:
            return records
        return (
            self.narrow(records, value) if callable(self.narrow) else records.filter(**{self.narrow: value})
        )


def by_choice(name: str, label: Any, choices: Any, narrow: Any = None) -> Filter:
    field = forms.ChoiceField(
        label=label, required=False, choices=lambda: [("", _("All")), *labels_of(choices).items()]
    )
    return Filter(name, field, narrow or name)


def by_flag(name: str, label: Any, narrow: Any = None) -> Filter:
    choices = [("", _("All")), ("true", _("Yes")), ("false", _("No"))]
    field = forms.TypedChoiceField(
        label=label, required=False, choices=choices, coerce=lambda text: text == "true"
    )
    return Filter(name, field, narrow or name)


def by_month(name: str, label: Any, narrow: Any = None) -> Filter:
    return Filter(name, fields.MonthField(label=label, required=False), narrow or name)


def by_day(name: str, label: Any, narrow: Any = None) -> Filter:
    return Filter(name, fields.DayField(label=label, required=False), narrow or name)


def by_id(name: str, narrow: Any = None) -> Filter:
    """For links such as `?round=12`. It has no box on the page."""
    field = forms.IntegerField(required=False, min_value=1, max_value=2**63 - 1, widget=forms.HiddenInput)
    return Filter(name, field, narrow or name)


def search(*lookups: str) -> Filter:
    """`?q=` finds a text in any of these fields."""

    def narrow(records: QuerySet[Any], text: str) -> QuerySet[Any]:
        return records.filter(Q(*((f"{lookup}__icontains", text) for lookup in lookups), _connector=Q.OR))

    return Filter(
        "q",
        forms.CharField(label=_("Search"), required=False, max_length=100, widget=forms.SearchInput),
        narrow,
    )
