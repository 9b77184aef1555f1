"""The register of interventions, and those that the operator makes outside a round."""

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OPERATOR, OVERSEERS, staff
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.participants import Membership, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.oversight import interventions
from ejiaoyi.oversight.models.alerts import Alert, AlertStatus
from ejiaoyi.oversight.models.interventions import Ground, Intervention, Measure
from ejiaoyi.oversight.monitoring.alerts import close_alert
from ejiaoyi.oversight.routes.offering import LoginField, offer
from ejiaoyi.rules.periods import market_date
from ejiaoyi.rules.refusal import Refusal

_REPORT_STATES = {
    "due": _("Report due"),
    "overdue": _("Report overdue"),
    "filed": _("Reported in time"),
    "filed_late": _("Reported late"),
}
_DISCLOSED = _("It takes effect at once. The reason is disclosed to all members.")


class Interventions(Resource[Intervention]):
    slug = "interventions"
    heading = _("Market interventions")
    intro = _(
        "Freeze or suspend from a warning or a participant's page. Extend, pause, cancel or control prices "
        "from a round's page. Each is reported to the regulator within three days."
    )
    model = Intervention
    access = interventions.READERS | staff()
    menu = Menu.OVERSIGHT
    menu_for = interventions.READERS
    history_for = OVERSEERS
    rank = 20
    empty = _("The exchange has not intervened.")
    columns = [
        col.Code("number", _("Intervention")),
        col.Choice("measure", _("Measure taken"), Measure),
        col.Text("scope", _("Scope of the measure")),
        col.Instant("started_at", _("In force from")),
        col.Instant("ended_at", _("In force until")),
        col.Choice(
            "report_state",
            _("Report to the regulator"),
            _REPORT_STATES,
            good=["filed"],
            warn=["due", "filed_late"],
            bad=["overdue"],
        ),
    ]
    details = [
        col.Link("participant", _("Market participant")),
        col.Many(
            col.Code(
                "logins", _("Frozen logins"), lambda each: [x.username for x in each.logins.all()] or None
            )
        ),
        col.Link("round", _("Trading round")),
        col.Instant("closes_at", _("Closes at")),
        col.Price("price_floor", _("Lowest bid price")),
        col.Price("price_cap", _("Highest bid price")),
        col.Text("decision", _("The regulator's decision")),
        col.Text("consent", _("The regulator's consent")),
        col.Instant("resumes_at", _("The market resumes at")),
        col.Day("report_due_date", _("Report due by")),
        col.Instant("reported_at", _("Reported to the regulator at")),
        col.Choice("ground", _("Ground for intervening"), Ground),
        col.LongText("cause", _("Cause of the measure")),
        col.LongText("ending_reason", _("Reason for ending it")),
        col.LongText("result", _("Result of the measure")),
    ]
    filters = [
        filters.by_choice("measure", _("Measure taken"), Measure),
        filters.by_flag("is_in_force", _("Still in force"), "ended_at__isnull"),
        filters.by_flag(
            "is_reported",
            _("Reported to the regulator"),
            lambda found, yes: found.exclude(reported_at__isnull=yes),
        ),
        filters.by_id("participant"),
        filters.by_id("round"),
    ]

    def visible(self) -> QuerySet[Intervention]:
        found = interventions.visible_to(self.actor)
        return found.select_related("participant", "round", "market").order_by("-pk")

    def decorate(self, records: list[Intervention]) -> None:
        for each in records:
            day = market_date(each.reported_at) if each.reported_at else self.actor.today
            in_time, late = ("filed", "filed_late") if each.reported_at else ("due", "overdue")
            vars(each)["report_state"] = late if day > each.report_due_date else in_time


class OnParticipant(Action):
    """A step against a participant, from its own page or from an open warning about it."""

    on_record = "participants"
    access = OPERATOR
    tone = "danger"
    rank = 75

    @classmethod
    def offered(cls, actor: Actor, record: Participant | Alert) -> bool:
        if isinstance(record, Alert):
            return record.participant_id is not None and record.status == AlertStatus.OPEN
        return record.status == Membership.ACTIVE

    @property
    def alert(self) -> Alert | None:
        return self.record if isinstance(self.record, Alert) else None

    @property
    def participant(self) -> Participant:
        found: Participant | None = self.record.participant if self.alert else self.record
        if found is None:
            raise Refusal("no_participant", gettext("This warning is not about a participant."))
        return found


class _Restriction(OnParticipant):
    intro = _DISCLOSED
    done = _("The change is made and disclosed.")
    returns = "interventions"
    summary = [col.Text("name", _("Market participant"))]
    reason = fields.LongTextField(label=_("Reason"), max_length=500, rows=3)

    def summarise(self) -> Participant:
        return self.participant

    def intervene(self) -> Intervention:
        raise NotImplementedError

    def perform(self) -> Intervention:
        intervention = self.intervene()
        if self.alert:
            close_alert(self.actor, self.alert, intervention.cause, intervention)
        return intervention


class Freeze(_Restriction):
    slug = "freeze"
    heading = _("Freeze logins")
    login = LoginField(label=_("Login name"), empty_label=_("All its logins"))

    def prepare(self) -> None:
        participant_id = self.record.participant_id if self.alert else self.record.pk
        logins = Login.objects.filter(participant__in=[participant_id]).order_by("username")
        offer(self, login=logins.select_related("participant"))
        self.initial["login"] = self.alert and self.alert.login_id

    def intervene(self) -> Intervention:
        return interventions.freeze(self.actor, self.participant, **self.cleaned_data)


class Suspend(_Restriction):
    slug = "suspend"
    heading = _("Suspend from trading")

    def intervene(self) -> Intervention:
        return interventions.suspend(self.actor, self.participant, **self.cleaned_data)


class HaltMarket(Action):
    slug = "halt"
    on_list = "interventions"
    heading = _("Halt the market")
    intro = _("All ordering and bidding stops at once, and no round clears. Contracts still run.")
    done = _("The change is made and disclosed.")
    access = OPERATOR
    tone = "danger"
    decision = forms.CharField(
        label=_("The regulator's decision"), max_length=200, help_text=_("Its document number.")
    )
    reason = fields.LongTextField(label=_("Reason"), max_length=500, rows=3)

    @classmethod
    def offered(cls, actor: Actor, record: None) -> bool:
        return not actor.market.is_halted

    def perform(self) -> Intervention:
        return interventions.halt_market(self.actor, **self.cleaned_data)


class _Ending(Action):
    on_record = "interventions"
    intro = _DISCLOSED
    done = _("The change is made and disclosed.")
    access = OPERATOR
    tone = "primary"
    rank = 10
    measure: Measure
    reason = fields.LongTextField(label=_("Reason"), max_length=500, rows=3)

    @classmethod
    def offered(cls, actor: Actor, record: Intervention) -> bool:
        return record.measure == cls.measure and record.ended_at is None


class Unfreeze(_Ending):
    slug = "unfreeze"
    heading = _("Unfreeze the logins")
    measure = Measure.FREEZE

    def perform(self) -> None:
        interventions.unfreeze(self.actor, self.record, **self.cleaned_data)


class Reinstate(_Ending):
    slug = "reinstate"
    heading = _("Reinstate the participant")
    measure = Measure.SUSPEND

    def perform(self) -> None:
        interventions.reinstate(self.actor, self.record, **self.cleaned_data)


class ResumeMarket(_Ending):
    slug = "resume"
    heading = _("Resume the market")
    intro = _("A round whose closing time has passed clears on resumption, so extend it first if need be.")
    measure = Measure.HALT
    consent = forms.CharField(
        label=_("The regulator's consent"), max_length=200, help_text=_("Its document number.")
    )
    resumes_at = fields.InstantField(
        label=_("The market resumes at"), required=False, help_text=_("Empty means as soon as possible.")
    )

    def perform(self) -> None:
        interventions.resume_market(self.actor, self.record, **self.cleaned_data)


class ReportIntervention(Action):
    slug = "report"
    on_record = "interventions"
    heading = _("Report to the regulator")
    access = OPERATOR
    ground = fields.ChoiceField(Ground, label=_("Ground for intervening"))
    result = fields.LongTextField(label=_("Result of the measure"), max_length=5000)

    @classmethod
    def offered(cls, actor: Actor, record: Intervention) -> bool:
        return record.reported_at is None

    def perform(self) -> None:
        interventions.report(self.actor, self.record, **self.cleaned_data)


ROUTES = [Interventions, Freeze, Suspend, HaltMarket, Unfreeze, Reinstate, ResumeMarket, ReportIntervention]
