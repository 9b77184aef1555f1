"""Each pattern of page once, on a phone's width. `open_site` fails on a console error or an outside request."""

from axe_playwright_python.sync_playwright import Axe

from ejiaoyi.accounts.web.routes import Download
from tests.whole_site.samples import samples

PLAIN_PAGES = ["/", "/account/", "/account/second-factor/", "/api/", "/api/docs/rounds/"]
MAIN_ROUTES = {
    *("packages", "packages.order", "packages.estimate", "stores", "retail-contracts", "statements"),
    *("store-packages.new", "rounds", "rounds.bid", "rounds.book", "wholesale-contracts", "register"),
}
OVERFLOW = """() => {
    const width = document.documentElement.clientWidth;
    if (document.documentElement.scrollWidth <= width) return "";
    const outside = [...document.querySelectorAll("body *")].filter(
        (each) => each.getBoundingClientRect().right > width && !each.parentElement.closest(".scroll"));
    return `${document.documentElement.scrollWidth} pixels wide: ${outside.at(-1)?.outerHTML.slice(0, 120)}`;
}"""


def visit_each(site, demo, pages):
    """Opens each `(username, url)`, and yields it while it is shown."""
    current = None
    for username, url in sorted(pages, key=lambda page: page[0] or ""):
        if username != current:
            site.log_in(demo.actor(current := username))
        reply = site.page.goto(url)
        assert reply.ok, url
        yield f"{username} {url}"


def test_no_page_overflows_a_phone_or_troubles_the_console(demo, open_site):
    pages = [
        (each.username, each.url)
        for each in samples()
        if each.is_offered and not issubclass(each.route, Download)
    ]
    pages += [(None, "/"), (None, "/login/"), *(("qinghai-retailer-1", url) for url in PLAIN_PAGES)]
    # English is the wider of the two languages.
    site = open_site(width=390)
    faults = [
        f"{where}: {fault}"
        for where in visit_each(site, demo, pages)
        if (fault := site.page.evaluate(OVERFLOW))
    ]
    assert not faults, "\n".join(faults)
    assert len(pages) > 250


def test_axe_finds_no_serious_fault_on_the_main_pages(demo, open_site):
    pages = [(each.username, each.url) for each in samples() if each.name in MAIN_ROUTES]
    pages += [(None, "/"), (None, "/login/")]
    pages += [(f"qinghai-{role}", "/") for role in ("user-1", "retailer-1", "operator")]
    site, axe = open_site(language="zh-hans"), Axe()
    faults = [
        f"{where}: {violation['id']}: {violation['nodes'][0]['html'][:200]} {violation['nodes'][0]['failureSummary']}"
        for where in visit_each(site, demo, pages)
        for violation in axe.run(site.page).response["violations"]
        if violation["impact"] in ("serious", "critical")
    ]
    assert not faults, "\n".join(faults)
    assert {each.name for each in samples()} >= MAIN_ROUTES
