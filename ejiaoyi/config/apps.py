from importlib import import_module
from importlib.util import find_spec

from django.apps import AppConfig
from django.conf import settings
from django.utils.translation import gettext

from ejiaoyi.rules.discovery import import_modules
from ejiaoyi.rules.text import install_translator


class SiteConfig(AppConfig):
    name = "ejiaoyi.config"

    def ready(self) -> None:
        install_translator(gettext)
        import_module("ejiaoyi.config.celery")
        for app in settings.MARKET_APPS:
            if find_spec(f"{app}.hooks"):
                import_modules(f"{app}.hooks")
