"""The product's settings, with the baseline views beside its own."""

from ejiaoyi.config.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.urls"
# The page walk logs in without a password. Tokens, which the timed orders use, have no second factor anyway.
TWO_FACTOR_REQUIRED = False
