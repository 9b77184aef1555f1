"""A retailer's packages in every status, and the steps that take one to the shelf and off it."""

from typing import Any, ClassVar

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.packages import drafting, listing, presenting, queries, review, windows, wording
from ejiaoyi.packages.checks import COUNTED, check_packages
from ejiaoyi.packages.eligibility import catalogue_conditions
from ejiaoyi.packages.models.packages import EDITABLE, Package, Status
from ejiaoyi.packages.models.stores import Decision
from ejiaoyi.packages.stores import SELLERS
from ejiaoyi.packages.terms import Catalogue, Cycle
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

STEPS = (Status.DRAFT, Status.IN_REVIEW, Status.APPROVED, Status.LISTED)
NAME_AND_CODE = [col.Text("name", _("Package name")), col.Code("code", _("Package code"))]
FINDINGS = [
    col.Table(
        "checks",
        _("Automatic checks"),
        [
            col.Text("label", _("Automatic check")),
            col.Citation("article", _("Legal basis")),
            col.Text("fault", _("What is wrong"), "fault.message"),
        ],
        on_page=False,
    ),
    col.Table(
        "differences",
        _("What has changed"),
        [
            col.Text("label", _("Package term")),
            col.Text("before", _("Before")),
            col.Text("after", _("After")),
        ],
        on_page=False,
    ),
]


def add_findings(actor: Actor, packages: list[Any]) -> None:
    """What a reviewer looks at first. The packages come with their store, retailer and submissions."""
    for package, checks in zip(packages, check_packages(actor, packages), strict=True):
        is_pending = package.status in (*EDITABLE, Status.IN_REVIEW, Status.APPROVED)
        package.checks = checks if is_pending else []
        package.faults = [check.fault for check in package.checks if check.fault]
        package.earlier = review.compared_with(package)
        package.differences = review.differences(package.earlier, package) if package.earlier else []
        package.words = wording.describe(package.terms)
        by_catalogue = catalogue_conditions(package.catalogue, actor.parameters)
        package.audience = wording.audience(package.terms, by_catalogue, package.conditions)


class StorePackages(Resource[Package]):
    slug = "store-packages"
    heading = _("Package management")
    intro = _("A package is drafted, reviewed by the exchange, and then listed in its window.")
    model = Package
    access = staff(Kind.RETAILER) | OVERSEERS
    menu = Menu.RETAIL
    # Ahead of the storefront's, so that a link to a package takes its retailer here.
    rank = 5
    rulebooks = RETAIL_RULEBOOKS
    detail_template = "packages/package.html"
    empty = _("There are no packages yet. A retailer with an approved store can draft the first.")
    columns = [
        *NAME_AND_CODE,
        col.Named("retailer", _("Retailer"), on_page=False),
        *presenting.KINDS,
        col.Choice(
            "status", _("Status"), Status, good=["listed"], warn=["in_review", "approved"], bad=["returned"]
        ),
    ]
    details = [
        col.Text("description", _("Short description")),
        col.Named("for_user", _("Made for")),
        col.Day("listing_first_date", _("Listing opens"), "window.first_date"),
        col.Day("listing_last_date", _("Listing closes"), "window.last_date"),
        col.Instant("listed_at", _("Listed at")),
        col.Instant("delisted_at", _("Taken off at")),
        col.Day("automatic_delisting_date", _("Delisted automatically on")),
        col.Text("review_reason", _("Reviewer's reason"), on_page=False),
        col.Table(
            "submissions",
            _("Submissions"),
            [
                col.Code("code", _("Package code")),
                col.Instant("submitted_at", _("Submitted at")),
                col.Choice("decision", _("Status"), Decision),
                col.LongText("reason", _("Reviewer's reason")),
            ],
            on_page=False,
        ),
        presenting.TERMS,
        presenting.CONDITIONS,
        *FINDINGS,
    ]
    filters = [
        filters.search("name", "code", "retailer__name"),
        filters.by_choice("status", _("Status"), Status),
        filters.by_choice("catalogue", _("Catalogue"), Catalogue),
        filters.by_choice("cycle", _("Trading cycle"), Cycle),
        filters.by_month("first_month", _("First month")),
    ]

    def visible(self) -> QuerySet[Package]:
        return queries.managed(self.actor).select_related("retailer", "store", "for_user")

    def describe(self, record: Any) -> None:
        add_findings(self.actor, [record])
        parameters, terms = self.actor.parameters, record.terms
        is_to_list = record.for_user_id is None and bool(record.checks)
        record.window = (
            windows.listing_window(terms.cycle, terms.first_month, parameters) if is_to_list else None
        )
        is_listed = record.status == Status.LISTED
        record.automatic_delisting_date = (
            windows.automatic_delisting_date(terms, parameters) if is_listed else None
        )
        record.review_reason = record.submissions.last().reason if record.status == Status.RETURNED else None

    def detail_context(self, record: Package) -> dict[str, Any]:
        status = Status.DRAFT if record.status == Status.RETURNED else Status(record.status)
        return {
            "steps": [step.label for step in STEPS],
            "step": STEPS.index(status) if status in STEPS else None,
        }


class PackageStep(Action):
    """One step in a package's life, offered in `statuses`."""

    on_record = "store-packages"
    access = SELLERS
    statuses: ClassVar[tuple[Status, ...]]
    summary = [*NAME_AND_CODE, *presenting.KINDS]
    rank = 10

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        # A private package moves with its invitation, whose page has the buttons.
        return record.status in cls.statuses and record.for_user_id is None


class Submit(PackageStep):
    slug = "submit"
    heading = _("Send for review")
    intro = _(
        "The package gets its code now. Its terms cannot change while it is in review, or once approved."
    )
    done = _("The package is with the exchange for review.")
    statuses = EDITABLE
    tone = "primary"

    def perform(self) -> Package:
        return drafting.submit(self.actor, self.record)


class Recall(PackageStep):
    slug = "recall"
    heading = _("Recall from review")
    done = _("The package is a draft again.")
    statuses = (Status.IN_REVIEW,)

    def perform(self) -> Package:
        return drafting.recall(self.actor, self.record)


class ListPackage(PackageStep):
    slug = "list"
    heading = _("List the package")
    intro = _("Listing is your signature: an eligible user's order then makes a contract on these terms.")
    done = _("The package is on the shelf.")
    access = listing.SIGNERS
    statuses = (Status.APPROVED,)
    tone = "primary"

    def perform(self) -> Package:
        return listing.list_package(self.actor, self.record)


class Withdraw(PackageStep):
    slug = "withdraw"
    heading = _("Withdraw the package")
    intro = _("It can then no longer be ordered or listed again. Contracts already signed stay as they are.")
    done = _("The package is withdrawn.")
    statuses = (*EDITABLE, *COUNTED)
    tone = "danger"
    rank = 90
    reason = fields.LongTextField(label=_("Reason"), required=False, rows=2)

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        is_delivering = record.status == Status.LISTED and record.first_month <= actor.today
        return super().offered(actor, record) and not is_delivering

    def perform(self) -> Package:
        return listing.withdraw(self.actor, self.record, self.cleaned_data["reason"])


class Delist(PackageStep):
    slug = "delist"
    heading = _("Delist the package")
    done = _("The package is off the shelf.")

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        return record.status == Status.LISTED and record.end_month <= actor.today

    def perform(self) -> Package:
        return listing.delist(self.actor, self.record)


ROUTES = [StorePackages, Submit, Recall, ListPackage, Withdraw, Delist]
