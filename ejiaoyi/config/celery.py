"""The Celery app: `celery -A ejiaoyi.config.celery worker` and `... beat`."""

import os

from celery import Celery
from kombu.transport import TRANSPORT_ALIASES

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ejiaoyi.config.settings")
TRANSPORT_ALIASES["folder"] = "ejiaoyi.config.broker:Transport"

app = Celery("ejiaoyi", include=["ejiaoyi.accounts.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
