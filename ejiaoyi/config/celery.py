"""The Celery app: `celery -A ejiaoyi.config.celery worker` and `... beat`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ejiaoyi.config.settings")

app = Celery("ejiaoyi", include=["ejiaoyi.accounts.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
