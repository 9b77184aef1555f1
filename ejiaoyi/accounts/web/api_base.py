"""What every API route shares: its actor, access check, input, paging and the shape of errors."""

from typing import Any

from django import forms
from django.core.exceptions import SuspiciousOperation
from django.http import Http404, QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import exceptions
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.pagination import PageNumberPagination
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from ejiaoyi.accounts.access import NOBODY, Access
from ejiaoyi.accounts.models.security import ApiToken
from ejiaoyi.accounts.security import rates, tokens
from ejiaoyi.accounts.web.api_input import FormJsonParser
from ejiaoyi.accounts.web.authentication import SessionAuthentication, TokenAuthentication
from ejiaoyi.accounts.web.guard import make_actor, require_access
from ejiaoyi.rules.refusal import Forbidden, Refusal


class Paging(PageNumberPagination):
    """`?page=` and `?page_size=`, which the list's view has checked against `FIELDS`."""

    page_size = 50
    page_size_query_param = "page_size"
    invalid_page_message: Any = gettext_lazy("The list has no such page.")
    FIELDS = {
        "page": forms.IntegerField(required=False, min_value=1),
        "page_size": forms.IntegerField(required=False, min_value=1, max_value=500),
    }


class AlwaysJson(DefaultContentNegotiation):
    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class ApiView(APIView):
    access: Access = NOBODY
    accepts_tokens = True
    app = ""
    authentication_classes: Any = (TokenAuthentication, SessionAuthentication)
    parser_classes = (FormJsonParser, MultiPartParser)
    content_negotiation_class: Any = AlwaysJson

    @classmethod
    def as_view(cls, **options: Any) -> Any:
        view: Any = super().as_view(**options)
        view.guards_itself, view.access = True, cls.access
        return view

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.actor = make_actor(request, request.user)
        rates.count_request(request, self.actor)
        if self.actor.login is None and not self.actor.can(self.access):
            raise exceptions.NotAuthenticated
        require_access(request, self.actor, self.access)
        if isinstance(request.auth, ApiToken):
            if not self.accepts_tokens:
                raise Forbidden("session_only", _("This needs a login in a browser, not a token."))
            tokens.require_scope(request.auth, self.app, writes=request.method == "POST")
        given: Any = [request.query_params, request.data or QueryDict()]
        if any("\0" in str(value) for data in given for _name, values in data.lists() for value in values):
            raise exceptions.ParseError(_("The request holds a null character."))


def handle_error(error: Exception, context: Any) -> Response | None:
    """Every error is `{"error": {code, message, article, figures, fields}}`."""
    headers = {}
    if isinstance(error, Http404):
        error = exceptions.NotFound(_("This page does not exist, or your login may not see it."))
    if isinstance(error, SuspiciousOperation):
        error = exceptions.ParseError(str(error))
    if isinstance(error, exceptions.APIException):
        status = error.status_code
        headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
        error = Refusal(error.default_code, error.detail)
    elif isinstance(error, Refusal):
        status = error.status
        headers = {"Retry-After": "60"} if status == 429 else {}
    else:
        return None
    return Response({"error": error.as_json()}, status, headers=headers)
