"""Each organisation manages its own logins, and nobody else's.

The exchange issues the first login of an imported member, of the dispatcher and of the regulator. The logins of
the last two all have the same rights, so each of them manages the others.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name, locked
from ejiaoyi.accounts.models.logins import EXCHANGE_ROLES, INDEPENDENT_ROLES, STAFF_ROLES, Login, Role
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.security.second_factor import reset_second_factor
from ejiaoyi.accounts.security.tokens import revoke_all
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.documents.pdf import require_drawable
from ejiaoyi.rules.refusal import Forbidden, Refusal

_MANAGING_ROLES = (Role.ADMINISTRATOR, *INDEPENDENT_ROLES)
ADMINISTRATORS = access.staff(roles=(Role.ADMINISTRATOR,)) | access.officials(*_MANAGING_ROLES)


@dataclass(frozen=True)
class NewLogin:
    username: str
    display_name: str
    password: str | None = field(default=None, repr=False)
    """None for a login that cannot be used until a password is set."""
    email: str = ""


def colleagues(actor: Actor) -> QuerySet[Login]:
    logins = actor.market.logins.filter(participant=actor.participant)
    if role := actor.login and actor.login.independent_role:
        return logins.filter(roles__contains=[role])
    return logins.exclude(roles__overlap=list(INDEPENDENT_ROLES))


def assignable_roles(actor: Actor, *, is_new: bool) -> tuple[Role, ...]:
    if actor.participant:
        return STAFF_ROLES
    if role := actor.login and actor.login.independent_role:
        return (role,)
    officials = actor.market.logins.filter(participant=None, is_active=True)
    first = (
        role for role in INDEPENDENT_ROLES if is_new and not officials.filter(roles__contains=[role]).exists()
    )
    return (*EXCHANGE_ROLES, *first)


def create_login(
    actor: Actor, participant: Participant | None, new: NewLogin, roles: Collection[str]
) -> Login:
    """Part of an operation that has checked who is acting."""
    username = Login.normalize_username(new.username.strip())
    if (
        not username
        or not all(letter.isalnum() or letter in "@.+-_" for letter in username)
        or len(username) > 60
    ):
        raise Refusal(
            "bad_username",
            _("A login name has up to 60 letters, digits and the signs @ . + - _"),
            field="username",
        )
    # Both names go on every contract that the login signs, which could otherwise never be sealed.
    require_drawable(username, field="username")
    require_drawable(new.display_name, field="display_name")
    lock_name(f"login:{username.lower()}")
    if Login.objects.filter(username__iexact=username).exists():
        raise Refusal("username_taken", _("This login name is taken."), field="username")
    login = Login(
        username=username,
        display_name=new.display_name,
        email=new.email,
        market=actor.market,
        participant=participant,
        roles=list(roles),
    )
    _set_password(login, new.password)
    audit.record(actor, gettext_noop("Login created"), login, roles=login.roles)
    return login


@transaction.atomic
def add_colleague(actor: Actor, new: NewLogin, roles: Collection[str]) -> Login:
    actor.require(ADMINISTRATORS)
    _lock_staff(actor, actor.participant)
    _check_roles(actor, roles, is_new=True)
    return create_login(actor, actor.participant, new, roles)


@transaction.atomic
def change_colleague(
    actor: Actor, login: Login, *, display_name: str, email: str, roles: Collection[str], is_active: bool
) -> Login:
    """Switching a login off ends its sessions and tokens at their next request."""
    login = _managed(actor, login)
    _check_roles(actor, roles, is_new=False)
    if login == actor.login and not set(roles) <= {*login.roles, Role.VIEWER}:
        message = _("Nobody adds a role to their own login. Ask another administrator.")
        raise Refusal("own_roles", message, field="roles")
    # Whoever controls the address can reset the password, so its change is on record.
    before = {
        "roles_before": login.roles,
        "was_active": login.is_active,
        "has_new_email": email != login.email,
    }
    require_drawable(display_name, field="display_name")
    login.display_name, login.email, login.roles, login.is_active = (
        display_name,
        email,
        list(roles),
        is_active,
    )
    login.save(update_fields=["display_name", "email", "roles", "is_active"])
    if not _administrators(colleagues(actor)).exists():
        raise Refusal("last_administrator", _("An organisation keeps at least one active administrator."))
    audit.record(
        actor, gettext_noop("Login changed"), login, roles=login.roles, is_active=is_active, **before
    )
    return login


@transaction.atomic
def reset_password(actor: Actor, login: Login, password: str, *, second_factor_too: bool = False) -> Login:
    """For a colleague, whose sessions and tokens end. One's own password is changed by giving the old one."""
    login = _managed(actor, login)
    if login == actor.login:
        raise Refusal("own_password", _("Change your own password on your account page."))
    _set_password(login, password)
    revoke_all(actor, login)
    if second_factor_too:
        reset_second_factor(actor, login)
    audit.record(actor, gettext_noop("Password set by an administrator"), login)
    return login


@transaction.atomic
def issue_first_login(actor: Actor, participant: Participant, new: NewLogin) -> Login:
    """For a member that was imported, and so has no administrator."""
    actor.require(access.REGISTRAR)
    require_member(participant)
    _lock_staff(actor, participant)
    if _administrators(participant.logins.all()).exists():
        raise Refusal("has_administrator", _("This member has an administrator, who adds its logins."))
    return create_login(actor, participant, new, STAFF_ROLES)


def _administrators(logins: QuerySet[Login]) -> QuerySet[Login]:
    return logins.filter(is_active=True, roles__overlap=list(_MANAGING_ROLES))


def _lock_staff(actor: Actor, participant: Participant | None) -> None:
    lock_name(f"staff:{actor.market.pk}:{participant and participant.pk}")


def _managed(actor: Actor, login: Login) -> Login:
    actor.require(ADMINISTRATORS)
    if not colleagues(actor).filter(pk=login.pk).exists():
        raise Forbidden("forbidden", _("This login belongs to another organisation."))
    _lock_staff(actor, actor.participant)
    return locked(login)


def _check_roles(actor: Actor, roles: Collection[str], *, is_new: bool) -> None:
    if not roles or not set(roles) <= set(assignable_roles(actor, is_new=is_new)):
        raise Refusal("bad_roles", _("Choose at least one of your organisation's roles."), field="roles")
    if len(set(roles)) > 1 and set(roles) & set(INDEPENDENT_ROLES):
        raise Refusal(
            "roles_conflict", _("A dispatcher's or regulator's login has no other role."), field="roles"
        )


def _set_password(login: Login, password: str | None) -> None:
    if password is not None:
        try:
            validate_password(password, login)
        except ValidationError as error:
            raise Refusal("weak_password", " ".join(error.messages), field="password") from None
    login.set_password(password)
    login.save()
