"""The charge for forecasting much more than was used (Chongqing 104)."""

from collections.abc import Sequence
from decimal import Decimal

from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.rules.articles import chongqing
from ejiaoyi.rules.parameters.wholesale_settlement import FORECAST_PRICE_FACTOR, FORECAST_TOLERANCE
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.cases.wholesale_items import write_penalty_case
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Evidence, Line
from ejiaoyi.settlement.models.wholesale_inputs import CurveKind, FigureKind
from ejiaoyi.settlement.wholesale.formulas.monthly import ForecastPenalty, forecast_excess_wh
from ejiaoyi.settlement.wholesale.inputs.figures import default_forecast_wh
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth, figure_evidence, price_evidence
from ejiaoyi.settlement.wholesale.statements.position import Parts
from ejiaoyi.settlement.wording import Figure, Measure


def assess_forecast(
    month: MarketMonth, buyer_id: int, user_ids: Sequence[int], metered_wh: int, parts: Parts
) -> None:
    """Add the charge, if there is one. The parameters and prices are needed only then."""
    if declared := month.figure(FigureKind.FORECAST, buyer_id):
        forecast_wh, basis = declared.value, figure_evidence(declared)
    else:
        forecast_wh = default_forecast_wh(user_ids, month.month)
        basis = Evidence(
            gettext_noop("Nothing was declared, so each user's largest month of the last twelve counts")
        )
    forecast = Figure(gettext_noop("Forecast use"), forecast_wh, Measure.ENERGY)
    parts.memo.append(forecast)
    tolerance: Decimal = month.parameter(FORECAST_TOLERANCE) if forecast_wh > metered_wh else Decimal(0)
    if not forecast_excess_wh(forecast_wh, metered_wh, tolerance):
        return
    auction = month.price(Series.MONTHLY_AUCTION)
    day_ahead_price, spot_evidence = month.spot_mean(CurveKind.DAY_AHEAD_PRICE, CurveKind.DAY_AHEAD_VOLUME)
    factor = month.parameter(FORECAST_PRICE_FACTOR)
    penalty = ForecastPenalty(forecast_wh, metered_wh, auction.average, day_ahead_price, tolerance, factor)
    parts.cases.append(write_penalty_case(penalty, month.parameters))
    parts.lines.append(
        Line(
            subject=gettext_noop("Charge for an excessive forecast"),
            volume_wh=penalty.excess_wh,
            price=penalty.price,
            amount_fen=penalty.amount_fen,
            account=Account.ASSESSMENT,
            article=chongqing(104),
            formula=gettext_noop(
                "(Forecast − use − use × k4) × |mean auction price − mean day-ahead price| × k5"
            ),
            figures=[
                forecast,
                Figure(gettext_noop("Metered energy"), metered_wh, Measure.ENERGY),
                Figure(FORECAST_TOLERANCE.label, tolerance),
                Figure(gettext_noop("Monthly auction price"), auction.average, Measure.PRICE),
                Figure(gettext_noop("Mean day-ahead price"), day_ahead_price, Measure.PRICE),
                Figure(FORECAST_PRICE_FACTOR.label, factor),
            ],
            evidence=[basis, price_evidence(auction), *spot_evidence],
            in_cases=True,
        )
    )
