import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from ejiaoyi.config.calculations import read_cases, results_of
from ejiaoyi.rules.refusal import Refusal


class Command(BaseCommand):
    help = "Recompute a price, a cap or a bill from a JSON case, or an array of them. Needs no database."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", help="the JSON file, or - for standard input")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        try:
            results = results_of(
                read_cases(sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes())
            )
        except OSError as error:
            raise CommandError(f"Cannot read {file}: {error.strerror}") from None
        except Refusal as refusal:
            results = {"error": refusal.as_json()}
        # JSON can spell half of a surrogate pair, which UTF-8 cannot: it goes out as it came in.
        text = json.dumps(results, ensure_ascii=False, indent=1)
        self.stdout.write(text.encode(errors="backslashreplace").decode())
        if any("error" in result for result in (results if isinstance(results, list) else [results])):
            sys.exit(1)
