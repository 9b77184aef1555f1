"""Listings: posting one, seeing them all, and taking one."""

from contextlib import suppress
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import LOGGED_IN, OVERSEERS, traders
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.routes import Action, Report, Resource
from ejiaoyi.documents import charts
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import yuan
from ejiaoyi.wholesale import limits
from ejiaoyi.wholesale.kinds import SIDE_CHOICES, Product
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.bids import Listing
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.presenting import plotted_mwh
from ejiaoyi.wholesale.slots import Side, Slot
from ejiaoyi.wholesale.trading import desk, entry, listings
from ejiaoyi.wholesale.trading.forms import GridAction, LinesField, Period, is_open, volume_field
from ejiaoyi.wholesale.trading.wording import band_label, slot_label

SHOWN_LISTINGS = 50
TOTALS = [
    col.Choice("side", _("Buy or sell"), SIDE_CHOICES),
    col.Energy("mwh", _("Listed volume"), "listed_wh"),
    col.Energy("open_mwh", _("Unfilled volume"), "open_wh"),
    col.Price("lowest_price", _("Lowest listed price")),
    col.Price("highest_price", _("Highest listed price")),
    col.Price(
        "environmental_price", _("Environmental value"), lambda listing: listing.environmental_price or None
    ),
]


def _labels(listing: Any) -> list[str]:
    slots = [line.slot for line in listing.lines]
    return list(map(band_label if len({slot[:2] for slot in slots}) == 1 else slot_label, slots))


def _volume_chart(listing: Any) -> Any:
    volumes = charts.Series(_("Listed volume"), [plotted_mwh(line.volume_wh) for line in listing.lines])
    return charts.bars(_("Listed curve"), _labels(listing), [volumes], unit=_("MWh"), table=False)


def _price_chart(listing: Any) -> Any:
    if listing.lowest_price == listing.highest_price:
        return None
    prices = charts.Series(_("Listed price"), [yuan(line.price) for line in listing.lines], charts.AMBER)
    return charts.lines(
        _("Listed price"), _labels(listing), [prices], unit=_("yuan/MWh"), stepped=True, table=False
    )


class Listings(Resource[Listing]):
    slug = "listings"
    heading = _("Listings")
    model = Listing
    access = LOGGED_IN
    history_for = OVERSEERS
    columns = [col.Named("participant", _("Listed by")), *TOTALS]
    details = [
        col.Link("round", _("Trading round")),
        col.Instant("listed_at", _("Entered at")),
        col.Instant("withdrawn_at", _("Withdrawn at")),
        col.Energy("own_take_mwh", _("Your take"), "own_take_wh"),
        col.Figure("", _volume_chart),
        col.Figure("", _price_chart),
        col.Table(
            "lines",
            _("Listed periods"),
            [
                Period(),
                col.Energy("mwh", _("Listed volume"), "volume_wh"),
                col.Energy("open_mwh", _("Unfilled volume"), "open_wh"),
                col.Price("price", _("Listed price")),
            ],
        ),
    ]
    filters = [filters.by_id("round"), filters.by_choice("side", _("Buy or sell"), SIDE_CHOICES)]

    def visible(self) -> QuerySet[Listing]:
        found = Listing.objects.filter(round__market=self.actor.market)
        return found.select_related("participant", "round__market").order_by("-pk")

    def decorate(self, records: list[Listing]) -> None:
        desk.add_listing_totals(records)

    def describe(self, record: Listing) -> None:
        takes = record.bids.filter(is_take=True, participant=self.actor.participant, status="standing")
        vars(record).update(
            lines=list(record.bids.filter(is_take=False).order_by("slot_key")),
            own_take_wh=sum(take.volume_wh for take in takes) or None,
        )


class RoundListings(Report):
    slug = "listings"
    on_record = "rounds"
    heading = _("Listings")
    access = LOGGED_IN
    embedded = True
    refresh_seconds = 10
    rank = 10
    body_template = "wholesale/rounds/listings.html"
    columns = [
        col.Table("listings", "", [col.Link("listing", _("Listed by"), lambda listing: listing), *TOTALS])
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.is_listing and actor.now >= record.opens_at

    def load(self) -> dict[str, Any]:
        found = list(self.record.listings.select_related("participant").order_by("-pk")[:SHOWN_LISTINGS])
        desk.add_listing_totals(found)
        table = col.as_table(
            Listings.columns, found, self.actor, self.heading, lambda each: f"/listings/{each.pk}/"
        )
        return {"listings": found, "table": table}


class PostListing(GridAction):
    slug = "list"
    heading = _("Post a listing")
    intro = _("The filled rows make one listing, which every member can see.")
    done = _("Your listing is posted.")
    returns = "listings"
    environmental_price = fields.PriceField(label=_("Environmental value"), required=False)

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        in_time = record.listing_closes_at is None or actor.now < record.listing_closes_at
        return record.is_listing and in_time and is_open(actor, record) and desk.can_post(actor, record)

    def prepare(self) -> None:
        super().prepare()
        if self.record.product != Product.GREEN:
            del self.fields["environmental_price"]

    def suggested(self) -> dict[Slot, desk.Step]:
        if self.record.product == Product.SURPLUS:
            # Without a forecast the grid starts empty, and posting it says what is missing.
            with suppress(Refusal):
                return dict(listings.surplus_offer(self.record))
        return {}

    def perform(self) -> Listing:
        value = self.cleaned_data.get("environmental_price") or 0
        return listings.post_listing(self.actor, self.record, self.entered_lines, value, self.chosen_unit)


class TakeListing(Action):
    slug = "take"
    on_record = "listings"
    heading = _("Take this listing")
    done = _("Your take is in.")
    access = traders()
    tone = "primary"
    template = "wholesale/rounds/take.html"
    summary = [col.Named("participant", _("Listed by")), *TOTALS]
    mwh = volume_field(
        _("Total volume"),
        required=False,
        positive=True,
        help_text=_("It is taken in the listing's own shape."),
    )
    lines = LinesField(priced=False, required=False)

    @classmethod
    def offered(cls, actor: Actor, record: Listing) -> bool:
        is_other = not actor.acts_for(record.participant_id)
        return is_other and is_open(actor, record.round) and bool(listings.offered(record))

    def summarise(self) -> Any:
        desk.add_listing_totals([self.record])
        return self.record

    def context(self) -> dict[str, Any]:
        listing = self.record
        headroom = limits.headroom(self.actor.own, listing.round, Side(listing.side).opposite)
        typed = {row.get("period"): row.get("mwh") for row in self["lines"].data} if self.is_bound else {}
        rows = [
            (line, slot_label(slot), headroom.by_slot.get(slot), typed.get(slot.key))
            for slot, line in listings.offered(listing).items()
        ]
        return {"round": listing.round, "headroom": headroom, "rows": rows}

    def perform(self) -> None:
        total_wh, rows = self.cleaned_data["mwh"], self.cleaned_data["lines"]
        by_slot = {row["period"]: row["mwh"] for row in rows}
        if bool(total_wh) == bool(rows) or len(by_slot) < len(rows):
            raise Refusal(
                "bad_take", gettext("Enter either a total, or one volume for each period that you want.")
            )
        listings.take_listing(self.actor, self.record, total_wh or by_slot)


class WithdrawTake(Action):
    slug = "withdraw-take"
    on_record = "listings"
    heading = _("Withdraw your take")
    done = _("Your take is withdrawn.")
    access = traders()

    @classmethod
    def offered(cls, actor: Actor, record: Listing) -> bool:
        own = entry.open_bids(record.round).filter(listing=record, participant=actor.own, is_take=True)
        return record.round.method == Method.LISTING and is_open(actor, record.round) and own.exists()

    def perform(self) -> None:
        listings.withdraw_take(self.actor, self.record)


class WithdrawListing(Action):
    slug = "withdraw"
    on_record = "listings"
    heading = _("Withdraw the listing")
    intro = _("Trades already made stand. Takes that wait for the close lapse.")
    done = _("The listing is withdrawn.")
    access = traders()
    tone = "danger"

    @classmethod
    def offered(cls, actor: Actor, record: Listing) -> bool:
        is_own = actor.acts_for(record.participant_id)
        return is_own and is_open(actor, record.round) and bool(listings.offered(record))

    def perform(self) -> None:
        listings.withdraw_listing(self.actor, self.record)


ROUTES = [Listings, RoundListings, PostListing, TakeListing, WithdrawTake, WithdrawListing]
