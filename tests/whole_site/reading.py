"""Reading a page as a person would: its links, and what is wrong with its words."""

import re
from collections import Counter
from contextlib import contextmanager

from django.apps import apps
from django.db import connection, models

CHINESE = re.compile(r"[一-鿿]+")
ENGLISH = re.compile(r"(?<![\w.@/-])[A-Za-z][a-z]+(?:_[a-z]+)*(?![\w@/-]|\.\w)", re.ASCII)
LEAKED = re.compile(
    r"%\(\w+\)[sd]|\{[{%]|\bNone\b(?![. ])|\bnan\b| object at |Decimal\(|\b[a-z]+(?:_[a-z]+)+\b"
)
KEPT_IN_CHINESE = {"ejiaoyi", "Excel", "Wh", "xlsx", "csv", "Authorization", "Bearer"}
_VERBATIM = {"script", "style", "code", "pre", "textarea"}
_SPOKEN = ("aria-label", "title", "placeholder", "alt")
_LINKS = ("href", "src", "hx-get")


def links_of(page):
    return [
        link
        for each in page.iter("a", "img", "link", "script", "div")
        for name in _LINKS
        if (link := each.get(name))
    ]


def texts_of(element):
    """What is read or spoken, but for codes and what is marked as being in another language."""
    for child in element:
        given = child.attrib
        if child.tag not in _VERBATIM and "lang" not in given and given.get("class") != "code":
            yield child.text
            if given:
                yield from map(given.get, _SPOKEN)
            yield from texts_of(child)
        yield child.tail


def chinese_in_the_records():
    """Names and other words that people entered, which stay Chinese on an English page."""
    found = set()
    for model in apps.get_models():
        for field in model._meta.concrete_fields:
            if isinstance(field, models.CharField | models.TextField | models.JSONField):
                values = model._base_manager.order_by().values_list(field.name, flat=True).distinct()
                found.update(CHINESE.findall(str(list(values))))
    return found


def wrong_words(texts, language, entered):
    for text in filter(None, texts):
        if language == "en":
            wrong = [run for run in CHINESE.findall(text) if run not in entered]
        else:
            wrong = [word for word in ENGLISH.findall(text) if word not in KEPT_IN_CHINESE]
        if wrong := wrong or LEAKED.findall(text):
            yield f"“{wrong[0]}” in “{text.strip()[:80]}”"


@contextmanager
def counted_queries():
    """How often each statement runs, whatever its parameters."""
    counts = Counter()

    def count(execute, sql, *rest):
        counts[sql] += 1
        return execute(sql, *rest)

    with connection.execute_wrapper(count):
        yield counts
