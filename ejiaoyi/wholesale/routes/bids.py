"""Bids: the auction grid, the spreadsheet, and each bid with why it did or did not fill."""

from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, staff, traders
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.routes import Action, Download, File, Report, Resource
from ejiaoyi.documents.sheets import XLSX_TYPE
from ejiaoyi.wholesale.kinds import SIDE_CHOICES, AgencyUnit, Product
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.bids import Bid, BidStatus
from ejiaoyi.wholesale.models.rounds import CLEARED, Round
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading import bid_files, continuous, desk, entry, listings, outcomes, sealed
from ejiaoyi.wholesale.trading.forms import ByAgencyUnit, BySpan, GridAction, Period, is_open

SHOWN_BIDS = 240
FIGURES = [
    col.Choice("side", _("Buy or sell"), SIDE_CHOICES),
    col.Energy("mwh", _("Bid volume"), "volume_wh"),
    col.Price("price", _("Bid price")),
    col.Energy("filled_mwh", _("Traded volume"), "fill.volume_wh"),
    col.Price("filled_price", _("Trade price"), "fill.price"),
    col.LongText("explanation", _("What became of it")),
]


class Bids(Resource[Bid]):
    slug = "bids"
    heading = _("Bids")
    intro = _(
        "Until a round is cleared, nobody else can see an auction bid or a take, not even the exchange."
    )
    model = Bid
    access = staff() | OVERSEERS
    columns = [
        Period(),
        col.Named("participant", _("Participant")),
        *FIGURES,
        col.Choice("status", _("Status"), BidStatus, on_page=False),
        col.Energy("open_mwh", _("Unfilled volume"), "open_wh", on_page=False),
    ]
    details = [
        col.Choice("agency_unit", _("Trading unit"), AgencyUnit),
        col.Link("round", _("Trading round")),
        col.Instant("placed_at", _("Entered at")),
    ]
    filters = [
        filters.by_id("round"),
        filters.by_choice("side", _("Buy or sell"), SIDE_CHOICES),
        filters.by_choice("status", _("Status"), BidStatus),
    ]

    def visible(self) -> QuerySet[Bid]:
        bids = self.actor.scope(Bid.objects.all(), "participant", market="round__market")
        if self.actor.participant is None:
            in_the_open = Q(round__method__in=(Method.CONTINUOUS, Method.TWO_WAY_LISTING))
            bids = bids.filter(in_the_open | Q(round__status__in=CLEARED))
        return (
            bids.select_related("participant")
            .prefetch_related("round__market")
            .order_by("-round", "slot_key", "pk")
        )

    def decorate(self, records: list[Bid]) -> None:
        outcomes.explain(records)


class OwnBids(BySpan, Report):
    slug = "own-bids"
    heading = _("Your bids")
    access = staff()
    embedded = True
    rank = 40
    body_template = "wholesale/rounds/own_bids.html"
    columns = [
        col.Table("bids", "", [col.Integer("id", "ID", "pk", on_page=False), Period(short=True), *FIGURES])
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.bids.filter(participant=actor.participant).exists()

    def load(self) -> dict[str, Any]:
        own = self.record.bids.filter(participant=self.actor.own).exclude(status=BidStatus.REPLACED)
        own = own.filter(slot_key__in=[slot.key for slot in self.shown_slots])
        bids = list(own.order_by("slot_key", "pk")[:SHOWN_BIDS])
        outcomes.explain(bids)
        return {"bids": bids}


class SubmitBids(GridAction):
    slug = "bid"
    heading = _("Enter bids")
    intro = _(
        "These replace your earlier bids in this direction for the chosen days, or else the whole round."
    )
    button = _("Submit bids")
    done = _("Your bids are in. You can change them until the round closes.")

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.is_auction and is_open(actor, record)

    def perform(self) -> None:
        values = self.cleaned_data
        slots = self.shown_slots if values["span"] and not values["repeat"] else None
        sealed.submit_bids(
            self.actor,
            self.record,
            self.entered_lines,
            slots=slots,
            side=Side(values["side"]),
            agency_unit=self.chosen_unit,
        )


class WithdrawBids(Action):
    slug = "withdraw-bids"
    on_record = "rounds"
    heading = _("Withdraw your bids")
    done = _("Your bids are withdrawn.")
    access = traders()

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        own = entry.open_bids(record).filter(participant=actor.participant)
        return record.is_auction and is_open(actor, record) and own.exists()

    def perform(self) -> None:
        sealed.withdraw_bids(self.actor, self.record)


class UploadBids(ByAgencyUnit, Action):
    slug = "upload"
    on_record = "rounds"
    heading = _("Upload a bid file")
    intro = _(
        "In an auction the file replaces all your bids. Otherwise it makes new orders or one listing. "
        "If any row is refused, nothing changes."
    )
    done = _("The file's bids are in.")
    access = traders()
    template = "wholesale/rounds/upload.html"
    rank = 20
    file = forms.FileField(label=_("File"), help_text=_("Excel or CSV."))
    side = fields.ChoiceField(SIDE_CHOICES, label=_("Direction of rows that name none"), required=False)
    environmental_price = fields.PriceField(label=_("Environmental value"), required=False)

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.method != Method.BILATERAL and is_open(actor, record) and desk.can_post(actor, record)

    def prepare(self) -> None:
        super().prepare()
        self.initial["side"] = desk.usual_side(self.actor, self.record).value
        if not (self.record.is_listing and self.record.product == Product.GREEN):
            del self.fields["environmental_price"]

    def perform(self) -> None:
        actor, round, values = self.actor, self.record, self.cleaned_data
        side = Side(values["side"] or self.initial["side"])
        lines = bid_files.read_lines(round, values["file"], values["file"].name, side)
        if round.is_listing:
            listings.post_listing(
                actor, round, lines, values.get("environmental_price") or 0, self.chosen_unit
            )
        elif round.method == Method.CONTINUOUS:
            continuous.place_orders(actor, round, lines)
        else:
            sealed.submit_bids(actor, round, lines, agency_unit=self.chosen_unit)


class BidTemplate(ByAgencyUnit, Download):
    slug = "template"
    on_record = "rounds"
    heading = _("Download the bid template")
    access = traders()
    side = fields.ChoiceField(SIDE_CHOICES, label=_("Buy or sell"))

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return False  # The grid and the upload page link to it.

    def prepare(self) -> None:
        super().prepare()
        self.initial["side"] = desk.usual_side(self.actor, self.record).value

    def build(self) -> File:
        content = bid_files.template(
            self.actor, self.record, Side(self.cleaned_data["side"]), self.chosen_unit
        )
        return File(f"bids-{self.record.pk}.xlsx", content, XLSX_TYPE)


ROUTES = [Bids, OwnBids, SubmitBids, WithdrawBids, UploadBids, BidTemplate]
