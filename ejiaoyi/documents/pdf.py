"""PDFs from Django templates, which extend `documents/base.html`."""

import io
import mimetypes
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.translation import gettext as _

from ejiaoyi.rules.refusal import Refusal

PDF_TYPE = "application/pdf"
ASSETS = Path(__file__).resolve().parent.parent / "static"
ASSET_URL = "file:///static/"
"""Stands for `ASSETS`, wherever the product is installed."""
BODY_FONTS = '"Noto Sans CJK SC", sans-serif'
MAX_CHARACTERS_NAMED = 12


def render_pdf(template: str, context: Mapping[str, Any], *, strict: bool = True) -> bytes:
    """The template as a PDF, in the active language.

    Nothing is fetched but `data:` addresses and the product's own `/static/` files. A character
    that no installed font can draw is refused, so that it cannot vanish from a name in a document
    that is then sealed. With `strict=False` it is drawn as an empty box instead.
    """
    pdf, missing = _render(render_to_string(template, dict(context)))
    if missing and strict:
        raise _undrawable(missing)
    return pdf


def require_drawable(*texts: str, field: str | None = None) -> None:
    """Refuse now, when a name is entered, what `render_pdf` would refuse later."""
    unusual = {letter for text in texts for letter in text if not _is_everyday(letter)}
    if unusual:
        page = format_html('<p style="font-family: {}">{}</p>', BODY_FONTS, " ".join(sorted(unusual)))
        if missing := _render(page)[1]:
            raise _undrawable(missing, field)


def _is_everyday(letter: str) -> bool:
    """Every Chinese font covers GBK, so most texts need no trial rendering."""
    return bool(letter.encode("gbk", errors="ignore"))


def _render(html: str) -> tuple[bytes, list[str]]:
    """The PDF, and the characters in it that came out as empty boxes."""
    from weasyprint import HTML

    document = HTML(string=html, base_url=ASSET_URL, url_fetcher=_own_assets_fetcher()).render()
    output = io.BytesIO()
    document.write_pdf(output)
    missing = {code for font in document.fonts.values() for code in font.missing}
    return output.getvalue(), [chr(code) for code in sorted(missing)]


def _own_assets_fetcher() -> Any:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class OwnAssets(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> Any:
            if not url.startswith(ASSET_URL):
                return super().fetch(url, headers)
            file = (ASSETS / url.removeprefix(ASSET_URL)).resolve()
            if not file.is_relative_to(ASSETS):
                raise ValueError(f"{url} is not one of the product's assets")
            media_type = mimetypes.guess_type(file)[0] or "application/octet-stream"
            return URLFetcherResponse(url, file.read_bytes(), {"Content-Type": media_type})

    return OwnAssets(allowed_protocols={"data"})


def _undrawable(characters: list[str], field: str | None = None) -> Refusal:
    named = ", ".join(f"{each} (U+{ord(each):04X})" for each in characters[:MAX_CHARACTERS_NAMED])
    return Refusal(
        "undrawable_characters",
        _(
            "No font on the server can draw these characters, so a document would lose them: "
            "%(characters)s. Ask the exchange to install a font that has them."
        ),
        field=field,
        characters=named + ("…" if len(characters) > MAX_CHARACTERS_NAMED else ""),
    )
