"""The front page, and the language switch."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from django.views.i18n import set_language

from ejiaoyi.accounts.access import PUBLIC
from ejiaoyi.accounts.inbox import messages_for
from ejiaoyi.accounts.web import home
from ejiaoyi.accounts.web.guard import actor_of, admits
from ejiaoyi.accounts.web.pages import report_panel
from ejiaoyi.accounts.web.registry import is_shown, registry
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS


@admits(PUBLIC)
@require_safe
def front_page(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    entries = sorted(home.HOME_REPORTS, key=lambda entry: entry[0])
    reports = [registry().routes[slug] for _rank, only, slug in entries if only is None or actor.can(only)]
    panels = [report_panel(request, report) for report in reports if is_shown(report, actor)]
    if actor.login is None:
        context = {"heading": actor.market.name, "has_retail": actor.rulebook in RETAIL_RULEBOOKS}
        return render(request, "accounts/welcome.html", {**context, "panels": panels})
    latest = messages_for(actor).filter(read_at=None).order_by("-pk")[:5]
    desk = {"heading": _("My desk"), "todos": home.todos(actor), "panels": panels, "latest": latest}
    return render(request, "accounts/home.html", desk)


urlpatterns = [
    path("", front_page, name="home"),
    path("language/", admits(PUBLIC)(require_POST(set_language)), name="language"),
]
