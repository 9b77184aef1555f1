"""The product's settings for the processes under test, with the additions of `site_app`."""

import os
from collections import defaultdict

from ejiaoyi.config.settings import *  # noqa: F403

INSTALLED_APPS = [*INSTALLED_APPS, "tests.faults.site_app.SiteUnderTest"]  # noqa: F405


class _NoMigrations(defaultdict):
    def __contains__(self, app):
        return True


if os.environ.get("EJIAOYI_TEST_NO_MIGRATIONS"):
    MIGRATION_MODULES = _NoMigrations(lambda: None)
