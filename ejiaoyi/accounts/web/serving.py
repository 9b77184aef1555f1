"""What pages and the API do alike with a route: find its record, read its query, list, and send files."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from django import forms
from django.db.models import Model
from django.http import FileResponse, Http404, QueryDict
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.columns import Column
from ejiaoyi.accounts.web.registry import registry
from ejiaoyi.accounts.web.routes import File, FormRoute, Resource
from ejiaoyi.documents import sheets
from ejiaoyi.rules.refusal import Refusal

F = TypeVar("F", bound=FormRoute)
MAX_EXPORT_ROWS = 200_000


class Invalid(Refusal):
    """Input that its form did not accept."""

    status = 400

    def __init__(self, faults: Mapping[str, Iterable[Any]], labels: Mapping[str, Any]) -> None:
        self.fields = {name: [str(message) for message in messages] for name, messages in faults.items()}
        causes = (
            f"{labels[name]}: {texts[0]}" if name in labels else texts[0]
            for name, texts in self.fields.items()
        )
        super().__init__("invalid", " ".join(causes))

    def as_json(self) -> dict[str, Any]:
        return {**super().as_json(), "fields": self.fields}


def require_valid(form: forms.Form) -> None:
    if not form.is_valid():
        raise Invalid(form.errors, {name: field.label or name for name, field in form.fields.items()})


def find_record(slug: str, actor: Actor, pk: int | None) -> Any:
    """The record if the actor may see it. One that it may not see does not exist for it."""
    if pk is None:
        return None
    resource = registry().routes[slug]
    record = resource(actor).visible().filter(pk=pk).first() if actor.can(resource.access) else None
    if record is None:
        raise Http404
    return record


def described(resource: Resource[Any], record: Model) -> Model:
    resource.decorate([record])
    resource.describe(record)
    return record


def detail_columns(resource: type[Resource[Any]] | Resource[Any]) -> list[Column]:
    return [*resource.columns, *resource.details]


def bind_query(route: type[F], actor: Actor, record: Any, query: QueryDict) -> F:
    """The route with its query parameters; those left out take their initial values."""
    form = route(actor, record, query.copy())
    for name, field in form.fields.items():
        default = field.prepare_value(form.get_initial_for_field(field, name))
        if name not in query and default is not None:
            values = default if isinstance(default, list | tuple) else [default]
            form.data.setlist(name, [str(value) for value in values])  # type: ignore[attr-defined]
    return form


def filter_form(resource: Resource[Any], query: QueryDict, **more: forms.Field) -> forms.Form:
    fields = {each.name: each.field for each in resource.filters} | more
    form: forms.Form = type("Filters", (forms.Form,), fields)(query, label_suffix="", auto_id="filter_%s")
    return form


def selection(resource: Resource[Any], filters: forms.Form) -> Any:
    require_valid(filters)
    return resource.select(resource.visible(), filters.cleaned_data)


def export(resource: Resource[Any], records: Sequence[Any]) -> File:
    rows = list(records[: MAX_EXPORT_ROWS + 1])
    if len(rows) > MAX_EXPORT_ROWS:
        raise Refusal(
            "export_too_large",
            _("An export holds %(most)s rows at most. Narrow the list."),
            most=MAX_EXPORT_ROWS,
        )
    resource.decorate(rows)
    columns = [column for column in resource.columns if column.on_page and not column.is_block]
    cells = ([column.cell_of(row) for column in columns] for row in rows)
    sheet = sheets.Sheet(str(resource.heading), [column.heading for column in columns], cells)
    return File(f"{resource.slug}.xlsx", sheets.workbook([sheet]), sheets.XLSX_TYPE)


def file_response(file: File) -> FileResponse:
    content = io.BytesIO(file.content) if isinstance(file.content, bytes) else file.content
    name = "".join(character for character in file.name if character.isprintable()).replace("/", "-")
    return FileResponse(content, as_attachment=not file.inline, filename=name, content_type=file.content_type)
