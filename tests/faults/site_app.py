"""What differs in a process under test: a stopped clock, chunks of two, and a job that kills its worker."""

import os
import signal
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime

from django.apps import AppConfig

from ejiaoyi.rules.periods import MARKET_ZONE

NOW = datetime(2027, 3, 5, 10, tzinfo=MARKET_ZONE)
DEADLY_JOB = "test.deadly"
_for_life = ExitStack()


class SiteUnderTest(AppConfig):
    name = "tests.faults"

    def ready(self):
        from ejiaoyi.accounts import clock, jobs
        from ejiaoyi.metering import parcels
        from ejiaoyi.settlement.sources import SOURCES, register

        _for_life.enter_context(clock.stopped_at(NOW))
        parcels.PARCEL_SIZE = 2
        register(replace(SOURCES["retail"], step_size=2))

        class Deadly(jobs.JobType):
            name, title = DEADLY_JOB, "Deadly"

            def plan(self):
                os.kill(os.getpid(), signal.SIGKILL)
