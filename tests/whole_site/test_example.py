import os
import re
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

from ejiaoyi.config.demo.logins import PASSWORD
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.rules.periods import add_months
from ejiaoyi.wholesale.models.bids import Bid

SCRIPT = Path(__file__).parents[2] / "examples" / "retailer.py"
RETAILER = "qinghai-retailer-1"


def run(server, password):
    # Without site packages, so that only the standard library is there.
    command = [sys.executable, "-I", "-S", SCRIPT, server, RETAILER]
    return subprocess.run(
        command, env=os.environ | {"EJIAOYI_PASSWORD": password}, capture_output=True, text=True
    )


def test_the_example_goes_from_token_to_package_bid_and_statement(demo, server):
    login = demo.actor(RETAILER).login
    login.set_password(PASSWORD)
    login.save()
    assert run(server, "wrong").stderr.startswith("Refused, bad_credentials: The login name")

    done = run(server, PASSWORD)
    assert done.returncode == 0, done.stderr
    package, bid = Package.objects.latest("pk"), Bid.objects.latest("pk")
    assert f"Package {package.code} for {add_months(demo.this_month, 2):%Y-%m} is in_review." in done.stdout
    assert (bid.participant, bid.volume_wh) == (login.participant, 1_000_000)
    assert f"yuan/MWh for {bid.slot_key}." in done.stdout
    number, total = re.search(r"Statement (\S+) for \S+ (\S+) yuan", done.stdout).groups()
    statement = next(each for each in login.participant.statements.all() if each.number == number)
    assert Decimal(total) * 100 == statement.total_fen
    assert login.api_tokens.get().revoked_at is not None
