"""Access is denied by default: a view is served only if it says whom it admits."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from django_htmx.http import HttpResponseClientRedirect

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.access import NOBODY, Access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.security import gate, rates
from ejiaoyi.rules.refusal import Refusal

View = TypeVar("View", bound=Callable[..., Any])
MARKET_COOKIE = "market"
ACCESS_REFUSED = gettext_noop("Access refused")
CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_OUTSIDE_THE_GATE = {"login", "demo-login", "logout", "language"}


def admits(access: Access, *, guards_itself: bool = False) -> Callable[[View], View]:
    """For a plain Django view, listed in a route module's `urlpatterns`.

    One that `guards_itself` is served without a look at the database.
    """

    def mark(view: View) -> View:
        vars(view).update(access=access, guards_itself=guards_itself)
        return view

    return mark


def make_actor(request: HttpRequest, user: Any) -> Actor:
    """A login acts in its own market; a visitor in the one named by `?market=`, a cookie, or else the first."""
    if isinstance(user, Login):
        return Actor.of(user).pinned()
    markets = {market.code: market for market in Market.objects.all()}
    asked = request.GET.get("market")
    if not markets or (asked and asked not in markets):
        raise Refusal("no_such_market", _("There is no such market here."))
    code = asked or request.COOKIES.get(MARKET_COOKIE, "")
    return Actor(markets.get(code) or next(iter(markets.values()))).pinned()


def actor_of(request: HttpRequest) -> Actor:
    if not hasattr(request, "actor"):
        request.actor = make_actor(request, request.user)  # type: ignore[attr-defined]
    actor: Actor = request.actor  # type: ignore[attr-defined]
    return actor


def refusal_page(request: HttpRequest, refusal: Refusal, status: int | None = None) -> HttpResponse:
    template = "components/refusal.html" if "HX-Request" in request.headers else "refusal.html"
    return render(request, template, {"refusal": refusal}, status=status or refusal.status)


def require_access(request: HttpRequest, actor: Actor, access: Access) -> None:
    """Refuse a login that the route does not admit, and keep a record of the attempt (Qinghai 185)."""
    if actor.login and not actor.can(access):
        audit.record(actor, ACCESS_REFUSED, actor.login, path=request.path[:200])
    actor.require(access)


def whole_page_redirect(request: HttpRequest, response: Any) -> HttpResponse:
    """Keeps a redirect from being swapped into a fragment."""
    result: HttpResponse = (
        HttpResponseClientRedirect(response.url) if "HX-Request" in request.headers else response
    )
    return result


def _refuse_large_page(request: HttpRequest) -> HttpResponse | None:
    """The CSRF check reads a page's whole body before any view is guarded. The API knows its caller first."""
    try:
        if rates.is_large(request) and not request.path.startswith("/api/v1/"):
            rates.check_size(request, actor_of(request))
    except Refusal as refusal:
        return refusal_page(request, refusal)
    return None


class GuardMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = _refuse_large_page(request) or self.get_response(request)
        # A browser's own PDF viewer does not run under the policy for pages.
        if response.get("Content-Type") != "application/pdf":
            response.headers.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        response.headers.setdefault("Cache-Control", "private, no-cache")
        actor = getattr(request, "actor", None)
        if actor and actor.login is None and request.GET.get("market"):
            response.set_cookie(MARKET_COOKIE, actor.market.code, samesite="Lax", httponly=True)
        return response

    def process_view(self, request: HttpRequest, view: Any, args: Any, kwargs: Any) -> HttpResponse | None:
        if getattr(view, "guards_itself", False):
            return None
        try:
            if any(
                "\0" in value
                for data in (request.GET, request.POST)
                for _name, values in data.lists()
                for value in values
            ):
                raise Refusal("null_character", _("The request holds a null character."))
            actor = actor_of(request)
            rates.count_request(request, actor)
            access = getattr(view, "access", NOBODY)
            if actor.login is None and not actor.can(access):
                return whole_page_redirect(request, redirect_to_login(request.get_full_path()))
            step = gate.next_step(request, actor.login) if actor.login else None
            if (
                step
                and request.resolver_match
                and request.resolver_match.url_name not in {step, *_OUTSIDE_THE_GATE}
            ):
                return whole_page_redirect(request, redirect_to_login(request.get_full_path(), step))
            require_access(request, actor, access)
        except Refusal as refusal:
            return refusal_page(request, refusal)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return refusal_page(request, error) if isinstance(error, Refusal) else None
