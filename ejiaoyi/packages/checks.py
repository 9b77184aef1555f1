"""The automatic checks on a package: run at submission, and shown to its retailer and its reviewer."""

from collections import defaultdict
from collections.abc import Sequence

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
_ALIKE = ("retailer_id", "pricing", "cycle", "first_month", "end_month")


def check_package(actor: Actor, package: Package) -> list[Check]:
    return check_packages(actor, [package])[0]


def check_packages(actor: Actor, packages: Sequence[Package]) -> list[list[Check]]:
    """The checks of each, in one query if they come with their store and retailer."""
    parameters = actor.parameters
    rivals: defaultdict[tuple[object, ...], set[int]] = defaultdict(set)
    counted = Package.objects.filter(
        catalogue=Catalogue.STANDARD,
        status__in=COUNTED,
        retailer__in={package.retailer_id for package in packages},
        first_month__in={package.first_month for package in packages},
    )
    for pk, *alike in counted.values_list("pk", *_ALIKE):
        rivals[tuple(alike)].add(pk)

    def checks(package: Package) -> list[Check]:
        others = rivals[tuple(getattr(package, name) for name in _ALIKE)] - {package.pk}
        return [
            *check_terms(package.terms, package.conditions, parameters),
            Check(_("The retailer may offer it"), retail(36), _seller_fault(package)),
            Check(
                _("Number of packages for the period"),
                retail(37),
                _count_fault(package, len(others), parameters),
            ),
            Check(_("There is still time to list it"), retail(61), _time_fault(actor, package, parameters)),
        ]

    return [checks(package) for package in packages]


def _seller_fault(package: Package) -> Refusal | None:
    try:
        require_member(package.retailer)
    except Refusal as refusal:
        return refusal
    if package.catalogue == Catalogue.MICRO and not package.store.is_last_resort:
        message = _("Only a last-resort retailer offers micro-profit packages.")
        return Refusal("not_last_resort", message, article=retail(36), field="catalogue")
    return None


def _count_fault(package: Package, others: int, parameters: Parameters) -> Refusal | None:
    if package.catalogue != Catalogue.STANDARD or others < parameters[PACKAGES_PER_KIND]:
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
