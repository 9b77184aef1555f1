"""Narrowing a form's choices once the actor is known."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import Choices, QuerySet

from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.web.fields import RecordField


def offer(form: forms.Form, **options: QuerySet[Any] | Iterable[Choices]) -> None:
    """Give each named field its records, or its choices."""
    for name, offered in options.items():
        field: Any = form.fields[name]
        if isinstance(offered, QuerySet):
            field.queryset = offered
        else:
            field.choices = [(each.value, each.label) for each in offered]


def tick_boxes(label: Any, *, required: bool = False) -> "forms.ModelMultipleChoiceField[Any]":
    """Any number of the records that `offer` gives it."""
    return forms.ModelMultipleChoiceField(
        Login.objects.none(), label=label, required=required, widget=forms.CheckboxSelectMultiple
    )


class LoginField(RecordField):
    shows_username = True
    """False where a member chooses among other organisations' logins."""

    def __init__(self, **options: Any) -> None:
        super().__init__(Login, find_by=["username"], required=False, **options)

    def label_from_instance(self, login: Login) -> str:
        label = f"{login.participant or login.side} {login.display_name}"
        return f"{label} ({login.username})" if self.shows_username else label
