from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import translation

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.security.chain import extend_chain, verify_chain
from ejiaoyi.rules.refusal import Refusal


class Command(BaseCommand):
    help = "Recompute the hash chain of the audit trail, and print each market's head."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--market", help="one market's code; by default all")
        parser.add_argument("--head", default="", help="a digest noted earlier, which the chain must contain")

    @translation.override("en")
    def handle(self, *args: Any, market: str | None, head: str, **options: Any) -> None:
        markets = Market.objects.filter(code=market) if market else Market.objects.all()
        if not markets:
            raise CommandError("There is no such market in this database.")
        if head and len(markets) > 1:
            raise CommandError("--head needs --market.")
        for each in markets:
            extend_chain(each)
            try:
                found = verify_chain(each, head)
            except Refusal as refusal:
                raise CommandError(f"{each.code}: {refusal}") from None
            self.stdout.write(f"{each.code}: {found.position} entries verified, head {found.digest}")
