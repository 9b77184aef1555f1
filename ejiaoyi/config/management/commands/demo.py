from argparse import ArgumentParser
from datetime import datetime

from django.conf import settings
from django.core.management.base import CommandError
from django.db import connection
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

    def prepare(self) -> None:
        if settings.PUBLIC_HOSTS or Market.objects.filter(is_demo=False).exists():
            raise CommandError(
                "This database or these settings belong to a real market. The demo needs its own."
            )
        self.ensure_seal("ejiaoyi demo (fictional)")
        if not Market.objects.exists():
            self.build()

    def build(self) -> None:
        self.say("Building the demo market. This is done once, and takes under a minute.")
        scenes = [name for name in self.options["scenes"].split(",") if name]
        _clear_abandoned_build()
        now = datetime.now(MARKET_ZONE)
        world = build_demo(now, scenes=scenes, keep_going=True, say=lambda line: self.say(f"  {line}"))
        if world.failed_scenes:
            self.say(
                f"Warning: the demo lacks some of its {', '.join(sorted(world.failed_scenes))}. The rest "
                f"works. Please report this with the date, {world.today}, and the errors above."
            )

    def announce(self, address: str) -> None:
        super().announce(address)
        self.say(
            f"The login page has a button for each role. The password of every login is {logins.PASSWORD}"
        )
        with translation.override("en"):
            _market, offered = logins.offered_logins()[0]
            self.say("\n".join(f"  {login.username:<24}{label}" for login, label in offered))


def _clear_abandoned_build() -> None:
    """An interrupted build leaves pages with no live rows, and the planner would take every table for empty."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_relation_size(%s)", [Market._meta.db_table])
        if cursor.fetchone()[0]:
            cursor.execute("VACUUM")
