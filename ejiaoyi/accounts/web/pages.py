"""Serving routes as pages."""

import secrets
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Model
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.template.loader import render_to_string

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.access import ANY_LOGIN, NOBODY
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import performing, serving
from ejiaoyi.accounts.web.columns import as_facts, as_table
from ejiaoyi.accounts.web.guard import actor_of
from ejiaoyi.accounts.web.registry import detail_path, is_shown, path_of, registry, visible_url_for
from ejiaoyi.accounts.web.routes import Action, Download, FormRoute, Report, Resource
from ejiaoyi.rules.refusal import Forbidden, Refusal

HISTORY_LENGTH = 50


@dataclass(frozen=True)
class Button:
    label: Any
    url: str
    tone: str = ""
    slug: str = ""


def _buttons(routes: list[Any], actor: Actor, record: Model | None = None) -> list[Button]:
    shown = (
        route for route in routes if not getattr(route, "embedded", False) and is_shown(route, actor, record)
    )
    return [
        Button(route.heading, path_of(route, record), getattr(route, "tone", ""), route.slug)
        for route in shown
    ]


def _trail(route: type[FormRoute], actor: Actor, record: Model | None) -> list[Button]:
    """The pages above this one."""
    resource = registry().routes.get(route.on_record or route.on_list)
    if resource is None or not actor.can(resource.access):
        return []
    trail = [Button(resource.heading, path_of(resource))]
    return [*trail, Button(str(record), detail_path(resource, record))] if record else trail


def list_page(request: HttpRequest, route: type[Resource[Any]]) -> HttpResponse:
    actor = actor_of(request)
    resource = route(actor)
    filters = serving.filter_form(resource, request.GET)
    refusal = None
    try:
        selected = serving.selection(resource, filters)
    except Refusal as caught:
        selected, refusal = [], caught
    page = Paginator(selected, route.page_size).get_page(request.GET.get("page"))
    records = list(page)
    resource.decorate(records)
    context = {
        "route": resource,
        "heading": route.heading,
        "refusal": refusal,
        "filters": filters,
        "is_filtered": any(value not in (None, "") for value in filters.cleaned_data.values()),
        "page": page,
        "records": records,
        "table": lambda: as_table(route.columns, records, actor, route.heading, partial(detail_path, route)),
        "buttons": _buttons(registry().on_list[route.slug], actor),
    }
    return render(request, route.template, context | resource.list_context(records, filters.cleaned_data))


def export_page(request: HttpRequest, route: type[Resource[Any]]) -> HttpResponseBase:
    resource = route(actor_of(request))
    records = serving.selection(resource, serving.filter_form(resource, request.GET))
    return serving.file_response(serving.export(resource, records))


def detail_page(request: HttpRequest, route: type[Resource[Any]], pk: int) -> HttpResponse:
    actor = actor_of(request)
    resource = route(actor)
    record = serving.described(resource, serving.find_record(route.slug, actor, pk))
    attached = registry().on_record[route.slug]
    embedded = [
        each for each in attached if getattr(each, "embedded", False) and is_shown(each, actor, record)
    ]
    sees_history = actor.can(route.history_for or (NOBODY if route.access.is_public else ANY_LOGIN))
    context = {
        "route": resource,
        "heading": str(record),
        "record": record,
        "trail": [Button(route.heading, path_of(route))],
        "shown": as_facts(serving.detail_columns(route), record, actor),
        "buttons": _buttons(attached, actor, record),
        "panels": [report_panel(request, each, record) for each in embedded],
        "history": audit.history(record).reverse()[:HISTORY_LENGTH] if sees_history else [],
    }
    return render(request, route.detail_template, context | resource.detail_context(record))


def _report_context(request: HttpRequest, route: type[Report], record: Any) -> dict[str, Any]:
    actor = actor_of(request)
    form = serving.bind_query(route, actor, record, request.GET)
    context = {
        "route": form,
        "form": form,
        "heading": route.heading,
        "record": record,
        "url": path_of(route, record),
    }
    try:
        serving.require_valid(form)
        result = form.load()
    except Forbidden:
        raise
    except Refusal as refusal:
        return context | {"refusal": refusal}
    return context | {"result": result, "shown": as_facts(route.columns, result, actor)} | form.context()


def report_panel(request: HttpRequest, route: type[Report], record: Any = None) -> str:
    return render_to_string("routes/report_panel.html", _report_context(request, route, record), request)


def report_page(request: HttpRequest, route: type[Report], pk: int | None = None) -> HttpResponse:
    actor = actor_of(request)
    record = serving.find_record(route.on_record, actor, pk)
    context = _report_context(request, route, record)
    if request.headers.get("HX-Target", "").startswith("report-"):
        return render(request, "routes/report_result.html", context)
    return render(request, route.template, context | {"trail": _trail(route, actor, record)})


def download_page(request: HttpRequest, route: type[Download], pk: int | None = None) -> HttpResponseBase:
    actor = actor_of(request)
    form = serving.bind_query(route, actor, serving.find_record(route.on_record, actor, pk), request.GET)
    serving.require_valid(form)
    return serving.file_response(form.build())


def action_page(request: HttpRequest, route: type[Action], pk: int | None = None) -> HttpResponse:
    actor = actor_of(request)
    record = serving.find_record(route.on_record, actor, pk)
    trail = _trail(route, actor, record)
    if request.method != "POST":
        form = route(actor, record)
        form.initial.update({name: request.GET[name] for name in form.fields if name in request.GET})
        return _form_page(request, form, trail)
    form = route(actor, record, request.POST, request.FILES)
    if request.headers.get("HX-Target") == "preview" and route.preview_template:
        return render(request, "routes/preview.html", {"form": form, **_preview(form)})
    try:
        result = performing.perform(form, request.POST.get(performing.KEY_FIELD, ""))
    except serving.Invalid:
        return _form_page(request, form, trail, status=422)
    except Refusal as refusal:
        if refusal.field in form.fields:
            form.add_error(refusal.field, refusal.message)
        return _form_page(request, form, trail, refusal, refusal.status)
    if route.result_columns:
        context = {
            "heading": route.heading,
            "trail": trail,
            "shown": as_facts(route.result_columns, result, actor),
        }
        return render(request, "routes/result.html", context)
    messages.success(request, route.done)
    # Registering logs the visitor in, and whoever is logged in now is who will open the next page.
    del request.actor  # type: ignore[attr-defined]
    candidates = (
        visible_url_for(each, actor_of(request)) for each in (result, record) if isinstance(each, Model)
    )
    return redirect(next(filter(None, candidates), trail[0].url if trail else "/"))


def _preview(form: Action) -> dict[str, Any]:
    if form.is_bound:
        form.is_valid()
    else:
        form.cleaned_data = {}
    try:
        return form.preview()
    except Refusal as refusal:
        return {"preview_refusal": refusal}


def _form_page(
    request: HttpRequest, form: Action, trail: list[Button], refusal: Refusal | None = None, status: int = 200
) -> HttpResponse:
    summary = None
    try:
        summary = as_facts(form.summary, form.summarise(), form.actor) if form.summary else None
    except Refusal as caught:
        refusal = refusal or caught
    context = {
        "route": form,
        "form": form,
        "heading": form.heading,
        "record": form.record,
        "trail": trail,
        "refusal": refusal,
        "summary": summary,
        "idempotency_key": secrets.token_urlsafe(16),
        **(_preview(form) if form.preview_template else {}),
    }
    return render(request, form.template, context | form.context(), status=status)
