"""Who may reach a route or call an operation. Combine with `|`: `staff(Kind.RETAILER) | OVERSEERS`.

Access says which kinds of login get in. Which records they then see is up to each query.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from ejiaoyi.accounts.models.logins import EXCHANGE_ROLES, STAFF_ROLES, Login, Role
from ejiaoyi.accounts.models.participants import Kind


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
        kind = login.participant.kind if login.participant else None
        return any((kind, role) in self.grants for role in login.roles)


def staff(*kinds: Kind, roles: Iterable[Role] = STAFF_ROLES) -> Access:
    """The staff of participants of these kinds (default: any kind). By default all of them, for reading."""
    return Access(frozenset((kind, role) for role in roles for kind in kinds or Kind))


def traders(*kinds: Kind) -> Access:
    """Those who do a participant's daily business: draft, bid, propose, upload."""
    return staff(*kinds, roles=(Role.TRADER, Role.SIGNATORY))


def signatories(*kinds: Kind) -> Access:
    return staff(*kinds, roles=(Role.SIGNATORY,))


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
