"""The automatic checks on a package: run at submission, and shown to its retailer and its reviewer."""

from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.packages.term_checks import Check, check_terms
from ejiaoyi.packages.terms import Catalogue
from ejiaoyi.packages.windows import listing_window
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.parameters.base import Parameters
from ejiaoyi.rules.parameters.packages import PACKAGES_PER_KIND
from ejiaoyi.rules.refusal import Refusal

COUNTED = (Status.IN_REVIEW, Status.APPROVED, Status.LISTED)


def check_package(actor: Actor, package: Package) -> list[Check]:
    parameters = actor.parameters
    return [
        *check_terms(package.terms, package.conditions, parameters),
        Check(_("The retailer may offer it"), retail(36), _seller_fault(package)),
        Check(_("Number of packages for the period"), retail(37), _count_fault(package, parameters)),
        Check(_("There is still time to list it"), retail(61), _time_fault(actor, package, parameters)),
    ]


def _seller_fault(package: Package) -> Refusal | None:
    try:
        require_member(package.retailer)
    except Refusal as refusal:
        return refusal
    if package.catalogue == Catalogue.MICRO and not package.store.is_last_resort:
        message = _("Only a last-resort retailer offers micro-profit packages.")
        return Refusal("not_last_resort", message, article=retail(36), field="catalogue")
    return None


def _count_fault(package: Package, parameters: Parameters) -> Refusal | None:
    if package.catalogue != Catalogue.STANDARD:
        return None
    alike = {
        name: getattr(package, name) for name in ("catalogue", "pricing", "cycle", "first_month", "end_month")
    }
    others = Package.objects.filter(retailer=package.retailer_id, status__in=COUNTED, **alike).exclude(
        pk=package.pk
    )
    if others.count() < parameters[PACKAGES_PER_KIND]:
        return None
    return Refusal(
        "too_many_packages",
        _("A retailer may have %(limit)s standard packages of this kind for one period. Withdraw one first."),
        article=retail(37),
        limit=parameters[PACKAGES_PER_KIND],
    )


def _time_fault(actor: Actor, package: Package, parameters: Parameters) -> Refusal | None:
    if package.first_month <= actor.today:
        message = _("A package cannot start before next month.")
        return Refusal("period_begun", message, article=retail(53), field="first_month")
    window = listing_window(package.cycle, package.first_month, parameters)
    if package.for_user_id is None and actor.today > window.last_date:
        return Refusal(
            "listing_closed",
            _("Listing for this period closed on %(date)s."),
            article=window.article,
            field="first_month",
            date=window.last_date,
        )
    return None
