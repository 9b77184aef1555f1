from datetime import date
from io import BytesIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.accounts.web import home
from ejiaoyi.packages import drafting, filing, review
from ejiaoyi.packages.hooks.shelves import empty_the_store
from ejiaoyi.packages.models.packages import Package
from ejiaoyi.packages.terms import Green, Source, SourceShare, Termination, banded
from tests.factories import client_of, make_market, make_participant, official, staff_of
from tests.packages.factories import deviation, logo_file, make_package, make_store, make_terms, store_details

PLAIN = {
    "name": "Plain",
    "catalogue": "standard",
    "cycle": "monthly",
    "first_month": "2027-04",
    "pricing": "fee",
    "termination_by_agreement": True,
    "penalty_price": "20",
}
SHARED = {"pricing": "share", "gain_share_pct": "0", "loss_share_pct": "0"}
AUTUMN = {"cycle": "multi_month", "first_month": "2027-11"}
NOVEMBER, NEXT_YEAR = date(2027, 11, 1), date(2028, 1, 1)


def post(actor, path, **body):
    return client_of(actor).post(f"/api/v1/{path}", body, content_type="application/json")


def accepted(actor, path, **body):
    reply = post(actor, path, **body)
    assert reply.status_code in (200, 204), reply.content
    return reply.json() if reply.content else None


def test_a_program_takes_a_package_from_draft_to_the_shelf(seller, reviewer):
    pk = accepted(seller, "store-packages/new/", **PLAIN, price="8.5", min_use_mwh="100")["id"]
    assert accepted(seller, f"store-packages/{pk}/submit/")["code"] == "BZ-A-QHLNSD-202704-C-001"
    (waiting,) = client_of(reviewer).get("/api/v1/package-reviews/").json()["results"]
    assert [check["fault"] for check in waiting["checks"]] == [None] * 10
    accepted(reviewer, "package-reviews/decide/", submissions=[waiting["submission"]], decision="approve")
    assert accepted(seller, f"store-packages/{pk}/list/")["status"] == "listed"
    shown = client_of().get(f"/api/v1/packages/{pk}/").json()
    assert shown["terms"]["months"] == [{"month": "2027-04", "prices": ["8.50"]}]
    assert shown["conditions"]["min_use_mwh"] == "100"


@pytest.mark.parametrize(
    ("entered", "terms"),
    [
        ({"price": "0", "time_of_use": True}, make_terms(fee=0, time_of_use=True)),
        ({"peak_price": 3, "shoulder_price": 2, "valley_price": 1}, make_terms(fee=banded(300, 200, 100))),
        ({"hourly_prices": list(range(24))}, make_terms(fee=tuple(range(0, 2400, 100)))),
        (
            SHARED | AUTUMN | {"monthly_prices": [["300.5"], [4, 3, 2]]},
            make_terms(
                NOVEMBER, NEXT_YEAR, fixed_price=1, prices=((30050,), banded(400, 300, 200)), time_of_use=True
            ),
        ),
        (
            SHARED | AUTUMN | {"monthly_prices": "1,300\r\n\r\n３１０\r\n"},
            make_terms(NOVEMBER, NEXT_YEAR, fixed_price=1, prices=((130000,), (31000,))),
        ),
        ({"price": 10, "catalogue": "green", "certificate_price": "30.01"}, make_terms(green=Green(3001))),
    ],
)
def test_the_ways_of_entering_prices_and_that_editing_starts_from_them(seller, entered, terms):
    package = Package.objects.get(pk=accepted(seller, "store-packages/new/", **PLAIN | entered)["id"])
    assert package.terms == terms
    form = client_of(seller).get(f"/store-packages/{package.pk}/edit/").context["form"]
    shown = {field.name: field.value() for field in form}
    accepted(seller, f"store-packages/{package.pk}/edit/", **shown)
    assert Package.objects.get().terms == terms


@pytest.mark.parametrize(
    ("entered", "field"),
    [
        ({}, "price"),
        ({"price": "1.25"}, "price"),
        ({"peak_price": "3"}, "shoulder_price"),
        ({"price": "300", "pricing": "share"}, "gain_share_pct"),
        ({"price": "1", "catalogue": "green"}, "certificate_price"),
        ({"price": "1", "catalogue": "micro"}, "catalogue"),
        ({"price": "1", "cycle": "annual"}, "first_month"),
        ({"monthly_prices": ["1 2"]}, "monthly_prices"),
        ({"monthly_prices": ["[1"]}, "monthly_prices"),
        (
            {"price": "1", "termination_by_agreement": False, "penalty_price": None},
            "termination_by_agreement",
        ),
    ],
)
def test_a_faulty_draft_names_its_field_and_saves_nothing(seller, entered, field):
    assert list(post(seller, "store-packages/new/", **PLAIN | entered).json()["error"]["fields"]) == [field]
    assert not Package.objects.exists()


def test_yunnan_green_terms_are_entered_by_source(db):
    retailer = make_participant(make_market("yunnan"), Kind.RETAILER)
    make_store(retailer)
    sources = [{"source": "wind", "share_pct": 30, "certificate_price": "12.34"}]
    entered = PLAIN | {
        "catalogue": "green",
        "price": 5,
        "sources": sources,
        "retailer_confirms_tracing": True,
    }
    pk = accepted(staff_of(retailer), "store-packages/new/", **entered)["id"]
    assert Package.objects.get().terms.green == Green(
        1234, False, (SourceShare(Source.WIND, 30, 1234),), True
    )
    assert 'value="12.34"' in client_of(staff_of(retailer)).get(f"/store-packages/{pk}/edit/").text


def test_a_copy_moves_to_the_next_period_that_can_be_listed(seller, clock):
    original = make_package(seller.own, make_terms(deviation=deviation(5, 50), termination=Termination()))
    clock.set("2027-04-11 09:00")
    form = client_of(seller).get(f"/store-packages/{original.pk}/copy/").context["form"]
    shown = {field.name: field.value() for field in form}
    copy = accepted(seller, f"store-packages/{original.pk}/copy/", **shown)
    assert copy["differences"] == [{"label": "Package period", "before": "2027-04", "after": "2027-06"}]


def test_a_package_resubmitted_meanwhile_is_not_approved_unseen(seller, reviewer):
    package = drafting.submit(seller, drafting.draft(seller, make_terms(), "Plain"))
    seen = review.pending(reviewer).get().pk
    drafting.submit(
        seller, drafting.revise(seller, drafting.recall(seller, package), make_terms(fee=9900), "Plain")
    )
    assert (
        post(reviewer, "package-reviews/decide/", submissions=[seen], decision="approve").status_code >= 400
    )
    assert (
        post(reviewer, f"store-packages/{package.pk}/approve/", submission=seen).json()["error"]["code"]
        == "resubmitted"
    )


def test_the_queue_costs_the_same_queries_however_long_it_is(seller, reviewer):
    client, counts = client_of(reviewer), []
    for month in (4, 5, 6, 7):
        drafting.submit(seller, drafting.draft(seller, make_terms(date(2027, month, 1)), "Plain"))
        with CaptureQueriesContext(connection) as captured:
            assert client.get("/package-reviews/").text.count("automatic checks pass") == month - 3
        counts.append(len(captured))
    assert len(set(counts[1:])) == 1


def test_a_logo_is_public_only_once_approved(market, reviewer):
    retailer = staff_of(make_participant(market, Kind.RETAILER))
    pk = (
        client_of(retailer)
        .post("/api/v1/store-applications/new/", store_details(logo=logo_file()))
        .json()["id"]
    )
    rival = staff_of(make_participant(market, Kind.RETAILER))
    assert client_of(rival).get(f"/store-applications/{pk}/logo/").status_code == 404
    assert client_of().get("/api/v1/stores/").json()["results"] == []
    accepted(reviewer, f"store-applications/{pk}/approve/")
    (store,) = client_of().get("/api/v1/stores/").json()["results"]
    assert client_of().get(f"/stores/{store['id']}/logo/").getvalue().startswith(b"\x89PNG")


def test_the_regulator_downloads_a_filing(seller, reviewer, market, clock):
    package = make_package(seller.own)
    clock.set("2027-04-01 09:00")
    filed, regulator = (
        filing.file_quarter(reviewer, date(2027, 1, 1)),
        client_of(official(market, "regulator")),
    )
    assert (
        regulator.get(f"/api/v1/package-filings/{filed.pk}/").json()["by_catalogue"][0]["listed_count"] == 1
    )
    workbook = load_workbook(BytesIO(regulator.get(f"/package-filings/{filed.pk}/workbook/").getvalue()))
    assert workbook.worksheets[0]["B2"].value == package.code


def test_a_retailer_is_reminded_to_publish_and_list_while_the_window_is_open(seller, reviewer, clock):
    def todos():
        return [todo.text for todo in home.todos(seller) if "package" in todo.text]

    assert todos() == ["You have no package for 2027-04 yet"]
    review.approve(reviewer, drafting.submit(seller, drafting.draft(seller, make_terms(), "Plain")))
    assert todos() == ["List your approved packages for 2027-04"]
    clock.set("2027-03-11 00:00")
    assert todos() == []


def test_a_retailer_that_leaves_takes_its_packages_with_it(seller, market):
    make_package(seller.own)
    empty_the_store(actor=Actor.system(market), participant=seller.own)
    assert Package.objects.get().status == "withdrawn"
