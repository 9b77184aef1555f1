"""The marketplace through its pages and the API."""

import io
import re
from datetime import date

import openpyxl
import pypdf
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.marketplace import negotiation, offers
from ejiaoyi.marketplace.changes import confirm_change, propose_change
from ejiaoyi.marketplace.models.amendments import SealedCopy
from ejiaoyi.marketplace.models.contracts import RetailContract
from ejiaoyi.marketplace.models.invitations import Invitation
from ejiaoyi.packages import review, stores
from ejiaoyi.packages.terms import banded
from ejiaoyi.rules.periods import months_between
from tests.factories import client_of, official
from tests.marketplace.factories import make_contract, make_retailer, make_user, place
from tests.metering.factories import make_history, make_readings
from tests.packages.factories import (
    APRIL,
    deviation,
    logo_file,
    make_package,
    make_store,
    make_terms,
    store_details,
)

MARCH = date(2027, 3, 1)


def post(actor, path, status=200, **body):
    reply = client_of(actor).post(f"/api/v1/{path}/", body, content_type="application/json")
    assert reply.status_code == status, reply.content
    return reply.json() if reply.content else None


def get(actor, path):
    reply = client_of(actor).get(f"/api/v1/{path}")
    assert reply.status_code == 200, reply.content
    return reply.json()


def download(actor, path):
    return b"".join(client_of(actor).get(path).streaming_content)


def april(mwh):
    return [{"month": "2027-04", "mwh": mwh}]


def text_of(pdf):
    return "".join("".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(pdf)).pages)


@pytest.fixture
def hourly(retailer):
    return make_package(
        retailer.own, make_terms(fixed_price=banded(45_050, 35_000, 22_000), deviation=deviation(5, 80))
    )


def test_a_program_reads_its_limits_and_orders_the_suggestion(user, hourly):
    make_history(user.own, MARCH, 1_000_000_000)
    summary = get(user, f"packages/{hourly.pk}/order/")
    assert (summary["room_mwh"], summary["suggested"]) == ("180", april(["7.5"] * 24))
    order = {"volumes": summary["suggested"], "terms_digest": summary["terms"]["digest"], "sign": True}
    contract = post(user, f"packages/{hourly.pk}/order", **order)
    assert (contract["mwh"], contract["volumes"], contract["status"]) == ("180", order["volumes"], "upcoming")
    assert not SealedCopy.objects.exists()


def test_the_suggestion_leaves_out_what_is_contracted_and_fits_the_retailers_bond(
    market, user, annual, package
):
    make_contract(user.own, annual, "900")
    assert get(user, f"packages/{package.pk}/order/")["suggested"] == april("100")
    small = make_package(make_retailer(market, bond_yuan=2_000).own)
    summary = get(make_user(market), f"packages/{small.pk}/order/")
    assert (summary["suggested"], summary["room_mwh"]) == (april("40"), "40")


@pytest.mark.parametrize(
    "volumes",
    [
        april("1.001"),
        april(-1),
        april("many"),
        april(None),
        april([]),
        april("1") * 2,
        [{"mwh": 1}],
        [3],
        "2027-04",
        [],
        april({"a": 1}),
    ],
)
def test_malformed_volumes_are_refused(user, package, volumes):
    reply = client_of(user).post(
        f"/api/v1/packages/{package.pk}/order/",
        {"volumes": volumes, "sign": True},
        content_type="application/json",
    )
    assert 400 <= reply.status_code < 500
    assert "volumes" in reply.json()["error"]["fields"]
    assert not RetailContract.objects.exists()


def test_a_refused_order_names_the_figure_and_the_article_and_keeps_what_was_typed(user, package):
    page = client_of(user).post(f"/packages/{package.pk}/order/", {"volumes.2027-04": "180.01", "sign": "on"})
    for text in ("leaves 180.00 MWh", "article 42(3)", 'value="180.01"'):
        assert text in page.text
    assert (
        "Tick the box"
        in client_of(user).post(f"/packages/{package.pk}/order/", {"volumes.2027-04": "1"}).text
    )
    assert not RetailContract.objects.exists()


def test_an_hourly_suggestion_never_exceeds_the_months_uncovered_use(user, annual, hourly):
    for month in months_between(date(2026, 3, 1), MARCH):
        make_readings(user.own, month, [0] * 12 + [1_000_000] * 12)
    make_contract(user.own, annual, "348")
    assert get(user, f"packages/{hourly.pk}/order/")["suggested"] == april(["0"] * 12 + ["1"] * 12)


def test_the_form_says_why_a_package_cannot_be_ordered(clock, user, package):
    clock.set("2027-03-24 00:00")
    page = client_of(user).get(f"/packages/{package.pk}/order/").text
    assert "has closed" in page and "volumes.2027-04" not in page


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_the_template_uploads_as_it_is(user, hourly, language):
    client = client_of(user)
    client.cookies["django_language"] = language
    workbook = b"".join(client.get(f"/packages/{hourly.pk}/order-template/").streaming_content)
    client.post(
        f"/packages/{hourly.pk}/order/", {"file": SimpleUploadedFile("v.xlsx", workbook), "sign": "on"}
    )
    assert RetailContract.objects.get().schedule() == {APRIL: (7_500_000,) * 24}


@pytest.mark.parametrize(
    ("rows", "outcome"),
    [
        ("2027年4月,12500", (12_500_000,)),
        ("2027-04,1000\n2027-04,2000", "earlier row"),
        ("2027-05,1000", "2027-04"),
        ("2027-04,-10", "below zero"),
    ],
)
def test_a_chinese_csv_in_kwh(user, package, rows, outcome):
    upload = SimpleUploadedFile("电量.csv", f"月份,电量(kWh)\n{rows}\n".encode("gbk"))
    reply = client_of(user).post(f"/packages/{package.pk}/order/", {"file": upload, "sign": "on"})
    if isinstance(outcome, str):
        assert (reply.status_code, outcome in reply.text) == (422, True)
    else:
        assert RetailContract.objects.get().schedule() == {APRIL: outcome}


def test_an_open_proposal_is_shown_before_another_is_typed(user, annual):
    contract = make_contract(user.own, annual, "310")
    client, path = client_of(user), f"/retail-contracts/{contract.pk}/"
    steps = (f"{path}change/", f"{path}terminate/")
    assert all(step in client.get(path).text for step in steps)
    proposal = propose_change(user, contract, {APRIL: (0,)})
    assert not any(step in client.get(path).text for step in steps)
    assert all(proposal.number in client.get(step).text for step in steps)


def test_the_sealed_contract_is_chinese_follows_appendix_3_and_verifies(market, retailer, hourly):
    user = make_user(market, name="<b>𠮷堃</b>=1+1 厂")
    contract = place(user, hourly, [str(hour / 2) for hour in range(24)])
    pdf = download(user, f"/retail-contracts/{contract.pk}/pdf/")
    text = text_of(pdf)
    for expected in (
        *(contract.number, hourly.code, "<b>𠮷堃</b>=1+1厂", retailer.own.credit_code, user.login.username),
        *("套餐编码", "起始月份", "终止月份", "解约条款", "偏差承担责任", "免考范围", "合计138.00"),
        *("7:00-8:00峰段450.53.50", "9:00-10:00谷段220.04.50"),
    ):
        assert expected in text

    amendment = confirm_change(
        retailer, propose_change(user, contract, {APRIL: (0,) * 23 + (10_000,)}, "检修")
    )
    assert download(retailer, f"/retail-contracts/{contract.pk}/pdf/") == pdf
    assert "2027-04138.000.01" in text_of(download(user, f"/retail-amendments/{amendment.pk}/pdf/"))

    def verify(actor, content):
        return (
            client_of(actor)
            .post("/api/v1/verify-contract/", {"file": SimpleUploadedFile("a.pdf", content)})
            .json()
        )

    found = verify(None, pdf)
    assert (found["verdict"], found["number"], found["amendments"]) == ("genuine", contract.number, None)
    assert verify(user, pdf)["amendments"] == 1
    altered = verify(None, pdf[:500] + bytes([pdf[500] ^ 1]) + pdf[501:])
    assert (altered["verdict"] == "genuine", altered["on_file"], altered["user"]) == (False, False, None)
    assert verify(None, b"not a PDF")["verdict"] == "unreadable"


def test_a_years_hourly_contract_fits_three_pages_and_is_wholly_chinese(market, retailer):
    terms = make_terms(
        date(2027, 1, 1),
        date(2028, 1, 1),
        fixed_price=banded(45_050, 35_000, 22_000),
        deviation=deviation(5, 80),
    )
    user = make_user(market)
    contract = make_contract(
        user.own,
        make_package(retailer.own, terms),
        {month: str(1000 + month.month) for month in terms.months},
    )
    pdf = download(user, f"/retail-contracts/{contract.pk}/pdf/")
    assert len(pypdf.PdfReader(io.BytesIO(pdf)).pages) == 3
    assert "23:00-24:001,007.001,008.00" in text_of(pdf)
    assert re.findall(r"[A-Za-z]*the[A-Za-z]*", text_of(pdf)) == []


def test_only_the_parties_and_overseers_reach_a_contract(market, user, retailer, package):
    contract = place(user, package, "1")
    amendment = propose_change(user, contract, {APRIL: (0,)})
    paths = [f"/retail-contracts/{contract.pk}/{tail}" for tail in ("", "volumes/")] + [
        f"/retail-amendments/{amendment.pk}/"
    ]
    for actor in (user, retailer, official(market, Role.REGULATOR)):
        assert {client_of(actor).get(path).status_code for path in paths} == {200}
    for rival in (make_user(market), make_retailer(market)):
        assert {client_of(rival).get(path).status_code for path in [*paths, f"{paths[0]}pdf/"]} == {404}
    assert client_of(make_retailer(market)).get(f"/customers/{user.own.pk}/").status_code == 404


def test_a_change_and_a_termination_through_the_api(user, retailer, annual):
    contract = make_contract(user.own, annual, "48")
    change = post(retailer, f"retail-contracts/{contract.pk}/change", volumes=april("24"), sign=True)
    assert change["wholesale_adjustment"] == april(["-1"] * 24)
    assert "Answer proposed changes" in client_of(user).get("/").text
    assert post(user, f"retail-amendments/{change['id']}/confirm", sign=True)["status"] == "confirmed"

    assert get(user, f"retail-contracts/{contract.pk}/terminate/")["penalty"] == "8160.00"
    ending = post(
        user, f"retail-contracts/{contract.pk}/terminate", way="penalty", reason="Moving", sign=True
    )
    post(retailer, f"retail-amendments/{ending['id']}/confirm", sign=True)
    assert [each["last_month"] for each in get(user, "retail-contracts/?status=delivering")["results"]] == [
        "2027-03"
    ]
    assert get(user, f"retail-contracts/?q={contract.number}&status=terminated")["results"] == []


def test_a_change_is_judged_as_it_is_typed(user, annual):
    path = f"/retail-contracts/{make_contract(user.own, annual, '31').pk}/change/"
    for month, mwh, text in (
        ("04", "21", "-10.00"),
        ("04", "32", "can only fall"),
        ("03", "6", "at least 7.00"),
    ):
        assert (
            text
            in client_of(user)
            .post(path, {f"volumes.2027-{month}": mwh}, headers={"HX-Target": "preview"})
            .text
        )


def test_the_retailer_never_countersigns_volumes_that_it_did_not_see(market, retailer):
    user = make_user(market, 100_000, voltage_kv=110)
    make_store(retailer.own)
    period = {"catalogue": "custom", "cycle": "monthly", "first_month": "2027-04"}
    talks = f"invitations/{post(user, 'invitations/new', retailer=retailer.own.pk, mwh=900, **period)['id']}"
    post(retailer, f"{talks}/respond")
    post(retailer, f"{talks}/propose", **period, pricing="fee", price="6", termination_by_agreement=True)
    package_id = post(retailer, f"{talks}/submit", name="Tailored")["package"]["id"]
    review.approve(official(market), Invitation.objects.get().package)
    post(retailer, f"{talks}/offer", sign=True)
    post(user, f"packages/{package_id}/order", 204, volumes=april("900"), sign=True)
    seen = get(retailer, f"{talks}/countersign/")["order_digest"]
    offers.return_order(user, Invitation.objects.get(), "More")
    post(user, f"packages/{package_id}/order", 204, volumes=april("1400"), sign=True)

    assert (
        post(retailer, f"{talks}/countersign", 422, sign=True, order_digest=seen)["error"]["code"]
        == "terms_changed"
    )
    seen = get(retailer, f"{talks}/countersign/")["order_digest"]
    assert post(retailer, f"{talks}/countersign", sign=True, order_digest=seen)["mwh"] == "1400"


def test_a_rise_a_way_of_buying_and_a_window_through_the_api(market, user, retailer, package):
    rise = post(user, "cap-rises/request", retailer=retailer.own.pk, volumes=april("1020"), reason="A kiln")
    post(retailer, f"cap-rises/{rise['id']}/consent")
    post(official(market), f"cap-rises/{rise['id']}/grant")
    assert get(user, "my-supply/")["room_mwh"] == "200"
    assert post(user, "buying-choices/choose", mode="wholesale", sign=True)["month"] == "2027-04"
    dates = {"month": "2027-04", "first_date": "2027-03-01", "last_date": "2027-03-06"}
    post(official(market), "retail-windows/move", purpose="changes", reason="Upgrade", **dates)
    assert get(None, "retail-windows/next/")["windows"][0].items() >= dates.items()


def test_the_users_home_sets_use_against_contract_and_warns_of_the_fallback(user, retailer):
    make_contract(user.own, make_package(retailer.own, make_terms(MARCH)), "62")
    make_readings(user.own, MARCH, [[100_000] * 24] * 4 + [[-1] * 24] * 27)
    home = get(user, "my-supply/")
    assert (home["retailer"]["id"], home["contracted_mwh"], home["used_mwh"], home["due_mwh"]) == (
        retailer.own.pk,
        "62",
        "9.6",
        "8",
    )
    assert "1.5 times its agency price" in client_of(user).get("/").text


def test_the_retailers_desk_and_its_workbook_agree(market, hourly):
    retailer = make_retailer(market, bond_yuan=10_000, assets_fen=20_000_000_00)
    place(make_user(market, name="=1+1"), make_package(retailer.own), "48")
    place(make_user(market), make_package(retailer.own, hourly.terms), ["1"] + ["0"] * 23)
    desk = get(retailer, "retail-desk/")
    assert (desk["customers"], desk["mwh"], [row["mwh"] for row in desk["hours"][:2]]) == (
        2,
        "49",
        ["3", "2"],
    )
    assert [row["room_mwh"] for row in desk["headroom"]] == ["29999951", "2999951", "151", "151"]
    assert [row["next_month_mwh"] for row in get(retailer, "customers/")["results"]] == ["48", "1"]
    book = openpyxl.load_workbook(io.BytesIO(download(retailer, "/retail-desk-workbook/")))
    rows = list(book.worksheets[0].iter_rows(min_row=2))
    assert [(row[1].data_type, row[4].value, row[5].value) for row in rows] == [("s", 48, 2), ("s", 1, 1)]


def count_queries(call):
    with CaptureQueriesContext(connection) as captured:
        call()
    return len(captured)


def test_no_page_takes_more_queries_with_more_customers(market, retailer, annual):
    client, paths = client_of(retailer), ("/", "/customers/", "/retail-contracts/", "/retail-amendments/")
    counts = []
    for newcomers in (1, 5):
        for user in (make_user(market) for _each in range(newcomers)):
            propose_change(user, make_contract(user.own, annual, "1"), {APRIL: (0,)})
        counts.append([count_queries(lambda path=path: client.get(path)) for path in paths])
    assert counts[0] == counts[1]


def test_names_stay_text_from_the_store_to_the_contract(market):
    name = "=1+1<b>x</b>"
    user, retailer = make_user(market, name=f"{name}u"), make_retailer(market, name=name)
    application = stores.apply(retailer, store_details(name=name, contact=name), logo_file())
    stores.approve(official(market), application)
    package = make_package(retailer.own, name=name, description=name)
    make_package(retailer.own, name=name, status="draft")
    contract = place(user, package, "10")
    change = propose_change(user, contract, {APRIL: (0,)}, name)
    talks = negotiation.invite(user, retailer.own, "green", "monthly", APRIL, 10**6, name)
    shared = [
        *("/messages/", "/retail-contracts/", f"/retail-contracts/{contract.pk}/"),
        *(f"/retail-amendments/{change.pk}/", f"/invitations/{talks.pk}/"),
    ]
    for actor, paths in (
        (user, [*shared, "/", "/invitations/new/", f"/packages/{package.pk}/order/"]),
        (retailer, [*shared, "/customers/?month=2027-04", f"/store-packages/{package.pk}/"]),
        (official(market), ["/store-applications/", f"/store-applications/{application.pk}/"]),
    ):
        client = client_of(actor)
        for path in paths:
            page = client.get(path).text
            assert "<b>x" not in page, path
            assert "&lt;b&gt;x" in page, path
    for path in ("/stores/export/", "/retail-contracts/export/", "/retail-desk-workbook/"):
        workbook = openpyxl.load_workbook(io.BytesIO(download(retailer, path)))
        cells = [cell for sheet in workbook for row in sheet for cell in row if name in str(cell.value)]
        assert {cell.data_type for cell in cells} == {"s"}, path
    assert f"联系人电话{name}" in text_of(download(user, f"/retail-contracts/{contract.pk}/pdf/"))
