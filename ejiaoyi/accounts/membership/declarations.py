"""What a participant declares about itself, its units and its supply accounts."""

import re
from dataclasses import asdict, dataclass, fields
from datetime import date
from decimal import Decimal
from typing import Any, Self

from django.db.models import Model, TextChoices
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership.matters import Facts
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Kind, Source, Tariff
from ejiaoyi.accounts.models.resources import Siting
from ejiaoyi.documents.pdf import require_drawable
from ejiaoyi.rules.articles import qinghai, retail, yangtze
from ejiaoyi.rules.parameters.limits import CROSS_PROVINCIAL
from ejiaoyi.rules.parameters.membership import LOW_TIER_ASSETS, MIN_PROFESSIONALS
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_mwh, format_yuan, plain

MAX_KW = 100_000_000
MAX_KV = 1100


class Area(TextChoices):
    QINGHAI = "QH", gettext_lazy("Qinghai")
    CHONGQING = "CQ", gettext_lazy("Chongqing")
    YUNNAN = "YN", gettext_lazy("Yunnan")
    SHANGHAI = "SH", gettext_lazy("Shanghai")
    JIANGSU = "JS", gettext_lazy("Jiangsu")
    ZHEJIANG = "ZJ", gettext_lazy("Zhejiang")
    ANHUI = "AH", gettext_lazy("Anhui")
    FUJIAN = "FJ", gettext_lazy("Fujian")


AREAS = {
    "qinghai": [Area.QINGHAI],
    "chongqing": [Area.CHONGQING],
    "yunnan": [Area.YUNNAN],
    "yangtze": [Area.SHANGHAI, Area.JIANGSU, Area.ZHEJIANG, Area.ANHUI, Area.FUJIAN],
}
"""Where the members of a market under each rulebook can be."""


def yes_or_no(value: bool) -> str:
    return _("Yes") if value else _("No")


def _stated(*facts: tuple[str, object]) -> Facts:
    return [(label, str(value)) for label, value in facts if value]


def _require_capacity(capacity_kw: int) -> None:
    if not 0 < capacity_kw <= MAX_KW:
        raise Refusal(
            "bad_capacity", _("A capacity lies between 1 and %(most)s kW."), field="capacity_kw", most=MAX_KW
        )


@dataclass(frozen=True)
class Declaration:
    """Its fields have the names of the model's that it fills."""

    @classmethod
    def of(cls, record: Model) -> Self:
        return cls(**{each.name: getattr(record, each.name) for each in fields(cls)})

    @property
    def values(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Profile(Declaration):
    name: str
    legal_representative: str = ""
    address: str = ""
    contact: str = ""
    telephone: str = ""
    area: str = ""
    group: str = ""
    licence_number: str = ""
    assets_fen: int = 0
    professionals: int = 0
    runs_distribution: bool = False
    declared_annual_wh: int | None = None

    def check(self, actor: Actor, kind: str) -> None:
        require_drawable(self.name, field="name")
        require_drawable(self.legal_representative, self.address, self.contact)
        areas = AREAS[actor.rulebook]
        if self.area not in areas and (self.area or actor.parameters[CROSS_PROVINCIAL]):
            raise Refusal(
                "bad_area",
                _("Members of this market are in: %(areas)s."),
                article=actor.cite(qinghai(3), yangtze(2)),
                field="area",
                areas=", ".join(str(area.label) for area in areas),
            )
        if kind == Kind.USER and not (self.declared_annual_wh or 0) > 0:
            raise Refusal(
                "yearly_use_needed",
                _("State the expected yearly use. It stands in until twelve months have been metered."),
                article=retail(42),
                field="declared_annual_mwh",
            )
        if self.runs_distribution and not self.licence_number:
            raise Refusal(
                "licence_needed",
                _("A retailer that runs a distribution network needs an electricity supply licence."),
                article=retail(11),
                field="licence_number",
            )

    def check_conditions_of_entry(self, actor: Actor, kind: str) -> None:
        """Not applied to changes: a member must be able to report that it has fallen below them."""
        if kind not in BONDED_KINDS:
            return
        least_fen, least_staff = actor.parameters[LOW_TIER_ASSETS], actor.parameters[MIN_PROFESSIONALS]
        if self.assets_fen < least_fen:
            raise Refusal(
                "assets_too_low",
                _("Total assets must be at least %(least_yuan)s yuan, not %(yuan)s."),
                article=retail(11),
                field="assets_yuan",
                least_yuan=format_yuan(least_fen),
                yuan=format_yuan(self.assets_fen),
            )
        if self.professionals < least_staff:
            raise Refusal(
                "too_few_professionals",
                _("At least %(least)s qualified staff are needed."),
                article=retail(11),
                field="professionals",
                least=least_staff,
            )

    def public_facts(self) -> Facts:
        """For a retailer these are also what makes a change major (Qinghai 24)."""
        return _stated(
            (_("Registered name"), self.name),
            (_("Legal representative"), self.legal_representative),
            (_("Controlling shareholder or group"), self.group),
            (_("Electricity business licence number"), self.licence_number),
            (_("Total assets (yuan)"), self.assets_fen and format_yuan(self.assets_fen)),
            (_("Qualified staff"), self.professionals),
            (_("Runs a distribution network"), self.runs_distribution and _("Yes")),
        )

    def facts(self) -> Facts:
        return self.public_facts() + _stated(
            (_("Province"), dict(Area.choices).get(self.area, self.area)),
            (_("Registered address"), self.address),
            (_("Contact person"), self.contact),
            (_("Telephone"), self.telephone),
            (_("Declared yearly use (MWh)"), self.declared_annual_wh and format_mwh(self.declared_annual_wh)),
        )


@dataclass(frozen=True)
class DeclaredAccount(Declaration):
    number: str
    voltage_kv: Decimal
    capacity_kw: int
    has_hourly_meter: bool = True
    is_resupplied: bool = False
    tariff: str = Tariff.GENERAL
    start_month: date | None = None
    """The first month whose readings count. None leaves it to the operation."""

    def check(self) -> None:
        if not re.fullmatch(r"[0-9A-Za-z][0-9A-Za-z_.-]{0,39}", self.number):
            raise Refusal(
                "bad_account_number",
                _("“%(number)s” is not a supply account number. Copy it from the electricity bill."),
                field="number",
                number=self.number[:50],
            )
        if not 0 < self.voltage_kv <= MAX_KV or self.voltage_kv != round(self.voltage_kv, 2):
            raise Refusal(
                "bad_voltage",
                _("Give the voltage in kV, such as 0.38, 10 or 110, up to %(most)s."),
                field="voltage_kv",
                most=MAX_KV,
            )
        _require_capacity(self.capacity_kw)

    def facts(self) -> Facts:
        return _stated(
            (_("Supply account number"), self.number),
            (_("Voltage (kV)"), plain(Decimal(self.voltage_kv))),
            (_("Account capacity (kW)"), f"{self.capacity_kw:,}"),
            (_("Tariff class"), Tariff(self.tariff).label),
            (_("Metered by the hour"), yes_or_no(self.has_hourly_meter)),
            (_("Resupplies or is resupplied by another user"), yes_or_no(self.is_resupplied)),
            (_("Readings count from"), self.start_month and f"{self.start_month:%Y-%m}"),
        )


@dataclass(frozen=True)
class DeclaredUnit(Declaration):
    name: str
    capacity_kw: int
    connected_date: date
    source: str = ""
    siting: str = Siting.CENTRALISED
    storage_wh: int = 0
    account_number: str = ""
    project_code: str = ""
    is_captive: bool = False
    mechanism_share: Decimal = Decimal(0)
    commercial_date: date | None = None
    retired_date: date | None = None
    is_subsidised: bool = False

    def check(self, actor: Actor, kind: str) -> None:
        _require_capacity(self.capacity_kw)
        if kind == Kind.PLANT and self.source not in Source.values:
            raise Refusal("source_needed", _("Say what the unit generates from."), field="source")
        if kind == Kind.STORAGE and self.storage_wh <= 0:
            raise Refusal("storage_needed", _("Say how much energy the unit stores."), field="storage_mwh")
        if not 0 <= self.mechanism_share <= 1 or self.mechanism_share != round(self.mechanism_share, 4):
            raise Refusal(
                "bad_mechanism_share",
                _("The mechanism share lies between 0 and 100 per cent, with at most two decimals."),
                article=qinghai(164),
                field="mechanism_percent",
            )
        if self.commercial_date and self.commercial_date < self.connected_date:
            raise Refusal(
                "commercial_before_connected",
                _("Commercial operation cannot begin before the unit is connected."),
                field="commercial_date",
            )
        if self.retired_date and not self.connected_date <= self.retired_date <= actor.today:
            raise Refusal(
                "bad_retirement_date",
                _("Report a retirement once it has happened, with a day after the unit was connected."),
                article=qinghai(24),
                field="retired_date",
            )

    def facts(self) -> Facts:
        return _stated(
            (_("Unit name"), self.name),
            (_("Energy source"), self.source and Source(self.source).label),
            (_("Class of project"), self.source and Siting(self.siting).label),
            (_("Installed capacity (kW)"), f"{self.capacity_kw:,}"),
            (_("Storage capacity (MWh)"), self.storage_wh and format_mwh(self.storage_wh)),
            (_("Metered by supply account"), self.account_number),
            (_("Project code in the renewables register"), self.project_code),
            (_("Captive plant"), self.is_captive and _("Yes")),
            (_("Mechanism share (per cent)"), self.mechanism_share and plain(self.mechanism_share * 100)),
            (_("Draws the national renewables subsidy"), self.is_subsidised and _("Yes")),
            (_("Connected to the grid on"), self.connected_date),
            (_("In commercial operation from"), self.commercial_date),
            (_("Retired on"), self.retired_date),
        )
