"""Logging in and out. In the demo, the login page also offers each role."""

from typing import Any

from django.conf import settings
from django.contrib import auth
from django.contrib.auth.views import LoginView, LogoutView
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.views.decorators.http import require_POST

from ejiaoyi.accounts.access import PUBLIC
from ejiaoyi.accounts.models.logins import Login
from ejiaoyi.accounts.web.guard import admits
from ejiaoyi.config.demo.logins import offered_logins


class LoginPage(LoginView):
    template_name = "accounts/login.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(**context, offered_logins=offered_logins() if settings.DEMO else [])


@admits(PUBLIC)
@require_POST
def demo_login(request: HttpRequest) -> HttpResponse:
    if not settings.DEMO:
        raise Http404
    logins = Login.objects.filter(market__is_demo=True, is_active=True, is_frozen=False)
    login = get_object_or_404(logins, username=request.POST.get("username", ""))
    auth.login(request, login, backend="ejiaoyi.accounts.backends.LoginBackend")
    return redirect(LoginPage(request=request).get_success_url())


urlpatterns = [
    path("login/", admits(PUBLIC)(LoginPage.as_view()), name="login"),
    path("login/demo/", demo_login, name="demo-login"),
    path("logout/", admits(PUBLIC)(LogoutView.as_view()), name="logout"),
]
