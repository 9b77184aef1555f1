"""The set-up guide under each rulebook. `tests/browser/test_setup.py` follows Qinghai's to its end."""

import pytest

from ejiaoyi.accounts.models.logins import Role
from tests.factories import client_of, make_market, official

STOREFRONT = ["retailer", "bond", "store", "package", "prices"]


@pytest.mark.parametrize(
    ("rulebook", "last_steps", "own_parameter"),
    [
        ("chongqing", STOREFRONT, "wholesale_market_volume"),
        ("yunnan", [*STOREFRONT, "shapes"], "station_use_share"),
        ("yangtze", ["paths"], "price_cap"),
    ],
)
def test_each_rulebook_has_its_own_steps_and_every_link_opens(db, rulebook, last_steps, own_parameter):
    client = client_of(official(make_market(rulebook, price_floor=0)))
    guide = client.get("/api/v1/setup/").json()
    assert [step["name"] for step in guide["steps"]] == ["parameters", "staff", "grid", *last_steps]
    assert not guide["has_issued_seal"]
    assert not any(step["is_done"] for step in guide["steps"])
    unpublished = [link["url"].partition("=")[2] for link in guide["steps"][0]["links"]]
    assert own_parameter in unpublished
    assert "price_floor" not in unpublished
    urls = {link["url"] for step in guide["steps"] for link in step["links"]}
    assert [url for url in urls if client.get(url).status_code != 200] == []


def test_only_the_operator_is_shown_the_guide(market):
    assert "Open the market" in client_of(official(market)).get("/").text
    assert "Open the market" not in client_of(official(market, Role.REVIEWER)).get("/").text
