"""The reviewer's queue, and the quarterly filing."""

import secrets
from typing import Any

from django import forms
from django.db.models import Count, QuerySet, prefetch_related_objects
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource
from ejiaoyi.documents import sheets
from ejiaoyi.packages import filing, presenting, queries, review
from ejiaoyi.packages.models.packages import Filing, Package, Status, Submission
from ejiaoyi.packages.routes.shelf import FINDINGS, NAME_AND_CODE, PackageStep, add_findings
from ejiaoyi.packages.stores import REVIEWERS
from ejiaoyi.packages.terms import Catalogue
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS

_FILED = [
    *NAME_AND_CODE,
    col.Named("retailer", _("Retailer")),
    *(column for column in presenting.KINDS if column.on_page),
    col.Instant("listed_at", _("Listed at")),
]
_CANCELLED = [*_FILED, col.Instant("delisted_at", _("Taken off at"))]


class ReviewQueue(Resource[Package]):
    slug = "package-reviews"
    heading = _("Packages to review")
    intro = _("Those whose delivery starts soonest come first. Tick several to decide on them together.")
    model = Package
    access = REVIEWERS
    menu = Menu.RETAIL
    rank = 6
    rulebooks = RETAIL_RULEBOOKS
    template = "packages/queue.html"
    empty = _("No package is waiting for review.")
    columns = [
        *NAME_AND_CODE,
        col.Named("retailer", _("Retailer")),
        *presenting.KINDS,
        col.Integer("submission", _("Submissions"), "submission.pk", on_page=False),
        col.Instant("submitted_at", _("Submitted at"), "submission.submitted_at"),
        *FINDINGS,
    ]
    details = [presenting.TERMS, presenting.CONDITIONS]
    filters = [
        filters.search("name", "code", "retailer__name"),
        filters.by_choice("catalogue", _("Catalogue"), Catalogue),
    ]

    def visible(self) -> QuerySet[Package]:
        waiting = queries.managed(self.actor).filter(status=Status.IN_REVIEW)
        return waiting.select_related("retailer", "store", "for_user").order_by("first_month", "pk")

    def decorate(self, records: list[Any]) -> None:
        prefetch_related_objects(records, "submissions", "copied_from")
        add_findings(self.actor, records)
        for record in records:
            *_earlier, record.submission = record.submissions.all()

    def list_context(self, records: list[Package], values: dict[str, Any]) -> dict[str, Any]:
        return {"idempotency_key": secrets.token_urlsafe(16)}


class _Seen(forms.MultipleChoiceField):
    """Ids of submissions, so that a package resubmitted meanwhile is not approved unseen."""

    openapi = {"type": "array", "items": {"type": "integer"}}


class Decide(Action):
    slug = "decide"
    on_list = "package-reviews"
    heading = _("Decide on several packages")
    done = _("The decision is recorded, and the retailers have been told.")
    access = REVIEWERS
    submissions = _Seen(
        label=_("Submissions"),
        widget=forms.CheckboxSelectMultiple,
        error_messages={
            "invalid_choice": _(
                "A package has been changed or decided on meanwhile. Look at the queue again."
            )
        },
    )
    decision = fields.ChoiceField(
        {"approve": _("Approve the package"), "return": _("Return for changes")},
        label=_("Reviewer's decision"),
        radio=True,
    )
    reason = fields.LongTextField(
        label=_("Reason"), required=False, rows=2, help_text=_("Needed to return them.")
    )

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return False

    def prepare(self) -> None:
        field: Any = self.fields["submissions"]
        field.choices = review.pending(self.actor).values_list("pk", "code")

    def perform(self) -> None:
        given = self.cleaned_data
        submissions = Submission.objects.filter(pk__in=given["submissions"])
        review.decide_many(
            self.actor, submissions, approved=given["decision"] == "approve", reason=given["reason"]
        )


class _Review(PackageStep):
    access = REVIEWERS

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        return record.status == Status.IN_REVIEW


class Approve(_Review):
    slug = "approve"
    heading = _("Approve the package")
    done = _("The package is approved.")
    tone = "primary"
    submission = forms.IntegerField(required=False, widget=forms.HiddenInput)

    def prepare(self) -> None:
        self.initial["submission"] = self.record.submissions.values_list("pk", flat=True).last()

    def perform(self) -> Package:
        return review.approve(self.actor, self.record, self.cleaned_data["submission"])


class Return(_Review):
    slug = "return"
    heading = _("Return for changes")
    done = _("It has been returned to the retailer.")
    reason = fields.LongTextField(label=_("Reason"))

    def perform(self) -> Package:
        return review.send_back(self.actor, self.record, self.cleaned_data["reason"])


class Filings(Resource[Filing]):
    slug = "package-filings"
    heading = _("Quarterly package filings")
    intro = _(
        "The packages that took effect or were cancelled, filed with the energy bureau and the regulator."
    )
    model = Filing
    access = OVERSEERS
    menu = Menu.DISCLOSURE
    rank = 70
    rulebooks = RETAIL_RULEBOOKS
    empty = _("No quarter has been filed yet.")
    columns = [
        col.Text("quarter", _("Quarter"), str),
        col.Integer("listed_count", _("Packages that took effect")),
        col.Integer("cancelled_count", _("Packages cancelled")),
        col.Instant("filed_at", _("Filed at")),
    ]
    details = [
        col.Table(
            "by_catalogue",
            _("By catalogue"),
            [col.Choice("catalogue", _("Catalogue"), Catalogue), *columns[1:3]],
        )
    ]

    def visible(self) -> QuerySet[Filing]:
        return self.actor.scope(Filing.objects.all())

    def decorate(self, records: list[Any]) -> None:
        filings = Filing.objects.filter(pk__in=[record.pk for record in records])
        for name in ("listed", "cancelled"):
            counts = dict(filings.annotate(count=Count(name)).values_list("pk", "count"))
            for record in records:
                setattr(record, f"{name}_count", counts[record.pk])

    def describe(self, record: Any) -> None:
        listed, cancelled = (
            dict(packages.order_by().values_list("catalogue").annotate(Count("pk")))
            for packages in (record.listed, record.cancelled)
        )
        record.by_catalogue = [
            {
                "catalogue": each,
                "listed_count": listed.get(each, 0),
                "cancelled_count": cancelled.get(each, 0),
            }
            for each in Catalogue
        ]


class FileQuarter(Action):
    slug = "new"
    on_list = "package-filings"
    heading = _("File a quarter")
    done = _("The quarter is filed, and the regulator has been told.")
    access = REVIEWERS
    tone = "primary"
    month = fields.MonthField(label=_("Any month of the quarter"))

    def prepare(self) -> None:
        last_quarter = add_months(filing.quarter_of(self.actor.today), -3)
        self.initial["month"] = next(iter(filing.quarters_due(self.actor)), last_quarter)

    def perform(self) -> Filing:
        return filing.file_quarter(self.actor, self.cleaned_data["month"])


class FilingWorkbook(Download):
    slug = "workbook"
    on_record = "package-filings"
    heading = _("Download the list of packages")
    access = OVERSEERS

    def build(self) -> File:
        def sheet(title: str, shown: list[col.Column], packages: Any) -> sheets.Sheet:
            rows = packages.select_related("retailer").order_by("code")
            return sheets.Sheet(
                title,
                [each.heading for each in shown],
                ([each.cell_of(row) for each in shown] for row in rows),
            )

        content = sheets.workbook(
            [
                sheet(gettext("Packages that took effect"), _FILED, self.record.listed),
                sheet(gettext("Packages cancelled"), _CANCELLED, self.record.cancelled),
            ]
        )
        return File(f"packages {self.record}.xlsx", content, sheets.XLSX_TYPE)


ROUTES = [ReviewQueue, Decide, Approve, Return, Filings, FileQuarter, FilingWorkbook]
