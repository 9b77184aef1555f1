"""Every module here holds models; import them from their own module."""

from ejiaoyi.rules.discovery import import_modules

import_modules(__name__)
