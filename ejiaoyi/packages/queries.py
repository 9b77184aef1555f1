"""Which packages each reader sees."""

from django.db.models import Q, QuerySet

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.packages.models.packages import Package, Status


def published(actor: Actor) -> QuerySet[Package]:
    """What is or once was on the shelf. A private package is for its two parties and the overseers alone."""
    packages = Package.objects.filter(market=actor.market, listed_at__isnull=False)
    if actor.can(access.OVERSEERS):
        return packages
    if actor.participant is None:
        return packages.filter(for_user=None)
    return packages.filter(Q(for_user=None) | Q(for_user=actor.participant) | Q(retailer=actor.participant))


def on_sale(actor: Actor) -> QuerySet[Package]:
    """The catalogue: listed packages whose delivery is still to come, with those offered to this user."""
    mine = Q(for_user=None) | Q(for_user=actor.participant)
    return Package.objects.filter(
        mine, market=actor.market, status=Status.LISTED, first_month__gt=actor.today
    )


def managed(actor: Actor) -> QuerySet[Package]:
    """A retailer's own packages in every status. Overseers see all but drafts that were never submitted."""
    packages = actor.scope(Package.objects.all(), "retailer")
    return packages if actor.participant else packages.exclude(code="")
