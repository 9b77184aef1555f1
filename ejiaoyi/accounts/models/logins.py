from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Participant


class Role(models.TextChoices):
    # The staff of a participant. The exchange has administrators too, for its own staff.
    ADMINISTRATOR = "administrator", _("Administrator")
    SIGNATORY = "signatory", _("Legal representative or authorised agent")
    TRADER = "trader", _("Trader")
    VIEWER = "viewer", _("Viewer")
    # Logins that belong to no participant.
    REGISTRAR = "registrar", _("Registrar")
    REVIEWER = "reviewer", _("Reviewer")
    OPERATOR = "operator", _("Market operator")
    CLERK = "clerk", _("Settlement clerk")
    DISPATCHER = "dispatcher", _("Dispatcher")
    REGULATOR = "regulator", _("Regulator")


STAFF_ROLES = (Role.ADMINISTRATOR, Role.SIGNATORY, Role.TRADER, Role.VIEWER)
EXCHANGE_ROLES = (Role.ADMINISTRATOR, Role.REGISTRAR, Role.REVIEWER, Role.OPERATOR, Role.CLERK)
INDEPENDENT_ROLES = (Role.DISPATCHER, Role.REGULATOR)
"""Each stands for an organisation apart from the exchange, and is its login's only role."""


class Login(AbstractBaseUser):
    username = models.CharField(_("Login name"), max_length=60, unique=True)
    display_name = models.CharField(max_length=60)
    email = models.EmailField(blank=True)
    market = models.ForeignKey(Market, models.PROTECT, related_name="logins")
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="logins")
    roles = ArrayField(models.CharField(max_length=20, choices=Role))
    is_active = models.BooleanField(default=True, help_text="Switched by the login's own organisation.")
    is_frozen = models.BooleanField(default=False, help_text="Switched by the exchange.")
    has_second_factor = models.BooleanField(default=False)
    agreed_at = models.DateTimeField(
        null=True, blank=True, help_text="When it accepted the platform agreement."
    )

    objects = BaseUserManager["Login"]()

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"

    def __str__(self) -> str:
        return self.display_name or self.username

    @property
    def independent_role(self) -> Role | None:
        return next((role for role in INDEPENDENT_ROLES if role in self.roles), None)

    @property
    def side(self) -> str:
        """What kind of organisation it acts for. Other organisations are told no more than this."""
        if self.participant:
            return self.participant.get_kind_display()
        return str(self.independent_role.label if self.independent_role else _("The exchange"))
