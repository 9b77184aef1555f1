"""A login's own API tokens."""

from typing import Any

from django import forms
from django.contrib.auth import authenticate
from django.db.models import QuerySet
from django.http import QueryDict
from django.urls import path
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from ejiaoyi.accounts.access import ANY_LOGIN, PUBLIC
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.security import ApiToken, Scope
from ejiaoyi.accounts.security import gate, second_factor, tokens
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import schema, serving
from ejiaoyi.accounts.web.api_base import ApiView
from ejiaoyi.accounts.web.api_input import require_expected
from ejiaoyi.accounts.web.routes import Action, Resource
from ejiaoyi.rules.articles import qinghai
from ejiaoyi.rules.refusal import Forbidden


class ApiTokens(Resource[ApiToken]):
    slug = "api-tokens"
    heading = _("API tokens")
    intro = _(
        "A program sends its token as “Authorization: Bearer …”, and can do no more than your login can."
    )
    model = ApiToken
    access = ANY_LOGIN
    empty = _("Issue a token to let a program use the API.")
    columns = [
        col.Text("name", _("Name")),
        col.Many(col.Choice("scopes", _("Scopes"), Scope)),
        col.Instant("expires_at", _("Expires at")),
        col.Instant("revoked_at", _("Revoked at")),
    ]

    def visible(self) -> QuerySet[ApiToken]:
        return ApiToken.objects.filter(login=self.actor.login).order_by("-pk")


class TokenTerms(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=60)
    days = forms.IntegerField(label=_("Valid for (days)"), min_value=1, max_value=tokens.MAX_DAYS, initial=90)
    scopes = forms.MultipleChoiceField(
        label=_("Scopes"), choices=Scope, widget=forms.CheckboxSelectMultiple, initial=[Scope.READ]
    )

    def issue(self, actor: Actor) -> dict[str, Any]:
        given = self.cleaned_data
        token, secret = tokens.issue_token(actor, given["name"], given["scopes"], given["days"])
        return {"id": token.pk, "token": secret, "expires_at": token.expires_at}


class IssueToken(Action, TokenTerms):
    slug = "issue"
    on_list = "api-tokens"
    heading = _("Issue a token")
    access = ANY_LOGIN
    tone = "primary"
    accepts_tokens = False
    result_columns = [
        col.Integer("id", "Id", on_page=False),
        col.Code("token", _("Copy the token now: it is not shown again")),
        col.Instant("expires_at", _("Expires at")),
    ]

    def perform(self) -> dict[str, Any]:
        return self.issue(self.actor)


class RevokeToken(Action):
    slug = "revoke"
    on_record = "api-tokens"
    heading = _("Revoke the token")
    access = ANY_LOGIN
    tone = "danger"

    @classmethod
    def offered(cls, actor: Actor, record: ApiToken) -> bool:
        return record.revoked_at is None

    def perform(self) -> None:
        tokens.revoke_token(self.actor, self.record)


class Credentials(TokenTerms):
    username = forms.CharField(label=_("Login name"), max_length=60)
    password = forms.CharField(label=_("Password"), max_length=200, strip=False)
    code = forms.CharField(label=_("One-time code"), max_length=20, required=False)


class TokenForCredentials(ApiView):
    """Not an action, because a failed attempt has to be remembered although nothing else is saved."""

    access = PUBLIC
    authentication_classes = ()
    _issued = schema.output_serializer("token", IssueToken.result_columns)

    @extend_schema(
        operation_id="token",
        summary="Exchange a password and a one-time code for a token",
        description="The login has to have been used once in a browser.",
        tags=["api-tokens"],
        request=schema.input_serializer("token", Credentials.base_fields),
        responses={200: _issued, "4XX": schema.ERROR},
    )
    def post(self, request: Request) -> Response:
        form = Credentials(request.data or QueryDict())
        require_expected(form.data, form.fields)
        serving.require_valid(form)
        given = form.cleaned_data
        login = authenticate(request._request, username=given["username"], password=given["password"])
        if not isinstance(login, Login) or (
            login.has_second_factor and not second_factor.accepts(login, given["code"])
        ):
            raise Forbidden(
                "bad_credentials",
                gettext("The login name, password or code is wrong, or the login is locked."),
            )
        if gate.first_visit_step(login):
            raise Forbidden(
                "first_visit_pending", gettext("Log in once in a browser first."), article=qinghai(186)
            )
        return Response(self._issued().to_representation(form.issue(Actor.of(login))))


ROUTES = [ApiTokens, IssueToken, RevokeToken]
api_urlpatterns = [path("token/", TokenForCredentials.as_view(), name="token")]
