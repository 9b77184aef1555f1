from datetime import date
from decimal import Decimal

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from ejiaoyi.accounts import jobs
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.planning_progress import planned_percent
from ejiaoyi.metering import curves, parcels, sharing, uploading
from ejiaoyi.metering.columns import MeterOptions
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.queries import month_loads
from tests.factories import client_of, make_market, make_participant, make_supply_account, official, staff_of
from tests.support import race, refused

FEBRUARY = date(2027, 2, 1)


@pytest.fixture
def grid(market):
    return staff_of(make_participant(market, "grid"))


@pytest.fixture
def user(market):
    return make_supply_account(make_participant(market), number="001").participant


def wide(values, days=range(1, 29), title="单位:kWh", month="2027-02"):
    rows = (f"{number},{month}-{day:02}" + f",{kwh}" * 24 for number, kwh in values.items() for day in days)
    return "\n".join((title, "户号,日期," + ",".join(map(str, range(1, 25))), *rows))


def after_jobs(upload):
    jobs.run_pending()
    upload.refresh_from_db()
    return upload


def preview(actor, text, **options):
    return after_jobs(uploading.receive_file(actor, ContentFile(text.encode(), "二月.csv"), **options))


def confirm(actor, upload, **answers):
    return after_jobs(uploading.confirm_upload(actor, upload, **answers))


def total_wh(participant, direction="import"):
    return month_loads([participant.pk], FEBRUARY, direction)[participant.pk].total_wh


def test_nothing_counts_until_the_preview_is_confirmed(grid, user, django_capture_on_commit_callbacks):
    with jobs.without_broker(), django_capture_on_commit_callbacks(execute=True):
        upload = preview(grid, wide({"001": 2, "999": 1}))
    assert not default_storage.exists(f"readings/parcels/{upload.pk}")
    wanted = {"accounts": 2, "import_wh": 1_344_000, "last_date": "2027-02-28", "units": ["kWh"], "new": 1}
    assert wanted.items() <= upload.summary.items()
    assert upload.summary["unknown"] == [{"account": "999", "month": "2027-02", "cause": "unknown"}]
    with refused("unknown_accounts"):
        confirm(grid, upload)
    assert total_wh(user) is None
    assert confirm(grid, upload, leave_out_unknown=True).status == "stored"
    assert total_wh(user) == 1_344_000
    with refused("wrong_status"):
        confirm(grid, upload, leave_out_unknown=True)


def test_the_same_file_changes_nothing_and_a_corrected_one_needs_a_reason(grid, user):
    confirm(grid, preview(grid, wide({"001": 2})))
    assert preview(grid, wide({"001": 2})).status == "unchanged"
    assert Reading.objects.count() == 1
    corrected = preview(grid, wide({"001": 3}, days=[9]))
    assert (corrected.summary["changed_values"], corrected.summary["changes"][0]["after_wh"]) == (24, 72_000)
    with refused("reason_needed"):
        confirm(grid, corrected)
    confirm(grid, corrected, reason="meter fault")
    assert total_wh(user) == 1_344_000 + 24_000
    assert list(Reading.objects.order_by("pk").values_list("version", "is_current")) == [
        (1, False),
        (2, True),
    ]


def test_gaps_are_shown_and_a_later_file_fills_them(grid, user):
    first = preview(grid, wide({"001": 1}, days=range(1, 27)))
    assert first.summary["gaps"][0]["spans"] == ["2027-02-27 00:00 – 2027-02-28 24:00"]
    confirm(grid, first)
    assert total_wh(user) is None
    assert confirm(grid, preview(grid, wide({"001": 1}, days=[27, 28]))).summary["extended"] == 1
    assert total_wh(user) == 672_000


def test_an_overtaken_preview_stores_nothing_until_it_is_read_again(market, grid, user, monkeypatch):
    monkeypatch.setattr(parcels, "PARCEL_SIZE", 1)
    other = make_supply_account(make_participant(market), number="002").participant
    stale = preview(grid, wide({"001": 1, "002": 1}))
    confirm(grid, preview(grid, wide({"001": 5})))
    assert confirm(grid, stale).error["code"] == "readings_overtaken"
    assert (total_wh(other), stale.readings.count()) == (None, 0)
    confirm(grid, after_jobs(uploading.read_again(grid, stale)), reason="wrong file")
    assert total_wh(user) == total_wh(other) == 672_000


@pytest.mark.django_db(transaction=True)
def test_of_two_files_confirmed_at_once_one_is_stored(grid, user):
    with jobs.without_broker():
        uploads = [preview(grid, wide({"001": kwh})) for kwh in (1, 2)]
        for upload in uploads:
            uploading.confirm_upload(grid, upload)
    race(jobs.run_pending, jobs.run_pending)
    assert sorted(after_jobs(upload).status for upload in uploads) == ["refused", "stored"]
    assert Reading.objects.get().is_current


def test_a_refused_file_can_be_read_again_with_what_it_lacked(grid, user):
    upload = preview(grid, wide({"001": 1}, title=""))
    assert (upload.status, upload.error["code"]) == ("refused", "no_unit")
    upload = after_jobs(uploading.read_again(grid, upload, MeterOptions(unit="MWh")))
    assert upload.summary["import_wh"] == 672_000_000


def test_a_number_that_a_spreadsheet_altered_is_refused(grid, user):
    make_supply_account(user, number="6300012345678901237")
    for number in ("1", "6300012345678900000"):
        assert preview(grid, wide({number: 1})).error["code"] == "identifier_damaged"


def test_hours_that_have_not_ended_are_refused(grid, user, clock):
    clock.set("2027-02-28 23:59:59")
    assert preview(grid, wide({"001": 1})).error["code"] == "reading_in_the_future"
    clock.set("2027-03-01 00:00")
    assert preview(grid, wide({"001": 1})).status == "preview"


def test_readings_go_to_the_months_holder_in_its_usual_direction(market, grid):
    seller = make_supply_account(make_participant(market, "plant"), number="7", end_month=FEBRUARY)
    buyer = make_supply_account(
        make_participant(market, "plant"), number="7", start_month=FEBRUARY, capacity_kw=1
    )
    upload = confirm(grid, preview(grid, wide({"7": 2})))
    assert (total_wh(seller.participant, "export"), total_wh(buyer.participant, "export")) == (
        None,
        1_344_000,
    )
    assert upload.summary["peaks"][0]["peak_kw"] == 2
    make_supply_account(make_participant(market, "storage"), number="8")
    assert preview(grid, wide({"8": 1})).error["code"] == "unclear_direction"
    assert preview(grid, wide({"8": 1}), direction="export").summary["export_wh"] == 672_000


def test_a_forgotten_preview_is_discarded(market, grid, user, clock):
    upload = preview(grid, wide({"001": 1}))
    for days, status in ((7, "preview"), (1, "discarded")):
        clock.advance(days=days)
        uploading.discard_stale_previews(Actor.system(market))
        assert after_jobs(upload).status == status
    assert not Reading.objects.exists()


def test_only_meter_readers_of_the_market_upload(grid, user):
    with refused("forbidden"):
        preview(staff_of(user), wide({"001": 1}))
    with refused("forbidden"):
        confirm(staff_of(make_participant(make_market(), "grid")), preview(grid, wide({"001": 1})))


def plants(market):
    sizes = {"A": 1000, "B": 2000}
    made = (
        make_supply_account(make_participant(market, "plant"), number=n, capacity_kw=kw)
        for n, kw in sizes.items()
    )
    return [account.participant for account in made]


def test_a_shared_meter_is_split_by_capacity_to_the_wh(market, grid):
    first, second = plants(market)
    meter = sharing.share_meter(grid, "M", "capacity", FEBRUARY, {"A": None, "B": None})
    upload = confirm(grid, preview(grid, wide({"M": 1, "A": 9})), leave_out_unknown=True)
    assert upload.summary["unknown"][0]["cause"] == "behind_shared_meter"
    assert (total_wh(first, "export"), total_wh(second, "export")) == (333 * 672, 667 * 672)
    with refused("already_shared"):
        sharing.share_meter(grid, "N", "capacity", FEBRUARY, {"A": None, "B": None})
    with refused("cannot_end_sharing"):
        sharing.end_sharing(grid, meter, FEBRUARY)
    sharing.end_sharing(grid, meter, date(2027, 3, 1))
    sharing.share_meter(grid, "M", "generation", date(2027, 3, 1), {"A": None, "B": None})


def test_a_meter_split_by_generation_waits_for_it(market, grid):
    first, _second = plants(market)
    meter = sharing.share_meter(grid, "M", "generation", FEBRUARY, {"A": None, "B": None})
    upload = preview(grid, wide({"M": 1}))
    assert upload.summary["unknown"][0]["cause"] == "no_generation"
    with refused("generation_incomplete"):
        sharing.enter_generation(grid, meter, FEBRUARY, {"A": 9})
    sharing.enter_generation(grid, meter, FEBRUARY, {"A": 9, "B": 1})
    confirm(grid, after_jobs(uploading.read_again(grid, upload)))
    assert total_wh(first, "export") == 900 * 672


def test_only_yunnan_lets_plants_agree_their_shares(market, grid):
    shares = {"A": Decimal("12.5"), "B": Decimal("87.5")}
    plants(market)
    with refused("method_not_permitted"):
        sharing.share_meter(grid, "M", "agreed", FEBRUARY, shares)
    yunnan = make_market("yunnan")
    first, _second = plants(yunnan)
    grid = staff_of(make_participant(yunnan, "grid"))
    with refused("shares_not_whole"):
        sharing.share_meter(grid, "M", "agreed", FEBRUARY, shares | {"A": Decimal(12)})
    sharing.share_meter(grid, "M", "agreed", FEBRUARY, shares)
    confirm(grid, preview(grid, wide({"M": 1})))
    assert total_wh(first, "export") == 125 * 672


def test_a_typical_curve_can_be_replaced_only_before_its_year(market):
    operator = official(market)
    assert sum(curves.publish_curve(operator, 2027, [1] * 24).weights) == 10_000
    with refused("curve_in_use"):
        curves.publish_curve(operator, 2027, [2] * 24)
    with refused("bad_curve"):
        curves.publish_curve(operator, 2028, [0] * 24)
    curves.publish_curve(operator, 2028, [1] * 24)
    assert curves.publish_curve(operator, 2028, [1] + [0] * 23).weights[0] == 10_000


def test_corrected_hours_under_an_old_monthly_total_are_pointed_out(grid, user):
    confirm(grid, preview(grid, wide({"001": 1})))
    agreeing = confirm(grid, preview(grid, "户号,月份,电量(kWh)\n001,2027-02,672"))
    assert agreeing.summary["mismatches"] == []
    upload = preview(grid, wide({"001": 2}))
    assert [(each["total_wh"], each["hours_wh"]) for each in upload.summary["mismatches"]] == [
        (672_000, 1_344_000)
    ]
    assert "1.344" in client_of(grid).get(f"/meter-uploads/{upload.pk}/").text


def test_other_sessions_see_progress_while_the_file_is_still_being_read(grid, user, monkeypatch):
    upload, seen = uploading.receive_file(grid, ContentFile(wide({"001": 1}).encode(), "a.csv")), []
    save_parcel = parcels.save_parcel

    def look_and_save(*arguments):
        seen.extend(race(lambda: planned_percent(upload.job)))
        seen.append(client_of(grid).get(f"/jobs/{upload.job_id}/progress/").text)
        return save_parcel(*arguments)

    monkeypatch.setattr(parcels, "save_parcel", look_and_save)
    jobs.run_pending()
    assert 0 < seen[0] < 100
    assert f"{seen[0]} %" in seen[1]
