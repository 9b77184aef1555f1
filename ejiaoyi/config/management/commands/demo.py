import os
from argparse import ArgumentParser
from datetime import datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.utils import translation

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.config.demo import logins
from ejiaoyi.config.demo.story import build_demo
from ejiaoyi.config.launcher import launch
from ejiaoyi.documents import seals
from ejiaoyi.rules.periods import MARKET_ZONE


class Command(BaseCommand):
    help = "Run the fictional demo market on this machine, building it the first time."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=os.environ.get("PORT") or "8000")
        parser.add_argument("--processes", type=int, default=2, help="web processes, and as many workers")
        parser.add_argument("--scenes", default="", help="build only these scenes, separated by commas")
        parser.add_argument("--keep-going", action="store_true", help="log a scene's failure and go on")

    def handle(self, *args: Any, **options: Any) -> None:
        self.options = options
        launch(options["port"], self.prepare, self.announce, processes=options["processes"])

    def prepare(self) -> None:
        if settings.PUBLIC_HOSTS or Market.objects.filter(is_demo=False).exists():
            raise CommandError(
                "This database or these settings belong to a real market. The demo needs its own."
            )
        if not seals.is_configured():
            seals.create_self_signed(Path(settings.SEAL_FILE), "ejiaoyi demo (fictional)")
        if not Market.objects.exists():
            self.say(f"Building the demo market in {settings.DATA_DIR} ...")
            scenes = [name for name in self.options["scenes"].split(",") if name]
            build_demo(datetime.now(MARKET_ZONE), scenes=scenes, keep_going=self.options["keep_going"])

    def announce(self, address: str) -> None:
        with translation.override("en"):
            _market, offered = logins.offered_logins()[0]
            lines = [f"  {login.username:<24}{label}" for login, label in offered]
        self.say(
            f"\nejiaoyi is running at {address}  (Ctrl-C stops it)\n\n"
            f"The login page has a button for each role. The password of every login is {logins.PASSWORD}\n"
            + "\n".join(lines)
        )

    def say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()
