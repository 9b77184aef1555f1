"""Certificates that resellers and parks pass to their own consumers."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.parameters.green import FULL_TRACING
from ejiaoyi.rules.periods import add_months
from ejiaoyi.settlement.green import tenants
from ejiaoyi.settlement.models.green import TenantShare


class TenantShares(Resource[TenantShare]):
    slug = "tenant-certificates"
    heading = _("Certificates passed to tenants")
    intro = _("A reseller, park or distribution network names who really used its green power.")
    model = TenantShare
    access = staff(Kind.USER) | OVERSEERS
    rulebooks = FULL_TRACING.rulebooks
    columns = [
        col.Text("name", _("Tenant")),
        col.Code("credit_code", _("Unified social credit code")),
        col.Named("supplier", _("Electricity user")),
        col.Month("month", _("Month")),
        col.Energy("used_mwh", _("Metered energy"), "used_wh"),
        col.Energy("mwh", _("Matched volume"), "volume_wh"),
    ]
    filters = [filters.search("name", "supplier__name"), filters.by_month("month", _("Month"))]

    def visible(self) -> QuerySet[TenantShare]:
        shares = (
            TenantShare.objects.filter(is_current=True).select_related("supplier").order_by("-month", "pk")
        )
        return self.actor.scope(shares, "supplier", market="supplier__market")


class PassToTenants(Action):
    slug = "submit"
    on_list = "tenant-certificates"
    heading = _("Pass certificates to tenants")
    intro = _("This replaces the month's earlier list. You answer for its accuracy.")
    access = tenants.SUPPLIERS
    rulebooks = FULL_TRACING.rulebooks
    tone = "primary"
    month = fields.MonthField(label=_("Month"))
    shares = fields.RowsField(
        {
            "name": forms.CharField(label=_("Tenant"), max_length=200),
            "credit_code": forms.CharField(label=_("Unified social credit code"), max_length=18),
            "used_mwh": fields.EnergyField(label=_("Metered energy")),
            "mwh": fields.EnergyField(label=_("Matched volume"), positive=True),
        },
        spare=5,
        label=_("Certificates passed to tenants"),
    )

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return actor.own.supply_accounts.filter(is_resupplied=True).exists()

    def prepare(self) -> None:
        self.initial["month"] = add_months(self.actor.month, -1)

    def perform(self) -> TenantShare:
        rows = self.cleaned_data["shares"]
        named = [tenants.Tenant(row["name"], row["credit_code"], row["used_mwh"], row["mwh"]) for row in rows]
        return tenants.pass_to_tenants(self.actor, self.cleaned_data["month"], named)[0]


ROUTES = [TenantShares, PassToTenants]
