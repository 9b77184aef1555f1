from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import translation

from ejiaoyi.config.backups import archive, restoring
from ejiaoyi.config.postgres import PostgresError


class Command(BaseCommand):
    help = "Restore an archive that `backup` made, into an empty database and an empty file storage."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--check", action="store_true", help="only check that the archive is intact")

    @translation.override("en")
    def handle(self, *args: Any, file: Path, check: bool, **options: Any) -> None:
        try:
            with archive.open_verified(file) as source:
                self.stdout.write(f"{file} is intact. It was made at {source.manifest.made_at}.")
                if check:
                    return
                restoring.restore(source)
                self.stdout.write(f"Restored the database and {len(source.manifest.documents)} document(s).")
                for line in restoring.review(source):
                    self.stdout.write(line)
        except (archive.BackupError, PostgresError, OSError) as error:
            raise CommandError(error) from None
