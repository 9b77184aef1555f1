"""How far a job's planning has come, where that is long work such as reading a file.

Planning is one transaction, so no row that it writes can be seen until it ends. PostgreSQL shows a session's
`application_name` to the others at once, and forgets a local one when the transaction ends, however it ends.
"""

from django.db import connection

from ejiaoyi.accounts.models.jobs import Job


def _prefix(job: Job) -> str:
    return f"ejiaoyi job {job.pk} planned "


class Reporter:
    """Call it as often as you like, inside `JobType.plan`, with the share that is done, from 0 to 1."""

    def __init__(self, job: Job) -> None:
        self._job, self._percent = job, 0

    def __call__(self, share: float) -> None:
        if (percent := int(share * 100)) > self._percent:
            self._percent = percent
            with connection.cursor() as cursor:
                cursor.execute(
                    "SELECT set_config('application_name', %s, true)", [f"{_prefix(self._job)}{percent}"]
                )


def planned_percent(job: Job) -> int | None:
    """None unless the job is being planned now, and has reported."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT application_name FROM pg_stat_activity"
            " WHERE datname = current_database() AND starts_with(application_name, %s)",
            [_prefix(job)],
        )
        row = cursor.fetchone()
    return int(row[0].removeprefix(_prefix(job))) if row else None
