"""The demo's settled months, under each rulebook, checked the way a participant would."""

import json
from decimal import Decimal

import pytest

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.rules.rulebooks import Rulebook
from ejiaoyi.rules.units import format_yuan, yuan
from ejiaoyi.settlement.models.statements import Objection, Statement
from ejiaoyi.settlement.reconciliation import reconcile
from tests.factories import client_of
from tests.settlement.factories import assert_balanced, total_of


@pytest.mark.parametrize("rulebook", Rulebook)
def test_every_statement_is_recomputed_from_its_downloaded_cases(demo, rulebook):
    market, month = demo.markets[rulebook], demo.settled_in(rulebook)[0]
    client = client_of(demo.official(rulebook, Role.CLERK))
    statements = Statement.objects.filter(market=market, month=month, is_current=True)
    assert statements.filter(book="wholesale").exclude(total_fen=0).count() >= 4
    assert statements.filter(book="retail").exists() == (rulebook is not Rulebook.YANGTZE)
    for statement in statements:
        download = b"".join(client.get(f"/statements/{statement.pk}/cases/").streaming_content)
        assert total_of(json.loads(download, parse_float=Decimal)) == yuan(statement.total_fen), (
            statement.number
        )
        is_carried_over = Objection.objects.filter(statement=statement, status="carried").exists()
        assert (statement.status == "final") == (month < demo.settled_months[-1] or is_carried_over)
    assert_balanced(market, month)
    assert [check for check in reconcile(market, month).checks if not check.holds] == []


def test_the_latest_month_is_open_for_checking_with_one_objection(demo):
    for market in demo.markets.values():
        latest = Statement.objects.filter(market=market, month=demo.settled_months[-1])
        # The 18th is past the eighth working day, when the Yangtze rules carry an objection over (101).
        objection, its_statement = ("carried", "final") if market.code == "yangtze" else ("open", "objected")
        assert set(latest.values_list("status", flat=True)) == {"draft", its_statement}
        assert [each.status for each in Objection.objects.filter(statement__in=latest)] == [objection]


def test_every_kind_of_statement_opens_and_downloads(demo):
    kinds = Statement.objects.filter(is_current=True).order_by("market_id", "source", "-revision", "pk")
    for statement in kinds.distinct("market_id", "source"):
        client = client_of(demo.official(statement.market.rulebook, Role.CLERK))
        path = f"/statements/{statement.pk}/"
        assert format_yuan(statement.total_fen) in client.get(path).text
        lines = client.get(f"/api/v1{path}").json()["lines"]
        assert sum(Decimal(line["amount"]) for line in lines) == yuan(statement.total_fen)
        assert all(line["formula"] and line["article"] for line in lines)
        assert client.get(f"{path}xlsx/").status_code == 200
