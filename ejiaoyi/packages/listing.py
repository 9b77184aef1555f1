"""Putting packages on the shelf and taking them off (Retail 37, 59 to 62). Contracts are never affected."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.dispatch import Signal
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.standing import require_may_trade
from ejiaoyi.packages import windows
from ejiaoyi.packages.checks import COUNTED, check_package
from ejiaoyi.packages.drafting import lock_own
from ejiaoyi.packages.models.packages import NEXT_STATUSES, Package, Status
from ejiaoyi.packages.models.stores import Decision
from ejiaoyi.packages.term_checks import require
from ejiaoyi.packages.terms import Catalogue
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.packages import AUTOMATIC_DELISTING_DAYS
from ejiaoyi.rules.refusal import Refusal

package_withdrawn = Signal()
"""Sent with `actor` and `package` when one is withdrawn or delisted, by hand or by itself."""

SIGNERS = access.signatories(Kind.RETAILER)
"""Listing is a binding offer: the user's order alone then makes the contract (Retail 34)."""


@transaction.atomic
def list_package(actor: Actor, package: Package) -> Package:
    """Put an approved package in the public catalogue."""
    if package.for_user_id:
        message = _("A package made for one user is sent to that user, not listed.")
        raise Refusal("private_package", message, article=retail(35))
    return _shelve(actor, package, gettext_noop("Package listed"))


@transaction.atomic
def offer(actor: Actor, package: Package) -> Package:
    """Let its one user see and order an approved private package. No listing window applies."""
    if package.for_user_id is None:
        raise Refusal("public_package", _("This package is not made for one user."), article=retail(35))
    return _shelve(actor, package, gettext_noop("Package offered to its user"))


@transaction.atomic
def withdraw(actor: Actor, package: Package, reason: str = "") -> Package:
    """Cancel a package that is not listed, or whose delivery has not begun."""
    package = lock_own(actor, package)
    if package.status == Status.LISTED:
        if package.first_month <= actor.today:
            message = _("Delivery has begun, so this package can only be delisted after its end.")
            raise Refusal("period_begun", message, article=retail(62))
        _keep_a_micro_package(actor, package)
    _take_off(actor, package, gettext_noop("Package withdrawn"), Status.WITHDRAWN, reason)
    return package


@transaction.atomic
def delist(actor: Actor, package: Package) -> Package:
    package = lock_own(actor, package)
    opens = windows.delisting_opens(package.terms, actor.parameters)
    if actor.today < opens:
        message = _("This package can be delisted from %(date)s.")
        raise Refusal("delisting_not_open", message, article=retail(62), date=opens)
    _take_off(actor, package, gettext_noop("Package delisted"), Status.DELISTED)
    return package


def clear_shelves(actor: Actor) -> None:
    """Delist what has expired, and withdraw what was not listed before its period began."""
    ended_by = actor.today - timedelta(days=actor.parameters[AUTOMATIC_DELISTING_DAYS])
    expired = Q(status=Status.LISTED, end_month__lte=ended_by)
    missed = Q(status__in=(Status.IN_REVIEW, Status.APPROVED), first_month__lte=actor.today)
    with transaction.atomic():
        for package in _locked(Package.objects.filter(expired | missed, market=actor.market)):
            if package.status == Status.LISTED:
                _take_off(actor, package, gettext_noop("Package delisted automatically"), Status.DELISTED)
            else:
                _take_off(actor, package, gettext_noop("Package lapsed unlisted"), Status.WITHDRAWN)


@transaction.atomic
def withdraw_all(actor: Actor, retailer: Participant) -> None:
    """For a retailer that leaves the market."""
    for package in _locked(retailer.packages.filter(status__in=COUNTED)):
        _take_off(actor, package, gettext_noop("Package withdrawn"), Status.WITHDRAWN)


def _locked(packages: QuerySet[Package]) -> QuerySet[Package]:
    return packages.order_by("pk").select_for_update(no_key=True)


def _shelve(actor: Actor, package: Package, action: str) -> Package:
    actor.require(SIGNERS, retail(21))
    package = lock_own(actor, package)
    if package.status == Status.APPROVED:
        require_may_trade(actor, package.retailer)
        require(check_package(actor, package))
        _require_open_window(actor, package)
        _require_a_micro_package(actor, package)
    audit.change_status(actor, action, package, Status.LISTED, NEXT_STATUSES, article=retail(66))
    package.listed_by, package.listed_at = actor.login, actor.now
    package.save(update_fields=["listed_by", "listed_at"])
    return package


def _take_off(actor: Actor, package: Package, action: str, status: Status, reason: str = "") -> None:
    audit.change_status(actor, action, package, status, NEXT_STATUSES, article=retail(59), reason=reason)
    package.delisted_at = actor.now
    package.save(update_fields=["delisted_at"])
    if package.listed_at is None:
        package.submissions.filter(decision=Decision.IN_REVIEW).update(decision=Decision.RECALLED)
    package_withdrawn.send(Package, actor=actor, package=package)


def _require_open_window(actor: Actor, package: Package) -> None:
    window = windows.listing_window(package.cycle, package.first_month, actor.parameters)
    if package.for_user_id is None and actor.today not in window:
        raise Refusal(
            "listing_not_open",
            _("Packages for this period are listed from %(first)s to %(last)s."),
            article=window.article,
            first=window.first_date,
            last=window.last_date,
        )


def _other_listed(actor: Actor, package: Package) -> QuerySet[Package]:
    listed = package.retailer.packages.filter(status=Status.LISTED, end_month__gt=actor.today)
    return listed.exclude(pk=package.pk)


def _require_a_micro_package(actor: Actor, package: Package) -> None:
    if not package.store.is_last_resort or package.catalogue == Catalogue.MICRO:
        return
    if not _other_listed(actor, package).filter(catalogue=Catalogue.MICRO).exists():
        message = _("A last-resort retailer lists a micro-profit package before any other.")
        raise Refusal("micro_package_first", message, article=retail(37))


def _keep_a_micro_package(actor: Actor, package: Package) -> None:
    if not package.store.is_last_resort or package.catalogue != Catalogue.MICRO:
        return
    catalogues = set(_other_listed(actor, package).values_list("catalogue", flat=True))
    if catalogues and Catalogue.MICRO not in catalogues:
        message = _("This is your only micro-profit package. List another before you withdraw it.")
        raise Refusal("last_micro_package", message, article=retail(37))
