"""Workers die and messages go astray. Each outcome equals that of an undisturbed run."""

import shutil
from contextlib import contextmanager

import pytest
from celery import Celery

from ejiaoyi.accounts import jobs, tasks
from ejiaoyi.accounts.models.jobs import Job, Phase
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.settlement.models.ledger import Entry
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.wholesale.models.results import ClearedPeriod, Match
from tests.faults.site_app import DEADLY_JOB, NOW
from tests.faults.sites import is_alive, wait_for
from tests.faults.story import Story


@pytest.fixture
def story(undisturbed, live):
    return Story(live)


def kill_workers_during(story, action, model):
    """The workers die with a step half done: it has begun, and waits to write to `model`."""
    done_before = list(story.steps().values_list("pk", flat=True))
    with story.site.blocking(model) as until_blocked:
        action()
        until_blocked()
        workers = story.site.launched("worker")
        for worker in workers:
            worker.kill()
        wait_for(lambda: not any(map(is_alive, workers)), "the workers to die")
        assert story.steps().filter(is_done=False).exists()
    story.finish()
    assert story.steps().exclude(pk__in=done_before).filter(attempts__gt=1).exists()


def deliver(site, step_ids):
    with Celery(set_as_current=False, broker="folder://localhost//", fixups=[]) as app:
        app.conf.broker_transport_options = {"folder": str(site.data_dir / "broker")}
        for step_id in step_ids:
            app.send_task(tasks.run_step.name, [step_id])


def queued(site):
    return set((site.data_dir / "broker").glob("*.msg"))


@contextmanager
def workers_paused(site):
    workers = site.launched("worker")
    for worker in workers:
        worker.suspend()
    try:
        yield
    finally:
        for worker in workers:
            worker.resume()


def test_workers_killed_in_the_middle_of_an_import(story, undisturbed):
    kill_workers_during(story, story.upload, Reading)
    kill_workers_during(story, story.confirm, Reading)
    assert story.imported() == undisturbed.imported


def test_workers_killed_between_statements_and_their_postings(story, undisturbed):
    story.tell(story.upload, story.confirm)
    kill_workers_during(story, story.settle, Entry)
    assert story.settled() == undisturbed.settled


def test_workers_killed_between_a_rounds_prices_and_its_trades(story, undisturbed):
    kill_workers_during(story, story.close_auction, Match)
    assert story.cleared() == undisturbed.cleared
    assert ClearedPeriod.objects.filter(round=story.round).count() == 2


def test_steps_delivered_again_while_they_run_and_afterwards(story, live, undisturbed):
    story.tell(story.upload, story.confirm)
    with live.blocking(Statement) as until_blocked:
        story.settle()
        until_blocked()
        deliver(live, [*story.steps().values_list("pk", flat=True)] * 2)
    story.finish()
    deliver(live, story.steps().values_list("pk", flat=True))
    sent = queued(live)
    wait_for(lambda: not sent & queued(live), "the messages to be taken")
    story.tell(story.close_auction)
    assert set(story.steps().values_list("attempts", flat=True)) == {1}
    assert (story.imported(), story.settled()) == (undisturbed.imported, undisturbed.settled)


def test_the_broker_emptied_and_damaged(story, live, undisturbed):
    story.tell(story.upload, story.confirm)
    workers = live.launched("worker")
    with workers_paused(live):
        story.settle()
        assert queued(live)
        shutil.rmtree((live.data_dir / "broker").rename(live.folder / "lost"))
        for message in wait_for(lambda: queued(live), "the scheduler's next message"):
            message.write_text('{"body": "cut of')
    story.finish()
    assert story.settled() == undisturbed.settled
    assert live.launched("worker") == workers


def test_a_step_that_kills_every_worker_is_given_up(story, live, undisturbed):
    job = Job.objects.create(market=story.market, type=DEADLY_JOB, language="en", started_at=NOW)
    step = job.steps.create(phase=Phase.PLAN, attempts=jobs.MAX_ATTEMPTS - 2, sent_at=NOW.replace(year=2020))
    wait_for(lambda: job.refresh_from_db() or not job.is_running, "the job to be given up")
    step.refresh_from_db()
    assert (job.status, job.error["code"], step.is_done) == ("failed", "job_given_up", False)
    after = Story(live)
    after.tell(after.close_auction)
    assert after.cleared() == undisturbed.cleared
