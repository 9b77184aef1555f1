"""The typical curves that the exchange publishes, and the profile that they make."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.rules.articles import chongqing, yunnan
from ejiaoyi.rules.parameters.contracts import DAY_SPLIT
from ejiaoyi.rules.periods import HOURS, days_in
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale.curves import Profile
from ejiaoyi.wholesale.models.capabilities import CurveKind, SplittingCurve
from ejiaoyi.wholesale.slots import SHAPES

PUBLISHERS = access.OPERATOR | access.DISPATCHER
_YEARS = (CurveKind.YEAR, CurveKind.DISTRIBUTED_YEAR)
_MOST_HOURS = 31 * HOURS


def curves_at(market: Market, instant: datetime) -> dict[tuple[str, str, date | None], list[Decimal]]:
    """By kind, source and month: the curve in force at `instant`, or else the first one published later."""
    found: dict[tuple[str, str, date | None], list[Decimal]] = {}
    for curve in SplittingCurve.objects.filter(market=market).order_by("published_at", "pk"):
        key = (curve.kind, curve.source, curve.month)
        # A shape cannot be traded until it is published, so a late one changes nobody's bid.
        if curve.published_at <= instant or (curve.kind in SHAPES and key not in found):
            found[key] = curve.weights
    return found


def profile_at(actor: Actor, instant: datetime | None = None) -> Profile:
    """How volumes are split. A round passes its opening, so that later curves leave its bids alone."""
    curves = curves_at(actor.market, instant or actor.now)
    is_even = actor.parameters[DAY_SPLIT] == "even"
    return Profile(
        actor.working_days,
        {source: weights for (kind, source, _month), weights in curves.items() if kind == CurveKind.YEAR},
        {month: weights for (_kind, _source, month), weights in curves.items() if month and not is_even},
        {kind: weights for (kind, _source, _month), weights in curves.items() if kind in SHAPES},
    )


@transaction.atomic
def publish_curve(
    actor: Actor, kind: str, weights: Sequence[Decimal], *, source: str = "", month: date | None = None
) -> SplittingCurve:
    actor.require(PUBLISHERS)
    if kind == CurveKind.MONTH:
        if actor.parameters[DAY_SPLIT] == "even":
            message = _("This market splits a month's volume evenly over its days.")
            raise Refusal(
                "even_days_only", message, article=actor.parameters.article(DAY_SPLIT), field="kind"
            )
        if month is None:
            raise Refusal("month_needed", _("Say which month the curve is for."), field="month")
    else:
        month = None
    article = yunnan(47) if kind in SHAPES else actor.cite(chongqing(49), yunnan(67))
    wanted = days_in(month) if month else 12 if kind in _YEARS else HOURS
    if len(weights) != wanted or not any(weights) or not all(0 <= each <= _MOST_HOURS for each in weights):
        raise Refusal(
            "bad_curve",
            _("This curve needs %(wanted)s values from 0 to %(most)s, not all zero. There are %(found)s."),
            article=article,
            wanted=wanted,
            most=_MOST_HOURS,
            found=len(weights),
        )
    if kind in (CurveKind.PEAK, CurveKind.FLAT, CurveKind.VALLEY) and not set(weights) <= {0, 1}:
        message = _("Write 1 for each hour of the shape and 0 for the others: its hours weigh the same.")
        raise Refusal("bad_curve", message, article=article)
    if kind == CurveKind.SOLAR and any([*weights[:6], *weights[20:]]):
        raise Refusal("bad_curve", _("D5 runs from 6:00 to 20:00."), article=article)
    curve = SplittingCurve.objects.create(
        market=actor.market,
        kind=kind,
        source=source if kind in _YEARS else "",
        month=month,
        weights=list(weights),
        published_at=actor.now,
    )
    audit.record(actor, gettext_noop("Typical curve published"), curve)
    return curve
