"""The web server behind the reverse proxy. `GUNICORN_CMD_ARGS` overrides any of these."""

import os

wsgi_app = "ejiaoyi.config.wsgi"
bind = "127.0.0.1:8000"
# Each thread keeps a database connection: the total over all hosts must fit in `max_connections`.
workers = os.cpu_count() or 2
threads = 4
preload_app = True
timeout = 600
graceful_timeout = 30
# The site logs each request itself, without the query string.
accesslog = None
loglevel = "warning"
