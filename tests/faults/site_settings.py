"""The product's settings for the processes under test, with the additions of `site_app`."""

from ejiaoyi.config.settings import *  # noqa: F403

INSTALLED_APPS = [*INSTALLED_APPS, "tests.faults.site_app.SiteUnderTest"]  # noqa: F405
