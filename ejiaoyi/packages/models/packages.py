import json
from dataclasses import asdict, fields
from functools import lru_cache, reduce
from operator import or_

import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.guards import append_only, frozen
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.packages.eligibility import Conditions
from ejiaoyi.packages.models.stores import Decision, Store
from ejiaoyi.packages.terms import Terms


class Status(models.TextChoices):
    DRAFT = "draft", _("Draft")
    IN_REVIEW = "in_review", _("In review")
    RETURNED = "returned", _("Returned for changes")
    APPROVED = "approved", _("Approved")
    LISTED = "listed", _("On the shelf")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    DELISTED = "delisted", _("Off the shelf")


EDITABLE = (Status.DRAFT, Status.RETURNED)
NEXT_STATUSES = {
    Status.DRAFT: (Status.IN_REVIEW, Status.WITHDRAWN),
    Status.RETURNED: (Status.IN_REVIEW, Status.WITHDRAWN),
    Status.IN_REVIEW: (Status.APPROVED, Status.RETURNED, Status.DRAFT, Status.WITHDRAWN),
    Status.APPROVED: (Status.LISTED, Status.WITHDRAWN),
    Status.LISTED: (Status.WITHDRAWN, Status.DELISTED),
}


@lru_cache(maxsize=4096)
def _parsed(terms_json: str) -> Terms:
    return Terms.from_json(json.loads(terms_json))


class Offer(models.Model):
    """All that a reviewer approves: the words, the terms, and who may choose them."""

    name = models.CharField(max_length=60)
    description = models.CharField(max_length=200, blank=True)
    terms_json = models.TextField(help_text="Text, so that a catalogue page parses equal terms only once.")
    min_use_wh = models.PositiveBigIntegerField(null=True, blank=True)
    max_use_wh = models.PositiveBigIntegerField(null=True, blank=True)
    min_voltage_kv = models.DecimalField(max_digits=7, decimal_places=2, null=True, blank=True)
    max_voltage_kv = models.DecimalField(max_digits=7, decimal_places=2, null=True, blank=True)
    needs_hourly_meter = models.BooleanField(default=False)

    class Meta:
        abstract = True

    @property
    def terms(self) -> Terms:
        return _parsed(self.terms_json)

    @property
    def conditions(self) -> Conditions:
        return Conditions(**{field.name: getattr(self, field.name) for field in fields(Conditions)})


OFFER_FIELDS = tuple(field.name for field in Offer._meta.fields)
_FROM_TERMS = ("catalogue", "pricing", "cycle", "first_month", "end_month", "time_of_use", "product")
_FIXED = (*OFFER_FIELDS, *_FROM_TERMS, "code", "retailer", "for_user")


class Package(Offer):
    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    retailer = models.ForeignKey(Participant, models.PROTECT, related_name="packages")
    store = models.ForeignKey(Store, models.PROTECT, related_name="packages")
    for_user = models.ForeignKey(
        Participant,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The one user who can see a custom or tailored green package. Listing it is the offer.",
    )
    copied_from = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")
    code = models.CharField(max_length=40, blank=True)
    status = models.CharField(max_length=20, choices=Status, default=Status.DRAFT)
    listed_by = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")
    listed_at = models.DateTimeField(null=True, blank=True)
    delisted_at = models.DateTimeField(null=True, blank=True)

    # Copies of the terms, to filter by. `set_terms` keeps them in step.
    catalogue = models.CharField(max_length=20)
    pricing = models.CharField(max_length=20)
    cycle = models.CharField(max_length=20)
    first_month = models.DateField()
    end_month = models.DateField()
    time_of_use = models.BooleanField()
    product = models.CharField(max_length=20)

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(name="packages_on_the_shelf", fields=["market", "status", "first_month"])]
        constraints = [
            models.UniqueConstraint(
                name="one_package_a_code", fields=["market", "code"], condition=~models.Q(code="")
            ),
            models.CheckConstraint(
                name="custom_packages_are_private",
                condition=~models.Q(catalogue="custom") | models.Q(for_user__isnull=False),
            ),
        ]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.Protect(
                name="submitted_terms_are_fixed",
                operation=pgtrigger.Update,
                condition=~pgtrigger.Q(old__status__in=["draft", "returned"])
                & reduce(
                    or_, (pgtrigger.Q(**{f"old__{name}__df": pgtrigger.F(f"new__{name}")}) for name in _FIXED)
                ),
            ),
            pgtrigger.Protect(
                name="approval_is_final",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(
                    old__status__in=["approved", "listed", "withdrawn", "delisted"],
                    new__status__in=["draft", "returned", "in_review"],
                ),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def set_terms(self, terms: Terms, conditions: Conditions) -> None:
        self.terms_json = json.dumps(terms.to_json(), sort_keys=True)
        for name, value in (
            asdict(conditions) | {name: getattr(terms, name) for name in _FROM_TERMS}
        ).items():
            setattr(self, name, value)


class Submission(Offer):
    """A package as it was sent for review, and what came of it."""

    package = models.ForeignKey(Package, models.PROTECT, related_name="submissions")
    code = models.CharField(max_length=40)
    submitted_by = models.ForeignKey(Login, models.PROTECT, null=True, blank=True, related_name="+")
    submitted_at = models.DateTimeField()
    decision = models.CharField(max_length=20, choices=Decision, default=Decision.IN_REVIEW)
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]
        triggers = frozen(*OFFER_FIELDS, "package", "code")

    def __str__(self) -> str:
        return self.code


class CodeSerial(models.Model):
    """The last serial given under one stem of a code. It only rises, so no code is used twice."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    stem = models.CharField(max_length=40)
    last = models.PositiveSmallIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_serial_a_stem", fields=["market", "stem"])]

    def __str__(self) -> str:
        return self.stem


class Filing(models.Model):
    """The quarterly report of the packages that took effect or were cancelled (Retail 32)."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="+")
    first_month = models.DateField()
    listed = models.ManyToManyField(Package, related_name="+")
    cancelled = models.ManyToManyField(Package, related_name="+")
    filed_at = models.DateTimeField()

    class Meta:
        ordering = ["-first_month"]
        constraints = [models.UniqueConstraint(name="one_filing_a_quarter", fields=["market", "first_month"])]
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.first_month.year} Q{self.first_month.month // 3 + 1}"
