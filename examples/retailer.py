"""A retailer's program: get a token, draft a package, bid in an auction and read a statement.

    EJIAOYI_PASSWORD=ejiaoyi-demo python examples/retailer.py http://127.0.0.1:8000 qinghai-retailer-1

It needs only the standard library. It places a real bid, so try it on the demo.
"""

import argparse
import getpass
import json
import os
import sys
import time
import uuid
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from itertools import count
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

TRIES = 3
BID_MWH = Decimal(1)


class Refused(Exception):
    """The market's answer to a request that it would not carry out."""

    def __init__(self, error: dict[str, Any]) -> None:
        self.code = error["code"]
        super().__init__(error["message"] + (f" ({error['article']})" if error["article"] else ""))


class Api:
    def __init__(self, site: str) -> None:
        self.root = f"{site.rstrip('/')}/api/v1/"
        self.headers = {"Accept-Language": "en", "Content-Type": "application/json"}

    def get(self, path: str, **query: Any) -> Any:
        return self._send(Request(f"{self.root}{path}?{urlencode(query)}", headers=self.headers))

    def each(self, path: str, **filters: Any) -> Iterator[dict[str, Any]]:
        """The records of a list, page after page."""
        for number in count(1):
            page = self.get(path, page=number, **filters)
            yield from page["results"]
            if not page["next"]:
                return

    def post(self, path: str, **body: Any) -> Any:
        headers = self.headers | {"Idempotency-Key": str(uuid.uuid4())}
        return self._send(Request(self.root + path, json.dumps(body, default=str).encode(), headers))

    def _send(self, request: Request, tries: int = TRIES) -> Any:
        """Sending again is safe, because a write keeps its idempotency key."""
        try:
            with urlopen(request, timeout=60) as reply:
                return json.loads(reply.read() or "null")
        except HTTPError as reply:
            with reply:
                if reply.headers.get_content_type() != "application/json":
                    raise
                refusal = Refused(json.load(reply)["error"])
            if tries == 1 or refusal.code not in ("busy", "too_many_requests"):
                raise refusal from None
            time.sleep(int(reply.headers.get("Retry-After", 1)))
        except OSError:
            if tries == 1:
                raise
            time.sleep(1)
        return self._send(request, tries - 1)


def log_in(api: Api, username: str, password: str, code: str) -> int:
    """Has `api` send a new token from now on, and gives that token's id."""
    scopes = ["read", "retail", "wholesale", "administration"]
    issued = api.post(
        "token/", username=username, password=password, code=code, name="Example", days=1, scopes=scopes
    )
    api.headers["Authorization"] = f"Bearer {issued['token']}"
    return int(issued["id"])


def offer_package(api: Api) -> None:
    """A monthly package at a fixed service fee, for the month after next."""
    # The market's clock is the one that counts. The token was issued by it just now, for one day.
    today = date.fromisoformat(api.get("api-tokens/")["results"][0]["expires_at"][:10]) - timedelta(days=1)
    month = f"{today.replace(day=1) + timedelta(days=65):%Y-%m}"
    package = api.post(
        "store-packages/new/",
        name=f"Fixed fee {month}",
        catalogue="standard",
        cycle="monthly",
        first_month=month,
        pricing="fee",
        price="6.5",
        termination_by_agreement=True,
    )
    package = api.post(f"store-packages/{package['id']}/submit/")
    print(f"Package {package['code']} for {month} is {package['status']}.")


def bid(api: Api) -> None:
    """A megawatt-hour at the price cap, in the first period of an open auction that has room for it."""
    for listed in api.each("rounds/", status="open", method="uniform", product="direct"):
        path = f"rounds/{listed['id']}/"
        room = api.get(f"{path}limits/", side="buy")["periods"] or []
        if period := next((row["period"] for row in room if Decimal(row["mwh"]) >= BID_MWH), None):
            price = api.get(path)["price_cap"] or "300"
            api.post(f"{path}bid/", side="buy", lines=[{"period": period, "mwh": BID_MWH, "price": price}])
            for placed in api.each("bids/", round=listed["id"], status="standing"):
                print(f"Bid {placed['mwh']} MWh at {placed['price']} yuan/MWh for {placed['period']}.")
            return
    print("No open auction has room for a bid.")


def show_statement(api: Api) -> None:
    listed = next(api.each("statements/", book="wholesale", current="true"), None)
    if listed is None:
        print("There is no statement yet.")
        return
    statement = api.get(f"statements/{listed['id']}/")
    print(f"Statement {statement['number']} for {statement['month']}: {statement['total']} yuan.")
    for line in statement["lines"]:
        print(f"{line['amount']:>16}  {line['subject']} ({line['article']})")


def main() -> None:
    parser = argparse.ArgumentParser(description="A retailer's day through the API.")
    parser.add_argument("site", help="such as http://127.0.0.1:8000")
    parser.add_argument("username")
    parser.add_argument("--code", default="", help="the one-time code, if the login has a second factor")
    given = parser.parse_args()
    api = Api(given.site)
    try:
        token_id = log_in(
            api, given.username, os.environ.get("EJIAOYI_PASSWORD") or getpass.getpass(), given.code
        )
        try:
            offer_package(api)
            bid(api)
            show_statement(api)
        finally:
            api.post(f"api-tokens/{token_id}/revoke/")
    except Refused as refusal:
        sys.exit(f"Refused, {refusal.code}: {refusal}")
    except URLError as error:
        sys.exit(f"{given.site} did not answer: {error.reason}")


if __name__ == "__main__":
    main()
