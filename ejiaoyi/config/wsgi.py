"""The web application: `gunicorn ejiaoyi.config.wsgi`."""

import gc
import os

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ejiaoyi.config.settings")

try:
    _key = settings.SECRET_KEY
except ImproperlyConfigured:
    raise SystemExit("There is no secret key. Set EJIAOYI_SECRET_KEY, the same on every host.") from None

application = get_wsgi_application()
# What is loaded by now stays for good, and each full collection would otherwise walk it all again.
gc.freeze()
