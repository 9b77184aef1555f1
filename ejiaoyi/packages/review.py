"""The exchange reviews packages (Retail 66, 67)."""

from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.dispatch import Signal
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, inbox
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked
from ejiaoyi.packages import wording
from ejiaoyi.packages.checks import check_package
from ejiaoyi.packages.models.packages import NEXT_STATUSES, Offer, Package, Status, Submission
from ejiaoyi.packages.stores import require_reason, require_reviewer
from ejiaoyi.packages.term_checks import require
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.refusal import Refusal

package_reviewed = Signal()
"""Sent with `actor`, `package`, `approved` and `reason`."""


class Difference(NamedTuple):
    label: str
    before: str
    after: str


def pending(actor: Actor) -> QuerySet[Submission]:
    return Submission.objects.filter(package__market=actor.market, decision=Status.IN_REVIEW)


@transaction.atomic
def approve(actor: Actor, package: Package, submission_id: int | None = None) -> Package:
    """`submission_id` is the one that the reviewer saw, so that no later one is approved unseen."""
    require_reviewer(actor, package.market_id)
    package = locked(package)
    if package.status == Status.IN_REVIEW:
        if submission_id not in (None, package.submissions.values_list("pk", flat=True).last()):
            message = _("A package has been changed or decided on meanwhile. Look at the queue again.")
            raise Refusal("resubmitted", message, article=retail(66))
        require(check_package(actor, package))
    _decide(actor, package, gettext_noop("Package approved"), Status.APPROVED, "")
    message = gettext_noop("Package %(code)s is approved.")
    inbox.notify(actor, package.retailer_id, message, subject=package, code=package.code)
    return package


@transaction.atomic
def send_back(actor: Actor, package: Package, reason: str) -> Package:
    require_reviewer(actor, package.market_id)
    require_reason(reason)
    _decide(actor, package, gettext_noop("Package returned"), Status.RETURNED, reason)
    message = gettext_noop("Package %(code)s was returned: %(reason)s")
    inbox.notify(actor, package.retailer_id, message, subject=package, code=package.code, reason=reason)
    return package


@transaction.atomic
def decide_many(actor: Actor, submissions: QuerySet[Submission], *, approved: bool, reason: str = "") -> None:
    """One decision for all of them, or, if one of them cannot take it, for none."""
    if not approved:
        require_reason(reason)
    for submission in submissions.select_related("package").order_by("package"):
        package = submission.package
        try:
            if approved:
                approve(actor, package, submission.pk)
            else:
                send_back(actor, package, reason)
        except Refusal as refusal:
            message = _("Nothing was decided. %(package)s: %(cause)s")
            figures = {"package": package.code, "cause": refusal.message}
            raise type(refusal)(
                refusal.code, message, article=refusal.article, field=None, **figures
            ) from None


def compared_with(package: Package) -> Offer | None:
    """What the reviewer saw before: the previous submission, or else the package that this one copies."""
    submissions = list(package.submissions.all())
    return submissions[-2] if len(submissions) > 1 else package.copied_from


def differences(before: Offer, after: Offer) -> list[Difference]:
    old, new = _in_words(before), _in_words(after)
    rows = (Difference(label, old.get(label, ""), new.get(label, "")) for label in new | old)
    return [row for row in rows if row.before != row.after]


def _in_words(offer: Offer) -> dict[str, str]:
    return {
        _("Package name"): offer.name,
        _("Short description"): offer.description,
        **dict(wording.describe(offer.terms)),
        _("Who may choose it"): wording.audience(offer.terms, offer.conditions),
    }


def _decide(actor: Actor, package: Package, action: str, status: Status, reason: str) -> None:
    audit.change_status(actor, action, package, status, NEXT_STATUSES, article=retail(66), reason=reason)
    package.submissions.filter(decision=Status.IN_REVIEW).update(decision=status, reason=reason)
    package_reviewed.send(
        Package, actor=actor, package=package, approved=status == Status.APPROVED, reason=reason
    )
