"""The readings, prices and contracts behind a retail line, as links."""

from django.utils import translation

from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.settlement.drafts import Evidence
from ejiaoyi.settlement.wording import Text


def of_reading(reading_id: int, account: str, version: int) -> Evidence:
    words = gettext_noop("Readings of supply account %(account)s, version %(version)s")
    return Evidence(Text(words, account=account, version=version), "readings", reading_id)


def of_price(key: int, series: str, version: int) -> Evidence:
    with translation.override(None):
        name = Text(str(Series(series).label))
    words = gettext_noop("%(series)s, version %(version)s")
    return Evidence(Text(words, series=name, version=version), "prices", key)


def of_contract(contract_id: int, number: str) -> Evidence:
    words = gettext_noop("Retail contract %(number)s")
    return Evidence(Text(words, number=number), "retail-contracts", contract_id)
