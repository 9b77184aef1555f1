"""Bilateral proposals: making them, and answering them."""

from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource
from ejiaoyi.documents.sheets import Sheet
from ejiaoyi.rules.periods import HOURS, days_between, format_month, hour_label
from ejiaoyi.wholesale import drafting, negotiation, positions, presenting
from ejiaoyi.wholesale.agreements import UNANSWERED
from ejiaoyi.wholesale.bargaining import NEGOTIATORS
from ejiaoyi.wholesale.kinds import INTRA_MONTH_CYCLES, SIDE_CHOICES, Product
from ejiaoyi.wholesale.models.proposals import Proposal, ProposalStatus
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.proposal_forms import (
    GREEN_TERMS,
    INDEX_TERMS,
    INTERRUPTION_TERMS,
    OfferForm,
    counterparties,
    open_rounds,
)
from ejiaoyi.wholesale.slots import Side
from ejiaoyi.wholesale.trading.forms import trades_wholesale

_S = ProposalStatus


class Proposals(Resource[Proposal]):
    slug = "bilateral-proposals"
    heading = _("Bilateral proposals")
    model = Proposal
    access = staff() | OVERSEERS
    menu = Menu.WHOLESALE
    menu_for = staff()
    rank = 20
    empty = _("Proposals that you make or receive in a bilateral round appear here.")
    columns = [
        col.Code("number", _("Proposal number"), str),
        col.Choice(
            "status", _("Status"), _S, good=[_S.AGREED, _S.CONCLUDED], warn=UNANSWERED, bad=[_S.CURTAILED]
        ),
        col.Choice("product", _("Trading product"), Product),
        col.Named("seller", _("Seller")),
        col.Named("buyer", _("Buyer")),
        col.Energy("mwh", _("Volume"), "volume_wh"),
        col.Price("price", _("Average price"), lambda each: presenting.mean_of(each.volumes, each.prices)[1]),
    ]
    details = [
        col.Link("round", _("Trading round")),
        col.Instant(
            "closes_at",
            _("Answer by"),
            lambda each: each.round.closes_at if each.status in UNANSWERED else None,
        ),
        col.Named("proposer", _("Proposed by")),
        *presenting.DELIVERY_COLUMNS,
        col.Price(
            "environmental_price",
            _("Environmental value"),
            lambda each: each.environmental_price or (0 if each.product == Product.GREEN else None),
        ),
        col.Named("source", _("Original contract")),
        col.Named("consenter", _("Consent needed from")),
        col.Link("replaces", _("In place of")),
        col.Link("contract", _("Wholesale contract"), "own_contract"),
        col.LongText("note", _("Message to the other party")),
        *presenting.TERMS_COLUMNS,
        col.Table("months", _("By month"), presenting.MONTH_COLUMNS),
        *presenting.CURVE_COLUMNS,
    ]
    filters = [
        filters.search("seller__name", "buyer__name"),
        filters.by_choice("status", _("Status"), _S),
        filters.Filter("awaiting", filters.by_flag("awaiting", _("Awaiting my answer")).field),
        filters.by_id("round"),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return trades_wholesale(actor)

    def visible(self) -> QuerySet[Proposal]:
        proposals = Proposal.objects.select_related("seller", "buyer").order_by("-pk")
        shown = self.actor.scope(proposals, "seller", "buyer", "consenter")
        if (own := self.actor.participant) is None:
            return shown
        return shown.exclude(consenter=own, status=_S.PROPOSED)

    def select(self, records: QuerySet[Proposal], values: dict[str, Any]) -> Any:
        if values.get("awaiting") in (True, False):
            own = self.actor.participant
            awaiting = negotiation.awaiting(own) if own else Q(pk=None)
            records = records.filter(awaiting) if values["awaiting"] else records.exclude(awaiting)
        return super().select(records, values)

    def describe(self, record: Any) -> None:
        record.months = presenting.month_rows(record.volumes, record.prices)
        record.hours = presenting.hour_rows(record.volumes, record.prices)
        contract, own = record.contract, self.actor.participant
        record.own_contract = (
            contract if contract and (own is None or own.pk in contract.parties.values()) else None
        )


class Propose(OfferForm):
    slug = "propose"
    on_list = "bilateral-proposals"
    heading = _("Propose a trade")
    intro = _(
        "The volume counts against your limits from now on, and against the other party's once it accepts."
    )
    tone = "primary"
    round = fields.RecordField(Round, label=_("Trading round"))
    side = fields.ChoiceField(SIDE_CHOICES, label=_("My side"), radio=True)
    counterparty = fields.RecordField(Participant, label=_("Other party"), find_by=["name", "credit_code"])
    sections = [("", ["round", "side", "counterparty"]), *OfferForm.sections]

    def prepare(self) -> None:
        super().prepare()
        presenting.offer(self, round=open_rounds(self.actor), counterparty=counterparties(self.actor))
        if not open_rounds(self.actor).filter(product=Product.GREEN).exists():
            self.drop(GREEN_TERMS)
        self.initial.update(
            {
                "round": open_rounds(self.actor).first(),
                "side": positions.own_side(self.actor.own).value,
            }
        )

    def setting(self) -> tuple[Round | None, Side | None]:
        side = self.cleaned_data.get("side")
        return self.cleaned_data.get("round"), Side(side) if side else None

    def perform(self) -> Proposal:
        given = self.cleaned_data
        offer = self.offer(given["round"])
        return negotiation.propose(
            self.actor, given["round"], Side(given["side"]), given["counterparty"], offer
        )


class Counter(OfferForm):
    slug = "replace"
    on_record = "bilateral-proposals"
    heading = _("Propose other terms")
    intro = _("An open proposal ends at once. An agreement stands until the new terms are accepted.")

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        is_open = record.status in (_S.PROPOSED, _S.AGREED) and record.round.is_open_at(actor.now)
        return bool(is_open and not record.source_id)

    @property
    def answered(self) -> Proposal | None:
        proposal: Proposal | None = self.record
        return proposal

    def prepare(self) -> None:
        super().prepare()
        self.fields["price"].help_text = _("Leave blank to keep the proposed prices.")
        kept = [*INTERRUPTION_TERMS]
        if self.record.index_series:
            kept += ["index_series", *INDEX_TERMS]
        if self.record.product == Product.GREEN:
            kept += GREEN_TERMS
        else:
            self.drop(GREEN_TERMS)
        self.initial.update({"shape": "proposed", "mwh": self.record.volume_wh})
        self.initial.update({name: getattr(self.record, name) for name in kept})

    def setting(self) -> tuple[Round, Side]:
        return self.record.round, Side.SELL if self.actor.acts_for(self.record.seller_id) else Side.BUY

    def perform(self) -> Proposal:
        round, side = self.setting()
        return negotiation.propose(
            self.actor, round, side, self.record.party(side.opposite), self.offer(round), self.record
        )


class CurveTemplate(Download):
    slug = "template"
    on_list = "bilateral-proposals"
    heading = _("Template for a curve")
    access = NEGOTIATORS
    round = fields.RecordField(Round, label=_("Trading round"))

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return False

    def prepare(self) -> None:
        presenting.offer(self, round=self.actor.market.rounds.all())

    def build(self) -> File:
        round = self.cleaned_data["round"]
        if round.cycle in INTRA_MONTH_CYCLES:
            first, periods = "日期", list[str | date](days_between(round.start_date, round.end_date))
        else:
            first, periods = (
                "月份",
                list(map(format_month, drafting.months_in(round.start_date, round.end_date))),
            )
        rows = [[period, hour_label(hour), None, None] for period in periods for hour in range(HOURS)]
        header = [first, "时段", "电量(MWh)", "电价(元/MWh)"]
        return presenting.spreadsheet(
            f"curve-{round.pk}", [Sheet(gettext("Template for a curve"), header, rows)]
        )


class _Answer(Action):
    on_record = "bilateral-proposals"
    access = NEGOTIATORS
    summary = [*Proposals.columns[2:], *presenting.DELIVERY_COLUMNS]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return negotiation.awaited_party(record) == actor.participant and record.round.is_open_at(actor.now)


class Accept(_Answer):
    slug = "accept"
    heading = _("Accept the proposal")
    intro = _("You are bound to these terms. They become a contract when the round's result is confirmed.")
    tone = "primary"
    rank = 10
    done = _("You have accepted the proposal.")

    def perform(self) -> Proposal:
        return negotiation.accept(self.actor, self.record)


class Decline(_Answer):
    slug = "decline"
    heading = _("Decline the proposal")
    rank = 60
    reason = fields.LongTextField(label=_("Reason"), required=False, rows=2)

    def perform(self) -> Proposal:
        return negotiation.decline(self.actor, self.record, self.cleaned_data["reason"])


class Withdraw(_Answer):
    slug = "withdraw"
    heading = pgettext_lazy("bilateral", "Withdraw the proposal")
    rank = 60

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return (
            actor.acts_for(record.proposer_id)
            and record.status in UNANSWERED
            and record.round.is_open_at(actor.now)
        )

    def perform(self) -> Proposal:
        return negotiation.withdraw(self.actor, self.record)


ROUTES = [Proposals, Propose, Counter, CurveTemplate, Accept, Decline, Withdraw]
