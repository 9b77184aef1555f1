"""Joining the market (Qinghai 11–15, 38; Retail 10–13, 18, 19; Yunnan 18–25)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit, signals
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import applications, identity, staff
from ejiaoyi.accounts.membership.attachments import Document
from ejiaoyi.accounts.membership.declarations import AREAS, DeclaredAccount, DeclaredUnit, Profile
from ejiaoyi.accounts.membership.matters import Facts, Matter, matter_of
from ejiaoyi.accounts.membership.units import totals_of
from ejiaoyi.accounts.models.applications import Application, Paper, Stage
from ejiaoyi.accounts.models.credit import CreditRecord
from ejiaoyi.accounts.models.logins import STAFF_ROLES
from ejiaoyi.accounts.models.participants import (
    BONDED_KINDS,
    CURRENT,
    KINDS_WITH_ACCOUNTS,
    KINDS_WITH_UNITS,
    Kind,
    Membership,
    Participant,
)
from ejiaoyi.accounts.models.resources import GeneratingUnit
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, retail, yangtze, yunnan
from ejiaoyi.rules.parameters.membership import ENTRY_PUBLICITY_MONTHS
from ejiaoyi.rules.parameters.ordering import WHOLESALE_USER_MINIMUM
from ejiaoyi.rules.periods import add_months, days_in, month_of
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.units import format_mwh

NATURAL_PERSON_KINDS = (Kind.USER, Kind.PLANT)
DOUBLE_CLICK = timedelta(minutes=1)


@dataclass(frozen=True)
class Entry(Matter):
    code = "entry"
    title = gettext_noop("Market registration")
    basis = Basis(qinghai(12), chongqing(10), yunnan(20), yangtze(14))

    profile: Profile
    accounts: tuple[DeclaredAccount, ...] = ()
    units: tuple[DeclaredUnit, ...] = ()
    buys_wholesale: bool = False
    capacity_kw: int = 0
    """Of a kind that has neither accounts nor units: what an aggregator can adjust, or a grid supplies."""
    awaits_transfer: bool = False
    """Its first supply account will come from another member, by a transfer or a split (Qinghai 39)."""

    def papers_needed(self, participant: Participant) -> tuple[Paper, ...]:
        return (Paper.IDENTITY, Paper.ASSETS) if participant.kind in BONDED_KINDS else (Paper.IDENTITY,)

    def check_standing(self, participant: Participant) -> None:
        if participant.status != Membership.APPLYING:
            raise _already_registered(participant.credit_code)

    def check(self, actor: Actor, participant: Participant) -> None:
        self.check_declarations(actor, participant.kind)
        if participant.credit_code in barred_codes([participant.credit_code]):
            raise barred(participant.credit_code)
        signals.accounts_declared.send(Participant, actor=actor, accounts=self.accounts)

    def check_declarations(self, actor: Actor, kind: str) -> None:
        """Everything that needs no query."""
        self.profile.check(actor, kind)
        self.profile.check_conditions_of_entry(actor, kind)
        if (self.accounts and kind not in KINDS_WITH_ACCOUNTS) or (
            self.units and kind not in KINDS_WITH_UNITS
        ):
            raise Refusal("not_for_this_kind", _("This kind of participant has no such accounts or units."))
        if kind in KINDS_WITH_ACCOUNTS and not self.accounts and not self.awaits_transfer:
            raise Refusal(
                "account_needed",
                _("Give a supply account, so that energy can be metered."),
                article=retail(11),
                field="number",
            )
        if kind in KINDS_WITH_UNITS and not self.units and not self.awaits_transfer:
            raise Refusal("unit_needed", _("Give at least one unit."), article=qinghai(12), field="unit_name")
        for account in self.accounts:
            account.check()
        for unit in self.units:
            unit.check(actor, kind)
        if kind == Kind.USER and self.buys_wholesale and _has_retail(actor):
            least_wh = actor.parameters[WHOLESALE_USER_MINIMUM]
            if (self.profile.declared_annual_wh or 0) < least_wh:
                raise Refusal(
                    "too_small_for_wholesale",
                    _("A user that uses less than %(least_mwh)s MWh a year buys through a retailer."),
                    article=retail(13),
                    field="buys_wholesale",
                    least_mwh=format_mwh(least_wh),
                )

    def publicity_last_date(self, actor: Actor, participant: Participant) -> date | None:
        if participant.kind not in BONDED_KINDS:
            return None
        month = add_months(month_of(actor.today), actor.parameters[ENTRY_PUBLICITY_MONTHS])
        return month + timedelta(days=min(actor.today.day, days_in(month)) - 1)

    def fill(self, actor: Actor, participant: Participant) -> None:
        """Make `participant` the member that was declared, without saving it."""
        for name, value in self.profile.values.items():
            setattr(participant, name, value)
        participant.area = participant.area or AREAS[actor.rulebook][0]
        participant.status, participant.entered_date = Membership.ACTIVE, actor.today
        if participant.kind == Kind.USER:
            participant.entered_as_wholesale = self.buys_wholesale or not _has_retail(actor)
            participant.capacity_kw = sum(account.capacity_kw for account in self.accounts)
        elif participant.kind in KINDS_WITH_UNITS:
            participant.capacity_kw, participant.source = totals_of(self.units)
        else:
            participant.capacity_kw = self.capacity_kw

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        self.fill(actor, participant)
        participant.save()
        equip(actor, [(participant, self)])

    def lapse(self, actor: Actor, participant: Participant) -> None:
        # The code is free again, so that nobody can block a company by applying in its name.
        Participant.objects.filter(pk=participant.pk).update(status=Membership.NOT_ADMITTED)

    def facts(self, participant: Participant) -> Facts:
        facts = self.profile.facts()
        if participant.kind == Kind.USER:
            facts.append(
                (_("Way of buying"), _("Wholesale") if self.buys_wholesale else _("Through a retailer"))
            )
        if self.capacity_kw and participant.kind not in KINDS_WITH_ACCOUNTS:
            facts.append((_("Declared capacity (kW)"), f"{self.capacity_kw:,}"))
        if self.awaits_transfer:
            facts.append((_("Takes over a supply account from another member"), _("Yes")))
        facts += [fact for account in self.accounts for fact in account.facts()]
        return facts + [fact for unit in self.units for fact in unit.facts()]

    def public_facts(self, participant: Participant) -> Facts:
        return self.profile.public_facts()


def equip(actor: Actor, entered: Sequence[tuple[Participant, Entry]]) -> None:
    """Give saved new members their units and supply accounts."""
    units = (
        GeneratingUnit(participant=member, **unit.values) for member, entry in entered for unit in entry.units
    )
    GeneratingUnit.objects.bulk_create(units, batch_size=2000)
    entries = [(member, entry.accounts) for member, entry in entered]
    signals.participants_entered.send(Participant, actor=actor, entries=entries)
    audit.record_many(actor, gettext_noop("Entered the market"), [member for member, _entry in entered])


@transaction.atomic
def register(
    visitor: Actor,
    kind: Kind,
    credit_code: str,
    entry: Entry,
    login: staff.NewLogin,
    documents: Sequence[Document],
    *,
    committed: bool,
) -> Application:
    """Apply from outside. The first login has every staff role, and can follow the application at once."""
    code = identity.checked_code(credit_code, persons_allowed=kind in NATURAL_PERSON_KINDS)
    applications.lock_register(visitor)
    if rival := visitor.market.participants.filter(kind=kind, credit_code=code, status__in=CURRENT).first():
        # A visitor has no idempotency keys, so a double click is known by its sameness.
        recent = rival.applications.filter(submitted_at__gt=visitor.now - DOUBLE_CLICK, status=Stage.REVIEW)
        twin = recent.filter(submitted_by__username=login.username).first()
        if twin is None or matter_of(twin) != entry:
            raise _already_registered(code)
        return twin
    participant = visitor.market.participants.create(kind=kind, credit_code=code, name=entry.profile.name)
    first_login = staff.create_login(visitor, participant, login, STAFF_ROLES)
    applicant = Actor(visitor.market, first_login, pinned_at=visitor.pinned_at)
    return applications.submit(applicant, participant, entry, documents, committed=committed)


def barred_codes(codes: Sequence[str]) -> set[str]:
    """Those with a serious credit record that is not repaired, in any market of this installation."""
    records = CreditRecord.objects.filter(
        participant__credit_code__in=codes, is_serious=True, repaired_at=None
    )
    return set(records.values_list("participant__credit_code", flat=True))


def barred(code: str) -> Refusal:
    return Refusal(
        "barred_by_credit",
        _("%(code)s has a serious credit record, and can register once that is repaired."),
        article=yunnan(18),
        field="credit_code",
        code=identity.public_code(code),
    )


def _has_retail(actor: Actor) -> bool:
    return actor.rulebook in WHOLESALE_USER_MINIMUM.rulebooks


def _already_registered(code: str) -> Refusal:
    return Refusal(
        "already_registered",
        _("%(code)s is already registered or applying in this capacity. Ask its administrator for a login."),
        article=qinghai(15),
        field="credit_code",
        code=identity.public_code(code),
    )
