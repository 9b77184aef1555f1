import pytest
from django.db import DatabaseError, OperationalError, transaction
from psycopg import errors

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


def test_a_fault_in_tidying_up_does_not_keep_a_failed_job_running(market, monkeypatch, caplog):
    monkeypatch.setattr(Squares, "failed", lambda self, refusal: 1 / 0)
    job = Squares.start(official(market), numbers=[-1])
    jobs.run_pending()
    job.refresh_from_db()
    assert (job.status, job.error["code"]) == (JobStatus.FAILED, "negative")
    assert "could not tidy up" in caplog.text


def raising(cause):
    def plan(self):
        raise OperationalError from cause

    return plan


def test_waiting_for_a_lock_uses_up_no_attempt(market, monkeypatch):
    step = Squares.start(official(market), numbers=[3]).steps.get()
    with monkeypatch.context() as patch:
        patch.setattr(Squares, "plan", raising(errors.LockNotAvailable()))
        for _try in range(jobs.MAX_ATTEMPTS + 1):
            jobs.run_step(step.pk)
    jobs.run_pending()
    step.job.refresh_from_db()
    assert step.job.result == [9]


@pytest.mark.parametrize(
    ("breaks", "status"), [(jobs.MAX_ATTEMPTS - 1, "done"), (jobs.MAX_ATTEMPTS, "failed")]
)
def test_a_step_that_is_always_cut_short_is_given_up(market, monkeypatch, breaks, status):
    step = Squares.start(official(market), numbers=[3]).steps.get()
    with monkeypatch.context() as patch:
        patch.setattr(Squares, "plan", raising(errors.OutOfMemory()))
        for _try in range(breaks):
            with pytest.raises(OperationalError):
                jobs.run_step(step.pk)
    jobs.run_pending()
    step.job.refresh_from_db()
    assert step.job.status == status


def test_each_step_logs_one_line(market, caplog):
    caplog.set_level("INFO", "ejiaoyi.accounts.jobs")
    job = Squares.start(official(market), numbers=[2, -1])
    jobs.run_pending()
    lines = [(each.fields["job"], each.fields["phase"], each.fields["outcome"]) for each in caplog.records]
    assert lines == [(job.pk, "plan", "done"), (job.pk, "chunk", "done"), (job.pk, "chunk", "negative")]


def test_postgresql_keeps_audit_entries_as_written(market):
    audit.record(official(market), "Something", market)
    for change in (lambda: AuditEntry.objects.update(action="x"), lambda: AuditEntry.objects.all().delete()):
        with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
            change()
