"""Background jobs and their progress."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRefresh

from ejiaoyi.accounts.access import EXCHANGE, LOGGED_IN
from ejiaoyi.accounts.models.jobs import Job, JobStatus
from ejiaoyi.accounts.planning_progress import planned_percent
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import filters
from ejiaoyi.accounts.web.guard import actor_of, admits
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.registry import subject_url
from ejiaoyi.accounts.web.routes import Resource
from ejiaoyi.accounts.web.serving import find_record


class Jobs(Resource[Job]):
    slug = "jobs"
    heading = _("Background jobs")
    model = Job
    access = LOGGED_IN
    menu = Menu.SETTINGS
    menu_for = EXCHANGE
    rank = 80
    empty = _("Imports, clearing and settlement runs appear here.")
    detail_template = "accounts/with_subject.html"
    columns = [
        col.Translated("title", _("Job")),
        col.Choice("status", _("Status"), JobStatus, good=[JobStatus.DONE], bad=[JobStatus.FAILED]),
        col.Instant("started_at", _("Started at")),
        col.Instant("finished_at", _("Finished at")),
    ]
    details = [
        col.Integer("percent", _("Progress"), unit="%", on_page=False),
        col.Integer("planned_percent", _("Preparing"), planned_percent, unit="%", on_page=False),
        col.Json("result", _("Result")),
        col.Json("error", _("Cause")),
    ]
    filters = [filters.by_choice("status", _("Status"), JobStatus)]

    def visible(self) -> QuerySet[Job]:
        jobs = Job.objects.order_by("-pk")
        return self.actor.scope(jobs, "login__participant") | jobs.filter(login=self.actor.login)

    def detail_context(self, record: Job) -> dict[str, Any]:
        return {"job": record, "subject_url": subject_url(record, self.actor)}


@admits(LOGGED_IN)
@require_safe
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    job = find_record(Jobs.slug, actor_of(request), pk)
    return (
        render(request, "components/job.html", {"job": job, "planned": planned_percent(job)})
        if job.is_running
        else HttpResponseClientRefresh()
    )


ROUTES = [Jobs]
urlpatterns = [path("jobs/<int:pk>/progress/", progress, name="job-progress")]
