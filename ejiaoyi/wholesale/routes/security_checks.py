"""The security check of a round: the dispatcher's findings and answer, and the curtailment."""

from datetime import timedelta
from typing import Any

from django import forms
from django.db.models import QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import DISPATCHER, LOGGED_IN, OPERATOR, OVERSEERS
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.routes import Action, Report, Resource
from ejiaoyi.rules.parameters.rounds import CURTAILMENT_ORDER
from ejiaoyi.rules.units import floor_to
from ejiaoyi.wholesale.clearing.lots import LOT_WH
from ejiaoyi.wholesale.models.network import Tie
from ejiaoyi.wholesale.models.results import Finding
from ejiaoyi.wholesale.models.rounds import UNPUBLISHED, Round, RoundStatus
from ejiaoyi.wholesale.routes.agreed_cuts import AgreedCuts
from ejiaoyi.wholesale.trading import curtailing, entry, security, ties
from ejiaoyi.wholesale.trading.forms import Period, volume_field
from ejiaoyi.wholesale.trading.wording import band_label

CHECKERS = DISPATCHER | OVERSEERS
SHOWN_SELLERS = 100
FINDING = [
    col.Text("reason", _("Reason")),
    col.Energy("mwh", _("Volume to cut"), "excess_wh"),
    col.Energy("cut_mwh", _("Curtailed volume"), "cut_wh"),
    col.Named("tie", _("Tie or section")),
    col.Many(col.Named("plants", _("Plants concerned"))),
]


def _findings(actor: Actor) -> QuerySet[Finding]:
    """Members see a finding once the answer has been sent."""
    findings = Finding.objects.filter(round__market=actor.market)
    if not actor.can(CHECKERS):
        findings = findings.exclude(round__status=RoundStatus.PROVISIONAL)
    return findings.select_related("tie", "round__market").prefetch_related("plants").order_by("pk")


class SecurityCheck(Report):
    slug = "security-check"
    on_record = "rounds"
    heading = _("Security check")
    access = LOGGED_IN
    embedded = True
    rank = 15
    columns = [
        col.Translated("curtailment_order", _("Order of curtailment")),
        col.Table(
            "findings",
            _("Security findings"),
            [col.Link("finding", _("Finding"), lambda each: each), *FINDING],
        ),
        col.Table(
            "agreed_cuts",
            _("Curtailment plans"),
            [
                col.Link("plan", _("Curtailment plan"), lambda each: each),
                col.Energy("mwh", _("Volume to cut"), "volume_wh"),
                col.Instant("accepted_at", _("Accepted at")),
            ],
        ),
        col.Table(
            "ties",
            _("Room left on the ties"),
            [
                col.Text("name", _("Tie or section")),
                Period(),
                col.Energy("room_mwh", _("Room in the tightest period"), "room_wh"),
                col.Integer("full_periods", _("Periods in which it is full")),
            ],
        ),
        col.Table(
            "sellers",
            _("Largest sellers"),
            [col.Text("name", _("Seller"), "seller__name"), col.Energy("mwh", _("Traded volume"), "wh")],
        ),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        is_checking = record.status in UNPUBLISHED and actor.can(CHECKERS)
        return is_checking or _findings(actor).filter(round=record).exists()

    def load(self) -> dict[str, Any]:
        actor, round = self.actor, self.record
        sellers = round.matches.values("seller", "seller__name").annotate(wh=Sum("volume_wh")).order_by("-wh")
        return {
            "curtailment_order": CURTAILMENT_ORDER.choices[round.parameters[CURTAILMENT_ORDER]],
            "findings": list(_findings(actor).filter(round=round)) or None,
            "agreed_cuts": list(AgreedCuts(actor).visible().filter(finding__round=round)) or None,
            "ties": self._ties() if round.paths and actor.can(CHECKERS) else None,
            "sellers": list(sellers[:SHOWN_SELLERS]) if actor.can(CHECKERS) else None,
        }

    def _ties(self) -> list[dict[str, Any]]:
        room = ties.tie_room(self.actor, self.record, entry.tradable_slots(self.actor, self.record))
        rows = []
        for name in next(iter(room.values())):
            free = sorted((floor_to(free_wh[name], LOT_WH), slot) for slot, free_wh in room.items())
            full = sum(not room_wh for room_wh, _slot in free)
            rows.append({"name": name, "slot": free[0][1], "room_wh": free[0][0], "full_periods": full})
        return rows


class Findings(Resource[Finding]):
    slug = "security-findings"
    heading = _("Security findings")
    model = Finding
    access = LOGGED_IN
    columns = FINDING
    details = [
        col.Link("round", _("Trading round")),
        col.Day("start_date", _("First day")),
        col.Day("last_date", _("Last day"), lambda finding: finding.end_date - timedelta(1)),
        col.Many(col.Text("bands", _("Hours of the day"))),
    ]
    filters = [filters.by_id("round")]

    def visible(self) -> QuerySet[Finding]:
        return _findings(self.actor)


class DispatchersStep(Action):
    on_record = "rounds"
    access = DISPATCHER

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.status == RoundStatus.PROVISIONAL


class ReportFinding(DispatchersStep):
    slug = "report-finding"
    heading = _("Report a violation")
    intro = _(
        "Name a tie, some plants, or neither for the whole market. Add every finding, then send the answer."
    )
    done = _("The finding is recorded. Send the answer when there are no more.")
    rank = 20
    mwh = volume_field(_("Volume to cut"), positive=True)
    tie = fields.RecordField(Tie, label=_("Tie or section"), required=False)
    start_date = fields.DayField(label=_("First day"), required=False)
    last_date = fields.DayField(label=_("Last day"), required=False)
    reason = fields.LongTextField(label=_("Reason"), max_length=500, rows=2)
    plants = forms.ModelMultipleChoiceField(
        Participant.objects.none(),
        label=_("Plants concerned"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    bands = forms.MultipleChoiceField(
        label=_("Hours of the day"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Tick none for all."),
    )

    def prepare(self) -> None:
        round, form_fields = self.record, dict[str, Any](self.fields)
        form_fields["tie"].queryset = self.actor.market.ties.all()
        form_fields["plants"].queryset = Participant.objects.filter(
            pk__in=round.matches.values("seller")
        ).order_by("name")
        form_fields["bands"].choices = list({slot.band: band_label(slot) for slot in round.slots()}.items())
        self.initial.update(start_date=round.start_date, last_date=round.last_date)

    def perform(self) -> None:
        values = dict(self.cleaned_data)
        last_date, excess_wh = values.pop("last_date"), values.pop("mwh")
        end_date = last_date + timedelta(1) if last_date else None
        security.report_finding(self.actor, self.record, excess_wh, end_date=end_date, **values)


class AnswerCheck(DispatchersStep):
    slug = "answer-check"
    heading = _("Answer the security check")
    intro = _("Without findings the result passes. With any it fails, and their reasons are disclosed.")
    done = _("The answer is sent.")
    tone = "primary"
    rank = 10
    summary = [col.Integer("findings", _("Security findings"), lambda round: round.findings.count())]

    def perform(self) -> None:
        security.answer_check(self.actor, self.record)


class WithdrawFinding(Action):
    slug = "withdraw"
    on_record = "security-findings"
    heading = _("Withdraw the finding")
    access = DISPATCHER
    returns = "rounds"

    @classmethod
    def offered(cls, actor: Actor, record: Finding) -> bool:
        return record.round.status == RoundStatus.PROVISIONAL

    def perform(self) -> Round:
        finding: Finding = self.record
        security.withdraw_finding(self.actor, finding)
        return finding.round


class Curtail(Action):
    slug = "curtail"
    on_record = "rounds"
    heading = _("Curtail the trades")
    intro = _(
        "Cuts sellers and buyers alike in the rulebook's order, in this and any other unpublished round."
    )
    done = _("The trades are curtailed.")
    access = OPERATOR
    tone = "primary"
    rank = 10
    summary = [col.Table("findings", _("Security findings"), FINDING)]

    @classmethod
    def offered(cls, actor: Actor, record: Round) -> bool:
        return record.status == RoundStatus.CHECKED and record.findings.filter(cut_wh=None).exists()

    def perform(self) -> None:
        curtailing.curtail_round(self.actor, self.record)


ROUTES = [SecurityCheck, Findings, ReportFinding, AnswerCheck, WithdrawFinding, Curtail]
