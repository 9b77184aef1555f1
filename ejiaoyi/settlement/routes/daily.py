"""The running month, day by day."""

from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Report
from ejiaoyi.rules import periods
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.settlement import daily
from ejiaoyi.settlement.presenting import ShownDay, daily_chart
from ejiaoyi.settlement.routes.statements import DAY_COLUMNS, FLOWS, READERS
from ejiaoyi.settlement.wording import say


class DailyClearing(Report):
    slug = "daily-clearing"
    heading = _("Daily clearing")
    intro = _(
        "Each day whose readings are in, priced as things stand. Only the monthly statement is binding."
    )
    access = READERS
    menu = Menu.SETTLEMENT
    rank = 15
    template = "settlement/report.html"
    body_template = "settlement/daily.html"
    month = fields.MonthField(label=_("Settlement month"))
    participant = fields.RecordField(
        Participant, find_by=("name", "credit_code"), label=_("Participant"), required=False
    )
    columns = [
        col.Table(
            "clearings",
            _("Daily clearing"),
            [
                col.Text("label", _("Settlement subject")),
                col.Choice("flow", _("Payable or receivable"), FLOWS),
                col.Text("remark", _("Remark")),
                col.Energy("mwh", _("Energy"), "volume_wh"),
                col.Money("amount", _("Amount"), "amount_fen"),
                col.Table("days", _("Daily clearing"), DAY_COLUMNS),
            ],
            on_page=False,
        )
    ]

    def prepare(self) -> None:
        self.initial["month"] = self.actor.month
        if self.actor.can(OVERSEERS):
            field: Any = self.fields["participant"]
            field.queryset = self.actor.market.participants.order_by("kind", "pk")
        else:
            del self.fields["participant"]

    def load(self) -> dict[str, Any]:
        month, participant = (
            self.cleaned_data["month"],
            self.cleaned_data.get("participant", self.actor.participant),
        )
        if participant is None:
            raise Refusal("participant_needed", gettext("Choose a participant."), field="participant")
        statements = participant.statements.filter(month=month, is_current=True).defer("body").order_by("pk")
        clearings = [self._shown(each) for each in daily.clear_days(self.actor, participant, month)]
        return {"clearings": clearings, "statements": statements}

    def _shown(self, clearing: daily.DaysSoFar) -> dict[str, Any]:
        dated = zip(periods.days_of(self.cleaned_data["month"]), clearing.days, strict=True)
        days = [ShownDay(day, each.volume_wh, each.amount_fen) for day, each in dated if each]
        return {
            "label": say(clearing.label),
            "flow": clearing.flow.value,
            "flow_label": FLOWS[clearing.flow],
            "remark": say(clearing.remark),
            "volume_wh": sum(day.volume_wh for day in days),
            "amount_fen": sum(day.amount_fen for day in days),
            "days": days,
            "chart": lambda: daily_chart(clearing.days),
        }


ROUTES = [DailyClearing]
