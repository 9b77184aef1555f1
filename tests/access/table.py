"""`routes.txt`: who may reach each route, written down apart from the code that enforces it."""

from pathlib import Path

from django.urls import URLResolver, get_resolver

from ejiaoyi.accounts.models.logins import EXCHANGE_ROLES
from ejiaoyi.accounts.models.participants import Kind

LETTERS = {"A": "administrator", "S": "signatory", "T": "trader", "V": "viewer"}
PUBLIC = "public"


def _grants(word):
    kinds, colon, letters = word.partition(":")
    if not colon:
        return {(None, str(role)) for role in (EXCHANGE_ROLES if word == "exchange" else [word])}
    expanded = [each for kind in kinds.split(",") for each in (Kind.values if kind == "members" else [kind])]
    return {(kind, LETTERS[letter]) for kind in expanded for letter in letters}


def read_table():
    """Route name to PUBLIC or a set of (kind, role); and the resources whose records members share."""
    table, shared = {}, set()
    for line in (Path(__file__).parent / "routes.txt").read_text().splitlines():
        if line and not line.startswith("#"):
            name, *words = line.split()
            if words[-1] == "shared":
                shared.add(name)
                words.pop()
            table[name] = PUBLIC if words == [PUBLIC] else set().union(*map(_grants, words))
    return table, shared


def all_urls(patterns=None, prefix="/"):
    """Every URL of the site as (its row in the table, its pattern, its view)."""
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            yield from all_urls(each.url_patterns, prefix + str(each.pattern))
        else:
            row = (each.name or "").removesuffix(".detail").removesuffix(".export")
            yield row, prefix + str(each.pattern), each.callback
