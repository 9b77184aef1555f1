import csv
import io
from datetime import date

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.metering import queries, visibility
from ejiaoyi.metering.models.readings import Reading
from tests.factories import client_of, make_participant, make_supply_account, official, staff_of
from tests.marketplace.factories import make_contract
from tests.metering.factories import make_readings
from tests.packages.factories import make_package, make_terms

JANUARY, FEBRUARY = date(2027, 1, 1), date(2027, 2, 1)


@pytest.fixture
def grid(market):
    return client_of(staff_of(make_participant(market, "grid")))


@pytest.fixture
def user(market):
    return make_supply_account(make_participant(market), number="0630001234567890123").participant


def upload(client, content, **fields):
    reply = client.post(
        "/api/v1/meter-uploads/upload/", {"file": SimpleUploadedFile("file", content), **fields}
    )
    assert reply.status_code < 300, reply.text
    jobs.run_pending()
    return client.get(f"/api/v1/meter-uploads/{reply.json()['id']}/").json()


def confirm(client, preview):
    assert client.post(f"/api/v1/meter-uploads/{preview['id']}/confirm/").status_code < 300
    jobs.run_pending()


def months_seen(actor):
    return [each["month"] for each in client_of(actor).get("/api/v1/readings/").json()["results"]]


@pytest.mark.parametrize(("points", "mwh"), [("24", "0.672"), ("96", "2.688"), ("month", "0.001")])
def test_a_filled_template_goes_in_and_a_downloaded_reading_changes_nothing(grid, user, points, mwh):
    book = openpyxl.load_workbook(
        io.BytesIO(grid.get(f"/meter-uploads/template/?points={points}").getvalue())
    )
    for row in book.active.iter_rows():
        if row[0].value == "0630001234567890123":
            for cell in row[2:]:
                cell.value = 1
    filled = io.BytesIO()
    book.save(filled)
    preview = upload(grid, filled.getvalue())
    assert (preview["status"], preview["import_mwh"]) == ("preview", mwh)
    assert "nothing is stored yet" in grid.get(f"/meter-uploads/{preview['id']}/").text
    confirm(grid, preview)
    reading = Reading.objects.get()
    assert grid.get(f"/readings/{reading.pk}/").status_code == 200
    assert upload(grid, grid.get(f"/readings/{reading.pk}/hours/").getvalue())["status"] == "unchanged"


def test_a_reading_shows_its_gaps_charts_and_versions(market, grid, user):
    make_readings(user, JANUARY, 1000)
    make_readings(user, FEBRUARY, [-1] + [1000] * 23)
    make_readings(user, FEBRUARY, [-1] + [2000] * 23, reason="Meter fault")
    client, reading = client_of(staff_of(user)), Reading.objects.get(version=2)
    page = client.get(f"/readings/{reading.pk}/").text
    assert all(text in page for text in ("<svg", "2027-02-28 00:00 – 2027-02-28 01:00", "Meter fault"))
    assert client.get(f"/api/v1/readings/{reading.pk}/").json()["hourly_mwh"][0][:2] == [None, "0.002"]
    profile = client.get("/api/v1/readings/profile/").json()
    assert [each["import_mwh"] for each in profile["months"][-2:]] == ["0.744", None]
    assert profile["import_by_hour"][0] == "0.031"
    assert "<svg" in grid.get("/readings/profile/").text
    assert [
        grid.get(f"/api/v1/missing-readings/?month={month}").json()["count"] for month in ("2027-01", "")
    ] == [0, 1]
    assert "Accounts that lack readings for 2027-02" in grid.get("/").text


def test_a_retailer_sees_the_months_that_it_serves_and_others_by_consent(market, user, clock):
    for month in (JANUARY, FEBRUARY):
        make_readings(user, month, 1)
    retailer = staff_of(make_participant(market, "retailer"))
    assert months_seen(retailer) == months_seen(staff_of(make_participant(market))) == []
    make_contract(user, make_package(retailer.own, make_terms(FEBRUARY)), 1)
    assert months_seen(retailer) == ["2027-02"]
    assert client_of(retailer).get("/api/v1/readings/profile/").json()["import_mwh"] == "0.000672"
    visibility.grant_consent(staff_of(user), retailer.own, date(2027, 3, 5))
    clock.set("2027-03-05 23:59:59")
    assert months_seen(retailer) == ["2027-02", "2027-01"]
    clock.advance(seconds=1)
    consent = visibility.grant_consent(staff_of(user), retailer.own, date(2027, 4, 1))
    visibility.withdraw_consent(staff_of(user), consent)
    assert months_seen(retailer) == ["2027-02"]


def test_shared_meters_and_curves_are_kept_through_pages(market, grid):
    numbers = [make_supply_account(make_participant(market, "plant")).number for _plant in range(2)]
    form = {"number": "M1", "method": "generation", "start_month": "2027-02", "accounts.percent": ["", ""]}
    page = grid.post("/shared-meters/register/", form | {"accounts.account": numbers}).url
    assert numbers[0] in grid.get(f"{page}generation/").text
    entered = {"month": "2027-02", "accounts.account": numbers, "accounts.mwh": ["12.5", "0"]}
    assert "12.50" in grid.post(f"{page}generation/", entered, follow=True).text
    curve = client_of(official(market)).post(
        "/typical-curves/publish/", {"year": 2028, "weights": [1] * 24}, follow=True
    )
    assert "4.17" in curve.text


def test_only_the_demo_offers_generated_readings(market, grid, user):
    make_supply_account(make_participant(market, "storage"))
    assert grid.get("/meter-uploads/demo-file/").status_code == 404
    Market.objects.update(is_demo=True)
    confirm(grid, upload(grid, grid.get("/meter-uploads/demo-file/").getvalue()))
    assert (Reading.objects.count(), queries.unread_accounts(market, FEBRUARY).count()) == (3, 0)


def test_the_shandong_april_goes_in_whole(market, grid, shared_data):
    content = (shared_data / "shandong" / "load-2026-04.csv").read_bytes()
    user = make_participant(market)
    for number in {row[0] for row in csv.reader(content.decode().splitlines()[2:])}:
        make_supply_account(user, number=number)
    preview = upload(grid, content)
    assert (preview["accounts"], preview["import_mwh"], preview["gaps"]) == (126, "21269.705", None)
    confirm(grid, preview)
    assert queries.month_loads([user.pk], date(2026, 4, 1))[user.pk].total_wh == 21_269_705_000
