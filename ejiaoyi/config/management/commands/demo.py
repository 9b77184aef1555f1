from argparse import ArgumentParser
from datetime import datetime

from django.conf import settings
from django.core.management.base import CommandError
from django.utils import translation

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.config.demo import logins
from ejiaoyi.config.demo.story import build_demo
from ejiaoyi.config.management.launching import LaunchCommand
from ejiaoyi.rules.periods import MARKET_ZONE


class Command(LaunchCommand):
    help = "Run the fictional demo market on this machine, building it the first time."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--scenes", default="", help="build only these scenes, separated by commas")
        parser.add_argument("--keep-going", action="store_true", help="log a scene's failure and go on")

    def prepare(self) -> None:
        if settings.PUBLIC_HOSTS or Market.objects.filter(is_demo=False).exists():
            raise CommandError(
                "This database or these settings belong to a real market. The demo needs its own."
            )
        self.ensure_seal("ejiaoyi demo (fictional)")
        if not Market.objects.exists():
            self.say("Building the demo market. This is done once, and takes under a minute.")
            scenes = [name for name in self.options["scenes"].split(",") if name]
            build_demo(datetime.now(MARKET_ZONE), scenes=scenes, keep_going=self.options["keep_going"])

    def announce(self, address: str) -> None:
        super().announce(address)
        self.say(
            f"The login page has a button for each role. The password of every login is {logins.PASSWORD}"
        )
        with translation.override("en"):
            _market, offered = logins.offered_logins()[0]
            self.say("\n".join(f"  {login.username:<24}{label}" for login, label in offered))
