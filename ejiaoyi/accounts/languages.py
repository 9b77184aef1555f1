"""Text that is written once, for readers of every language."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from django.conf import settings
from django.utils import translation

T = TypeVar("T")


def in_each_language(write: Callable[[], T]) -> dict[str, T]:
    """What `write` gives in each of the site's languages, by language code."""
    written = {}
    for code, _name in settings.LANGUAGES:
        with translation.override(code):
            written[code] = write()
    return written


def for_reader(written: Mapping[str, T]) -> T:
    """The active language's version, or else the site's."""
    return written.get(translation.get_language() or "") or written[settings.LANGUAGE_CODE]
