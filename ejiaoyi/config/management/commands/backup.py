from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from ejiaoyi.config.backups.archive import BackupError
from ejiaoyi.config.backups.saving import back_up
from ejiaoyi.config.postgres import PostgresError


class Command(BaseCommand):
    help = "Write the database, the documents and the keys to one archive. The site can keep running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="the archive to make, such as market.zip")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            manifest, lost = back_up(file)
        except (BackupError, PostgresError, OSError) as error:
            raise CommandError(f"No backup was made. {error}") from None
        self.stdout.write(
            f"Wrote {file}: the database as of {manifest.made_at} and {len(manifest.documents)} document(s).\n"
            "It holds the keys and is not encrypted. Keep it private."
        )
        if lost:
            raise CommandError(
                f"The backup lacks {len(lost)} document(s) that are not in the storage, such as {lost[0]}. "
                "Check EJIAOYI_FILES_DIR and EJIAOYI_STORAGE."
            )
