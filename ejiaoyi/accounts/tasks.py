"""The product's three Celery tasks. All are safe to deliver twice."""

from celery import Task, shared_task

from ejiaoyi.accounts import duties, jobs
from ejiaoyi.accounts.models.markets import Market


@shared_task(bind=True)
def run_step(task: Task, step_id: int) -> None:
    jobs.run_step(step_id, raise_faults=bool(task.request.is_eager))


@shared_task
def sweep() -> None:
    jobs.sweep()


@shared_task
def perform_duties() -> None:
    for market in Market.objects.all():
        duties.perform_duties(market, keep_going=True)
