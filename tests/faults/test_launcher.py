"""The database and the launcher stop at bad moments. Nothing that was acknowledged is lost."""

import signal
import socket
from concurrent.futures import ThreadPoolExecutor

from django.db import connection, transaction

from ejiaoyi.accounts import audit
from ejiaoyi.marketplace.models.contracts import Binding, RetailContract, RetailerTotal
from ejiaoyi.settlement.models.ledger import Entry
from tests.factories import make_market
from tests.faults.sites import LOOPBACK, is_alive, wait_for
from tests.faults.story import Story, token_of
from tests.marketplace.factories import make_retailer, make_user, open_retail
from tests.packages.factories import make_package


def test_postgresql_crashes_during_orders_and_a_settlement(undisturbed, live):
    with transaction.atomic():
        market = open_retail(make_market())
        package = make_package(make_retailer(market).own)
        tokens = [token_of(make_user(market)) for _user in range(9)]
    story, statuses = Story(live), []
    story.tell(story.upload, story.confirm)

    def order(number):
        """As a careful client does: again with the same key, until an answer comes."""

        def attempt():
            volumes = [{"month": "2027-04", "mwh": str(number + 1)}]
            path = f"packages/{package.pk}/order"
            status, answer = live.try_post(tokens[number], path, "once", volumes=volumes, sign=True)
            statuses.append(status)
            assert not 400 <= status < 500 or status == 409, answer
            return status == 200 and answer["id"]

        return wait_for(attempt, "an order to be taken")

    with ThreadPoolExecutor(3) as clients:
        acknowledged = list(clients.map(order, range(3)))
        with live.blocking(RetailerTotal) as order_blocked, live.blocking(Entry) as settlement_blocked:
            story.settle()
            later = clients.map(order, range(3, 9))
            order_blocked()
            settlement_blocked()
            postmaster = live.postmaster()
            postmaster.send_signal(signal.SIGQUIT)  # No checkpoint: the next start replays the log.
            wait_for(lambda: not is_alive(postmaster), "PostgreSQL to stop")
        acknowledged += later
    connection.close()

    assert 500 in statuses
    assert list(map(order, range(9))) == acknowledged
    contracts = RetailContract.objects.filter(market=market)
    volumes = dict(contracts.values_list("pk", "months__volume_wh"))
    assert volumes == {pk: (number + 1) * 1_000_000 for number, pk in enumerate(acknowledged)}
    assert RetailerTotal.objects.get(retailer=package.retailer).volume_wh == sum(volumes.values())
    assert Binding.objects.filter(retailer=package.retailer).count() == 9
    assert {audit.history(contract).count() for contract in contracts} == {1}
    story.finish()
    assert story.settled() == undisturbed.settled


def test_the_launcher_killed_during_a_settlement_and_started_again(undisturbed, live):
    story = Story(live)
    story.tell(story.upload, story.confirm)
    with live.blocking(Entry) as until_blocked:
        story.settle()
        until_blocked()
        orphans = live.launcher.children(recursive=True)
        live.launcher.kill()
        live.launcher.wait()
        live.launch()
    story.finish()
    assert story.settled() == undisturbed.settled
    wait_for(lambda: not any(map(is_alive, orphans)), "the first launcher's processes to end")
    assert live.request("GET", "/readyz") == (200, {"status": "ok"})


def test_a_second_launcher_leaves_the_first_alone(live):
    assert "already running" in live.command("serve", f"--port={live.port}", status=1)
    assert live.request("GET", "/readyz") == (200, {"status": "ok"})


def test_a_busy_port_gets_a_plain_message(make_site):
    site = make_site()
    with socket.create_server((LOOPBACK, 0)) as other:
        port = other.getsockname()[1]
        said = site.command("serve", f"--port={port}", status=1)
    assert (
        said
        == f"CommandError: Port {port} is in use or not allowed. Choose another, for example PORT=8001.\n"
    )
    assert not site.postgres.folder.exists()


def test_ctrl_c_during_the_first_start_leaves_a_folder_that_starts(make_site):
    site = make_site()
    launcher = site.start_launcher()
    wait_for(site.postgres.folder.exists, "the cluster's folder")
    launcher.send_signal(signal.SIGINT)
    assert launcher.wait() == 0
    assert site.postgres.start()


def test_ctrl_c_leaves_no_process_and_loses_nothing(undisturbed, live):
    postmaster = live.postmaster()
    processes = [*live.launcher.children(recursive=True), postmaster, *postmaster.children()]
    assert len(live.launched("worker")) == 2
    live.launcher.send_signal(signal.SIGINT)
    assert live.launcher.wait() == 0
    wait_for(lambda: not any(map(is_alive, processes)), "every process to end")
    assert live.request("GET", "/healthz") == (0, None)
    live.postgres.start()
    connection.close()
    assert undisturbed.story.settled() == undisturbed.settled
