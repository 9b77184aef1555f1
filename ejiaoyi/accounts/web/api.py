"""Serving routes under `/api/v1/`. Each function makes the view of one route, with its schema."""

from collections.abc import Callable
from typing import Any

from django.db.models import Model
from django.http import QueryDict
from django.utils.datastructures import MultiValueDict
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from ejiaoyi.accounts.web import performing, schema, serving
from ejiaoyi.accounts.web.api_base import ApiView, Paging
from ejiaoyi.accounts.web.api_input import require_expected
from ejiaoyi.accounts.web.registry import name_of, registry
from ejiaoyi.accounts.web.routes import Action, Download, Report, Resource

Handler = Callable[..., Any]
_KEY_HEADER = OpenApiParameter(
    "Idempotency-Key",
    str,
    "header",
    description="Repeating a key with the same body repeats the answer only.",
)
_MARKET = OpenApiParameter("market", str, description="A visitor's market, by code. A login has its own.")
_FILE = {(200, "*/*"): OpenApiTypes.BINARY}


def _documented(
    route: Any, suffix: str, responses: dict[Any, Any], **details: Any
) -> Callable[[Handler], Handler]:
    public = [_MARKET] if route.access.is_public else []
    return extend_schema(
        operation_id=f"{name_of(route)}{suffix}".replace("-", "_").replace(".", "_"),
        summary=route.heading,
        description=route.intro or route.heading,
        tags=[name_of(route).split(".")[0]],
        responses={**responses, "4XX": schema.ERROR},
        parameters=[*details.pop("parameters", ()), *public],
        **details,
    )


def _view(route: Any, **members: Any) -> Any:
    members.update(
        access=route.access, accepts_tokens=route.accepts_tokens, app=route.__module__.split(".")[1]
    )
    view: Any = type("RouteView", (ApiView,), members)
    return view.as_view()


def _filters(route: type[Resource[Any]]) -> list[OpenApiParameter]:
    return schema.query_parameters({each.name: each.field for each in route.filters})


def _selection(resource: Resource[Any], request: Request, **paging: Any) -> Any:
    filters = serving.filter_form(resource, request.query_params, **paging)
    require_expected(request.query_params, filters.fields, [_MARKET.name])
    return serving.selection(resource, filters)


def list_view(route: type[Resource[Any]]) -> Any:
    serializer = schema.item_serializer(route.slug)

    @_documented(route, ".index", {200: serializer(many=True)}, parameters=_filters(route))
    def get(self: ApiView, request: Request) -> Response:
        resource, paging = route(self.actor), Paging()
        records = paging.paginate_queryset(_selection(resource, request, **Paging.FIELDS), request) or []
        resource.decorate(records)
        return paging.get_paginated_response(serializer(records, many=True).data)

    return _view(route, get=get, pagination_class=Paging)


def export_view(route: type[Resource[Any]]) -> Any:
    @_documented(route, ".export", _FILE, parameters=_filters(route))
    def get(self: ApiView, request: Request) -> Any:
        resource = route(self.actor)
        return serving.file_response(serving.export(resource, _selection(resource, request)))

    return _view(route, get=get)


def _record(slug: str, view: ApiView, request: Request, pk: int | None, query: Any = None) -> Any:
    """The route's record, if it has one, once the query is known to hold only the fields of `query`."""
    record = serving.find_record(slug, view.actor, pk)
    require_expected(request.query_params, query or {}, [_MARKET.name])
    return record


def _detail(route: type[Resource[Any]], view: ApiView, record: Model) -> Response:
    return Response(schema.detail_serializer(route.slug)(serving.described(route(view.actor), record)).data)


def detail_view(route: type[Resource[Any]]) -> Any:
    @_documented(route, ".detail", {200: schema.detail_serializer(route.slug)})
    def get(self: ApiView, request: Request, pk: int) -> Response:
        return _detail(route, self, _record(route.slug, self, request, pk))

    return _view(route, get=get)


def _bound(route: Any, view: ApiView, request: Request, pk: int | None) -> Any:
    record = _record(route.on_record, view, request, pk, route.base_fields)
    form = serving.bind_query(route, view.actor, record, request.query_params)
    serving.require_valid(form)
    return form


def report_view(route: type[Report]) -> Any:
    serializer = schema.output_serializer(f"{name_of(route)}-report", route.columns)

    @_documented(route, "", {200: serializer}, parameters=schema.query_parameters(route.base_fields))
    def get(self: ApiView, request: Request, pk: int | None = None) -> Response:
        return Response(serializer().to_representation(_bound(route, self, request, pk).load()))

    return _view(route, get=get)


def download_view(route: type[Download]) -> Any:
    @_documented(route, "", _FILE, parameters=schema.query_parameters(route.base_fields))
    def get(self: ApiView, request: Request, pk: int | None = None) -> Any:
        return serving.file_response(_bound(route, self, request, pk).build())

    return _view(route, get=get)


def action_view(route: type[Action]) -> Any:
    name = name_of(route)
    returned = registry().routes.get(route.returns or route.on_record or route.on_list)
    result_serializer = schema.output_serializer(f"{name}-result", route.result_columns)
    summary_serializer = schema.output_serializer(f"{name}-summary", route.summary)
    responses: dict[Any, Any] = {200: result_serializer} if route.result_columns else {204: None}
    if returned and not route.result_columns:
        responses[200] = schema.detail_serializer(returned.slug)
    body = schema.input_serializer(name, route.base_fields) if route.base_fields else None

    @_documented(route, "", responses, request=body, parameters=[_KEY_HEADER])
    def post(self: ApiView, request: Request, pk: int | None = None) -> Response:
        record = _record(route.on_record, self, request, pk)
        data = request.POST if request.FILES else request.data or QueryDict()
        form = route(self.actor, record, data, request.FILES or MultiValueDict())
        require_expected(request.data or data, route.base_fields | form.fields, ["csrfmiddlewaretoken"])
        result = performing.perform(form, request.headers.get("Idempotency-Key", ""))
        if route.result_columns:
            return Response(result_serializer().to_representation(result))
        result = record if result is None else result
        if returned and isinstance(result, returned.model) and self.actor.can(returned.access):
            fresh = returned(self.actor).visible().filter(pk=result.pk).first()
            if fresh is not None:
                return _detail(returned, self, fresh)
        return Response(status=204)

    @_documented(route, ".summary", {200: summary_serializer})
    def get(self: ApiView, request: Request, pk: int | None = None) -> Response:
        form = route(self.actor, _record(route.on_record, self, request, pk))
        return Response(summary_serializer().to_representation(form.summarise()))

    has_summary = any(column.in_api for column in route.summary)
    return _view(route, post=post, **({"get": get} if has_summary else {}))
