"""The web application: `gunicorn ejiaoyi.config.wsgi`."""

import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ejiaoyi.config.settings")

application = get_wsgi_application()
