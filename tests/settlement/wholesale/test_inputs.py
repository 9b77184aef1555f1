"""Entering the inputs as people and programs do."""

import csv
import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import Kind
from ejiaoyi.rules.units import amount_fen, to_price
from ejiaoyi.settlement.models.runs import InputChange
from ejiaoyi.settlement.models.wholesale_inputs import HourlyCurve
from ejiaoyi.settlement.wholesale.inputs import curves
from tests.factories import client_of, make_market, make_participant, official, staff_of
from tests.metering.factories import make_readings
from tests.settlement.factories import assert_reproduces, settle, statement_of
from tests.settlement.wholesale.support import MONTH, MWH, set_curves
from tests.wholesale.contract_factories import make_contract

pytestmark = pytest.mark.django_db


def post(actor, path, **data):
    return client_of(actor).post(f"/api/v1/{path}/", data, content_type="application/json")


def code_of(reply):
    assert reply.status_code in (403, 404, 422), reply.content
    return reply.json()["error"]["code"]


def upload(actor, what, content, name="data.csv", **data):
    file = SimpleUploadedFile(name, content.encode("gbk") if isinstance(content, str) else content)
    return client_of(actor).post(f"/api/v1/settlement-curves/import-{what}/", {"file": file, **data})


def day_of(header, *cells, day="2027-02-01", lead=""):
    return "\n".join([header, *(f"{lead}{day},{hour + 1:02d}:00,{','.join(cells)}" for hour in range(24))])


def current(market):
    return {(each.kind, each.participant_id): each for each in curves.current_curves(market)}


def test_days_arrive_one_by_one_and_a_correction_is_a_new_version(market):
    clerk, header = official(market, Role.CLERK), "日期,时刻,日前价格(元/MWh),实时价格(元/MWh)"
    assert upload(clerk, "spot-prices", day_of(header, "300", "-80")).json()["stored"] == 2
    assert upload(clerk, "spot-prices", day_of(header, "300", "-80")).json()["stored"] == 0
    upload(clerk, "spot-prices", day_of(header, "310", "", day="2027-02-02"))
    settle(market, MONTH)
    upload(clerk, "spot-prices", day_of(header, "305.5", "-80"))
    day_ahead, real_time = current(market)["day_ahead_price", None], current(market)["real_time_price", None]
    assert (day_ahead.version, day_ahead.hours[23:25], day_ahead.missing_hours) == (3, [305_50, 310_00], 624)
    assert (real_time.version, real_time.hours[23:25]) == (1, [-80_00, None])
    assert InputChange.objects.filter(market=market, month=MONTH).exists()


def test_a_withdrawn_node_price_gives_way_to_the_unified_one():
    market = make_market("chongqing", day_ahead_volumes="real_time")
    plant, clerk = make_participant(market, Kind.PLANT), official(market, Role.CLERK)
    make_readings(plant, MONTH, MWH)
    set_curves(market, day_ahead_price=300_00, real_time_price=310_00)
    (wrong,) = set_curves(market, plant, real_time_price=1_00)
    path = f"settlement-curves/{wrong.pk}/withdraw"
    assert code_of(post(staff_of(plant), path, reason="Too low")) == "forbidden"
    assert post(clerk, path, reason="Another plant's").json()["missing_hours"] == 672
    assert code_of(post(clerk, path, reason="Again")) == "not_in_force"
    assert "Mean spot prices by hour, 2027-02" in client_of(clerk).get("/settlement-curves/").text
    settle(market, MONTH)
    assert statement_of(plant).total_fen == 672 * 310_00


def test_a_bad_file_is_refused_whole(market):
    plant = make_participant(market, Kind.PLANT, name="青岚水电（虚构）")
    dispatcher, header = official(market, Role.DISPATCHER), "经营主体,日期,时刻,日前上网电量(MWh)"
    good = day_of(header, "5", lead=f"{plant.name},")
    for more, code in (
        (day_of("", "5", lead="Nobody,"), "unknown_participant"),
        (day_of("", "5", lead=f"{plant.credit_code},"), "participant_named_twice"),
        (day_of("", "-5", lead=f"{plant.name},", day="2027-01-01"), "negative_energy"),
        (day_of("", "5", lead=f"{plant.name},", day="2027-05-01"), "month_in_the_future"),
    ):
        assert code_of(upload(dispatcher, "spot-results", good + more)) == code
    assert code_of(upload(staff_of(plant), "spot-results", good)) == "forbidden"
    assert not HourlyCurve.objects.exists()
    upload(dispatcher, "spot-results", good)
    curve = current(market)["day_ahead_export", plant.pk]
    rival = staff_of(make_participant(market, Kind.PLANT))
    assert client_of(rival).get(f"/settlement-curves/{curve.pk}/").status_code == 404
    assert client_of(staff_of(plant)).get(f"/api/v1/settlement-curves/{curve.pk}/").json()["hours"][
        23:25
    ] == ["5", None]


def test_a_filled_template_and_an_export_can_be_uploaded(market):
    grid = staff_of(make_participant(market, Kind.GRID))
    book = openpyxl.load_workbook(
        io.BytesIO(client_of(grid).get("/settlement-curves/template/?feed=grid_volumes").getvalue())
    )
    for row in book.active.iter_rows(min_row=2):
        row[2].value, row[3].value = 1.5, 2
    book.save(filled := io.BytesIO())
    stored = upload(grid, "grid-volumes", filled.getvalue(), "a.xlsx").json()["curves"]
    assert [(each["mwh"], each["missing_hours"]) for each in stored] == [("1008", 0), ("1344", 0)]
    exported = client_of(grid).get(f"/settlement-curves/{stored[1]['curve']['id']}/xlsx/").getvalue()
    assert (
        upload(grid, "grid-volumes", exported, "b.xlsx", only="residential").json()["curves"][0]["mwh"]
        == "1344"
    )
    assert code_of(upload(grid, "grid-volumes", exported, "b.xlsx")) == "kind_needed"
    assert code_of(upload(grid, "grid-volumes", day_of("日期,时刻,趸售电量", "1"))) == "not_a_category"


def test_real_spot_prices_settle_a_month(shared_data):
    market = make_market("chongqing", day_ahead_volumes="real_time")
    content = (shared_data / "shandong/spot-prices.csv").read_bytes()
    stored = upload(official(market), "spot-prices", content).json()["curves"]
    rows = list(csv.reader(content.decode("utf-8-sig").splitlines()))[1:]
    assert sum(each["missing_hours"] for each in stored) == 2 * 120 * 24 - sum(
        bool(c) for r in rows for c in r[2:]
    )
    plant = make_participant(market, Kind.PLANT)
    make_readings(plant, date(2026, 1, 1), 1_234_567)
    settle(market, date(2026, 1, 1))
    prices = [to_price(Decimal(row[3]).quantize(Decimal("0.01"), "ROUND_HALF_UP")) for row in rows[: 31 * 24]]
    assert statement_of(plant).total_fen == sum(amount_fen(1_234_567, price) for price in prices)
    assert_reproduces(statement_of(plant))


def test_a_traders_96_point_workbook_is_read(market, shared_data):
    reply = upload(
        official(market), "spot-prices", (shared_data / "spot-prices-96-point.xlsx").read_bytes(), "p.xlsx"
    )
    assert reply.status_code == 200, reply.content
    curve = current(market)["day_ahead_price", None]
    page = openpyxl.load_workbook(
        shared_data / "spot-prices-96-point.xlsx", read_only=True, data_only=True
    ).active
    first = [Decimal(str(row[20])) for row in page.iter_rows(min_row=2, max_row=5, values_only=True)]
    assert (curve.month, curve.hours[0]) == (date(2025, 5, 1), round(sum(first) * 25))


def test_an_exemption_is_applied_for_and_reviewed_once(market):
    plant, clerk = staff_of(make_participant(market, Kind.PLANT)), official(market, Role.CLERK)
    form = {"start_date": "2027-02-20", "last_date": "2027-02-28", "change": "less", "change_kw": 100_000}
    form |= {"water_order": "No. 7", "explanation": "Ice flood control"}
    for wrong, code in (
        ({"last_date": "2027-03-01"}, "not_within_a_month"),
        ({"last_date": "2027-02-19"}, "ends_before_it_starts"),
        ({"change_kw": 100_001}, "over_capacity"),
    ):
        assert code_of(post(plant, "exemptions/apply", **form | wrong)) == code
    wind = staff_of(make_participant(market, Kind.PLANT, source="wind"))
    assert code_of(post(wind, "exemptions/apply", **form)) == "not_hydropower"
    path = f"exemptions/{post(plant, 'exemptions/apply', **form).json()['id']}"
    assert code_of(post(plant, "exemptions/apply", **form)) == "overlapping_exemption"
    assert post(wind, f"{path}/withdraw").status_code == 404
    assert code_of(post(plant, f"{path}/approve")) == "forbidden"
    assert post(clerk, f"{path}/reject", reason="No such order").json()["status"] == "rejected"
    assert code_of(post(clerk, f"{path}/approve")) == "wrong_status"
    again = post(plant, "exemptions/apply", **form).json()["id"]
    assert post(plant, f"exemptions/{again}/withdraw").json()["status"] == "withdrawn"
    post(
        official(market),
        "spot-notices/give",
        state="all",
        start_date="2027-02-01",
        last_date="2027-02-28",
        reason="Trial",
    )
    assert code_of(post(plant, "exemptions/apply", **form)) == "in_the_spot_market"


def test_a_forecast_is_declared_until_its_month_begins(market, clock):
    chongqing, path = make_market("chongqing"), "settlement-figures/declare-forecast"
    buyer = make_participant(chongqing, entered_as_wholesale=True)
    clock.set("2027-03-31 23:59:59")
    assert "Declare your forecast use for 2027-04" in client_of(staff_of(buyer)).get("/", follow=True).text
    assert post(staff_of(buyer), path, month="2027-04", mwh="1200.5").json()["mwh"] == "1200.5"
    assert (
        code_of(post(staff_of(make_participant(chongqing)), path, month="2027-04", mwh="1"))
        == "not_a_wholesale_buyer"
    )
    elsewhere = staff_of(make_participant(market, Kind.RETAILER))
    assert post(elsewhere, path, month="2027-04", mwh="1").status_code in (404, 422)
    clock.set("2027-04-01 00:00")
    assert code_of(post(staff_of(buyer), path, month="2027-04", mwh="1")) == "month_has_begun"


def test_the_dispatcher_records_by_contract_number_and_only_the_parties_see_it():
    market = make_market("yangtze")
    seller, rival = (make_participant(market, Kind.PLANT) for _ in range(2))
    contract = make_contract(seller, None, MONTH, MWH, 300_00)
    form = {"start_at": "2027-02-03T08:00", "end_at": "2027-02-03T10:00", "explanation": "Outage"}
    form |= {"contract": contract.number, "mwh": "-2", "cause": "security"}
    record = post(official(market, Role.DISPATCHER), "execution-deviations/record", **form).json()
    seen = [
        client_of(staff_of(each)).get(f"/execution-deviations/{record['id']}/").status_code
        for each in (seller, rival)
    ]
    assert (record["mwh"], seen) == ("-2", [200, 404])
    assert (
        post(official(market), f"execution-deviations/{record['id']}/void", reason="Wrong").json()["status"]
        == "void"
    )


def test_yunnans_inputs_are_entered_by_their_roles():
    market = make_market("yunnan")
    plant = make_participant(market, Kind.PLANT, source="wind")
    prices = {"month": "2027-04", "up_price": "350", "down_price": "120"}
    assert (
        post(staff_of(plant), "settlement-figures/declare-regulation-prices", **prices).json()["price"]
        == "350.00"
    )
    approval = {
        "participant": plant.pk,
        "start_month": "2027-02",
        "share_pct": "60",
        "price": "335.8",
        "document": "No. 1",
    }
    assert post(official(market), "approved-prices/enter", **approval).json()["share_pct"] == "60"
    form = {
        "participant": plant.pk,
        "start_at": "2027-02-03T08:00",
        "end_at": "2027-02-03T10:00",
        "explanation": "Outage",
    }
    dispatcher = official(market, Role.DISPATCHER)
    for own, excused, code in (("1", "1", "contradictory_deviation"), ("-200", "0.001", "over_capacity")):
        assert (
            code_of(post(dispatcher, "plant-deviations/record", own_mwh=own, excused_mwh=excused, **form))
            == code
        )
    assert (
        post(dispatcher, "plant-deviations/record", own_mwh="-200", excused_mwh="0", **form).json()["own_mwh"]
        == "-200"
    )


def test_a_file_can_be_checked_without_being_stored(market):
    clerk, header = official(market, Role.CLERK), "日期,时刻,日前价格(元/MWh)"
    upload(clerk, "spot-prices", day_of(header, "300"))
    found = upload(clerk, "spot-prices", day_of(header, "305"), check_only=True).json()
    (curve,) = found["curves"]
    assert (found["stored"], found["changed"], HourlyCurve.objects.count()) == (0, 1, 1)
    assert (curve["version"], curve["changed_values"], curve["mean_price"]) == (2, 24, "305.00")
