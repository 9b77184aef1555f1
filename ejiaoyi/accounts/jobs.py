"""Long work in the background. A job is a row first and a Celery message second.

A job is planned into chunks, which any workers run side by side, and is then finished. Each of those steps is
one transaction that also marks the step done, so a killed worker leaves nothing behind and a message
delivered twice does nothing twice. `sweep` sends lost messages again. A step that is cut short
`MAX_ATTEMPTS` times, say for lack of memory, fails its job.
"""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta
from typing import Any, ClassVar

from celery import current_app
from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, Model, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from psycopg import errors

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import locked, sole_process
from ejiaoyi.accounts.models.jobs import Job, JobStatus, JobStep, Phase
from ejiaoyi.accounts.subjects import reference
from ejiaoyi.rules.refusal import Refusal

MAX_ATTEMPTS = 5
logger = logging.getLogger(__name__)
_TYPES: dict[str, type["JobType"]] = {}
_inline: ContextVar[bool] = ContextVar("inline", default=False)


class JobType:
    """Subclass this in a `hooks` module (or one that it imports). Arguments, chunks and results are JSON.

    A `Refusal` from any step fails the job with that message. `self.actor` is whoever started it.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    """Marked with `gettext_noop`."""

    def __init_subclass__(cls) -> None:
        _TYPES[cls.name] = cls

    def __init__(self, job: Job) -> None:
        self.job = job
        self.arguments: dict[str, Any] = job.arguments
        self.actor = Actor(job.market, job.login, is_system=job.login is None).pinned()

    def plan(self) -> list[Any]:
        """The chunks. A job without any does all its work in `finish`."""
        return []

    def run(self, chunk: Any) -> Any:
        raise NotImplementedError

    def finish(self, results: list[Any]) -> Any:
        """Runs once, with the chunks' results in the order planned. Returns the job's result."""

    def failed(self, refusal: Refusal) -> None:
        """Runs once after a failure, to undo what finished chunks did or to mark the subject."""

    @classmethod
    def start(cls, actor: Actor, subject: Model | None = None, **arguments: Any) -> Job:
        """Record the job in the caller's transaction; workers hear of it after the commit."""
        job = Job.objects.create(
            market=actor.market,
            login=actor.login,
            type=cls.name,
            title=cls.title,
            language=translation.get_language() or settings.LANGUAGE_CODE,
            arguments=arguments,
            started_at=actor.now,
            **reference(subject),
        )
        _add_steps(job, Phase.PLAN, [None])
        return job


def _add_steps(job: Job, phase: Phase, chunks: list[Any]) -> None:
    steps = [JobStep(job=job, phase=phase, chunk=chunk, sent_at=timezone.now()) for chunk in chunks]
    ids = [step.pk for step in JobStep.objects.bulk_create(steps)]
    if not _inline.get():
        transaction.on_commit(lambda: _send(ids))


def _send(step_ids: list[int]) -> None:
    from ejiaoyi.accounts.tasks import run_step

    try:
        for step_id in step_ids:
            run_step.apply_async([step_id], retry=False)
    except Exception:
        if current_app.conf.task_always_eager:
            raise
        logger.warning("the broker is unreachable; the sweep will send the steps again", exc_info=True)


def _steps_to_do() -> QuerySet[JobStep]:
    return JobStep.objects.filter(is_done=False, job__status=JobStatus.RUNNING).order_by("pk")


def run_step(step_id: int, *, raise_faults: bool = False) -> None:
    """Do one step, unless it is done or another worker holds it."""
    row = JobStep.objects.filter(pk=step_id)
    with sole_process(f"job step:{step_id}") as is_mine:
        # The count commits before the work, so that it outlives a worker that the work kills.
        if not is_mine or not _steps_to_do().filter(pk=step_id).update(attempts=F("attempts") + 1):
            return
        step = row.select_related("job__market", "job__login__participant").get()
        started, outcome = time.monotonic(), "interrupted"
        try:
            with translation.override(step.job.language), transaction.atomic():
                locked(step)  # Tells the sweep that the step is in hand.
                result = _attempt(step, raise_faults)
            outcome = result
        except OperationalError as error:
            if not isinstance(error.__cause__, errors.LockNotAvailable | errors.DeadlockDetected):
                raise
            # Waiting for others is no fault of the step's. The sweep sends it again.
            outcome = "postponed"
            row.update(attempts=F("attempts") - 1)
            if raise_faults:
                raise
        finally:
            _log(step, outcome, time.monotonic() - started)


def _attempt(step: JobStep, raise_faults: bool) -> str:
    if step.attempts > MAX_ATTEMPTS:
        logger.error("job %s is given up: step %s never ran to its end", step.job_id, step.pk)
        message = _("The job was cut short %(count)s times at the same step, and has been given up.")
        return _fail(step.job, Refusal("job_given_up", message, count=MAX_ATTEMPTS))
    # A worker of an earlier release raises here, and leaves the step to another.
    work = _TYPES[step.job.type](step.job)
    try:
        with transaction.atomic():
            _perform(work, step)
    except Refusal as refusal:
        return _fail(step.job, refusal)
    except (OperationalError, InterfaceError):
        raise  # The database was away or busy: the sweep tries again.
    except Exception:
        if raise_faults:
            raise
        logger.exception("job %s failed in step %s", step.job_id, step.pk)
        message = _("The job met an internal error, which has been logged.")
        return _fail(step.job, Refusal("internal_error", message))
    return "done"


def _log(step: JobStep, outcome: str, seconds: float) -> None:
    fields = {
        "job": step.job_id,
        "type": step.job.type,
        "step": step.pk,
        "phase": Phase(step.phase).name.lower(),
        "attempt": step.attempts,
        "outcome": outcome,
        "duration_ms": round(seconds * 1000),
    }
    text = "job %(job)s (%(type)s), %(phase)s step %(step)s: %(outcome)s in %(duration_ms)s ms"
    logger.info(text, fields, extra={"fields": fields})


def _perform(work: JobType, step: JobStep) -> None:
    job = step.job
    chunks = job.steps.filter(phase=Phase.CHUNK)
    if step.phase == Phase.PLAN:
        _add_steps(job, Phase.CHUNK, work.plan())
    elif step.phase == Phase.CHUNK:
        step.result = work.run(step.chunk)
    else:
        job.result = work.finish(list(chunks.order_by("pk").values_list("result", flat=True)))
        job.status, job.finished_at = JobStatus.DONE, work.actor.now
        job.save(update_fields=["result", "status", "finished_at"])
    step.is_done = True
    step.save(update_fields=["is_done", "result"])
    if step.phase != Phase.FINISH:
        # Under the job's lock exactly one step sees that it is the last, and none outlives a failure.
        if not locked(job).is_running:
            transaction.set_rollback(True)
        elif not chunks.filter(is_done=False).exists():
            _add_steps(job, Phase.FINISH, [None])


def _fail(job: Job, refusal: Refusal) -> str:
    """Gives the refusal's code. A fault in the job's own tidying up does not keep it running."""
    work = _TYPES.get(job.type, JobType)(job)
    running = Job.objects.filter(pk=job.pk, status=JobStatus.RUNNING)
    if running.update(status=JobStatus.FAILED, error=refusal.as_json(), finished_at=work.actor.now):
        try:
            with transaction.atomic():
                work.failed(refusal)
        except (OperationalError, InterfaceError):
            raise
        except Exception:
            logger.exception("job %s could not tidy up after its failure", job.pk)
    return refusal.code


def sweep() -> None:
    """Send again the steps that were sent a while ago and that no worker holds."""
    overdue = _steps_to_do().filter(
        sent_at__lt=timezone.now() - timedelta(seconds=settings.JOB_RESEND_SECONDS)
    )
    with transaction.atomic():
        ids = list(
            overdue.select_for_update(skip_locked=True, of=("self",)).values_list("pk", flat=True)[:500]
        )
        JobStep.objects.filter(pk__in=ids).update(sent_at=timezone.now())
    _send(ids)


@contextmanager
def without_broker() -> Iterator[None]:
    """Jobs started inside send no messages, and wait for `run_pending`."""
    token = _inline.set(True)
    try:
        yield
    finally:
        _inline.reset(token)


def run_pending() -> None:
    """Run every waiting job to its end in this process: for tests, benchmarks and building the demo."""
    with without_broker():
        while ids := list(_steps_to_do().values_list("pk", flat=True)):
            for step_id in ids:
                run_step(step_id, raise_faults=True)
