"""What the `demo` and `serve` commands share."""

import os
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand

from ejiaoyi.config.launcher import launch
from ejiaoyi.documents import seals


class LaunchCommand(BaseCommand):
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=os.environ.get("PORT") or "8000")
        parser.add_argument("--processes", type=int, default=2, help="web processes, and as many workers")

    def handle(self, *args: Any, **options: Any) -> None:
        self.options = options
        launch(options["port"], self.prepare, self.announce, processes=options["processes"])

    def prepare(self) -> None:
        raise NotImplementedError

    def announce(self, address: str) -> None:
        self.say(
            f"\nejiaoyi is running at {address}  (Ctrl-C stops it)\nIts data is in {settings.DATA_DIR}\n"
        )

    def ensure_seal(self, name: str) -> None:
        if not seals.is_configured():
            seals.create_self_signed(Path(settings.SEAL_FILE), name, settings.SEAL_PASSPHRASE)

    def say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()
