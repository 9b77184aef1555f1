"""A retailer's matching of green contracts to its users, and its adjustments of their tracing."""

from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.parameters.green import FULL_TRACING, GREEN_MATCHING_DAY
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import WHOLESALE_VOLUME_STEP_WH
from ejiaoyi.settlement.green import adjusting, matching
from ejiaoyi.settlement.green.tracing import Swap
from ejiaoyi.settlement.models.green import (
    TRACED_SOURCES,
    RetailMatching,
    SourceSwap,
    Step,
    SwapStatus,
    Trace,
)


class Matchings(Resource[RetailMatching]):
    slug = "green-matchings"
    heading = _("Green power matching")
    intro = _(
        "The latest matching of a month holds. What is not matched in time earns no environmental value."
    )
    model = RetailMatching
    access = staff(Kind.RETAILER) | OVERSEERS
    rulebooks = GREEN_MATCHING_DAY.rulebooks
    columns = [
        col.Month("month", _("Month")),
        col.Named("retailer", _("Retailer")),
        col.Energy("mwh", _("Matched volume"), "volume_wh"),
        col.Instant("submitted_at", _("Submitted at")),
    ]
    details = [
        col.Table(
            "matches",
            _("Green power matching"),
            [
                col.Code("contract", _("Contract"), "contract_number"),
                col.Named("user", _("Electricity user")),
                col.Energy("mwh", _("Matched volume"), "volume_wh"),
            ],
            lambda row: row.matches.select_related("user").order_by("pk"),
        )
    ]
    filters = [filters.by_month("month", _("Month"))]

    def visible(self) -> QuerySet[RetailMatching]:
        matchings = RetailMatching.objects.select_related("retailer")
        return self.actor.scope(matchings.order_by("-pk"), "retailer")


class SubmitMatching(Action):
    slug = "submit"
    on_list = "green-matchings"
    heading = _("Match last month's green contracts")
    intro = _("The table starts with a matching that meets every limit. Change it as you wish.")
    access = matching.MATCHERS
    rulebooks = GREEN_MATCHING_DAY.rulebooks
    tone = "primary"
    matches = fields.RowsField(
        {
            "contract": forms.CharField(label=_("Contract"), max_length=60),
            "user": forms.CharField(label=_("Electricity user"), max_length=200),
            "mwh": fields.EnergyField(label=_("Matched volume"), step=WHOLESALE_VOLUME_STEP_WH),
        },
        most=3000,
        required=False,
        label=_("Green power matching"),
        help_text=_("Name a user by its full name, credit code or supply account."),
    )
    summary = [
        col.Month("month", _("Month")),
        col.Day("last_date", _("Last day")),
        col.Table(
            "contracts",
            _("Your green contracts"),
            [
                col.Code("contract", _("Contract"), "contract.number"),
                col.Named("plant", _("Power plant")),
                col.Choice("source", _("Energy source"), TRACED_SOURCES),
                col.Energy("mwh", _("Contracted volume"), "contract.volume_wh"),
                col.Price("price", _("Certificate price"), "contract.price"),
            ],
        ),
        col.Table(
            "users",
            _("What your users may take"),
            [
                col.Named("user", _("Electricity user")),
                col.Choice("source", _("Energy source"), TRACED_SOURCES),
                col.Energy("used_mwh", _("Metered energy"), "used_wh"),
                col.Percent("share", _("Agreed share"), "share.share_pct"),
                col.Energy("limit_mwh", _("Most that may be matched"), "limit_wh"),
                col.Price("ceiling", _("Highest certificate price"), "share.certificate_price"),
            ],
        ),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return actor.today <= matching.last_matching_date(actor, add_months(actor.month, -1))

    @cached_property
    def _board(self) -> matching.Board:
        return matching.Board(self.actor, self.actor.own, add_months(self.actor.month, -1))

    def prepare(self) -> None:
        if not self.is_bound:
            board = self._board
            self.initial["matches"] = [
                {
                    "contract": board.contracts[contract_id].number,
                    "user": board.parties[user_id].name,
                    "mwh": wh,
                }
                for contract_id, user_id, wh in board.suggestion
            ]

    def summarise(self) -> dict[str, Any]:
        board = self._board
        return {
            "month": board.month,
            "last_date": matching.last_matching_date(self.actor, board.month),
            "contracts": [
                {"contract": each, "plant": board.parties[each.seller_id], "source": board.source(each)}
                for each in board.contracts.values()
            ],
            "users": [
                {
                    "user": board.parties[user_id],
                    "source": source,
                    "share": share,
                    "used_wh": board.used_wh.get(user_id),
                    "limit_wh": board.limit_wh(user_id, source),
                }
                for (user_id, source), share in board.shares.items()
            ],
        }

    def perform(self) -> RetailMatching:
        board = self._board
        contracts = {each.number: each.pk for each in board.contracts.values()}
        names = Participant.objects.filter(pk__in=board.user_ids)
        users = {
            name: pk
            for pk, *known in names.values_list("pk", "name", "credit_code", "supply_accounts__number")
            for name in known
        }
        pairs = []
        for row in self.cleaned_data["matches"]:
            if row["contract"] not in contracts or row["user"] not in users:
                message = gettext("“%(name)s” is not among the contracts and users listed above.")
                name = row["user"] if row["contract"] in contracts else row["contract"]
                raise Refusal("not_matchable", message, field="matches", name=name)
            pairs.append(matching.Pair(contracts[row["contract"]], users[row["user"]], row["mwh"]))
        return matching.submit_matching(self.actor, board.month, pairs)


class Swaps(Resource[SourceSwap]):
    slug = "tracing-adjustments"
    heading = _("Tracing adjustments")
    intro = _(
        "Two users of one retailer exchange equal volumes of two sources. Green trades stay as settled."
    )
    model = SourceSwap
    access = staff(Kind.RETAILER, Kind.USER) | OVERSEERS
    rulebooks = FULL_TRACING.rulebooks
    columns = [
        col.Month("month", _("Month")),
        col.Named("first", _("First user")),
        col.Choice("first_source", _("The first user gives"), TRACED_SOURCES),
        col.Named("second", _("Second user")),
        col.Choice("second_source", _("The second user gives"), TRACED_SOURCES),
        col.Energy("mwh", _("Exchanged volume"), "volume_wh"),
        col.Choice(
            "status", _("Status"), SwapStatus, good=[SwapStatus.EFFECTIVE], warn=[SwapStatus.PROPOSED]
        ),
    ]
    details = [col.Named("retailer", _("Retailer"))]

    def visible(self) -> QuerySet[SourceSwap]:
        swaps = SourceSwap.objects.select_related("retailer", "first", "second").order_by("-pk")
        return self.actor.scope(swaps, "retailer", "first", "second")


class ProposeSwap(Action):
    slug = "propose"
    on_list = "tracing-adjustments"
    heading = _("Propose an adjustment")
    access = matching.MATCHERS
    rulebooks = FULL_TRACING.rulebooks
    tone = "primary"
    month = fields.MonthField(label=_("Month"))
    first = fields.RecordField(Participant, find_by=("name",), label=_("First user"))
    first_source = fields.ChoiceField(TRACED_SOURCES, label=_("The first user gives"))
    second = fields.RecordField(Participant, find_by=("name",), label=_("Second user"))
    second_source = fields.ChoiceField(TRACED_SOURCES, label=_("The second user gives"))
    mwh = fields.EnergyField(label=_("Exchanged volume"), positive=True)

    def prepare(self) -> None:
        traced = Trace.objects.filter(retailer=self.actor.own, step=Step.RETAIL, tracing__is_current=True)
        latest: date | None = (
            traced.order_by("-tracing__month").values_list("tracing__month", flat=True).first()
        )
        self.initial["month"] = latest
        for name in ("first", "second"):
            field: Any = self.fields[name]
            field.queryset = Participant.objects.filter(pk__in=traced.values("user")).order_by("pk")

    def perform(self) -> SourceSwap:
        given = self.cleaned_data
        swap = Swap(
            given["first"].pk, given["second"].pk, given["first_source"], given["second_source"], given["mwh"]
        )
        return adjusting.propose_swap(self.actor, given["month"], swap)


class AnswerSwap(Action):
    slug = "answer"
    on_record = "tracing-adjustments"
    heading = _("Answer this adjustment")
    access = adjusting.CONFIRMERS
    tone = "primary"
    summary = Swaps.columns
    answer = fields.ChoiceField({"agree": _("Agree"), "decline": _("Decline")}, radio=True, label=_("Answer"))

    @classmethod
    def offered(cls, actor: Actor, record: SourceSwap) -> bool:
        return adjusting.awaiting(actor.own).filter(pk=record.pk).exists()

    def perform(self) -> SourceSwap:
        return adjusting.answer_swap(self.actor, self.record, self.cleaned_data["answer"] == "agree")


ROUTES = [Matchings, SubmitMatching, Swaps, ProposeSwap, AnswerSwap]
