"""The URL patterns of all declared routes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from django.urls import URLPattern, path
from django.views.decorators.http import require_http_methods

from ejiaoyi.accounts.web import api, pages
from ejiaoyi.accounts.web.guard import admits
from ejiaoyi.accounts.web.registry import name_of, path_of, registry, route_modules
from ejiaoyi.accounts.web.routes import Action, Download, Report, Resource

_FORM_VIEWS: list[tuple[type, Callable[..., Any], Callable[..., Any]]] = [
    (Action, pages.action_page, api.action_view),
    (Report, pages.report_page, api.report_view),
    (Download, pages.download_page, api.download_view),
]


def _endpoints() -> Iterator[tuple[Any, str, str, Callable[..., Any], Callable[..., Any]]]:
    """Route, path, URL name, page view, and the maker of the API view."""
    for name, route in sorted(registry().routes.items()):
        if issubclass(route, Resource):
            yield route, f"{name}/", name, pages.list_page, api.list_view
            yield route, f"{name}/export/", f"{name}.export", pages.export_page, api.export_view
            yield route, f"{name}/<int:pk>/", f"{name}.detail", pages.detail_page, api.detail_view
        else:
            where = f"{route.on_record}/<int:pk>/{route.slug}/" if route.on_record else path_of(route)[1:]
            page, make_api_view = next(views for kind, *views in _FORM_VIEWS if issubclass(route, kind))
            yield route, where, name_of(route), page, make_api_view


def page_patterns() -> list[URLPattern]:
    patterns = [pattern for module in route_modules() for pattern in getattr(module, "urlpatterns", ())]
    for route, where, name, page, _make_api_view in _endpoints():
        methods = ["GET", "HEAD", "POST"] if issubclass(route, Action) else ["GET", "HEAD"]
        view = admits(route.access)(require_http_methods(methods)(partial(page, route=route)))
        patterns.append(path(where, view, name=name))
    return patterns


def api_patterns() -> list[URLPattern]:
    patterns = [pattern for module in route_modules() for pattern in getattr(module, "api_urlpatterns", ())]
    return patterns + [
        path(where, make(route), name=name) for route, where, name, _page, make in _endpoints()
    ]
