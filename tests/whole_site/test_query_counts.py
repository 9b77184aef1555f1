"""No page asks the database more as the market grows. The crawl also bounds each statement's repeats."""

from ejiaoyi.accounts.web.routes import Resource
from ejiaoyi.packages.models.packages import Package, Status
from tests.factories import client_of
from tests.marketplace.factories import make_contract, make_user
from tests.whole_site.reading import counted_queries
from tests.whole_site.samples import samples

# A home page asks a little more or less as the month goes by, with the windows that are open.
MOST_QUERIES = {
    (None, "/"): 10,
    (None, "/packages/"): 9,
    (None, "/stores/"): 7,
    (None, "/directory/"): 6,
    ("qinghai-user-1", "/"): 45,
    ("qinghai-user-1", "/packages/"): 18,
    ("qinghai-user-1", "/statements/"): 10,
    ("qinghai-retailer-1", "/"): 47,
    ("qinghai-retailer-1", "/customers/"): 9,
    ("qinghai-retailer-1", "/retail-contracts/"): 9,
    ("qinghai-retailer-1", "/rounds/"): 8,
    ("qinghai-plant-1", "/"): 30,
    ("qinghai-grid-1", "/"): 30,
    ("qinghai-grid-1", "/supply-accounts/"): 7,
    ("qinghai-operator", "/"): 58,
    ("qinghai-operator", "/participants/"): 7,
    ("qinghai-operator", "/retail-contracts/"): 8,
    ("qinghai-regulator", "/"): 15,
}


def queries_of(client, url, **query):
    with counted_queries() as counts:
        assert client.get(url, query).status_code == 200, url
    return counts


def test_no_list_asks_more_for_more_rows(demo, monkeypatch):
    """A longer page may need a statement that a shorter one does without, but none of them more often."""
    growing = []
    for sample in samples():
        if issubclass(sample.route, Resource) and sample.pk is None:
            client, counts = client_of(demo.actor(sample.username)), {}
            for size in (2, 40):
                monkeypatch.setattr(sample.route, "page_size", size)
                counts["page", size] = queries_of(client, sample.url)
                counts["API", size] = queries_of(client, f"/api/v1{sample.url}", page_size=size)
            for kind in ("page", "API"):
                growing += [
                    f"{sample.url} ({kind}): {counts[kind, 2][sql]}, then {count} of {sql[:80]} … {sql[-120:]}"
                    for sql, count in counts[kind, 40].items()
                    if count > max(counts[kind, 2][sql], 1)
                ]
    assert not growing, "\n".join(growing)


def test_the_main_pages_keep_their_counts_as_users_and_contracts_are_added(demo):
    def counts():
        return {
            (name, url): queries_of(client_of(name and demo.actor(name)), url).total()
            for name, url in MOST_QUERIES
        }

    before = counts()
    retailer = demo.participant("qinghai-retailer-1")
    package = Package.objects.filter(
        retailer=retailer, status=Status.LISTED, first_month=demo.next_month
    ).first()
    for _ in range(30):
        make_contract(make_user(retailer.market).own, package, 1)
    assert counts() == before
    assert {page: count for page, count in before.items() if count > MOST_QUERIES[page]} == {}
