"""The product's settings, on a throw-away data folder and with jobs run in the process."""

import os
import tempfile
from pathlib import Path

DATA_DIR = Path(tempfile.gettempdir()) / f"ejiaoyi-test-{os.getpid()}"
for name in [name for name in os.environ if name.startswith("EJIAOYI_") and "_TEST_" not in name]:
    del os.environ[name]
os.environ.pop("DATABASE_URL", None)
os.environ.pop("CELERY_BROKER_URL", None)
os.environ["EJIAOYI_DATA_DIR"] = str(DATA_DIR)
# Playwright keeps an event loop running in the thread that the tests also query from.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from ejiaoyi.config import catalogue  # noqa: E402
from ejiaoyi.config.settings import *  # noqa: E402, F403

catalogue.compile_if_stale()

SECRET_KEY = "only for tests"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
DATABASES["default"]["CONN_MAX_AGE"] = 0  # noqa: F405
CELERY_BROKER_URL = "memory://"
CELERY_TASK_ALWAYS_EAGER = CELERY_TASK_EAGER_PROPAGATES = True
TWO_FACTOR_REQUIRED = False
RATE_LIMITS = {}
