import getpass
import os
import secrets
import sys
from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.db import transaction
from django.utils import translation

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.config.founding import create_operator, open_market
from ejiaoyi.rules.rulebooks import Rulebook


class Command(BaseCommand):
    help = (
        "Create a login with every role of the exchange, and its market if that is not there yet. The password "
        "is EJIAOYI_OPERATOR_PASSWORD, or is asked for, or without a terminal is made up and printed."
    )
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument(
            "--rulebook", choices=list(map(str, Rulebook)), help="default: the first market's"
        )
        parser.add_argument("--market", default="", help="the market's code; default: the rulebook's name")
        parser.add_argument("--market-name", default="", help="the name of a new market")

    def handle(self, *args: Any, username: str, rulebook: str | None, market: str, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        if Market.objects.filter(is_demo=True).exists():
            raise CommandError("This database holds the demo. A real market needs its own.")
        given = os.environ.get("EJIAOYI_OPERATOR_PASSWORD") or (self.ask() if sys.stdin.isatty() else "")
        password = given or secrets.token_urlsafe(12)
        try:
            with transaction.atomic():
                first = None if rulebook or market else Market.objects.first()
                chosen = first or open_market(rulebook or Rulebook.QINGHAI, market, options["market_name"])
                with translation.override("en"):
                    create_operator(chosen, username, password)
        except ValidationError as error:
            with translation.override("en"):
                raise CommandError(" ".join(error.messages)) from None
        self.stdout.write(f"Created {username} in the market {chosen.code}.")
        if not given:
            self.stdout.write(f"Its password is {password}")

    def ask(self) -> str:
        password = getpass.getpass("Password (empty to have one made up): ")
        if password and password != getpass.getpass("Again: "):
            raise CommandError("The two passwords differ.")
        return password
