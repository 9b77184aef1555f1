"""Every URL, as a visitor, as each role, and as a rival. A route that `routes.txt` lacks fails here."""

import re

import pytest

from ejiaoyi.accounts.models.jobs import Job
from ejiaoyi.accounts.models.logins import EXCHANGE_ROLES, Role
from ejiaoyi.accounts.models.participants import Kind, Membership
from ejiaoyi.accounts.web.registry import name_of, path_of, registry
from ejiaoyi.accounts.web.routes import Action, Download, Report, Resource
from ejiaoyi.disclosure.models.notices import Notice
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.wholesale.models.bids import Bid
from tests.access.table import PUBLIC, all_urls, read_table
from tests.factories import client_of, make_participant, official, staff_of

TABLE, SHARED = read_table()
FRAGMENT = {"hx-request": "true"}


def routes_of(*kinds):
    return [route for route in registry().routes.values() if issubclass(route, kinds)]


def test_every_route_is_in_the_table_and_admits_exactly_whom_it_says():
    declared = {}
    for row, pattern, view in all_urls():
        assert row in TABLE, f"{pattern} is not in routes.txt"
        declared[row] = PUBLIC if view.access.is_public else set(view.access.grants)
        assert declared[row] == TABLE[row], pattern
    assert set(declared) == set(TABLE)


def test_a_viewer_changes_nothing_but_its_own_account():
    # A committee seat belongs to one login, whatever its role, and the committee's operations check the seat.
    rows = [name_of(route) for route in routes_of(Action) if not name_of(route).startswith("committee-")]
    for kind in Kind:
        writes = {row for row in rows if TABLE[row] != PUBLIC and (kind, "viewer") in TABLE[row]}
        assert writes == {"api-tokens.issue", "api-tokens.revoke", "messages.mark-read"}


def personas(market):
    """Each as its actor and the pairs of kind and role that it holds."""
    yield None, set()
    for role in (*EXCHANGE_ROLES, Role.DISPATCHER, Role.REGULATOR):
        yield official(market, role), {(None, role)}
    one_role = [(Kind.USER, Role.VIEWER), (Kind.RETAILER, Role.TRADER), (Kind.PLANT, Role.ADMINISTRATOR)]
    for kind, *roles in [*zip(Kind, strict=True), *one_role]:
        actor = staff_of(make_participant(market, kind), *roles)
        yield actor, {(kind, role) for role in actor.login.roles}
    applicant = staff_of(make_participant(market, Kind.GRID, status=Membership.APPLYING))
    yield applicant, {("outsider", role) for role in applicant.login.roles}


def is_turned_away(reply):
    return reply.status_code in (401, 403) or reply.get("HX-Redirect", "").startswith("/login/?next=")


def test_every_url_turns_away_whom_the_table_does_not_admit(market):
    actions = {name_of(route) for route in routes_of(Action)}
    urls = [(row, re.sub(r"<.*?>", "0", pattern)) for row, pattern, _view in all_urls()]
    wrong = []
    for actor, held in personas(market):
        client = client_of(actor)
        for row, url in urls:
            admitted = TABLE[row] == PUBLIC or bool(TABLE[row] & held)
            # One who is admitted only knocks, with a method that no route serves; the others try in earnest.
            method = "TRACE" if admitted else "POST" if row in actions else "GET"
            if is_turned_away(client.generic(method, url, headers=FRAGMENT)) == admitted:
                wrong.append((url, sorted(held, key=str), "admitted" if admitted else "kept out"))
    assert wrong == []


def urls_on(resource, record):
    """The record's page and every route on it, as pages and in the API, each with its method."""
    found = [("GET", f"/{resource.slug}/{record.pk}/")]
    for route in registry().on_record[resource.slug]:
        found.append(("POST" if issubclass(route, Action) else "GET", path_of(route, record)))
    return [(method, prefix + url) for method, url in found for prefix in ("", "/api/v1")]


def reached(client, resource, record):
    urls = urls_on(resource, record)
    replies = {url: client.generic(method, url, headers=FRAGMENT) for method, url in urls}
    return [url for url, reply in replies.items() if reply.status_code != 404 and not is_turned_away(reply)]


def test_a_rival_of_any_kind_reaches_nobody_elses_records(demo):
    private = [each for each in routes_of(Resource) if each.slug not in SHARED]
    leaks, tried = [], set()
    before = {
        each: list(each.model._default_manager.order_by("pk").values_list("pk", flat=True))
        for each in private
    }
    for market in demo.markets.values():
        # The grid company is left out: it meters and bills everyone.
        for kind in set(Kind) - {Kind.GRID}:
            rival = staff_of(make_participant(market, kind))
            for resource in filter(lambda each: rival.can(each.access), private):
                seen = resource(rival).visible().filter(pk__in=before[resource])
                leaks += [resource.slug] * seen.exists()
                if before[resource] and resource not in tried:
                    tried.add(resource)
                    record = resource.model._default_manager.get(pk=before[resource][0])
                    leaks += reached(client_of(rival), resource, record)
    assert not leaks, " ".join(sorted(set(leaks)))
    assert len(tried) > 20


def test_an_official_of_another_market_sees_none_of_this_ones_records(demo):
    leaks = []
    for role in (Role.OPERATOR, Role.DISPATCHER, Role.REGULATOR):
        here, there = (demo.official(market, role) for market in ("qinghai", "yunnan"))
        for resource in filter(lambda each: here.can(each.access), routes_of(Resource)):
            ours, theirs = (
                set(resource(actor).visible().values_list("pk", flat=True)) for actor in (here, there)
            )
            leaks += [resource.slug] * bool(ours & theirs)
    assert leaks == []


def test_no_report_or_download_can_be_pointed_at_a_rival(demo):
    victim, rival = demo.participant("qinghai-retailer-1"), demo.actor("qinghai-retailer-3")
    client, tried = client_of(rival), 0
    for route in routes_of(Report, Download):
        if "participant" in route.base_fields and not route.on_record and rival.can(route.access):
            plain, pointed = (
                client.get(f"/api/v1{path_of(route)}", query) for query in ({}, {"participant": victim.pk})
            )
            if pointed.streaming:
                assert pointed["Content-Disposition"] == plain["Content-Disposition"], route.slug
            else:
                assert pointed.status_code >= 400 or pointed.json() == plain.json(), route.slug
            tried += 1
    assert tried


def test_a_custom_package_exists_only_for_its_two_parties(demo):
    package = Package.objects.filter(for_user__isnull=False, market__code="qinghai").first()
    strangers = [
        None,
        *(staff_of(make_participant(package.market, kind)) for kind in (Kind.USER, Kind.RETAILER)),
    ]
    for client in map(client_of, strangers):
        assert reached(client, registry().routes["packages"], package) == []
        assert package.code not in client.get("/api/v1/packages/", {"page_size": 500}).text
        assert package.code not in client.get("/packages/compare/", {"packages": package.pk}).text


def test_a_sealed_bid_is_hidden_from_rivals_and_from_the_exchange(demo):
    bid = Bid.objects.filter(
        round__method="uniform", round__closes_at__gt=demo.now, round__market__code="qinghai"
    ).first()
    bid.pk, bid.price = None, 98_765
    bid.save()
    assert "987.65" in client_of(staff_of(bid.participant)).get(f"/api/v1/bids/{bid.pk}/").text
    others = [demo.official("qinghai", role) for role in (Role.OPERATOR, Role.DISPATCHER, Role.REGULATOR)]
    for client in map(client_of, [*others, staff_of(make_participant(bid.round.market, Kind.PLANT))]):
        assert reached(client, registry().routes["bids"], bid) == []
        for method, url in urls_on(registry().routes["rounds"], bid.round):
            if method == "GET":
                assert b"987.65" not in client.get(url).getvalue(), url


def test_an_addressed_notice_is_for_its_addressees(demo):
    notice = Notice.objects.filter(audience="addressed", market__code="qinghai").first()
    for actor in (None, staff_of(make_participant(notice.market))):
        assert reached(client_of(actor), registry().routes["notices"], notice) == []


def test_a_jobs_progress_is_for_whoever_started_it(demo):
    job = Job.objects.filter(market__code="qinghai", login__isnull=False).first()
    url = f"/jobs/{job.pk}/progress/"
    assert client_of(demo.actor(job.login.username)).get(url).status_code == 200
    assert client_of(demo.actor("qinghai-user-1")).get(url).status_code == 404


@pytest.mark.parametrize("slug", ["prices", "settlement-curves"])
def test_among_shared_records_a_participants_own_stay_its_own(demo, slug):
    resource = registry().routes[slug]
    record = resource.model._default_manager.filter(participant__isnull=False).first()
    rival = staff_of(make_participant(record.participant.market, Kind.RETAILER))
    assert reached(client_of(rival), resource, record) == []
