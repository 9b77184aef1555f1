"""Leaving the market, the yearly verification, and forced exits."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import REGISTRAR
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import exits
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.membership.exits import Exit, Ground, Removal
from ejiaoyi.accounts.models.applications import Application, Paper
from ejiaoyi.accounts.models.participants import (
    Kind,
    Membership,
    Participant,
)
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action


class Leave(shared.Apply):
    slug = "leave"
    on_list = "applications"
    heading = _("Apply to leave the market")
    intro = _(
        "By applying you declare that all your contracts have been dealt with. "
        "The exit is publicised for ten working days. To return, you register again."
    )
    rank = 90
    ground = fields.ChoiceField(Ground, label=_("Ground for leaving"), radio=True)
    summary = [col.Many(col.Text("obstacles", _("To deal with first")))]

    def prepare(self) -> None:
        del self.fields["occurred_date"]
        ground: Any = self.fields["ground"]
        ground.choices = [(each.value, each.label) for each in exits.voluntary_grounds(self.actor.own.kind)]

    def summarise(self) -> dict[str, Any]:
        return {"obstacles": exits.obstacles(self.actor, self.actor.own) or None}

    def matter(self) -> Exit:
        return Exit(self.cleaned_data["ground"])


class _OnMember(Action):
    on_record = "participants"
    access = REGISTRAR

    @classmethod
    def offered(cls, actor: Actor, record: Participant) -> bool:
        return record.status == Membership.ACTIVE


class Verify(_OnMember):
    slug = "verify"
    heading = _("Record the yearly verification")
    intro = _("A member that no longer meets the conditions is put up for a forced exit.")
    outcome = fields.ChoiceField(
        {"passed": _("Conditions are met"), "failed": _("Conditions are not met")},
        label=_("Outcome of the check"),
        radio=True,
    )
    was_on_site = forms.BooleanField(label=_("Checked on site"), required=False)
    finding = fields.LongTextField(label=_("The exchange's finding"), required=False, rows=3)

    def perform(self) -> None:
        given = self.cleaned_data
        exits.record_verification(
            self.actor,
            self.record,
            is_passed=given["outcome"] == "passed",
            was_on_site=given["was_on_site"],
            finding=given["finding"],
        )


class ProposeRemoval(_OnMember):
    slug = "remove"
    heading = _("Propose a forced exit")
    intro = _(
        "A colleague approves it, and it is publicised for ten working days. Its contracts then end "
        "with that month, and a retailer's users move to a last-resort retailer."
    )
    tone = "danger"
    rank = 95
    returns = "applications"
    done = _("The forced exit awaits a colleague's review.")
    ground = fields.ChoiceField(Ground, label=_("Ground for leaving"))
    last_resort = fields.RecordField(
        Participant,
        find_by=("name", "credit_code"),
        label=_("Its users move to"),
        required=False,
        help_text=_("Leave blank for the market's last-resort retailer."),
    )
    reason = shared.reason_field()
    supporting_document = shared.DocumentField(Paper.SUPPORTING)
    summary = [col.Many(col.Text("obstacles", _("Still open")))]

    def prepare(self) -> None:
        last_resort: Any = self.fields["last_resort"]
        retailers = self.actor.market.participants.filter(kind=Kind.RETAILER, status=Membership.ACTIVE)
        last_resort.queryset = retailers.exclude(pk=self.record.pk).order_by("name")
        if self.record.kind != Kind.RETAILER:
            del self.fields["last_resort"]

    def summarise(self) -> dict[str, Any]:
        return {"obstacles": exits.obstacles(self.actor, self.record) or None}

    def perform(self) -> Application:
        given, heir = self.cleaned_data, self.cleaned_data.get("last_resort")
        removal = Removal(given["ground"], heir.pk if heir else None)
        return exits.propose_removal(
            self.actor, self.record, removal, given["reason"], shared.documents_of(self)
        )


ROUTES = [Leave, Verify, ProposeRemoval]
