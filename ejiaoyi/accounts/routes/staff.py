"""An organisation's logins and their roles."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import REGISTRAR
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import forms as shared
from ejiaoyi.accounts.membership import staff
from ejiaoyi.accounts.models.logins import Login, Role
from ejiaoyi.accounts.models.participants import Membership, Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Resource


class Staff(Resource[Login]):
    slug = "staff"
    heading = _("Staff and roles")
    intro = _("Give each person a login of their own, with only the roles that their work needs.")
    model = Login
    access = staff.ADMINISTRATORS
    menu = Menu.MEMBERS
    rank = 80
    columns = [
        col.Code("username", _("Login name")),
        col.Text("display_name", _("Name or job title")),
        col.Many(col.Choice("roles", _("Roles"), Role)),
        col.Flag("is_active", _("May log in")),
        col.Instant("last_login", _("Last logged in")),
    ]
    details = [col.Text("email", _("E-mail address")), col.Flag("is_frozen", _("Frozen by the exchange"))]
    filters = [filters.search("username", "display_name")]

    def visible(self) -> QuerySet[Login]:
        return staff.colleagues(self.actor).order_by("-is_active", "username")


class _WithRoles(Action):
    access = staff.ADMINISTRATORS
    accepts_tokens = False
    tone = "primary"
    roles = forms.MultipleChoiceField(
        label=_("Roles"), choices=Role.choices, widget=forms.CheckboxSelectMultiple
    )

    def prepare(self) -> None:
        roles: Any = self.fields["roles"]
        assignable = staff.assignable_roles(self.actor, is_new=self.record is None)
        roles.choices = [(role.value, role.label) for role in assignable]
        if len(assignable) == 1:
            self.initial["roles"] = list(assignable)
        elif self.actor.participant:
            roles.help_text = _(
                "An administrator manages logins and applications. A trader drafts and bids. "
                "Only a legal representative or authorised agent confirms contracts. A viewer only reads."
            )
        else:
            roles.help_text = _(
                "The dispatcher and the regulator get only their first login here, and then manage their own."
            )


class AddColleague(shared.LoginFields, _WithRoles):
    slug = "add"
    on_list = "staff"
    heading = _("Add a login")
    field_order = shared.LoginFields.LOGIN_NAMES

    def perform(self) -> Login:
        return staff.add_colleague(self.actor, self.new_login(), self.cleaned_data["roles"])


class ChangeColleague(_WithRoles):
    slug = "change"
    on_record = "staff"
    heading = _("Change roles or switch off")
    rank = 10
    display_name = shared.LoginFields.base_fields["display_name"]
    email = shared.LoginFields.base_fields["email"]
    is_active = forms.BooleanField(label=_("May log in"), required=False)
    field_order = ("display_name", "email")

    def prepare(self) -> None:
        super().prepare()
        self.initial.update({name: getattr(self.record, name) for name in self.fields})

    def perform(self) -> Login:
        return staff.change_colleague(self.actor, self.record, **self.cleaned_data)


class SetPassword(shared.PasswordFields, Action):
    slug = "set-password"
    on_record = "staff"
    heading = _("Set a new password for this login")
    intro = _("Its sessions end, and its API tokens are revoked.")
    access = staff.ADMINISTRATORS
    accepts_tokens = False
    second_factor_too = forms.BooleanField(
        label=_("Reset its second factor too"),
        required=False,
        help_text=_("For a lost phone."),
    )

    @classmethod
    def offered(cls, actor: Actor, record: Login) -> bool:
        return record != actor.login

    def perform(self) -> Login:
        given = self.cleaned_data
        return staff.reset_password(
            self.actor, self.record, given["password"], second_factor_too=given["second_factor_too"]
        )


class IssueFirstLogin(shared.LoginFields, Action):
    slug = "first-login"
    on_record = "participants"
    heading = _("Issue its first login")
    intro = _("For an imported member. The login has every staff role, and adds the others itself.")
    access = REGISTRAR
    accepts_tokens = False
    tone = "primary"
    field_order = shared.LoginFields.LOGIN_NAMES

    @classmethod
    def offered(cls, actor: Actor, record: Participant) -> bool:
        return record.status == Membership.ACTIVE and not record.logins.exists()

    def perform(self) -> None:
        staff.issue_first_login(self.actor, self.record, self.new_login())


ROUTES = [Staff, AddColleague, ChangeColleague, SetPassword, IssueFirstLogin]
