"""February 2027 (672 hours), settled and read back line by line."""

from datetime import date
from decimal import Decimal

import numpy as np

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.disclosure.prices import publish
from ejiaoyi.rules.units import yuan
from ejiaoyi.settlement import explaining
from ejiaoyi.settlement.models.runs import Wait
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.wholesale.inputs import curves
from ejiaoyi.settlement.wording import say
from tests.settlement.factories import assert_balanced, assert_reproduces, settle, statement_of

MONTH = date(2027, 2, 1)
HOURS = 672
MWH = 1_000_000


def set_price(market, series="monthly_auction", average=400_00, **more):
    return publish(Actor.system(market), series, MONTH, average=average, is_entered=True, **more)


def set_curves(market, participant=None, **values):
    """Each value is one for all hours, or one for each."""
    given = {
        (MONTH, curves.CurveKind(kind), participant and participant.pk): np.broadcast_to(
            value, HOURS
        ).tolist()
        for kind, value in values.items()
    }
    feed = curves.Feed(curves.SPOT_IMPORTERS, list(curves.CurveKind))
    return curves.store_curves(Actor.system(market), feed, given)


def hours(usual, **first_days):
    """`days × 24` Wh from MWh: `hours(100, day1=125)`."""
    energy = np.full((28, 24), usual * MWH)
    for day, mwh in first_days.items():
        energy[int(day.removeprefix("day")) - 1] = mwh * MWH
    return energy


def settled(market, reason=""):
    """Settle, and check that every statement is reproduced by its cases and that the ledger balances."""
    settle(market, MONTH, reason)
    for statement in Statement.objects.filter(market=market, is_current=True):
        assert_reproduces(statement)
    assert_balanced(market, MONTH)


def lines_of(participant, book="wholesale", **fields):
    """Yuan by subject."""
    content = explaining.content_of(statement_of(participant, book, **fields))
    return {say(line.subject): Decimal(yuan(line.amount_fen)) for line in content.lines}


def waits_of(participant):
    return {wait.scope: wait.code for wait in Wait.objects.filter(participant=participant)}
