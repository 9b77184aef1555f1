"""Who is calling the API: a bearer token, or a browser session that has passed the gate."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions
from rest_framework.request import Request

from ejiaoyi.accounts.security import gate, rates, tokens
from ejiaoyi.accounts.web.guard import make_actor


class TokenAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> Any:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if not scheme:
            return None
        token = tokens.find_token(secret.strip()) if scheme.lower() == "bearer" else None
        if token is None:
            rates.count_request(request, make_actor(request, None))
            raise exceptions.AuthenticationFailed(_("The token is unknown, expired or revoked."))
        return token.login, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class SessionAuthentication(authentication.SessionAuthentication):
    def authenticate(self, request: Request) -> Any:
        found: Any = super().authenticate(request)
        return found if found and gate.next_step(request._request, found[0]) is None else None


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class SessionScheme(OpenApiAuthenticationExtension):
    target_class = SessionAuthentication
    name = "session"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "apiKey", "in": "cookie", "name": "sessionid"}
