import csv
import io
import json
import random
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from django.core.management import call_command

from ejiaoyi.metering.columns import MeterOptions
from ejiaoyi.metering.files import read_meter_file
from ejiaoyi.metering.packing import GAP
from ejiaoyi.rules.refusal import Refusal
from tests.support import refused

FILES = Path(__file__).parent / "files"
HEADER = "户号,时间,电量(kWh)\n"
DAY = {("001", "2027-01-31", hour): (hour + 1) * 1000 for hour in range(24)}


def months(data, **options):
    data = data.encode() if isinstance(data, str) else data
    with read_meter_file(io.BytesIO(data), "file", MeterOptions(**options)) as found:
        return list(found)


def hours(data, **options):
    return {
        (each.number, str(each.month.replace(day=day + 1)), hour): wh
        for each in months(data, **options)
        for day, row in enumerate(each.hourly_wh.tolist())
        for hour, wh in enumerate(row)
        if wh != GAP
    }


def day(row, header=HEADER, count=24):
    """`row` may name `h`, the hour from 0, and `n`, the hour from 1, which is also its kWh."""
    return header + "".join(row.format(h=index, n=index + 1) + "\n" for index in range(count))


PLAIN = day("001,2027-01-31 {h}:00,{n}")


def workbook(*sheets, merge=None, corner=(0, 0)):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for top, row in enumerate(rows, 1 + corner[0]):
            for left, value in enumerate(row, 1 + corner[1]):
                sheet.cell(top, left, value)
        if merge:
            sheet.merge_cells(merge)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def read_meter(*arguments):
    out, err = io.StringIO(), io.StringIO()
    try:
        call_command("read_meter", *map(str, arguments), stdout=out, stderr=err)
    except SystemExit as stop:
        return stop.code, out.getvalue(), err.getvalue()
    return 0, out.getvalue(), err.getvalue()


@pytest.mark.parametrize("path", sorted((FILES / "accepted").iterdir()), ids=lambda path: path.name)
def test_every_sample_holds_the_same_readings(path):
    def rows(text):
        return [(*row[:3], Decimal(row[3])) for row in csv.reader(text.splitlines()[1:])]

    status, out, err = read_meter(path)
    assert (status, rows(out)) == (0, rows((FILES / "expected.csv").read_text("utf-8")))
    assert "Gap: account 0630001234, 2027-01-01 00:00 – 2027-01-30 24:00" in err


@pytest.mark.parametrize(("name", "cause"), json.loads((FILES / "refusals.json").read_text("utf-8")).items())
def test_a_refusal_names_the_place_and_prints_no_readings(name, cause):
    status, out, err = read_meter(FILES / "refused" / name)
    assert (status, out) == (1, "")
    assert cause in err
    assert "column" in err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "gb18030", "utf-16", "utf-16-le", "utf-16-be"])
def test_chinese_headings_read_alike_in_every_encoding(encoding):
    assert hours(PLAIN.encode(encoding)) == DAY


ORDINARY = {
    "24:00 is January's last interval": day("001,2027-01-31 {n}:00,{n}"),
    "midnight under the same date": day("001,2027-01-31 {n}:00,{n}").replace("24:00", "00:00"),
    "23:59": day("001,2027-01-31 {h}:59:59,{n}"),
    "intervals": day("001,2027-01-31 {h}:00~{n}:00,{n}"),
    "hour numbers from 1": day("001,20270131,{n},{n}", "户号,日期,时段,电量(kWh)\n"),
    "its own output": day("001,2027-01-31,{h},{n}", "account,date,hour,kwh\n"),
    "Chinese times": day("001,2027年1月31日{h}时00分,{n}"),
    "month names": day("001,31-Jan-2027 {h}:00,{n}"),
    "month first": day("001,1/31/2027 {h}:00,{n}"),
    "ISO with the zone": day("001,2027-01-31T{h:02}:00:00+08:00,{n}"),
    "decimal commas": day("001;31.01.2027 {h}:00;{n},0", "Account;Time;Energy [kWh]\n"),
    "Excel's text guards": day('"=""001""",2027-01-31 {h}:00\t,{n}'),
    "a unit column": day("001,2027-01-31 {h}:00,0.{n:03},MWh", "户号,时间,电量,单位\n"),
    "a unit row": day("001,2027-01-31 {h}:00,{n}", "户号,时间,电量\n,,千瓦时\n"),
    "the account in the title": day("2027-01-31 {h}:00,{n}", "户号：001\n时间,电量(度)\n"),
    "remarks, totals and pages": PLAIN + "小计,,300\n\n" + PLAIN + ",合计,600\n制表人：客服部\n",
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "cells once merged": day(",2027-01-31 {h}:00,{n}").replace("\n,", "\n001,", 1),
    "a name with a line break": day('001,"a,\nb",2027-01-31 {h}:00,{n}', "户号,户名,时间,电量(kWh)\n"),
    "a whole time beside its parts": day(
        "001,2027-02-01,{h}:00,2027-01-31 {h}:00,{n}", "户号,日期,时刻,时间,kWh\n"
    ),
    "a heading in snake case": day("001,2027-01-31 {h}:00,{n}", "account_id,date_time,energy_k_wh\n"),
    "a unit with a space": day("001,20270131.0,{h},{n}", "户号,日期,时刻,电量(K Wh)\n"),
    "a date with thousands marks": day('001,"20,270,131",{h},{n}', "户号,日期,时刻,电量(kWh)\n"),
    "float residue": day("001,2027-01-31 {h}:00,{h}.99999999999999"),
    "newest first": HEADER + "".join(reversed(PLAIN.splitlines(keepends=True)[1:])),
    "a header of two rows": "户号,日期,电量(kWh)\n,,{}\n001,2027/1/31,{}\n".format(
        ",".join(f"{n}时" for n in range(1, 25)), ",".join(map(str, range(1, 25)))
    ),
    "48 points of power": "单位:kW\n户号,日期,{}\n001,46418,{}\n".format(
        ",".join(f"T{n}" for n in range(1, 49)), ",".join(str(n // 2 + 1) for n in range(48))
    ),
}


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_file_reads_like_a_clean_one(text):
    assert hours(text) == DAY


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("unclear_date_order", day("001,01/02/2027 {h}:00,{n}")),
        ("mixed_date_order", day("001,31/01/2027 {h}:00,{n}") + "001,01/30/2027 0:00,1\n"),
        ("unclear_time_labels", day("001,2027-01-31 {n}:00,{n}", count=23)),
        ("unclear_time_labels", day("001,2027-01-31 {h}:00,{n}", count=25)),
        ("unclear_decimal_mark", day("001;2027-01-31 {h}:00;{n},500", "户号;时间;电量(kWh)\n")),
        ("row_too_long", PLAIN + "001,2027-02-01 0:00,1,546.22\n"),
        ("leading_zero_lost", PLAIN + "1,2027-01-31 0:00,5\n"),
        ("missing_value", PLAIN + ",2027-02-01 0:00,5\n"),
        ("stray_time", PLAIN + "001,2027-01-31 7:15,5\n"),
        ("intervals_too_long", day("001,2027-01-{n:02},5")),
        ("implausible_value", PLAIN + "002,2027-01-31 0:00,100000001\n"),
        ("register_readings", day("001,2027-01-31 {h}:00,{n}", "户号,时间,正向有功示值(kWh)\n")),
        ("wrong_unit", day("001,2027-01-31 {h}:00,{n}", "户号,时间,电量(kW)\n")),
        ("no_unit", day("001,2027-01-31 {h}:00,{n}", "户号,时间,电量(亿千瓦时)\n")),
        ("unit_changes", PLAIN + "单位：MWh\n001,2027-02-01 0:00,5\n"),
        ("several_value_columns", day("001,2027-01-31 {h}:00,1,2", "户号,时间,峰电量(kWh),谷电量(kWh)\n")),
        ("several_meters", day("001,M{h},2027-01-31 {h}:00,1", "户号,表号,时间,电量(kWh)\n")),
        ("incomplete_day", "户号,日期," + ",".join(f"{h}:00" for h in range(23)) + "\n"),
        ("unclosed_quote", PLAIN + '001,"2027'),
        ("no_account", day("2027-01-31 {h}:00,{n}", "时间,电量(kWh)\n")),
        ("no_rows", HEADER),
        ("no_rows", day("001,2027-01-31 {h}:00,")),
        ("no_header", "a,b\n1,2\n"),
        ("empty_file", "\n"),
        ("not_a_table", "<html><table>"),
        ("unreadable_text", PLAIN.encode() + b"\xff\xff"),
        ("unreadable_workbook", b"\xd0\xcf\x11\xe0 and no more"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isidentifier() else "",
)
def test_an_ambiguous_or_broken_file_is_refused_with_its_cause(code, text):
    with refused(code):
        months(text)


def test_options_supply_only_what_the_file_does_not_say():
    text = day("01/02/2027 {n}:00;{n},500", "时间;电量\n", count=3)
    given = {"account": "7", "unit": "kWh", "date_order": "dmy", "time_labels": "end", "decimal": "comma"}
    assert hours(text, **given) == {("7", "2027-02-01", hour): hour * 1000 + 1500 for hour in range(3)}
    with refused("unit_differs"):
        months(PLAIN, unit="MWh")


def test_an_hour_with_a_missing_part_is_a_gap_and_rounding_comes_last():
    quarters = [f"001,2027-01-31 {index // 4}:{index % 4 * 15:02},0.0004" for index in range(96)]
    quarters[5] = quarters[5].replace("0.0004", "--")
    del quarters[9]
    found = hours(HEADER + "\n".join(quarters) + "\n" + day("002,2027-01-31 {h}:00,{n}", ""))
    assert {key[2]: wh for key, wh in found.items() if key[0] == "001"} == dict.fromkeys(
        {*range(24)} - {1, 2}, 2
    )
    assert found["002", "2027-01-31", 23] == 24_000, "an hourly meter may share the file"


def test_directions_accounts_as_columns_and_monthly_totals():
    both = months(day("001,2027-01-31 {h}:00,1,2", "户号,时间,上网电量(kWh),下网电量(kWh)\n"))
    assert [(each.direction, each.hourly_wh[30, 0]) for each in both] == [("export", 1000), ("import", 2000)]
    across = hours(day("2027-01-31 {h}:00,1,2", "单位:kWh\n时间,630001,630002\n"))
    assert (across["630001", "2027-01-31", 0], across["630002", "2027-01-31", 23]) == (1000, 2000)
    totals = months("户号,月份,电量(万千瓦时)\n001,2027年1月,1.5\n001,2027/2/1,2\n")
    assert [(each.month.month, each.monthly_total_wh) for each in totals] == [(1, 15 * 10**6), (2, 2 * 10**7)]


def test_a_month_that_the_file_skips_is_reported(tmp_path):
    (tmp_path / "totals.csv").write_text("account,month,kWh\n7,2027-01,1.5\n7,2027-03,2\n")
    out = "account,date,hour,kwh\n7,2027-01,,1.5\n7,2027-03,,2\n"
    assert read_meter(tmp_path / "totals.csv") == (0, out, "Gap: account 7, 2027-02\n")


def test_a_leap_february_has_696_hours():
    rows = (
        f"001,{datetime.combine(date(2028, 2, 1), time()) + timedelta(hours=n + 1)},1" for n in range(696)
    )
    (february,) = months(HEADER + "\n".join(rows))
    assert (february.hourly_wh.shape, february.hourly_wh.sum()) == ((29, 24), 696_000)


def test_workbooks_with_real_times_and_a_sheet_a_day():
    def sheet(number):
        rows = [["001", datetime.combine(date(2027, 1, number), time(hour)), hour + 1] for hour in range(24)]
        return [["户号", "时间", "电量(kWh)"], *rows]

    found = hours(workbook(sheet(30), sheet(31), [["说明"]], corner=(2, 1)))
    assert (len(found), DAY.items() <= found.items()) == (48, True)
    with refused("merged_value") as caught:
        months(workbook(sheet(31), merge="D4:D5", corner=(2, 1)))
    assert "row 4, column D" in str(caught.value)


def test_a_long_account_in_a_numeric_cell_is_refused():
    rows = [["户号", "月份", "电量(kWh)"], [6300012345678901237, "2027-01", 5]]
    with refused("identifier_damaged") as caught:
        months(workbook(rows, corner=(2, 1)))
    assert "row 4, column B" in str(caught.value)


def test_damaged_files_give_refusals_only():
    chance = random.Random(5)
    texts = [text.encode() for text in ORDINARY.values()]
    samples = [path.read_bytes() for path in sorted((FILES / "accepted").iterdir())]
    scraps = [*(bytes([each]) for each in b'",;\t\n\r-:/.0 9E\x00\xff'), b"24:00", b"1e999", "合计²".encode()]
    outcomes = set()
    for sample in texts * 10 + samples * 4:
        data = bytearray(sample)
        for _damage in range(chance.randint(1, 4)):
            place = chance.randrange(min(len(data), chance.choice((120, 10**6))) + 1)
            data[place : place + chance.choice((0, 1, 1, 9))] = chance.choice(scraps) * chance.choice(
                (0, 1, 1, 20)
            )
        try:
            months(bytes(data))
            outcomes.add("read")
        except Refusal as refusal:
            outcomes.add(refusal.code)
    assert {"read", "not_a_number", "no_header"} <= outcomes


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_the_shandong_months_read_value_for_value(shared_data, number):
    data = (shared_data / "shandong" / f"load-2026-0{number}.csv").read_bytes()
    rows = csv.reader(data.decode().splitlines()[2:])
    wanted = {(*row[:2], hour): Decimal(mwh) * 10**6 for row in rows for hour, mwh in enumerate(row[2:])}
    assert hours(data) == wanted
    has_gaps = any((each.hourly_wh == GAP).any() for each in months(data))
    assert has_gaps == (number in (1, 3))
    assert number != 4 or sum(wanted.values()) == 21_269_705_000


def test_the_public_load_files_read_with_their_gaps(shared_data):
    building = hours((shared_data / "loads" / "building-hourly.csv").read_bytes(), account="1")
    assert (len(building), building["1", "2019-01-01", 0]) == (8760, 10_900)
    region = months((shared_data / "loads" / "region-15min-power.csv").read_bytes(), account="1")
    first_hour = ("244033.7682", "232720.6402", "231685.6891", "227581.3317")
    assert region[0].hourly_wh[0, 0] == round(sum(map(Decimal, first_hour)) * 250)
    assert sum((each.hourly_wh == GAP).any(axis=1).sum() for each in region) == 20


def closing_at_midnight(accounts, days, left_out):
    """Days written 01:00, ..., 23:00, 00:00 under one date."""
    rows = (
        f"{account},2027-01-{day},{n % 24}:00,{n}\n"
        for account in accounts
        for day in days
        for n in range(1, 25)
        if (account, day, n) not in left_out
    )
    return "户号,日期,时间,电量(kWh)\n" + "".join(rows)


@pytest.mark.parametrize("gap", [("001", 30, 23), ("001", 31, 24), ("001", 30, 22)])
def test_a_gap_near_midnight_does_not_shift_the_other_hours(gap):
    read = hours(closing_at_midnight(["001", "002"], [30, 31], [gap]))
    assert len(read) == 95
    assert all(wh == (hour + 1) * 1000 for (_account, _day, hour), wh in read.items())


def test_a_midnight_that_closes_only_some_days_is_asked_about():
    data = closing_at_midnight(["001"], [30, 31], [("001", 31, n) for n in range(10, 24)])
    with refused("unclear_time_labels"):
        hours(data)
    assert hours(data, time_labels="end")["001", "2027-01-31", 23] == 24_000


@pytest.mark.parametrize(
    "data",
    [
        day("001,2027-01-31 {h}:00,{n}", "Account #,Reading time,kWh\n"),
        day("001,2027-01-31 {h}:00,{n}", "客户户号,统计时间(UTC+8),电量(kWh)\n"),
        day("001,2027-01-31,{h}:00,{n}:00,{n}", "Account,Reading date,From,To,kWh\n"),
        day("001,2027-01-31,{n},{n}", "Account,Date,HE,kWh\n"),
        day("001,2027-01-31,{n}:00,{n}", "户号,日期,时间,电量(kWh)\n").replace("24:00", "次日00:00"),
        day("2027-01-31 {h}:00,{n}", "户号,001\n单位,kWh\n时间,电量\n"),
    ],
)
def test_less_usual_headings_read_like_the_usual_ones(data):
    assert hours(data) == DAY


def test_bare_times_under_a_utc_heading_are_not_taken_for_market_time():
    header = "Account,Time (UTC),kWh\n"
    with refused("other_time_zone"):
        hours(day("001,2027-01-30 {h}:00,{n}", header))
    assert (
        hours(day("001,2027-01-30T{h}:00Z,{n}", header), time_labels="start")["001", "2027-01-30", 8] == 1000
    )


def test_an_account_in_a_title_is_not_cut_at_its_decimal_point():
    with refused("identifier_damaged"):
        hours(day("2027-01-31 {h}:00,{n}", "户号：6.3E+18\n时间,电量(kWh)\n"))


def test_progress_rises_while_a_file_is_read():
    shares = []
    data = closing_at_midnight([f"{number:03}" for number in range(1, 41)], range(1, 32), ())
    with read_meter_file(io.BytesIO(data.encode()), "file", MeterOptions(), shares.append):
        assert shares == sorted(shares)
        assert 0 < shares[0] < 0.5 < 0.95 < shares[-1] <= 1


@pytest.mark.parametrize("header", ["户号,年,月,日,时,电量(kWh)\n", "Account,Year,Month,Day,Hour,kWh\n"])
def test_a_date_may_be_spread_over_columns(header):
    assert hours(day("001,2027,1,31,{h},{n}", header)) == DAY
    with refused("not_a_date"):
        hours(day("001,2027,2,31,{h},{n}", header))


@pytest.mark.parametrize(
    "data",
    [
        "户号,年份,月份,电量(kWh)\n001,2026,12月,5\n001,2027,1月,7\n",
        "户号,电费年月,抄表日期,电量(kWh)\n001,202612,2027-01-01,5\n001,202701,2027-02-01,7\n",
    ],
)
def test_monthly_totals_as_bills_list_them(data):
    found = [(str(each.month), each.monthly_total_wh) for each in months(data)]
    assert found == [("2026-12-01", 5000), ("2027-01-01", 7000)]
