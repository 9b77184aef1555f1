"""Error responses: a page for people, the API's usual shape for programs."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from ejiaoyi.accounts.web.guard import refusal_page
from ejiaoyi.rules.refusal import Refusal


def _is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/v1/")


def _answer(request: HttpRequest, refusal: Refusal, status: int) -> HttpResponse:
    if _is_api(request):
        return JsonResponse({"error": refusal.as_json()}, status=status)
    return refusal_page(request, refusal, status)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _answer(
        request, Refusal("not_found", _("This page does not exist, or your login may not see it.")), 404
    )


def locked_out(request: HttpRequest, *attempt: object) -> HttpResponse:
    return _answer(
        request, Refusal("locked_out", _("Too many failed logins. Try again in half an hour.")), 429
    )


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return refusal_page(
        request, Refusal("stale_form", _("The form has expired. Go back, reload it and try again.")), 403
    )


def server_error(request: HttpRequest) -> HttpResponse:
    refusal = Refusal(
        "server_error", _("Something went wrong on our side, and it has been logged. Try again.")
    )
    if _is_api(request):
        return JsonResponse({"error": refusal.as_json()}, status=500)
    # Rendered without the request, since the database may be what failed.
    return HttpResponse(render_to_string("refusal.html", {"refusal": refusal}), status=500)
