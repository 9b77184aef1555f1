"""Translation for modules that do without Django.

Write `_("...")` where the text is used at once, and `gettext_noop("...")` in module-level data that is
passed through `_` when shown. Until the site installs its translator, texts stay in English.
"""

from collections.abc import Callable

_translator: Callable[[str], str] = str


def install_translator(translator: Callable[[str], str]) -> None:
    global _translator
    _translator = translator


def gettext(message: str) -> str:
    return _translator(message)


def gettext_noop(message: str) -> str:
    """Mark a text for the catalogue without translating it yet."""
    return message


_ = gettext
