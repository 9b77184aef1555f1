"""Searching and verifying the audit trail."""

import json
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS
from ejiaoyi.accounts.models.audit import AuditEntry
from ejiaoyi.accounts.security import chain
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.registry import subject_url
from ejiaoyi.accounts.web.routes import Report, Resource


def _matching(entries: QuerySet[AuditEntry], text: str) -> QuerySet[AuditEntry]:
    """Actions are stored in English, so a Chinese word is looked for among their translations."""
    actions = entries.order_by().values_list("action", flat=True).distinct()
    return entries.filter(
        Q(action__in=[action for action in actions if text.lower() in f"{action} {gettext(action)}".lower()])
        | Q(login__username__icontains=text)
        | Q(login__participant__name__icontains=text)
        | Q(details__icontains=text)
    )


class AuditEntries(Resource[AuditEntry]):
    slug = "audit-entries"
    heading = _("Audit trail")
    intro = _("Every change of state, chained by hashes. Entries can be neither changed nor deleted.")
    model = AuditEntry
    access = OVERSEERS
    menu = Menu.OVERSIGHT
    rank = 90
    detail_template = "accounts/with_subject.html"
    columns = [
        col.Translated("action", _("What was done")),
        col.Instant("occurred_at", _("Time")),
        col.Text("login", _("Login name"), "login.username"),
        col.Named("participant", _("Participant"), "login.participant"),
    ]
    details = [
        col.Code("subject_type", _("Type of record")),
        col.Integer("subject_id", _("Record id")),
        col.Integer("position", _("Position in the chain")),
        col.Code("digest", _("Digest")),
        col.Json("details", _("Details")),
        col.LongText(
            "details_text",
            _("Details"),
            lambda entry: json.dumps(entry.details, ensure_ascii=False) if entry.details else None,
            in_api=False,
        ),
    ]
    filters = [
        filters.Filter("q", filters.search().field, _matching),
        filters.by_day("from", _("From date"), "occurred_at__date__gte"),
        filters.by_day("to", _("To date"), "occurred_at__date__lte"),
        filters.Filter(
            "subject_type", forms.CharField(required=False, widget=forms.HiddenInput), "subject_type"
        ),
        filters.by_id("subject_id"),
    ]

    def visible(self) -> QuerySet[AuditEntry]:
        return self.actor.scope(AuditEntry.objects.select_related("login__participant").order_by("-pk"))

    def detail_context(self, record: AuditEntry) -> dict[str, Any]:
        return {"subject_url": subject_url(record, self.actor)}


class VerifyChain(Report):
    slug = "verify"
    on_list = "audit-entries"
    heading = _("Verify the audit chain")
    intro = _("Every link has just been recomputed. Note the digest elsewhere, and check it here later.")
    access = OVERSEERS
    head = forms.CharField(label=_("A digest noted earlier"), required=False, max_length=64)
    columns = [col.Integer("position", _("Entries verified")), col.Code("digest", _("Latest digest"))]

    def load(self) -> chain.Head:
        return chain.verify_chain(self.actor.market, self.cleaned_data["head"])


ROUTES = [AuditEntries, VerifyChain]
