"""A login's own account: second factor, platform agreement and password."""

from base64 import b32encode
from typing import Any

import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth_views
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse_lazy
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.access import ANY_LOGIN, PUBLIC
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.logins import Login, Role
from ejiaoyi.accounts.security import gate, second_factor, tokens
from ejiaoyi.accounts.web.guard import actor_of, admits

WRONG_CODE = _("The code is wrong or already used. After a wrong code, wait a few seconds.")


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("One-time code"),
        max_length=20,
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}),
    )


class AgreementForm(forms.Form):
    agree = forms.BooleanField(label=_("I have read the agreement and accept it"))


def _login_of(request: HttpRequest) -> Login:
    login = actor_of(request).login
    assert login is not None
    return login


def _onward(request: HttpRequest) -> HttpResponse:
    wanted = request.GET.get("next", "")
    return redirect(
        wanted if wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None) else "/"
    )


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


@admits(ANY_LOGIN)
def account(request: HttpRequest) -> HttpResponse:
    login = _login_of(request)
    context = {
        "heading": _("My account"),
        "login": login,
        "roles": [Role(role).label for role in login.roles],
    }
    return render(request, "accounts/account.html", context)


@admits(ANY_LOGIN)
def set_up_second_factor(request: HttpRequest) -> HttpResponse:
    login, form = _login_of(request), CodeForm(_posted(request))
    context: dict[str, Any] = {"heading": _("Set up two-factor login"), "form": form}
    if form.is_valid():
        if codes := second_factor.enrol(actor_of(request), login, form.cleaned_data["code"]):
            gate.mark_verified(request)
            return render(
                request, "accounts/recovery_codes.html", {"heading": _("Recovery codes"), "codes": codes}
            )
        form.add_error("code", WRONG_CODE)
    device = second_factor.pending_device(login)
    context["qr"] = segno.make(device.config_url).svg_data_uri(scale=4, light="#fff")
    context["secret"] = b32encode(device.bin_key).decode()
    return render(request, "accounts/second_factor.html", context)


@admits(ANY_LOGIN)
def enter_code(request: HttpRequest) -> HttpResponse:
    form = CodeForm(_posted(request))
    if form.is_valid():
        if second_factor.accepts(_login_of(request), form.cleaned_data["code"].replace(" ", "")):
            gate.mark_verified(request)
            return _onward(request)
        form.add_error("code", WRONG_CODE)
    note = _("Enter the code from your authenticator app, or one of your recovery codes.")
    return render(
        request, "accounts/form.html", {"heading": _("Two-factor login"), "note": note, "form": form}
    )


@admits(ANY_LOGIN)
def agreement(request: HttpRequest) -> HttpResponse:
    login, form = _login_of(request), AgreementForm(_posted(request))
    if form.is_valid():
        gate.accept_agreement(actor_of(request), login)
        return _onward(request)
    context = {"heading": _("Platform agreement"), "form": form, "agreed_at": login.agreed_at}
    return render(request, "accounts/agreement.html", context)


class _SetsPassword:
    template_name = "accounts/form.html"
    extra_context = {"heading": _("Choose a new password")}

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        response: HttpResponse = super().form_valid(form)  # type: ignore[misc]
        audit.record(Actor.of(form.user), gettext_noop("Password changed"), form.user)
        messages.success(self.request, _("Your password has been changed."))  # type: ignore[attr-defined]
        return response


class ChangePassword(_SetsPassword, auth_views.PasswordChangeView):  # type: ignore[misc]
    success_url = reverse_lazy("account")


class ResetPassword(_SetsPassword, auth_views.PasswordResetConfirmView):  # type: ignore[misc]
    success_url = reverse_lazy("login")

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        tokens.revoke_all(Actor.of(form.user), form.user)
        return super().form_valid(form)


class ForgotPassword(auth_views.PasswordResetView):
    template_name = "accounts/form.html"
    email_template_name = "accounts/reset_email.txt"
    subject_template_name = "accounts/reset_subject.txt"
    success_url = reverse_lazy("login")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        context = super().get_context_data(**context, heading=_("Forgotten password"))
        if not settings.EMAIL_HOST:
            context.update(
                form=None,
                note=_(
                    "This site sends no e-mail. Ask your organisation's administrator to reset your password."
                ),
            )
        return context

    def form_valid(self, form: Any) -> HttpResponse:
        if not settings.EMAIL_HOST:
            return self.form_invalid(form)
        messages.success(self.request, _("If that address belongs to a login, a link has been sent to it."))
        return super().form_valid(form)


urlpatterns = [
    path("account/", account, name="account"),
    path("account/second-factor/", set_up_second_factor, name="second-factor"),
    path("account/code/", enter_code, name="enter-code"),
    path("account/agreement/", agreement, name="agreement"),
    path("account/password/", admits(ANY_LOGIN)(ChangePassword.as_view()), name="change-password"),
    path("login/forgot/", admits(PUBLIC)(ForgotPassword.as_view()), name="forgot-password"),
    path("login/reset/<uidb64>/<token>/", admits(PUBLIC)(ResetPassword.as_view()), name="reset-password"),
]
