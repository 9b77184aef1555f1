"""Following the links from each role's home page."""

import re
from collections import defaultdict, deque
from contextlib import suppress
from functools import cache
from urllib.parse import parse_qs, urljoin, urlsplit

import pytest
from django.contrib.staticfiles import finders
from django.urls import Resolver404, resolve
from lxml import etree

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web.registry import registry
from ejiaoyi.accounts.web.routes import Action, Download
from ejiaoyi.config.demo.logins import OFFICIAL_ROLES
from tests.factories import client_of
from tests.whole_site.reading import chinese_in_the_records, counted_queries, links_of, texts_of, wrong_words

WALKERS = {
    "qinghai": [
        "user-1",
        "retailer-1",
        "plant-1",
        "buyer-1",
        "storage-1",
        "aggregator-1",
        "grid-1",
        *OFFICIAL_ROLES,
    ],
    "chongqing": ["user-4", "retailer-1", "plant-1", "operator"],
    "yunnan": ["user-5", "retailer-2", "plant-1", "operator"],
    "yangtze": ["buyer-1", "plant-1", "dispatcher", "operator"],
}
MOST_REPEATS = 6
FILE_STARTS = {"application/pdf": b"%PDF", "image/png": b"\x89PNG"}
NUMBER = re.compile(r"/(\d+)/")


@cache
def name_of_path(path):
    with suppress(Resolver404):
        return resolve(path).url_name


class Crawl:
    """A role opens one link of each pattern, and the database says whether its other links lead anywhere.

    The first role to reach a pattern also opens it in English. In the first market that has the pattern, it
    opens it in the API too, or fetches it if it is a file.
    """

    def __init__(self):
        self.entered = chinese_in_the_records()
        self.reached = set()
        self.read = defaultdict(set)
        self.faults = {}

    def note(self, url, fault):
        self.faults.setdefault(fault, f"{self.actor.login or 'visitor'} {url}")

    def walk(self, actor):
        self.actor, self.client = actor, client_of(actor if actor.login else None)
        self.linked_records, self.opened = defaultdict(dict), set()
        queue, patterns, seen = deque([(f"/?market={actor.market.code}", "home")]), set(), set()
        while queue:
            url, pattern = queue.popleft()
            links = [each if each[0] == "/" else urljoin(url, each) for each in self.visit(url, pattern)]
            for link in (each for each in links if each not in seen):
                seen.add(link)
                if (found := self.pattern_of(link, url)) and found not in patterns:
                    patterns.add(found)
                    queue.append((link, found))
        for slug, sources in self.linked_records.items():
            visible = registry().routes[slug](actor).visible().filter(pk__in=sources)
            for pk in sources.keys() - set(visible.values_list("pk", flat=True)):
                self.note(sources[pk], f"dead link to a record of {slug}")

    def pattern_of(self, link, source):
        """The URL name and the names of the query parameters; nothing for a link that is not to be opened."""
        parts = urlsplit(link)
        if parts.scheme in ("data", "mailto", "tel"):
            return None
        if parts.path.startswith("/static/") and finders.find(parts.path.removeprefix("/static/")):
            return None
        name = None if parts.netloc else name_of_path(NUMBER.sub("/0/", parts.path))
        if name is None:
            return self.note(source, f"dead link {link}")
        query = parse_qs(parts.query)
        resource, number = registry().routes.get(name.partition(".")[0]), NUMBER.search(parts.path)
        if resource and number and self.actor.can(resource.access):
            self.linked_records[resource.slug][int(number[1])] = source
        is_skipped = "market" in query or name == "schema"
        return None if is_skipped else " ".join([name, *sorted(query)])

    def visit(self, url, pattern):
        name = pattern.split()[0]
        route = registry().routes.get(name.removesuffix(".detail").removesuffix(".export"))
        # A visitor who follows a link for members gets the login page.
        is_first = pattern not in self.reached and (not route or self.actor.can(route.access))
        if is_first:
            self.reached.add(pattern)
        in_depth = is_first and route and self.actor.rulebook == route.rulebooks[0]
        if name.endswith(".export") or (route and issubclass(route, Download)):
            if in_depth:
                self.fetch_file(url)
            return []
        if pattern != name and not is_first and name in self.opened:
            return []  # Another role has tried this query, and this one the page without it.
        self.opened.add(name)
        page = self.open_page(url, "zh-hans", check_words=not name.startswith("api-docs"))
        if is_first:
            self.open_page(url, "en", check_words=not name.startswith("api-docs"))
            if in_depth and (not issubclass(route, Action) or any(each.in_api for each in route.summary)):
                self.call_api(url.partition("?")[0] if issubclass(route, Action) else url, page)
        return [] if page is None else links_of(page)

    def get(self, url, **options):
        self.client.raise_request_exception = False
        with counted_queries() as counts:
            reply = self.client.get(url, **options)
        for sql, count in counts.most_common(1):
            # Daily clearing searches for its last complete day, so the month bounds it.
            if count > (31 if "/daily-clearing/" in url else MOST_REPEATS):
                self.note(f"{url} {count} times", f"repeats {sql[:60]} … {sql[-160:]}")
        return reply

    def open_page(self, url, language, check_words):
        self.client.cookies["django_language"] = language
        reply = self.get(url, follow=True)
        if reply.status_code != 200:
            return self.note(url, f"status {reply.status_code} of {resolve(urlsplit(url).path).url_name}")
        page = etree.HTML(reply.text)
        texts = set(texts_of(page)) - self.read[language] if check_words else set()
        self.read[language] |= texts
        for fault in wrong_words(texts, language, self.entered):
            self.note(url, f"{language}: {fault}")
        return page

    def call_api(self, url, page):
        """What a page refuses within itself, the API refuses by its status."""
        reply = self.get(f"/api/v1{url.replace('page=2', 'page=1')}")
        is_refused = page is not None and page.xpath("//*[@data-code]")
        if reply.status_code not in ((200, 400, 422) if is_refused else (200,)):
            self.note(url, f"status {reply.status_code} in the API: {reply.text[:200]}")

    def fetch_file(self, url):
        reply = self.get(url)
        content = reply.getvalue()
        start = (
            b"PK" if "spreadsheetml" in reply["Content-Type"] else FILE_STARTS.get(reply["Content-Type"], b"")
        )
        if reply.status_code != 200 or not content or not content.startswith(start):
            self.note(url, f"status {reply.status_code} of the file {resolve(urlsplit(url).path).url_name}")


@pytest.mark.parametrize("code", WALKERS)
def test_every_link_of_every_role_leads_to_a_sound_page(demo, code):
    crawl = Crawl()
    crawl.walk(Actor(demo.markets[code]).pinned())
    for role in WALKERS[code]:
        crawl.walk(demo.actor(f"{code}-{role}"))
    assert not crawl.faults, "\n".join(f"{where}: {fault}" for fault, where in crawl.faults.items())
    assert len(crawl.reached) > 100
