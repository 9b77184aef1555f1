"""When a package goes on the shelf and comes off it (Retail 60 to 62)."""

from dataclasses import dataclass
from datetime import date, timedelta

from ejiaoyi.packages.terms import Cycle, Terms
from ejiaoyi.rules import periods
from ejiaoyi.rules.articles import Article, retail
from ejiaoyi.rules.parameters import packages as rules
from ejiaoyi.rules.parameters.base import Parameters

NOVEMBER = 11


@dataclass(frozen=True)
class ListingWindow:
    first_date: date
    last_date: date
    article: Article

    def __contains__(self, day: date) -> bool:
        return self.first_date <= day <= self.last_date


def listing_window(cycle: str, first_month: date, parameters: Parameters) -> ListingWindow:
    if cycle == Cycle.ANNUAL:
        opens = date(first_month.year - 1, NOVEMBER, parameters[rules.ANNUAL_LISTING_OPENS])
        closes = opens + timedelta(days=parameters[rules.ANNUAL_LISTING_DAYS] - 1)
        return ListingWindow(opens, min(closes, first_month - timedelta(days=1)), retail(60))
    month = periods.add_months(first_month, -1)
    return ListingWindow(
        _day_in(month, parameters[rules.MONTHLY_LISTING_OPENS]),
        _day_in(month, parameters[rules.MONTHLY_LISTING_CLOSES]),
        retail(61),
    )


def delisting_opens(terms: Terms, parameters: Parameters) -> date:
    """The first day on which the retailer may delist a package whose delivery has begun."""
    return _day_in(terms.end_month, parameters[rules.DELISTING_OPENS])


def automatic_delisting_date(terms: Terms, parameters: Parameters) -> date:
    """The package leaves the shelf by itself as this day begins."""
    return terms.end_month + timedelta(days=parameters[rules.AUTOMATIC_DELISTING_DAYS])


def _day_in(month: date, day: int) -> date:
    return month.replace(day=min(day, periods.days_in(month)))
