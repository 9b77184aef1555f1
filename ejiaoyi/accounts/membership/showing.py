"""Columns and links that the membership pages share."""

from collections.abc import Sequence
from typing import Any

from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.cover import Book
from ejiaoyi.accounts.membership.matters import Facts
from ejiaoyi.accounts.models.applications import Attachment, Paper
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web.registry import is_shown, path_of, registry
from ejiaoyi.rules.periods import add_months

LINKED_LIST = "accounts/linked_list.html"


def links(actor: Actor, names: Sequence[str], query: str = "") -> dict[str, Any]:
    """The context of `accounts/links.html`: those of the named routes that the actor may open."""
    routes = (registry().routes[name] for name in names)
    return {"links": [(route.heading, path_of(route) + query) for route in routes if is_shown(route, actor)]}


class _FileLink(col.Text):
    def html(self, value: Attachment, actor: Actor) -> Any:
        return format_html('<a href="/attachments/{}/file/">{}</a>', value.pk, value.name)


def attachments_column(source: col.Source) -> col.Table:
    return col.Table(
        "attachments",
        _("Documents submitted"),
        [
            col.Integer("id", "ID", "pk", on_page=False),
            _FileLink("name", _("File name"), lambda attachment: attachment),
            col.Choice("paper", _("Kind of document"), Paper),
            col.Instant("uploaded_at", _("Uploaded at")),
        ],
        source,
    )


class Particulars(col.Table):
    """From `Facts`: a list of labels and values in the API, and a section of facts on a page."""

    def __init__(self, name: str, label: Any, source: col.Source) -> None:
        parts = [
            col.Text("label", "Label", lambda fact: fact[0]),
            col.Text("value", "Value", lambda fact: fact[1]),
        ]
        super().__init__(name, label, parts, source)

    def html(self, value: Facts, actor: Actor) -> Any:  # type: ignore[override]
        columns = [col.Text(str(index), label) for index, (label, _text) in enumerate(value)]
        texts = {str(index): text for index, (_label, text) in enumerate(value)}
        return col.Group(self.name, self.label, columns).html(texts, actor)


COVER_COLUMNS = [
    col.Money("lodged", _("Bonds in force"), "lodged_fen"),
    col.Money("due", _("Bond due"), "due_fen"),
    col.Money("shortfall", _("Bond shortfall"), "shortfall_fen"),
    col.Energy("yearly_limit_mwh", _("Yearly volume that the assets allow"), "yearly_limit_wh"),
    col.Energy(
        "next_month_room_mwh",
        _("Further retail volume that the bond covers next month"),
        lambda cover: cover.bond_headroom_wh(Book.RETAIL, add_months(cover.month, 1)),
    ),
]
COVER_WINDOWS = col.Table(
    "windows",
    _("The bond due is the largest of these"),
    [
        col.Choice(
            "book",
            _("Volume counted"),
            {Book.RETAIL: _("Retail contracts"), Book.WHOLESALE: _("Wholesale contracts")},
        ),
        col.Month("first_month", _("First month"), "start_month"),
        col.Month("last_month", _("Last month"), lambda window: add_months(window.end_month, -1)),
        col.Energy("mwh", _("Contracted volume"), "volume_wh"),
        col.Price("rate", _("Bond rate")),
        col.Money("due", _("Bond due"), "due_fen"),
    ],
    lambda cover: cover.dearest_windows or None,
)
