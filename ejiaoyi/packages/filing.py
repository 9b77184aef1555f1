"""The quarterly filing of packages with the energy bureau and the regulator (Retail 32)."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.packages.models.packages import Filing, Package
from ejiaoyi.packages.stores import REVIEWERS
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.periods import add_months, at, market_date, months_between
from ejiaoyi.rules.refusal import Refusal


def quarter_of(day: date) -> date:
    return date(day.year, (day.month - 1) // 3 * 3 + 1, 1)


def quarters_due(actor: Actor) -> list[date]:
    """The first months of the quarters that have ended since the first listing, and are not yet filed."""
    listings = Package.objects.filter(market=actor.market, listed_at__isnull=False).order_by("listed_at")
    first_at = listings.values_list("listed_at", flat=True).first()
    if first_at is None:
        return []
    filed = set(Filing.objects.filter(market=actor.market).values_list("first_month", flat=True))
    ended = months_between(quarter_of(market_date(first_at)), quarter_of(actor.today))[::3]
    return [quarter for quarter in ended if quarter not in filed]


@transaction.atomic
def file_quarter(actor: Actor, month: date) -> Filing:
    """File the quarter that `month` lies in."""
    actor.require(REVIEWERS)
    start = quarter_of(month)
    end = add_months(start, 3)
    if actor.today < end:
        message = _("This quarter can be filed from %(date)s, when it has ended.")
        raise Refusal("quarter_not_over", message, article=retail(32), field="month", date=end)
    lock_name(f"package-filing:{actor.market.pk}")
    filing, created = Filing.objects.get_or_create(
        market=actor.market, first_month=start, defaults={"filed_at": actor.now}
    )
    if not created:
        raise Refusal("already_filed", _("This quarter has been filed."), article=retail(32), field="month")
    published = Package.objects.filter(market=actor.market, listed_at__isnull=False).only("pk")
    filing.listed.set(published.filter(listed_at__gte=at(start), listed_at__lt=at(end)))
    filing.cancelled.set(published.filter(delisted_at__gte=at(start), delisted_at__lt=at(end)))
    audit.record(actor, gettext_noop("Packages filed"), filing)
    message = gettext_noop("The exchange has filed the retail packages of %(quarter)s.")
    inbox.notify(actor, Role.REGULATOR, message, subject=filing, quarter=filing)
    return filing
