"""One settings module for demo and production alike; `docs/deployment.md` lists what the environment sets."""

import json
import os
from typing import Any

import dj_database_url
import django_stubs_ext

from ejiaoyi.config import environment

django_stubs_ext.monkeypatch()

DEMO = environment.flag("EJIAOYI_DEMO")
DATA_DIR = environment.data_dir()
SECRET_KEY = environment.secret_key()
DEBUG = False

# Naming the public hosts is what turns on HTTPS-only operation. Without them the site answers on loopback.
PUBLIC_HOSTS = environment.listed("EJIAOYI_HOSTS")
ALLOWED_HOSTS = [*PUBLIC_HOSTS, "localhost", "127.0.0.1", "[::1]"]
if PUBLIC_HOSTS:
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^readyz$"]

MARKET_APPS = [
    f"ejiaoyi.{name}"
    for name in (
        *("accounts", "metering", "disclosure", "packages", "marketplace"),
        *("wholesale", "settlement", "oversight", "config"),
    )
]
INSTALLED_APPS = [
    *MARKET_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "django.forms",
    "axes",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "drf_spectacular",
    "pgtrigger",
    "rest_framework",
]
MIDDLEWARE = [
    "ejiaoyi.config.logs.RequestLogMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "ejiaoyi.accounts.web.language.LanguageMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "ejiaoyi.accounts.web.guard.GuardMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "ejiaoyi.config.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [environment.PACKAGE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "ejiaoyi.accounts.templatetags.site",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"

REST_FRAMEWORK = {
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "ejiaoyi.accounts.web.api_base.handle_error",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "ejiaoyi",
    "VERSION": "1",
    "DESCRIPTION": "Quantities are decimal strings in MWh, yuan/MWh and yuan.",
    "SERVE_INCLUDE_SCHEMA": False,
    "POSTPROCESSING_HOOKS": [],
}

DATABASES: dict[str, Any] = {
    "default": dj_database_url.parse(
        os.environ.get("DATABASE_URL") or environment.embedded_postgres().url(),
        conn_max_age=600,
        conn_health_checks=True,
    )
}
DATABASES["default"]["OPTIONS"] = {
    "connect_timeout": 10,
    # The probes free the locks of a host that lost power within two minutes, not the kernel's two hours.
    "options": "-c lock_timeout=30s -c tcp_keepalives_idle=60 -c tcp_keepalives_interval=5",
    **DATABASES["default"].get("OPTIONS", {}),
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "accounts.Login"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "ejiaoyi.accounts.backends.LoginBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
CSRF_FAILURE_VIEW = "ejiaoyi.config.errors.stale_form"
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = LOGOUT_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 12 * 3600
PASSWORD_RESET_TIMEOUT = 3600
TWO_FACTOR_REQUIRED = not DEMO
OTP_TOTP_ISSUER = "ejiaoyi"
# Requests a minute, for each login and for each visitor's address.
RATE_LIMITS = {
    "login": int(os.environ.get("EJIAOYI_LOGIN_RATE", "6000" if DEMO else "1200")),
    "visitor": int(os.environ.get("EJIAOYI_VISITOR_RATE", "6000" if DEMO else "600")),
    # This one is by the hour: what a visitor's address may send to public forms.
    "submission": int(os.environ.get("EJIAOYI_SUBMISSION_RATE", "6000" if DEMO else "60")),
}

LANGUAGE_CODE = "zh-hans"
LANGUAGES = [("zh-hans", "中文"), ("en", "English")]
LOCALE_PATHS = [environment.PACKAGE_DIR / "locale"]
TIME_ZONE = "Asia/Shanghai"
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [environment.PACKAGE_DIR / "static"]
WHITENOISE_USE_FINDERS = True
STORAGES = {
    "default": json.loads(os.environ.get("EJIAOYI_STORAGE", "null"))
    or {
        "BACKEND": "django.core.files.storage.FileSystemStorage",
        "OPTIONS": {"location": os.environ.get("EJIAOYI_FILES_DIR") or DATA_DIR / "files"},
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
# A year's grid is 288 periods, each with several bid steps of a volume and a price.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

SEAL_FILE = os.environ.get("EJIAOYI_SEAL_FILE") or str(DATA_DIR / "seal.p12")
SEAL_PASSPHRASE = os.environ.get("EJIAOYI_SEAL_PASSPHRASE", "")
SEAL_RETIRED_FILE = os.environ.get("EJIAOYI_SEAL_RETIRED_FILE", "")

EMAIL_HOST = os.environ.get("EJIAOYI_EMAIL_HOST", "")
EMAIL_PORT = int(os.environ.get("EJIAOYI_EMAIL_PORT", "587"))
EMAIL_HOST_USER = os.environ.get("EJIAOYI_EMAIL_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("EJIAOYI_EMAIL_PASSWORD", "")
EMAIL_USE_SSL = EMAIL_PORT == 465
EMAIL_USE_TLS = EMAIL_PORT == 587
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = os.environ.get("EJIAOYI_EMAIL_FROM") or EMAIL_HOST_USER

JOB_RESEND_SECONDS = int(os.environ.get("EJIAOYI_JOB_RESEND_SECONDS", "30"))
CELERY_BROKER_URL = os.environ.get("CELERY_BROKER_URL") or "folder://localhost//"
if CELERY_BROKER_URL.startswith("folder:"):
    CELERY_BROKER_TRANSPORT_OPTIONS = {"folder": str(DATA_DIR / "broker")}
    CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BEAT_SCHEDULE = {
    "sweep": {
        "task": "ejiaoyi.accounts.tasks.sweep",
        "schedule": min(max(JOB_RESEND_SECONDS, 1), 10),
        "options": {"expires": 10},
    },
    "duties": {"task": "ejiaoyi.accounts.tasks.perform_duties", "schedule": 20, "options": {"expires": 20}},
}

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.5
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = True
AXES_VERBOSE = False
AXES_CLIENT_IP_CALLABLE = "ejiaoyi.accounts.security.rates.client_address"
AXES_LOCKOUT_CALLABLE = "ejiaoyi.config.errors.locked_out"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "ejiaoyi.config.logs.JsonFormatter"},
        "text": {"()": "ejiaoyi.config.logs.TextFormatter"},
    },
    "handlers": {
        "stderr": {"class": "logging.StreamHandler", "formatter": "json" if PUBLIC_HOSTS else "text"}
    },
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "ejiaoyi": {"level": os.environ.get("EJIAOYI_LOG_LEVEL") or ("INFO" if PUBLIC_HOSTS else "WARNING")},
    },
}
