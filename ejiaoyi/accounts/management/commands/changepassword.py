from typing import Any

from django.contrib.auth.management.commands import changepassword
from django.core.management.base import CommandError
from django.db import transaction
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.security.tokens import revoke_all


class Command(changepassword.Command):
    help = "Set a login's password and revoke its tokens, where no administrator is left to."

    @transaction.atomic
    def handle(self, *args: Any, **options: Any) -> str:
        login = Login.objects.filter(username=options["username"] or "").first()
        if login is None:
            raise CommandError("Name a login that exists.")
        outcome = str(super().handle(*args, **options))
        system = Actor.system(login.market)
        revoke_all(system, login)
        audit.record(system, gettext_noop("Password set by an administrator"), login)
        return outcome
