"""Settings, root URLs, the Celery app, the launcher and the demo market."""
