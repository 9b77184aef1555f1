"""Citations: `retail(42)` is article 42 of the retail rules, and prints with the regulation's title."""

from dataclasses import dataclass
from enum import StrEnum

from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.text import _, gettext_noop


class Regulation(StrEnum):
    RETAIL = "retail"
    COMMITTEE = "committee"
    QINGHAI = "qinghai"
    CHONGQING = "chongqing"
    YUNNAN = "yunnan"
    YUNNAN_GREEN = "yunnan_green"
    YANGTZE = "yangtze"


_TITLES = {
    Regulation.RETAIL: gettext_noop("Qinghai Retail Electricity Market Trading Rules"),
    Regulation.COMMITTEE: gettext_noop("Qinghai Electricity Market Committee Working Rules"),
    Regulation.QINGHAI: gettext_noop("Qinghai Medium- and Long-Term Market Rules"),
    Regulation.CHONGQING: gettext_noop("Chongqing Medium- and Long-Term Market Rules"),
    Regulation.YUNNAN: gettext_noop("Yunnan Medium- and Long-Term Trading Rules"),
    Regulation.YUNNAN_GREEN: gettext_noop("Yunnan Green Power Trading Rules"),
    Regulation.YANGTZE: gettext_noop("Yangtze River Delta Cross-Provincial Market Rules"),
}


@dataclass(frozen=True)
class Article:
    regulation: Regulation
    number: str
    """`"42"`, `"42.5"` for a clause, or `"annex 2"`."""

    @property
    def key(self) -> str:
        """The form to store, the same in every language: `retail:42`."""
        return f"{self.regulation}:{self.number}"

    @classmethod
    def from_key(cls, key: str) -> "Article":
        regulation, number = key.split(":")
        return cls(Regulation(regulation), number)

    def __str__(self) -> str:
        number, _dot, clause = self.number.removeprefix("annex ").partition(".")
        if self.number.startswith("annex "):
            template = _("%(title)s, annex %(number)s")
            number = self.number.removeprefix("annex ")
        elif self.regulation is Regulation.COMMITTEE:
            template = _("%(title)s, section %(number)s")
            number = self.number
        elif clause:
            template = _("%(title)s, article %(number)s(%(clause)s)")
        else:
            template = _("%(title)s, article %(number)s")
        return template % {"title": _(_TITLES[self.regulation]), "number": number, "clause": clause}


def retail(number: int | str) -> Article:
    return Article(Regulation.RETAIL, str(number))


def committee(number: int | str) -> Article:
    return Article(Regulation.COMMITTEE, str(number))


def qinghai(number: int | str) -> Article:
    return Article(Regulation.QINGHAI, str(number))


def chongqing(number: int | str) -> Article:
    return Article(Regulation.CHONGQING, str(number))


def yunnan(number: int | str) -> Article:
    return Article(Regulation.YUNNAN, str(number))


def yunnan_green(number: int | str) -> Article:
    return Article(Regulation.YUNNAN_GREEN, str(number))


def yangtze(number: int | str) -> Article:
    return Article(Regulation.YANGTZE, str(number))


_OWN_REGULATIONS = {
    Rulebook.QINGHAI: {Regulation.QINGHAI},
    Rulebook.CHONGQING: {Regulation.CHONGQING},
    Rulebook.YUNNAN: {Regulation.YUNNAN, Regulation.YUNNAN_GREEN},
    Rulebook.YANGTZE: {Regulation.YANGTZE},
}


def is_borrowed(article: Article, rulebook: str) -> bool:
    """Whether the article is Qinghai's, applied in another market that has no such rule here."""
    return rulebook != Rulebook.QINGHAI and article.regulation in (Regulation.QINGHAI, Regulation.RETAIL)


class Basis:
    """One rule as each regulation states it: `Basis(qinghai(73), yunnan(45)).under(rulebook)`."""

    def __init__(self, first: Article, *others: Article) -> None:
        self.articles = (first, *others)

    def under(self, rulebook: str) -> Article:
        """The rulebook's own article, or the first one where its regulation is silent."""
        own = _OWN_REGULATIONS[Rulebook(rulebook)]
        return next((article for article in self.articles if article.regulation in own), self.articles[0])
