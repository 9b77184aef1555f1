"""What a round's page says about a trader's limits, proposals and green ties, and Chongqing's surplus."""

from collections.abc import Collection
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action, Report
from ejiaoyi.documents import charts
from ejiaoyi.rules.parameters.contracts import GREEN_TIED_AT_BIDDING
from ejiaoyi.rules.periods import month_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH
from ejiaoyi.wholesale import green, limits, positions, presenting, surplus
from ejiaoyi.wholesale.bargaining import NEGOTIATORS
from ejiaoyi.wholesale.kinds import SIDE_CHOICES, Product
from ejiaoyi.wholesale.limits.allowances import period_label
from ejiaoyi.wholesale.methods import Method
from ejiaoyi.wholesale.models.positions import GreenTie
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.routes.proposals import Proposals
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading.forms import trades_wholesale

_LATEST_PROPOSALS = 10
_MOST_BARS = 48


class Limits(Report):
    slug = "limits"
    on_record = "rounds"
    heading = _("Trading limits")
    intro = _(
        "Each period shows the most that it could take alone. Periods share any monthly or yearly limit."
    )
    access = access.staff() | access.OVERSEERS
    body_template = "wholesale/limits.html"
    participant = fields.RecordField(Participant, label=_("Participant"), required=False, find_by=["name"])
    side = fields.ChoiceField(SIDE_CHOICES, label=_("Direction"))
    columns = [
        col.Text("obstacle", _("Why nothing can be bid"), "headroom.obstacle", on_page=False),
        col.Table(
            "limits",
            _("Trading limits"),
            [
                col.Text("code", "Code"),
                col.Text("label", _("Trading limit")),
                col.Citation("article", _("Legal basis")),
                col.Text("period", _("Trading period"), "slot.key"),
                col.Energy("limit_mwh", _("Trading limit"), "limit_wh"),
                col.Energy("used_mwh", _("Your contracts and open bids"), "used_wh"),
                col.Energy("left_mwh", _("Can still be bid"), "left_wh"),
            ],
            "headroom.allowances",
            on_page=False,
        ),
        col.Figure("", "chart"),
        col.Table(
            "periods",
            _("Can still be bid"),
            [
                col.Text("period", _("Trading period"), "slot.key", on_page=False),
                col.Text("label", _("Trading period"), lambda row: period_label(row["slot"]), in_api=False),
                col.Energy("mwh", _("Can still be bid"), "left_wh"),
            ],
        ),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return actor.now < record.closes_at and trades_wholesale(actor)

    def prepare(self) -> None:
        if own := self.actor.participant:
            del self.fields["participant"]
        else:
            members = self.actor.market.participants.filter(status=Membership.ACTIVE)
            self.fields["participant"].help_text = _("Bids that are still sealed are left out.")
            presenting.offer(self, participant=members.order_by("kind", "name"))
        self.initial["side"] = (positions.own_side(own) if own else Side.SELL).value

    def load(self) -> dict[str, Any]:
        participant = self.actor.participant or self.cleaned_data["participant"]
        if participant is None:
            raise Refusal("choose_a_participant", _("Choose a participant to see its limits."))
        side, is_own = Side(self.cleaned_data["side"]), self.actor.acts_for(participant.pk)
        headroom = limits.headroom(participant, self.record, side, with_sealed=is_own)
        left = {slot: wh for slot, wh in headroom.by_slot.items() if wh is not None and not headroom.obstacle}
        shown: dict[str, Any] = {
            "headroom": headroom,
            "periods": [{"slot": slot, "left_wh": wh} for slot, wh in left.items()] or None,
        }
        if 0 < len(left) <= _MOST_BARS:
            title, labels = _("Can still be bid"), [slot.band_label.partition("-")[0] for slot in left]
            series = [charts.Series(title, presenting.mwhs(left.values()))]
            shown["chart"] = charts.bars(title, labels, series, unit=_("MWh"), table=False)
        return shown


class RoundProposals(Report):
    slug = "proposals"
    on_record = "rounds"
    heading = _("Bilateral negotiation")
    access = Proposals.access
    embedded = True
    rank = 10
    body_template = "wholesale/round_proposals.html"
    columns = [
        col.Table(
            "proposals",
            _("Latest proposals"),
            [col.Link("proposal", _("Proposal number"), lambda each: each), *Proposals.columns[1:]],
        )
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return record.method == Method.BILATERAL and trades_wholesale(actor)

    def context(self) -> dict[str, Any]:
        can_propose = self.actor.can(NEGOTIATORS) and self.record.is_open_at(self.actor.now)
        return {"round": self.record, "can_propose": can_propose}

    def load(self) -> dict[str, Any]:
        return {
            "proposals": list(Proposals(self.actor).visible().filter(round=self.record)[:_LATEST_PROPOSALS])
            or None
        }


def _tie_columns(holder_ids: Collection[int]) -> dict[str, forms.Field]:
    holder = fields.RecordField(Participant, label=_("User or project"), find_by=["name"], required=False)
    holder.queryset = Participant.objects.filter(pk__in=holder_ids).order_by("name")
    return {
        "participant": holder,
        "mwh": fields.EnergyField(label=_("Volume"), step=WHOLESALE_VOLUME_STEP_WH),
    }


class GreenTies(Action):
    slug = "green-ties"
    on_record = "rounds"
    heading = _("Tie green volume")
    intro = _(
        "Say which users or projects your bids in this round are for. If you say nothing, they are tied in "
        "proportion to your green retail contracts, or to your resources' capacity."
    )
    access = green.INTERMEDIARIES
    done = _("The ties are saved.")
    summary = [
        col.Table(
            "ties",
            _("Tied now"),
            [
                col.Named("participant", _("User or project"), "holder"),
                col.Choice("side", _("Direction"), SIDE_CHOICES),
                col.Energy("mwh", _("Volume"), "volume_wh"),
            ],
        )
    ]
    side = fields.ChoiceField(SIDE_CHOICES, label=_("My side"), radio=True, initial=Side.BUY.value)
    ties = fields.RowsField(
        _tie_columns(()),
        spare=4,
        label=_("Green volume tied to users or projects"),
        required=False,
    )

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        is_green = record.product == Product.GREEN or (
            record.product == Product.TRANSFER and record.method == Method.BILATERAL
        )
        return bool(is_green and actor.now < record.closes_at and actor.parameters[GREEN_TIED_AT_BIDDING])

    def prepare(self) -> None:
        own, month = self.actor.own, month_of(self.record.start_date)
        ids = [holder.pk for side in Side for holder in green.holders_of(own, side, month)]
        rows: Any = self.fields["ties"]
        rows.set_columns(_tie_columns(ids))
        tied = green.declared(self.record, own.pk, Side.BUY)
        self.initial["ties"] = [{"participant": pk, "mwh": volume_wh} for pk, volume_wh in tied.items()]

    def summarise(self) -> dict[str, Any]:
        ties = GreenTie.objects.filter(round=self.record, participant=self.actor.own).select_related("holder")
        return {"ties": list(ties.order_by("pk")) or None}

    def perform(self) -> Round:
        volumes_wh: dict[int, int] = {}
        for row in self.cleaned_data["ties"]:
            if row["participant"] is None or row["participant"].pk in volumes_wh:
                raise Refusal("bad_ties", _("Name a different user or project in each row."), field="ties")
            volumes_wh[row["participant"].pk] = row["mwh"]
        round: Round = self.record
        green.declare(self.actor, round, Side(self.cleaned_data["side"]), volumes_wh)
        return round


class SurplusOffer(Report):
    slug = "surplus"
    on_record = "rounds"
    heading = _("Surplus to list")
    access = access.staff(Kind.GRID) | access.OVERSEERS
    embedded = True
    columns = [
        col.Table(
            "blocks",
            _("By hour of the day"),
            [
                col.Hour("hour", _("Hour of the day"), "slot.hour"),
                *presenting.HOUR_COLUMNS[1:],
                col.Flag("is_thin", _("Priced with the annual auctions")),
            ],
        )
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return bool(record.product == Product.SURPLUS and actor.now < record.closes_at)

    def load(self) -> dict[str, Any]:
        month = month_of(self.record.start_date)
        return {"blocks": surplus.monthly_offer(self.actor.market, month)}


ROUTES = [Limits, RoundProposals, GreenTies, SurplusOffer]
