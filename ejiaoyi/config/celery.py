"""The Celery app: `celery -A ejiaoyi.config.celery worker` and `... beat`."""

import gc
import os

from celery import Celery, signals
from kombu.transport import TRANSPORT_ALIASES

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ejiaoyi.config.settings")
TRANSPORT_ALIASES["folder"] = "ejiaoyi.config.broker:Transport"

app = Celery("ejiaoyi", include=["ejiaoyi.accounts.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()


@signals.worker_init.connect
def _spare_the_collector(**_details: object) -> None:
    """A chunk makes enough objects to set off full collections, which need not walk the loaded code."""
    gc.freeze()
