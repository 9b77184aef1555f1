"""Finding every translatable text in the source, without the gettext tools."""

import io
import re
from pathlib import Path

from babel.messages.extract import extract_python
from django.utils.translation.template import templatize

PACKAGE = Path(__file__).resolve().parents[1] / "ejiaoyi"
PLAIN = ("_", "gettext", "gettext_lazy", "gettext_noop")
WITH_CONTEXT = ("pgettext", "pgettext_lazy")
PLURAL = ("ngettext", "ngettext_lazy")


def source_files(root=PACKAGE):
    return sorted(path for path in root.rglob("*") if path.suffix in (".py", ".html", ".txt"))


def messages_in(path):
    """Triples of context, text and plural text; the first and the last may be None."""
    source = path.read_text("utf-8")
    if path.suffix != ".py":
        source = re.sub(r"(?m)^[ \t]+", "", templatize(source).replace("gettext(u", "gettext("))
    found = []
    keywords = dict.fromkeys(PLAIN + WITH_CONTEXT + PLURAL)
    for _line, function, texts, _comments in extract_python(io.BytesIO(source.encode()), keywords, [], {}):
        first, second, *_rest = (*(texts if isinstance(texts, tuple) else (texts,)), None)
        if first and function in WITH_CONTEXT:
            found.append((first, second, None))
        elif first:
            found.append((None, first, second if function in PLURAL else None))
    return found
