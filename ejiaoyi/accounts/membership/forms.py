"""Groups of form fields that registration and the later changes share."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db.models import Model
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import applications, identity
from ejiaoyi.accounts.membership.attachments import Document, read_document
from ejiaoyi.accounts.membership.declarations import (
    AREAS,
    MAX_KW,
    Area,
    DeclaredAccount,
    DeclaredUnit,
    Profile,
)
from ejiaoyi.accounts.membership.matters import Matter, applicants
from ejiaoyi.accounts.membership.staff import NewLogin
from ejiaoyi.accounts.models.applications import Paper
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Kind, Membership, Source, Tariff
from ejiaoyi.accounts.models.resources import Siting
from ejiaoyi.accounts.web import fields
from ejiaoyi.accounts.web.routes import Action
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import RETAIL_VOLUME_STEP_WH

FIELD_KINDS: dict[str, tuple[Kind, ...]] = {
    "group": (Kind.PLANT, Kind.STORAGE, *BONDED_KINDS),
    "licence_number": (Kind.PLANT, Kind.STORAGE, Kind.RETAILER, Kind.GRID),
    "assets_yuan": BONDED_KINDS,
    "professionals": BONDED_KINDS,
    "runs_distribution": (Kind.RETAILER,),
    "declared_annual_mwh": (Kind.USER,),
    "tariff": (Kind.USER,),
    "is_resupplied": (Kind.USER,),
    "storage_mwh": (Kind.STORAGE,),
    **dict.fromkeys(
        ("source", "siting", "mechanism_percent", "project_code", "is_captive", "is_subsidised"),
        (Kind.PLANT,),
    ),
}
"""The fields that only some kinds of participant fill in."""


class DocumentField(forms.FileField):
    """Gives a checked `Document`. Name it `PAPER_document`, so that a refusal for its lack marks it."""

    def __init__(self, paper: Paper, *, required: bool = False, **options: Any) -> None:
        self.paper = paper
        options.setdefault("help_text", _("PDF, PNG or JPEG, up to 10 MB."))
        widget = forms.FileInput({"accept": ".pdf,.png,.jpg,.jpeg"})
        super().__init__(label=paper.label, required=required, widget=widget, **options)

    def clean(self, data: Any, initial: Any = None) -> Document | None:
        upload = super().clean(data, initial)
        try:
            return read_document(self.paper, upload, upload.name) if upload else None
        except Refusal as refusal:
            raise ValidationError(refusal.message, refusal.code) from None


def documents_of(form: forms.Form) -> list[Document]:
    return [value for value in form.cleaned_data.values() if isinstance(value, Document)]


def commitment_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_(
            "We commit that everything submitted is true and complete, and that we will keep the market rules."
        ),
        required=False,
    )


def reason_field() -> fields.LongTextField:
    return fields.LongTextField(label=_("Reason"), rows=3)


def answer_field() -> fields.ChoiceField:
    return fields.ChoiceField(
        {"agree": _("We agree"), "refuse": _("We refuse")}, label=_("Your answer"), radio=True
    )


def code_field(label: Any, **options: Any) -> forms.CharField:
    widget = forms.TextInput({"autocapitalize": "characters", "spellcheck": "false"})
    return forms.CharField(label=label, max_length=30, widget=widget, **options)


def drop_fields(form: forms.Form, names: Iterable[str]) -> None:
    for name in names:
        form.fields.pop(name, None)


def require_fields(form: forms.Form, names: Iterable[str]) -> None:
    for name in names:
        form.fields[name].required = True


def drop_other_kinds_fields(form: forms.Form, kind: str) -> None:
    drop_fields(form, [name for name, kinds in FIELD_KINDS.items() if kind not in kinds])


class ProfileFields(forms.Form):
    name = forms.CharField(
        label=_("Registered name"), max_length=200, help_text=_("As on the business licence.")
    )
    legal_representative = forms.CharField(label=_("Legal representative"), max_length=60)
    area = fields.ChoiceField(Area, label=_("Province"), required=False)
    address = forms.CharField(label=_("Registered address"), max_length=200)
    contact = forms.CharField(label=_("Contact person"), max_length=60)
    telephone = forms.CharField(
        label=_("Telephone"),
        max_length=30,
        widget=forms.TelInput,
        validators=[RegexValidator(r"^[+(\d][\d ()转-]{4,}$", _("Enter a telephone number."))],
    )
    group = forms.CharField(label=_("Controlling shareholder or group"), max_length=200, required=False)
    licence_number = forms.CharField(
        label=_("Electricity business licence number"), max_length=60, required=False
    )
    assets_yuan = fields.MoneyField(label=_("Total assets"), required=False)
    professionals = forms.IntegerField(
        label=_("Qualified staff"), min_value=0, max_value=10**6, required=False
    )
    runs_distribution = forms.BooleanField(label=_("Runs a distribution network"), required=False)
    declared_annual_mwh = fields.EnergyField(
        label=_("Expected yearly use"),
        step=RETAIL_VOLUME_STEP_WH,
        required=False,
        help_text=_("1 MWh is 1,000 kWh. It limits your orders until twelve months have been metered."),
    )

    def offer_areas(self, actor: Actor) -> None:
        areas = AREAS[actor.rulebook]
        if len(areas) == 1:
            del self.fields["area"]
        else:
            self.fields["area"] = fields.ChoiceField(
                {each.value: each.label for each in areas}, label=_("Province")
            )

    def show_profile(self, profile: Profile) -> None:
        renamed = {"assets_yuan": profile.assets_fen, "declared_annual_mwh": profile.declared_annual_wh}
        self.initial.update(profile.values | renamed)

    def profile(self, old: Profile | None = None) -> Profile:
        """What the form does not ask stays as it was."""
        names = {"assets_yuan": "assets_fen", "declared_annual_mwh": "declared_annual_wh"}
        values = old.values if old else {}
        for name in ProfileFields.base_fields.keys() & self.cleaned_data.keys():
            is_count = name in ("assets_yuan", "professionals")
            values[names.get(name, name)] = (
                self.cleaned_data[name] or 0 if is_count else self.cleaned_data[name]
            )
        return Profile(**values)


class AccountFields(forms.Form):
    number = forms.CharField(
        label=_("Supply account number"), max_length=40, help_text=_("As on the grid company's bill.")
    )
    voltage_kv = forms.DecimalField(
        label=_("Voltage (kV)"), max_digits=6, decimal_places=2, help_text=_("0.38 for a 380 V supply.")
    )
    capacity_kw = fields.PowerField(label=_("Connected or installed capacity"), min_value=1, max_value=MAX_KW)
    tariff = fields.ChoiceField(
        {each.value: each.label for each in (Tariff.GENERAL, Tariff.LARGE_INDUSTRY)},
        label=_("Tariff class"),
        required=False,
    )
    is_read_monthly = forms.BooleanField(label=_("The meter gives only a monthly total"), required=False)
    is_resupplied = forms.BooleanField(label=_("Resupplies or is resupplied by another user"), required=False)

    def show_account(self, account: DeclaredAccount) -> None:
        self.initial.update(account.values | {"is_read_monthly": not account.has_hourly_meter})

    def account(self, kind: str) -> DeclaredAccount:
        given = self.cleaned_data
        return DeclaredAccount(
            identity.compact_number(given.get("number", "")),
            given["voltage_kv"],
            given["capacity_kw"],
            has_hourly_meter=not given["is_read_monthly"],
            is_resupplied=given.get("is_resupplied", False),
            tariff=given.get("tariff") or (Tariff.GENERAL if kind == Kind.USER else Tariff.GENERATION),
        )


class UnitFields(forms.Form):
    unit_name = forms.CharField(label=_("Unit name"), max_length=100)
    capacity_kw = fields.PowerField(label=_("Connected or installed capacity"), min_value=1, max_value=MAX_KW)
    source = fields.ChoiceField(Source, label=_("Energy source"), required=False)
    siting = fields.ChoiceField(Siting, label=_("Class of project"), required=False)
    storage_mwh = fields.EnergyField(label=_("Energy that it stores"), required=False)
    connected_date = fields.DayField(label=_("Connected to the grid on"))
    commercial_date = fields.DayField(
        label=_("In commercial operation from"),
        required=False,
        help_text=_("Leave blank while commissioning."),
    )
    mechanism_percent = fields.PercentField(
        label=_("Output under the renewables price mechanism"), required=False
    )
    project_code = forms.CharField(
        label=_("Project code in the renewables register"),
        max_length=40,
        required=False,
        help_text=_("Needed to sell green power."),
    )
    is_subsidised = forms.BooleanField(label=_("Draws the national renewables subsidy"), required=False)
    is_captive = forms.BooleanField(label=_("Captive plant"), required=False)

    def show_unit(self, unit: DeclaredUnit) -> None:
        renamed = {
            "unit_name": unit.name,
            "storage_mwh": unit.storage_wh,
            "mechanism_percent": round(unit.mechanism_share * 100, 2),
        }
        self.initial.update({name: value for name, value in unit.values.items() if name != "name"} | renamed)

    def unit(self, account_number: str) -> DeclaredUnit:
        given = self.cleaned_data
        return DeclaredUnit(
            given["unit_name"],
            given["capacity_kw"],
            given["connected_date"],
            source=given.get("source", ""),
            siting=given.get("siting") or Siting.CENTRALISED,
            storage_wh=given.get("storage_mwh") or 0,
            account_number=account_number,
            project_code=given.get("project_code", ""),
            is_captive=given.get("is_captive", False),
            is_subsidised=given.get("is_subsidised", False),
            mechanism_share=(given.get("mechanism_percent") or Decimal(0)) / 100,
            commercial_date=given["commercial_date"],
            retired_date=given.get("retired_date"),
        )


class PasswordFields(forms.Form):
    password = forms.CharField(
        label=_("Password"),
        max_length=200,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_("At least 10 characters, and not only digits."),
    )
    password_again = forms.CharField(
        label=_("The password again"),
        max_length=200,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )

    def clean_password_again(self) -> str:
        again: str = self.cleaned_data["password_again"]
        if again != self.cleaned_data.get("password", again):
            raise ValidationError(gettext("The two passwords differ."), "passwords_differ")
        return again


class LoginFields(PasswordFields):
    LOGIN_NAMES = ("username", "display_name", "email", "password", "password_again")

    username = forms.CharField(label=_("Login name"), max_length=60)
    display_name = forms.CharField(label=_("Name or job title"), max_length=60)
    email = forms.EmailField(
        label=_("E-mail address"),
        max_length=254,
        required=False,
        help_text=_("For reminders and a lost password."),
    )

    def new_login(self) -> NewLogin:
        given = self.cleaned_data
        return NewLogin(given["username"], given["display_name"], given["password"], given["email"])


class Apply(Action):
    """A member's application for the `matter()` that its other fields describe."""

    access = applicants()
    returns = "applications"
    button = _("Submit the application")
    done = _("The application is submitted.")
    occurred_date = fields.DayField(
        label=_("Day of the change"), required=False, help_text=_("Report a change within five working days.")
    )
    supporting_document = DocumentField(Paper.SUPPORTING, required=True)
    remark = fields.LongTextField(label=_("Explanation for the reviewer"), required=False, rows=2)
    committed = commitment_field()

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        drop_other_kinds_fields(self, self.actor.own.kind)
        self.order_fields([name for name in self.fields if name not in Apply.base_fields])

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return actor.own.status == Membership.ACTIVE

    def matter(self) -> Matter:
        raise NotImplementedError

    def perform(self) -> Model:
        given = self.cleaned_data
        return applications.submit(
            self.actor,
            self.actor.own,
            self.matter(),
            documents_of(self),
            committed=given["committed"],
            remark=given["remark"],
            occurred_date=given.get("occurred_date"),
        )
