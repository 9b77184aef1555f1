"""Packages leave the shelf as time passes or their retailer goes; and what waits for whom."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.dispatch import receiver
from django.urls import reverse
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.signals import participant_exiting
from ejiaoyi.accounts.web.home import Todo, todos_for
from ejiaoyi.packages import filing, listing, review, windows
from ejiaoyi.packages.checks import COUNTED
from ejiaoyi.packages.models.packages import Status
from ejiaoyi.packages.models.stores import Decision, Store, StoreApplication
from ejiaoyi.packages.stores import REVIEWERS, SELLERS
from ejiaoyi.packages.terms import Catalogue, Cycle
from ejiaoyi.rules.periods import add_months, format_month
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

duty(listing.clear_shelves)


@receiver(participant_exiting)
def empty_the_store(actor: Actor, participant: Participant, **_others: Any) -> None:
    if participant.kind == Kind.RETAILER:
        listing.withdraw_all(actor, participant)


@todos_for(REVIEWERS)
def reviewers_work(actor: Actor) -> Iterator[Todo]:
    stores = StoreApplication.objects.filter(market=actor.market, status=Decision.IN_REVIEW).count()
    yield Todo(_("Stores to review"), f"{reverse('store-applications')}?status=in_review", count=stores)
    yield Todo(_("Packages to review"), reverse("package-reviews"), count=review.pending(actor).count())
    yield Todo(
        _("Quarters of packages to file"),
        reverse("package-filings.new"),
        count=len(filing.quarters_due(actor)),
    )


@todos_for(SELLERS)
def sellers_work(actor: Actor) -> Iterator[Todo]:
    if actor.rulebook not in RETAIL_RULEBOOKS or actor.own.status != Membership.ACTIVE:
        return
    store = Store.objects.filter(retailer=actor.own).first()
    last = StoreApplication.objects.filter(retailer=actor.own).first()
    if last and last.status == Decision.RETURNED:
        yield Todo(
            _("Your store details were returned"), reverse("store-applications.detail", args=[last.pk])
        )
    elif not (last or store):
        yield Todo(_("Set up the store"), reverse("store-applications.new"))
    if store:
        yield from _package_work(actor, store)


def _package_work(actor: Actor, store: Store) -> Iterator[Todo]:
    shelf, parameters = reverse("store-packages"), actor.parameters
    current = store.packages.filter(for_user=None, end_month__gt=actor.today)
    counts = Counter(current.values_list("status", "catalogue", "cycle", "first_month"))
    returned = sum(
        n
        for (status, *_rest, start), n in counts.items()
        if status == Status.RETURNED and start > actor.today
    )
    yield Todo(_("Packages returned for changes"), f"{shelf}?status=returned", count=returned)
    if store.is_last_resort and not any(key[:2] == (Status.LISTED, Catalogue.MICRO) for key in counts):
        yield Todo(_("List a micro-profit package"), f"{reverse('store-packages.new')}?catalogue=micro")
    next_month, next_year = add_months(actor.month, 1), add_months(actor.month.replace(month=1), 12)
    for cycles, start in (((Cycle.MONTHLY, Cycle.MULTI_MONTH), next_month), ((Cycle.ANNUAL,), next_year)):
        window = windows.listing_window(cycles[0], start, parameters)
        if actor.today not in window:
            continue
        period = {"period": start.year if Cycle.ANNUAL in cycles else format_month(start)}
        statuses = [key[0] for key in counts.elements() if key[2] in cycles and key[3] == start]
        text = _("List your approved packages for %(period)s") % period
        yield Todo(text, f"{shelf}?status=approved", window.last_date, statuses.count(Status.APPROVED))
        if not set(statuses) & set(COUNTED):
            url = f"{reverse('store-packages.new')}?cycle={cycles[0]}&first_month={format_month(start)}"
            yield Todo(_("You have no package for %(period)s yet") % period, url, window.last_date)
