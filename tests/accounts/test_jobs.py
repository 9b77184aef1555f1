import pytest
from django.db import DatabaseError, transaction

from ejiaoyi.accounts import audit, jobs
from ejiaoyi.accounts.models.audit import AuditEntry
from ejiaoyi.accounts.models.jobs import JobStatus
from ejiaoyi.rules.refusal import Refusal
from tests.factories import official


class Squares(jobs.JobType):
    name = "test.squares"
    title = "Squares"

    def plan(self):
        return self.arguments["numbers"]

    def run(self, chunk):
        audit.record(self.actor, "Squared", self.job)
        if chunk < 0:
            raise Refusal("negative", "%(number)s is negative", number=chunk)
        return chunk * chunk

    def finish(self, results):
        return results


def test_a_job_runs_its_chunks_and_then_finishes(market):
    job = Squares.start(official(market), numbers=[1, 2, 3])
    assert job.percent == 0
    jobs.run_pending()
    job.refresh_from_db()
    assert (job.status, job.result, job.percent) == (JobStatus.DONE, [1, 4, 9], 100)


def test_a_step_delivered_twice_takes_effect_once(market):
    job = Squares.start(official(market), numbers=[1, 2])
    jobs.run_pending()
    for step in job.steps.all():
        jobs.run_step(step.pk)
    assert AuditEntry.objects.filter(action="Squared").count() == 2


def test_a_refused_step_saves_nothing_and_fails_the_job_with_its_cause(market):
    job = Squares.start(official(market), numbers=[-1, 2])
    jobs.run_pending()
    job.refresh_from_db()
    assert (job.status, job.error["message"]) == (JobStatus.FAILED, "-1 is negative")
    assert not AuditEntry.objects.exists()


def test_the_sweep_sends_a_lost_step_again_only_once_it_is_overdue(transactional_db, market, settings):
    with jobs.without_broker():
        job = Squares.start(official(market), numbers=[5])
    jobs.sweep()
    job.refresh_from_db()
    assert job.is_running
    settings.JOB_RESEND_SECONDS = 0
    jobs.sweep()
    job.refresh_from_db()
    assert job.result == [25]


def test_postgresql_keeps_audit_entries_as_written(market):
    audit.record(official(market), "Something", market)
    for change in (lambda: AuditEntry.objects.update(action="x"), lambda: AuditEntry.objects.all().delete()):
        with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
            change()
