"""Passing part of a contract on: back to its other party, or to a third."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH
from ejiaoyi.wholesale import limits, negotiation, offsets, presenting
from ejiaoyi.wholesale.bargaining import NEGOTIATORS
from ejiaoyi.wholesale.companies import FLOW_OF, KINDS_WITH
from ejiaoyi.wholesale.curves import total_wh, within
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.models.proposals import Proposal
from ejiaoyi.wholesale.models.rounds import Round
from ejiaoyi.wholesale.proposal_forms import (
    counterparties,
    open_rounds,
)


class BuyBack(Action):
    slug = "buy-back"
    on_record = "wholesale-contracts"
    heading = _("Propose a buy-back")
    intro = _(
        "The two parties trade part of the contract back, in its own shape, in an open bilateral round."
    )
    access = NEGOTIATORS
    returns = "bilateral-proposals"
    button = _("Send the proposal")
    done = _("The proposal is sent.")
    rank = 21
    preview_template = "wholesale/proposal_preview.html"
    product = Product.BUY_BACK
    round = fields.RecordField(Round, label=_("Trading round"))
    mwh = fields.EnergyField(label=_("Total volume"), step=WHOLESALE_VOLUME_STEP_WH, positive=True)
    price = fields.PriceField(label=_("Energy price"), signed=True, required=False)
    start_date = fields.DayField(
        label=_("First day of delivery"),
        required=False,
        help_text=_("Leave both days blank for the round's period."),
    )
    last_date = fields.DayField(label=_("Last day of delivery"), required=False)
    note = fields.LongTextField(label=_("Message to the other party"), required=False, rows=2)

    @staticmethod
    def rounds_for(actor: Actor, contract: Any) -> QuerySet[Round]:
        products = [Product.TRANSFER] if contract.product == Product.GREEN else negotiation.OFFSET_ROUNDS
        return open_rounds(actor).filter(
            product__in=products, start_date__lt=contract.end_date, end_date__gt=contract.start_date
        )

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        is_possible = cls.product == Product.TRANSFER or (
            record.product != Product.GREEN and len(record.parties) == 2
        )
        return is_possible and cls.rounds_for(actor, record).exists()

    def prepare(self) -> None:
        rounds = self.rounds_for(self.actor, self.record)
        presenting.offer(self, round=rounds)
        self.initial["round"] = rounds.first()

    def preview(self) -> dict[str, Any]:
        given, side = self.cleaned_data, self.record.side_of(self.actor.own.pk)
        if (round := given.get("round")) is None:
            return {}
        start_date = max(given.get("start_date") or date.min, round.start_date)
        end_date = min(presenting.day_after(given.get("last_date")) or date.max, round.end_date)
        return {
            "round": round,
            "left_wh": total_wh(within(offsets.left_to_pass_on(self.record, side), start_date, end_date)),
            "price_is_set": self.record.product == Product.GREEN or offsets.price_is_set(round, self.product),
            "headroom": limits.headroom(self.actor.own, round, side.opposite),
        }

    def perform(self) -> Proposal:
        given = self.cleaned_data
        return negotiation.propose_offset(
            self.actor,
            given["round"],
            self.record,
            given.get("counterparty"),
            given["mwh"],
            given["price"],
            start_date=given["start_date"],
            end_date=presenting.day_after(given["last_date"]),
            note=given["note"],
        )


class Transfer(BuyBack):
    slug = "transfer"
    heading = _("Transfer to a third party")
    intro = _(
        "Part of the contract passes on in its own shape. A green contract keeps its prices, and its other "
        "party must consent."
    )
    rank = 20
    product = Product.TRANSFER
    counterparty = fields.RecordField(Participant, label=_("Transferee"), find_by=["name", "credit_code"])
    field_order = ["round", "counterparty"]

    def prepare(self) -> None:
        super().prepare()
        kinds = KINDS_WITH[FLOW_OF[self.record.side_of(self.actor.own.pk)]]
        others = (
            counterparties(self.actor).filter(kind__in=kinds).exclude(pk__in=self.record.parties.values())
        )
        presenting.offer(self, counterparty=others)


ROUTES = [Transfer, BuyBack]
