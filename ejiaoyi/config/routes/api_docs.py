"""The OpenAPI schema, and pages for browsing it that load nothing from elsewhere."""

import json
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils import translation
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from ejiaoyi.accounts.access import PUBLIC
from ejiaoyi.accounts.web.guard import admits


@cache
def schema_json(language: str = "en") -> bytes:
    from drf_spectacular.generators import SchemaGenerator
    from drf_spectacular.renderers import OpenApiJsonRenderer

    with translation.override(language):
        generated: Any = SchemaGenerator().get_schema(public=True)
        return bytes(OpenApiJsonRenderer().render(generated, renderer_context={}))


@admits(PUBLIC, guards_itself=True)
@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(schema_json(), content_type="application/json")


def _fields(node: dict[str, Any], document: dict[str, Any], prefix: str = "") -> Iterator[dict[str, Any]]:
    """A schema's fields, those of nested objects included, as rows."""
    if "$ref" in node:
        node = document["components"]["schemas"][node["$ref"].rpartition("/")[2]]
    for name, child in node.get("properties", {}).items():
        yield _row(prefix + name, child, name in node.get("required", ()))
        is_list = child.get("type") == "array"
        yield from _fields(child["items"] if is_list else child, document, f"{prefix}{name}{'[]' * is_list}.")


def _row(name: str, node: dict[str, Any], required: bool) -> dict[str, Any]:
    kind = node.get("format") or node.get("type", "JSON")
    return {"name": name, "type": kind, "required": required, "description": node.get("description", "")}


def _described(url: str, method: str, operation: dict[str, Any], document: dict[str, Any]) -> dict[str, Any]:
    def body(part: dict[str, Any]) -> list[dict[str, Any]]:
        return list(_fields(part.get("content", {}).get("application/json", {}).get("schema", {}), document))

    parameters = [
        _row(each["name"], {**each["schema"], "description": each.get("description", "")}, False)
        for each in operation.get("parameters", ())
        if each["in"] != "path"
    ]
    answer = [{**row, "required": False} for row in body(operation["responses"].get("200", {}))]
    tables = [
        (_("Query and headers"), parameters),
        (_("Request body"), body(operation.get("requestBody", {}))),
    ]
    tables.append((_("Response"), answer))
    return {**operation, "url": url, "method": method.upper(), "tables": [each for each in tables if each[1]]}


@admits(PUBLIC)
@require_safe
def browse(request: HttpRequest, tag: str = "") -> HttpResponse:
    document = json.loads(schema_json(translation.get_language()))
    by_tag = defaultdict(list)
    for url, methods in document["paths"].items():
        for method, operation in methods.items():
            by_tag[operation["tags"][0]].append((url, method, operation))
    if tag and tag not in by_tag:
        raise Http404
    context = {
        "heading": f"API · {tag}" if tag else "API",
        "trail": [{"label": "API", "url": "/api/"}] if tag else [],
        "tags": [(name, found[0][2]["summary"], len(found)) for name, found in sorted(by_tag.items())],
        "operations": [_described(*found, document) for found in by_tag.get(tag, ())],
    }
    return render(request, "config/api.html", context)


urlpatterns = [
    path("api/", browse, name="api-docs"),
    path("api/docs/<slug:tag>/", browse, name="api-docs-tag"),
    path("api/v1/schema/", schema, name="schema"),
]
