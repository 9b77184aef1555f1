"""Sending an invitation, and seeing where it stands."""

from contextlib import suppress
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.marketplace import negotiation, ordering, parties, planning, queries, volumes
from ejiaoyi.marketplace.buyers import Buyer
from ejiaoyi.marketplace.models.invitations import OPEN_STAGES, Invitation, Stage
from ejiaoyi.marketplace.volume_entry import Volumes
from ejiaoyi.marketplace.volume_forms import TERMS_COLUMNS
from ejiaoyi.marketplace.window_notices import windows_of
from ejiaoyi.marketplace.windows import Purpose
from ejiaoyi.packages import eligibility, wording
from ejiaoyi.packages.models.packages import Package, Status
from ejiaoyi.packages.presenting import TERMS
from ejiaoyi.packages.stores import open_stores
from ejiaoyi.packages.terms import Catalogue, Cycle
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS
from ejiaoyi.rules.units import RETAIL_VOLUME_STEP_WH

INVITATIONS = "invitations"
_STEPS = [
    (_("Invitation"), [Stage.SENT]),
    (_("Negotiation"), [Stage.NEGOTIATING]),
    (_("Review of the terms"), [Stage.IN_REVIEW, Stage.APPROVED]),
    (_("Offer and order"), [Stage.OFFERED]),
    (_("Both signatures"), [Stage.ORDERED]),
    (_("Contract concluded"), [Stage.CONCLUDED]),
]
ORDERED_VOLUMES = Volumes(
    "ordered_volumes",
    _("Volumes that the user signed"),
    lambda each: volumes.from_stored(each.ordered_volumes) or None,
)


def _turns(invitation: Invitation) -> list[dict[str, Any]]:
    """Each turn with those of its terms that differ from the terms proposed before."""
    turns: list[dict[str, Any]] = []
    earlier: list[wording.Row] = []
    for offer in invitation.offers.select_related("author"):
        rows = wording.describe(offer.terms) if offer.terms else []
        changed = [
            (term, dict(earlier).get(term), text) for term, text in rows if (term, text) not in earlier
        ]
        turns.append({"offer": offer, "changed": changed, "is_first": not earlier})
        earlier = rows or earlier
    return turns


class Invitations(Resource[Invitation]):
    slug = INVITATIONS
    heading = _("Invitations and offers")
    intro = _(
        "Custom and green packages begin with the user's invitation. Other participants never see them."
    )
    model = Invitation
    access = parties.READERS
    menu = Menu.RETAIL
    menu_for = parties.USERS | parties.RETAILERS
    rank = 24
    rulebooks = RETAIL_RULEBOOKS
    detail_template = "marketplace/invitation.html"
    empty = _("There are no invitations yet.")
    columns = [
        col.Code("number", _("Document number"), str),
        col.Named("user", _("Electricity user")),
        col.Named("retailer", _("Retailer")),
        col.Choice("catalogue", _("Catalogue"), Catalogue),
        col.Choice("cycle", _("Trading cycle"), Cycle),
        col.Month("first_month", _("First month")),
        col.Energy("expected_mwh", _("Expected volume"), "expected_wh"),
        col.Choice("status", _("Status"), Stage, good=[Stage.CONCLUDED], warn=OPEN_STAGES),
    ]
    details = [
        col.Day("last_date", _("Last day to order")),
        col.Named("package", _("Package name")),
        col.Link("contract", _("Retail contract")),
        ORDERED_VOLUMES,
        *TERMS_COLUMNS,
        col.Table(
            "offers",
            _("Negotiation so far"),
            [
                col.Named("author", _("Company name")),
                col.Instant("made_at", _("Sent at")),
                col.Text("message", _("Message to the other party")),
                TERMS,
            ],
            on_page=False,
        ),
    ]
    filters = [
        filters.search("user__name", "retailer__name"),
        filters.by_choice("status", _("Status"), Stage),
    ]

    def visible(self) -> QuerySet[Invitation]:
        invitations = Invitation.objects.select_related("user", "retailer")
        return self.actor.scope(invitations, "user", "retailer").order_by("-pk")

    def describe(self, record: Any) -> None:
        window = windows_of(self.actor).for_order(record.cycle, record.first_month)
        record.last_date = window.last_date if record.status in OPEN_STAGES else None
        is_fixed = record.package and record.status != Stage.NEGOTIATING
        record.terms = record.package.terms if is_fixed else negotiation.latest_terms(record)

    def detail_context(self, record: Invitation) -> dict[str, Any]:
        reached = next(
            (index for index, (_label, stages) in enumerate(_STEPS) if record.status in stages), None
        )
        may_order = record.status == Stage.OFFERED and self.actor.can(parties.USER_TRADERS)
        steps = [label for label, _stages in _STEPS]
        return {"steps": steps, "reached": reached, "turns": _turns(record), "may_order": may_order}


class Inviting(Action):
    returns = INVITATIONS
    access = parties.USER_TRADERS
    rulebooks = RETAIL_RULEBOOKS
    tone = "primary"
    heading = _("Send an invitation")
    done = _("Your invitation is sent. It commits you to nothing.")
    mwh = fields.EnergyField(
        label=_("Expected volume"),
        step=RETAIL_VOLUME_STEP_WH,
        positive=True,
        help_text=_("For the whole period."),
    )
    message = fields.LongTextField(label=_("Message to the other party"), required=False)


class Invite(Inviting):
    on_list = INVITATIONS
    slug = "new"
    intro = _("Any user can ask for green terms. Custom terms are for large users at high voltage.")
    retailer = fields.RecordField(Participant, find_by=["name"], label=_("Retailer"))
    catalogue = fields.ChoiceField(
        lambda: {each.value: each.label for each in ordering.BY_INVITATION}, radio=True, label=_("Catalogue")
    )
    cycle = fields.ChoiceField(Cycle, radio=True, label=_("Trading cycle"))
    first_month = fields.MonthField(label=_("First month"), help_text=_("January, for an annual package."))
    field_order = ["retailer", "catalogue", "cycle", "first_month"]

    def prepare(self) -> None:
        retailer: Any = self.fields["retailer"]
        retailer.queryset = Participant.objects.filter(store__in=open_stores(self.actor.market)).order_by(
            "pk"
        )
        month = windows_of(self.actor).next(Purpose.MONTHLY_ORDERS, self.actor.today).month
        facts = Buyer(self.actor, self.actor.own).facts
        is_small = eligibility.catalogue_obstacle(Catalogue.CUSTOM, facts, self.actor.parameters)
        self.initial.update(
            retailer=queries.retailer_of(self.actor.own.pk, month),
            catalogue=Catalogue.GREEN if is_small else Catalogue.CUSTOM,
            cycle=Cycle.MONTHLY,
            first_month=month,
        )

    def perform(self) -> Invitation:
        wanted = (self.cleaned_data[name] for name in (*self.field_order, "mwh", "message"))
        return negotiation.invite(self.actor, *wanted)


class InviteForPackage(Inviting):
    on_record = "packages"
    slug = "invite"
    intro = _(
        "The retailer answers with these terms or with tailored ones. You then decide whether to order."
    )
    summary = [
        col.Text("package", _("Package name"), "name"),
        col.Named("retailer", _("Retailer")),
        *TERMS_COLUMNS,
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Package) -> bool:
        if record.catalogue != Catalogue.GREEN or record.for_user_id or record.status != Status.LISTED:
            return False
        refusal = ordering.obstacles(actor, [record]).get(record.pk)
        return refusal is not None and refusal.code in negotiation.NO_BAR_TO_INVITING

    def prepare(self) -> None:
        if not self.is_bound and self.offered(self.actor, self.record):
            with suppress(Refusal):
                suggested = planning.plan_order(Buyer(self.actor, self.actor.own), self.record).suggested
                self.initial["mwh"] = volumes.total_wh(suggested) or None

    def perform(self) -> Invitation:
        return negotiation.invite_for(
            self.actor, self.record, self.cleaned_data["mwh"], self.cleaned_data["message"]
        )


ROUTES = [Invitations, Invite, InviteForPackage]
