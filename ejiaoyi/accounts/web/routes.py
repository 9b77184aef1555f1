"""The four kinds of route. Each is served as a page and under `/api/v1/`, and admits nobody by default."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import IO, Any, ClassVar, Generic, TypeVar

from django import forms
from django.db.models import Model, QuerySet
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import NOBODY, Access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.columns import Column
from ejiaoyi.accounts.web.filters import Filter
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.rules.rulebooks import Rulebook

M = TypeVar("M", bound=Model)


class Route:
    slug: ClassVar[str]
    """Its part of the URL, in lower case with hyphens. Once released it never changes."""
    heading: ClassVar[Any]
    intro: ClassVar[Any] = ""
    access: ClassVar[Access] = NOBODY
    template: ClassVar[str]
    menu: ClassVar[Menu | None] = None
    menu_for: ClassVar[Access | None] = None
    """Who sees the menu entry, where that is fewer than those admitted."""
    rank: ClassVar[int] = 50
    """Lower comes first, in the menu and among a record's buttons."""
    accepts_tokens: ClassVar[bool] = True
    """False keeps it to browser sessions."""
    rulebooks: ClassVar[Sequence[Rulebook]] = tuple(Rulebook)
    """The markets where it is in the menu or among the buttons."""


class Resource(Route, Generic[M]):
    """Records that are listed at `/SLUG/`, shown at `/SLUG/ID/` and exported at `/SLUG/export/`."""

    model: ClassVar[type[Model]]
    columns: ClassVar[Sequence[Column]]
    """For the list, where the first one links to the record; they are shown in the detail too."""
    details: ClassVar[Sequence[Column]] = ()
    filters: ClassVar[Sequence[Filter]] = ()
    empty: ClassVar[Any] = _("There is nothing here yet.")
    """Say what comes next."""
    template = "routes/list.html"
    detail_template: ClassVar[str] = "routes/detail.html"
    page_size: ClassVar[int] = 25
    history_for: ClassVar[Access | None] = None
    """Who sees the record's history from the audit trail. By default nobody if it is public, else everyone."""

    def __init__(self, actor: Actor) -> None:
        self.actor = actor

    def visible(self) -> QuerySet[M]:
        """The records that the actor may see, in order, with `select_related` for the columns.

        Every route on a record finds it here, so this is what keeps one participant from another's records.
        """
        raise NotImplementedError

    def select(self, records: QuerySet[M], values: dict[str, Any]) -> QuerySet[M] | Sequence[M]:
        """The list for the filters' `values`. Override to rank it, or to leave out what has only a page."""
        for each in self.filters:
            records = each.apply(records, values.get(each.name))
        return records

    def decorate(self, records: list[M]) -> None:
        """Set attributes that the columns read, for a whole page of records in a fixed number of queries."""

    def describe(self, record: M) -> None:
        """Set further attributes that only `details` read."""

    def list_context(self, records: list[M], values: dict[str, Any]) -> dict[str, Any]:
        return {}

    def detail_context(self, record: M) -> dict[str, Any]:
        return {}


class FormRoute(Route, forms.Form):
    """A route whose input is its form fields. Declare every field, and narrow or delete them in `prepare`.

    It stands at `/SLUG/`, or with `on_list` at `/RESOURCE/SLUG/`, or with `on_record` at `/RESOURCE/ID/SLUG/`,
    and has a button on that page. Resources are named by slug, so a higher app can add to a lower one's.
    """

    on_list: ClassVar[str] = ""
    on_record: ClassVar[str] = ""
    sections: ClassVar[Sequence[tuple[Any, Sequence[str]]]] = ()
    """Headings with the names of their fields. Other fields follow."""
    show_when: ClassVar[Mapping[str, tuple[str, Sequence[str]]]] = {}
    """`{"fee": ("kind", ["A"])}` shows `fee` only while `kind` is A; a ticked box is `"on"`."""

    def __init__(self, actor: Actor, record: Any = None, data: Any = None, files: Any = None) -> None:
        super().__init__(data, files, label_suffix="")
        self.actor, self.record = actor, record
        self.prepare()

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        """Whether to show its button now. This guards nothing: the operation refuses for itself."""
        return True

    def prepare(self) -> None:
        """Set `self.initial`, and the fields' choices, querysets and help."""

    def context(self) -> dict[str, Any]:
        """More for the template."""
        return {}


class Action(FormRoute):
    """A write: a form on a page, a POST in the API. It runs in one transaction, once per idempotency key."""

    template = "routes/action.html"
    button: ClassVar[Any] = None
    done: ClassVar[Any] = _("Done.")
    tone: ClassVar[str] = ""
    """`"primary"` for a record's main next step, `"danger"` for what cannot be undone."""
    returns: ClassVar[str] = ""
    """The resource whose record `perform` returns, where that is not the one that the action is on."""
    result_columns: ClassVar[Sequence[Column]] = ()
    """For a result that is not a record and is shown only once."""
    summary: ClassVar[Sequence[Column]] = ()
    """What to know before filling it in, read from `summarise()`. The API gives it on GET."""
    preview_template: ClassVar[str] = ""
    """Rendered beside the form with `preview()` as the user types."""

    def summarise(self) -> Any:
        return self.record

    def preview(self) -> dict[str, Any]:
        """`cleaned_data` holds the fields that are valid so far, or nothing before any input."""
        return {}

    def perform(self) -> Any:
        """Make the one call, with `self.cleaned_data`. A `Refusal` is shown with the form, as it was typed."""
        raise NotImplementedError


class Report(FormRoute):
    """Something computed, read by GET. Its fields are query parameters, defaulting to `self.initial`."""

    template = "routes/report.html"
    body_template: ClassVar[str] = "routes/report_body.html"
    columns: ClassVar[Sequence[Column]]
    embedded: ClassVar[bool] = False
    """Shown inside its record's page, instead of behind a button."""
    refresh_seconds: ClassVar[int] = 0

    def load(self) -> Any:
        """The object or dictionary that the columns read."""
        raise NotImplementedError


@dataclass(frozen=True)
class File:
    name: str
    content: bytes | IO[bytes]
    content_type: str = "application/octet-stream"
    inline: bool = False
    """Only for what the product itself made, such as a PDF or a re-encoded image."""


class Download(FormRoute):
    """A file, read by GET. Its fields are query parameters, defaulting to `self.initial`."""

    def build(self) -> File:
        raise NotImplementedError
