from argparse import ArgumentParser

from django.core.management.base import CommandError

from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.config.founding import open_market
from ejiaoyi.config.management.launching import LaunchCommand
from ejiaoyi.rules.rulebooks import Rulebook


class Command(LaunchCommand):
    help = "Run a real market on this machine. It is empty the first time."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--rulebook", choices=list(map(str, Rulebook)), default="qinghai", help="of a new market"
        )

    def prepare(self) -> None:
        if Market.objects.filter(is_demo=True).exists():
            raise CommandError(
                "This database holds the demo. Give a real market an EJIAOYI_DATA_DIR of its own."
            )
        if not Market.objects.exists():
            open_market(self.options["rulebook"])
        self.ensure_seal("ejiaoyi (self-signed)")

    def announce(self, address: str) -> None:
        super().announce(address)
        if not Login.objects.exists():
            self.say(
                "Create the first login from another terminal, in the same folder and environment:\n\n"
                "    ejiaoyi create_operator NAME\n\nIts home page then leads through the rest."
            )
