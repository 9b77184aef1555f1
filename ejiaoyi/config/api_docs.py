"""The OpenAPI schema."""

from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer

from ejiaoyi.accounts.access import PUBLIC
from ejiaoyi.accounts.web.guard import admits


@cache
def schema_json() -> bytes:
    with translation.override("en"):
        generated: Any = SchemaGenerator().get_schema(public=True)
        return bytes(OpenApiJsonRenderer().render(generated, renderer_context={}))


@admits(PUBLIC)
@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(schema_json(), content_type="application/json")
