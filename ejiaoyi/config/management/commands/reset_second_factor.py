from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.security.second_factor import reset_second_factor


class Command(BaseCommand):
    help = "Remove a login's authenticator, recovery codes and tokens, where no administrator is left to."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")

    def handle(self, *args: Any, username: str, **options: Any) -> None:
        login = Login.objects.filter(username=username).first()
        if login is None:
            raise CommandError(f"There is no login {username}.")
        reset_second_factor(Actor.system(login.market), login)
        self.stdout.write(f"{username} sets up a new authenticator at its next login.")
