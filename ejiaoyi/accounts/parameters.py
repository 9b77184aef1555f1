"""Publishing parameters and working days. Reading them is `actor.parameters` and `actor.working_days`."""

from datetime import date
from typing import Any

from django.db import transaction
from django.dispatch import Signal
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import CalendarDay, ParameterValue
from ejiaoyi.rules.parameters.base import Parameter
from ejiaoyi.rules.refusal import Refusal

parameter_published = Signal()
"""Sent with `actor`, `parameter` and `published`, the new `ParameterValue`."""


def check_parameter(actor: Actor, parameter: Parameter[Any], value: str, effective_date: date) -> None:
    """Refuse a value that `publish_parameter` would refuse."""
    article = parameter.article(actor.rulebook)
    if parameter.fixed or actor.rulebook not in parameter.rulebooks:
        raise Refusal("parameter_fixed", _("The regulation fixes this figure."), article=article)
    parameter.parse(value, actor.rulebook)
    # A first value may reach back, since it replaces nothing that a past result used.
    if actor.parameters_on(max(effective_date, actor.today)).written(parameter) is None:
        return
    if effective_date < actor.today:
        raise Refusal(
            "effective_in_the_past",
            _("A change cannot take effect before today, %(today)s: past results stay as they were."),
            article=article,
            field="effective_date",
            today=actor.today,
        )
    if parameter.yearly and (effective_date.month, effective_date.day) != (1, 1):
        raise Refusal(
            "parameter_yearly",
            _("This parameter stays the same within a calendar year. Change it from the first of January."),
            article=article,
            field="effective_date",
        )


@transaction.atomic
def publish_parameter(
    actor: Actor, parameter: Parameter[Any], value: str, effective_date: date, reason: str = ""
) -> ParameterValue:
    actor.require(access.OPERATOR)
    check_parameter(actor, parameter, value, effective_date)
    published = actor.market.parameter_values.create(
        name=parameter.name, value=value, effective_date=effective_date, reason=reason, published_at=actor.now
    )
    actor.forget()
    audit.record(actor, gettext_noop("Parameter published"), published, name=parameter.name, value=value)
    parameter_published.send(ParameterValue, actor=actor, parameter=parameter, published=published)
    return published


@transaction.atomic
def rule_on_day(actor: Actor, day: date, is_working: bool) -> CalendarDay:
    actor.require(access.OPERATOR)
    if day < actor.today:
        raise Refusal("day_in_the_past", _("A day that has passed cannot be changed."), field="date")
    ruling, _created = actor.market.calendar_days.update_or_create(
        date=day, defaults={"is_working": is_working}
    )
    actor.forget()
    audit.record(actor, gettext_noop("Working day ruled on"), ruling, date=day, is_working=is_working)
    return ruling
