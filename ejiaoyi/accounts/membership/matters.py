"""What an application asks for: a frozen dataclass, stored as the application's particulars."""

from dataclasses import asdict, fields, is_dataclass
from datetime import date
from decimal import Decimal
from types import UnionType
from typing import Any, ClassVar, get_args, get_origin, get_type_hints

from django.utils.translation import gettext as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership.identity import compact
from ejiaoyi.accounts.models.applications import Application, Paper
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.rules.articles import Basis, qinghai, yunnan
from ejiaoyi.rules.refusal import Refusal

Facts = list[tuple[str, str]]
"""Labels and values, translated, for people to read."""


_APPLYING_ROLES = (Role.ADMINISTRATOR, Role.SIGNATORY)


def applicants(*kinds: Kind) -> access.Access:
    """Those who apply, and commit, in a member's name."""
    return access.staff(*kinds, roles=_APPLYING_ROLES)


APPLICANTS = applicants() | access.outsiders(_APPLYING_ROLES)
"""Also for a company that is not yet a member."""
MATTERS: dict[str, type["Matter"]] = {}


class Matter:
    """Subclass this as a frozen dataclass, in a module that a `hooks` or `routes` module imports."""

    code: ClassVar[str]
    title: ClassVar[str]
    """Marked with `gettext_noop`."""
    basis: ClassVar[Basis] = Basis(qinghai(23), yunnan(28))
    is_brought_by_exchange: ClassVar[bool] = False
    deciders: ClassVar[access.Access] = access.REGISTRAR

    def __init_subclass__(cls) -> None:
        if "code" in vars(cls):
            MATTERS[cls.code] = cls

    @property
    def topic(self) -> str:
        return self.code

    @property
    def counterparty_id(self) -> int | None:
        """The participant whose consent is needed before review."""
        return None

    def papers_needed(self, participant: Participant) -> tuple[Paper, ...]:
        return (Paper.SUPPORTING,)

    def check_standing(self, participant: Participant) -> None:
        require_member(participant)

    def check(self, actor: Actor, participant: Participant) -> None:
        """Refuse what cannot be granted. Runs on submission, on approval, and again before taking effect."""

    def publicity_last_date(self, actor: Actor, participant: Participant) -> date | None:
        """The last day of a publicity that starts today, or None to take effect on approval."""
        return None

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        raise NotImplementedError

    def lapse(self, actor: Actor, participant: Participant) -> None:
        """Runs when the application is rejected or withdrawn."""

    def facts(self, participant: Participant) -> Facts:
        raise NotImplementedError

    def public_facts(self, participant: Participant) -> Facts:
        """What anyone may read during publicity."""
        return []


def particulars_of(matter: Any) -> dict[str, Any]:
    return asdict(matter)


def matter_of(application: Application) -> Matter:
    matter: Matter = _rebuilt(MATTERS[application.matter], application.particulars)
    return matter


def _rebuilt(kind: Any, value: Any) -> Any:
    """The value of the annotated type `kind`, from its JSON."""
    if value is None:
        return None
    if isinstance(kind, UnionType):
        return _rebuilt(get_args(kind)[0], value)
    if get_origin(kind) is tuple:
        return tuple(_rebuilt(get_args(kind)[0], each) for each in value)
    if isinstance(kind, type) and is_dataclass(kind):
        hints = get_type_hints(kind)
        names = [each.name for each in fields(kind) if each.name in value]
        return kind(**{name: _rebuilt(hints[name], value[name]) for name in names})
    if kind is date:
        return date.fromisoformat(str(value))
    return Decimal(value) if kind is Decimal else value


def differences(old: Facts, new: Facts) -> Facts:
    before, after = dict(old), dict(new)
    changed = [label for label in after | before if before.get(label) != after.get(label)]
    return [(label, f"{before.get(label, '—')} → {after.get(label, '—')}") for label in changed]


def nothing_changed() -> Refusal:
    return Refusal("nothing_changed", _("Nothing differs from what is registered."))


def overtaken() -> Refusal:
    return Refusal(
        "register_changed",
        _("The register has changed since this application was made. Withdraw it and apply again."),
    )


def recipient_with_code(holder: Participant, credit_code: str) -> Participant:
    """The member of the holder's kind that is to take something over from it."""
    peers = Participant.objects.filter(market=holder.market_id, kind=holder.kind, status=Membership.ACTIVE)
    recipient = peers.filter(credit_code=compact(credit_code)).exclude(pk=holder.pk).first()
    if recipient is None:
        raise Refusal(
            "unknown_recipient",
            _("No other member of your kind has the code %(code)s. The new holder must register first."),
            article=qinghai(39),
            field="recipient_code",
            code=credit_code[:30],
        )
    return recipient
