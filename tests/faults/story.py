"""A small market's month, told through a running site: import, settlement and an auction.

Each telling has a market of its own, and gives outcomes that hold no ids, so that any two can be compared.
"""

from collections import Counter
from datetime import timedelta

from django.core.files.base import ContentFile
from django.db import transaction

from ejiaoyi.accounts import audit, clock, jobs
from ejiaoyi.accounts.models.jobs import Job, JobStep
from ejiaoyi.accounts.models.participants import Kind, Participant
from ejiaoyi.accounts.models.security import Scope
from ejiaoyi.accounts.security.tokens import issue_token
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.models.uploads import Upload
from ejiaoyi.settlement.models.ledger import Entry
from ejiaoyi.settlement.models.runs import Run
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.wholesale.trading import closing
from ejiaoyi.wholesale.trading.sealed import submit_bids
from tests.factories import make_market, make_participant, make_supply_account, official, staff_of
from tests.faults.site_app import NOW
from tests.faults.sites import wait_for
from tests.packages.factories import deviation
from tests.settlement.factories import assert_balanced, assert_reproduces
from tests.settlement.retail_month import FEBRUARY, RetailMonth
from tests.wholesale.round_factories import make_round
from tests.wholesale.trading_steps import buy, buyer, hour, plant, sell

USERS = 6


def token_of(actor):
    return issue_token(actor, "tests", Scope.values, 30)[1]


def meter_file():
    rows = [
        f"{user:03},2027-02-{day:02}," + ",".join(str(90 + 17 * user + day * hour % 31) for hour in range(24))
        for user in range(USERS)
        for day in range(1, 29)
    ]
    header = "户号,日期," + ",".join(map(str, range(1, 25)))
    return ContentFile("\n".join(["单位:kWh", header, *rows]).encode(), "february.csv")


def history(subject):
    return Counter(audit.history(subject).values_list("action", flat=True))


class Story:
    @transaction.atomic
    def __init__(self, site):
        self.site, self.market = site, make_market()
        month = RetailMonth(self.market)
        for number in range(USERS):
            user = make_participant(self.market)
            make_supply_account(user, number=f"{number:03}")
            month.contract(user, 100, fee=1000 + 37 * number, deviation=deviation(5, 50))
        self.grid = token_of(staff_of(make_participant(self.market, Kind.GRID)))
        self.operator = official(self.market)
        self.clerk = token_of(self.operator)

    def upload(self):
        self.upload_id = self.site.post(self.grid, "meter-uploads/upload", file=meter_file())["id"]

    def confirm(self):
        self.site.post(self.grid, f"meter-uploads/{self.upload_id}/confirm")

    def settle(self):
        self.site.post(self.clerk, "settlement-runs/start", month="2027-02")

    @transaction.atomic
    def close_auction(self):
        """The site's clock stands still, so the bids are made here, yesterday. The sweep finds the job."""
        with clock.stopped_at(NOW - timedelta(days=1)):
            self.round = make_round(self.market)
            for price in (300, 350):
                lines = [sell(100, price), sell(40, price + 20, hour(9))]
                submit_bids(plant(self.market), self.round, lines)
            submit_bids(buyer(self.market), self.round, [buy(150, 400), buy(50, 390, hour(9))])
        with clock.stopped_at(NOW), jobs.without_broker():
            closing.close_round(self.operator, self.round)

    def tell(self, *actions):
        for action in actions:
            action()
            self.finish()

    def finish(self):
        own = Job.objects.filter(market=self.market)
        wait_for(lambda: not own.filter(status="running").exists(), "the jobs to end")
        assert not list(own.filter(status="failed").values_list("error"))

    def steps(self):
        return JobStep.objects.filter(job__market=self.market)

    def _ranked(self, rows):
        """Each row starts with a participant's id, which gives way to its rank in the market."""
        ids = Participant.objects.filter(market=self.market).order_by("pk").values_list("pk", flat=True)
        ranks = {pk: rank for rank, pk in enumerate(ids)}
        return Counter((ranks.get(first), *rest) for first, *rest in rows)

    def imported(self):
        upload = Upload.objects.get(market=self.market)
        readings = Reading.objects.filter(account__market=self.market)
        rows = readings.values_list("account__participant", "month", "version", "is_current", "hours")
        return upload.status, upload.summary, history(upload), self._ranked(rows)

    def settled(self):
        run, statements = Run.objects.get(market=self.market), Statement.objects.filter(market=self.market)
        assert_balanced(self.market, FEBRUARY)
        for statement in statements:
            assert_reproduces(statement)
        figures = ("book", "revision", "status", "volume_wh", "total_fen", "deviation_fen", "margin_fen")
        return (
            (run.status, run.issued, run.waiting),
            history(run),
            self._ranked(statements.values_list("participant", *figures)),
            self._ranked(Entry.objects.filter(run=run).values_list("holder", "account", "amount_fen")),
        )

    def cleared(self):
        self.round.refresh_from_db()
        return (
            self.round.status,
            history(self.round),
            self._ranked(self.round.matches.values_list("seller", "volume_wh", "price")),
            self._ranked(self.round.holds.values_list("participant", "side")),
        )
