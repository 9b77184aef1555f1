"""Who may reach a route or call an operation. Combine with `|`: `staff(Kind.RETAILER) | OVERSEERS`.

Access says which kinds of login get in. Which records they then see is up to each query.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from ejiaoyi.accounts.models.logins import EXCHANGE_ROLES, STAFF_ROLES, Login, Role
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant

_OUTSIDER = "outsider"


def _standing_of(participant: Participant) -> str:
    """Anyone can apply, so only admission gives a participant its kind's access. One that has left keeps it,
    to read its own records; a grid company's reaches into everyone's, and so ends."""
    has_left = participant.status == Membership.EXITED and participant.kind != Kind.GRID
    return participant.kind if participant.status == Membership.ACTIVE or has_left else _OUTSIDER


@dataclass(frozen=True)
class Access:
    grants: frozenset[tuple[str | None, str]] = frozenset()
    """Pairs of a participant's kind (None for no participant) and a role."""
    is_public: bool = False

    def __or__(self, other: "Access") -> "Access":
        return Access(self.grants | other.grants, self.is_public or other.is_public)

    def admits(self, login: Login | None) -> bool:
        if self.is_public or login is None:
            return self.is_public
        kind = _standing_of(login.participant) if login.participant else None
        return any((kind, role) in self.grants for role in login.roles)


def staff(*kinds: Kind, roles: Iterable[Role] = STAFF_ROLES) -> Access:
    """The staff of participants of these kinds (default: any kind). By default all of them, for reading."""
    return Access(frozenset((kind, role) for role in roles for kind in kinds or Kind))


def traders(*kinds: Kind) -> Access:
    """Those who do a participant's daily business: draft, bid, propose, upload."""
    return staff(*kinds, roles=(Role.TRADER, Role.SIGNATORY))


def signatories(*kinds: Kind) -> Access:
    return staff(*kinds, roles=(Role.SIGNATORY,))


def outsiders(roles: Iterable[Role] = STAFF_ROLES) -> Access:
    """The staff of applicants, and of those that were not admitted."""
    return Access(frozenset((_OUTSIDER, role) for role in roles))


def officials(*roles: Role) -> Access:
    """Logins of the exchange, the dispatcher or the regulator that have one of these roles."""
    return Access(frozenset((None, role) for role in roles))


NOBODY = Access()
PUBLIC = Access(is_public=True)
REGISTRAR = officials(Role.REGISTRAR)
REVIEWER = officials(Role.REVIEWER)
OPERATOR = officials(Role.OPERATOR)
CLERK = officials(Role.CLERK)
DISPATCHER = officials(Role.DISPATCHER)
REGULATOR = officials(Role.REGULATOR)
EXCHANGE = officials(*EXCHANGE_ROLES)
OVERSEERS = EXCHANGE | REGULATOR
"""Those who may read the whole market's records."""
LOGGED_IN = staff() | OVERSEERS | DISPATCHER
"""Market members and officials."""
OUTSIDERS = outsiders()
ANY_LOGIN = LOGGED_IN | OUTSIDERS
