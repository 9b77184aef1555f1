"""Ordering from a package's page."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.routes import Download, File
from ejiaoyi.marketplace import negotiation, ordering, parties, planning
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.volume_entry import volumes_file
from ejiaoyi.marketplace.volume_forms import OrderForm
from ejiaoyi.packages.models.packages import Package


class Order(OrderForm):
    on_record = "packages"
    returns = "retail-contracts"
    done = _("Your order is signed.")

    @property
    def package(self) -> Package:
        package: Package = self.record
        return package

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        return record.pk not in ordering.obstacles(actor, [record])

    def perform(self) -> Any:
        place = negotiation.order_offer if self.package.catalogue in ordering.BY_INVITATION else ordering.order
        return place(self.actor, self.package, self.entered(), terms_digest=self.cleaned_data["terms_digest"])


class OrderTemplate(Download):
    on_record = "packages"
    slug = "order-template"
    heading = _("Template with suggested volumes")
    access = parties.USERS

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        """The order form links to it."""
        return False

    def build(self) -> File:
        plan = planning.plan_order(Buyer(self.actor, self.actor.own), self.record)
        return volumes_file(self.record.code, plan.suggested)


ROUTES = [Order, OrderTemplate]
