"""For load balancers: whether the process is alive, and whether it can serve."""

from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.urls import path

from ejiaoyi.accounts.access import PUBLIC
from ejiaoyi.accounts.web.guard import admits
from ejiaoyi.config import database


@admits(PUBLIC, guards_itself=True)
def alive(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"status": "ok"})


@admits(PUBLIC, guards_itself=True)
def ready(request: HttpRequest) -> JsonResponse:
    """The broker is not asked: without it the site still takes orders, and jobs wait for the sweep."""
    try:
        status = "migrations pending" if database.has_pending_migrations() else "ok"
    except DatabaseError:
        status = "database unreachable"
    return JsonResponse({"status": status}, status=200 if status == "ok" else 503)


urlpatterns = [path("healthz", alive, name="alive"), path("readyz", ready, name="ready")]
