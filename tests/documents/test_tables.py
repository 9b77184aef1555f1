import io
import tracemalloc
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ejiaoyi.documents.tables import (
    Column,
    delimited,
    open_table,
    options,
    read_price_table,
    read_records,
    spool,
)
from ejiaoyi.documents.tables.blocks import Block
from ejiaoyi.documents.tables.layout import layouts_of
from ejiaoyi.documents.tables.series import Scan
from ejiaoyi.rules.refusal import Refusal
from tests.support import refused

BIDS = [
    Column("hour", ("时段",)),
    Column("mwh", ("电量",)),
    Column("price", ("价格",)),
    Column("day", ("日期",), required=False),
    Column("name", ("名称",), required=False),
]


def file(text, encoding="utf-8"):
    return io.BytesIO(text.encode(encoding))


def test_records_come_by_heading_in_the_units_that_the_file_states():
    text = (
        "申报表\n\n名称,日期,价格（元/千瓦时）,时段,电量(kWh)\n"
        '甲（虚构）,01/02/2027,0.3005,7:00-8:00,"1,500"\n乙,13/02/2027,-0.1,23:00-24:00,２０\n合计,,,,1520\n'
    )
    records = read_records(file(text, "gbk"), "bids.csv", BIDS)
    assert [(r.number, r.day("day"), r.hour("hour"), r.wh("mwh"), r.price("price")) for r in records] == [
        (4, date(2027, 2, 1), 7, 1_500_000, 30_050),
        (5, date(2027, 2, 13), 23, 20_000, -10_000),
    ]
    assert records[0].verbatim("name") == "甲（虚构）"
    with refused("too_precise") as caught:
        records[0].price("price", step=100)
    assert "Row 4, column C, “0.3005”" in str(caught.value)


@pytest.mark.parametrize(("labels", "hours"), [("0 5", [0, 5]), ("1 24", [0, 23]), ("0:00 9:00", [0, 9])])
def test_the_whole_column_decides_where_hours_start(labels, hours):
    text = "hour,mwh,price\n" + "".join(f"{label},1,1\n" for label in labels.split())
    assert [record.hour("hour") for record in read_records(file(text), "x", BIDS)] == hours


def test_records_refuse_unclear_hours_and_missing_columns():
    with refused("unclear_time_labels"):
        read_records(file("hour,mwh,price\n7,1,1\n8,1,1\n"), "x", BIDS)[0].hour("hour")
    with refused("missing_column") as caught:
        read_records(file("hour,mwh\n1,1\n"), "x", BIDS)
    assert "价格 / price" in str(caught.value)


@given(st.lists(st.text("0123456789.", min_size=1, max_size=21), min_size=1, max_size=6))
def test_the_fast_path_agrees_with_reading_cell_by_cell(cells):
    def read(padding):
        block = Block.from_rows([[cell + padding for cell in cells]], [1])
        try:
            return block.values(range(len(cells)), signed=False).tolist()
        except Refusal as refusal:
            return refusal.code

    assert read("") == read(" ")


def test_rows_do_not_depend_on_where_chunks_end(monkeypatch):
    text = "名,b\r\n" + '1,"x\r\ny"\r\n\r\n二,3\r\n4,5\r\n' * 9
    found = []
    for size in (2**18, 16, 17, 19):
        monkeypatch.setattr(delimited, "CHUNK_BYTES", size)
        with open_table(file(text), "x") as table:
            found.append([(row.number, row.texts) for row in table.sheets[0].rows()])
    assert found[0][1:3] == [(2, ["1", "x\ny"]), (4, ["二", "3"])]
    assert all(rows == found[0] for rows in found)


def test_each_limit_refuses(monkeypatch):
    def read(data, **limits):
        with open_table(data, "x", **limits) as table:
            return len(list(table.sheets[0].rows()))

    assert read(file("a,b\n"), max_bytes=4) == 1
    with refused("file_too_large"):
        read(file("a,b\n"), max_bytes=3)
    with refused("line_too_long"):
        read(file("a" * 2**19))
    with refused("too_many_columns"):
        read(file("a," * 1001))
    monkeypatch.setattr(delimited, "MAX_ROWS", 3)
    with refused("too_many_rows"):
        read(file("a,b\n" * 4))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(2000))
    monkeypatch.setattr(options, "MAX_UNPACKED_BYTES", 1999)
    with refused("unpacked_too_large"):
        read(packed)


def test_a_small_workbook_with_a_far_cell_cannot_exhaust_memory():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(data)
    with refused("unreadable_workbook"), open_table(data, "x"):
        pass


def test_memory_does_not_grow_with_the_file(monkeypatch):
    monkeypatch.setattr(spool, "_BUFFER_BYTES", 2**19)

    def peak(accounts):
        header = "id,date," + ",".join(f"P{n}" for n in range(1, 97))
        rows = (f"{each},2027-01-{day:02}" + ",12.5" * 96 for each in range(accounts) for day in range(1, 32))
        data = file("\n".join((header, *rows)))
        tracemalloc.start()
        with open_table(data, "x") as table:
            (layout,) = layouts_of(table)
            assert sum(1 for _series in Scan(layout, layout.others, [], options.NO_OPTIONS)) == accounts
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(650) < 1.3 * peak(130)


def test_prices_are_averaged_and_volumes_summed_by_owner():
    rows = (
        f"{owner},2027-01-01,{n},{'' if n == 5 else -n},0.25" for owner in ("A", "B") for n in range(1, 97)
    )
    text = "\n".join(("主体,日期,时段,日前价格(元/MWh),电量", *rows))
    table = read_price_table(
        file(text), "x", volumes=[Column("mwh", ("电量",))], owner=Column("owner", ("主体",))
    )
    assert (table.owners, table.months) == (["A", "B"], [date(2027, 1, 1)])
    assert table.month("day_ahead_price", date(2027, 1, 1), "B")[0][:3] == [-250, None, -1050]
    assert set(table.hours("mwh", "A").values()) == {1_000_000}
    assert any("read as MWh" in note for note in table.notes)


def test_public_spot_prices_read_with_their_blanks(shared_data):
    with (shared_data / "shandong" / "spot-prices.csv").open("rb") as data:
        table = read_price_table(data, "x")
    day_ahead, real_time = table.hours("day_ahead_price"), table.hours("real_time_price")
    assert (day_ahead[date(2026, 1, 1), 0], real_time[date(2026, 4, 30), 23]) == (24_561, 36_870)
    assert len(day_ahead) + len(real_time) == 2 * 2880 - 24
    assert min(day_ahead.values()) < 0

    path = shared_data / "spot-prices-96-point.xlsx"
    with path.open("rb") as data:
        table = read_price_table(data, "x", volumes=[Column("mwh", ("实时出清电量",))])
    assert (table.months, len(table.hours("real_time_price")), len(table.hours("mwh"))) == (
        [date(2025, 5, 1)],
        744,
        720,
    )
    first_hour = sum(map(Decimal, ("480", "469.54", "463", "460.69"))) / 4
    assert table.hours("day_ahead_price")[date(2025, 5, 1), 0] == round(first_hour * 100)


def test_a_name_that_begins_like_a_remark_is_still_a_row():
    text = (
        "名称,时段,电量,价格\n*ST甲,7:00-8:00,1,300\n#1机组,8:00-9:00,2,300\n# exported, by hand\n*注意核对\n"
    )
    assert [record.verbatim("name") for record in read_records(file(text), "bids.csv", BIDS)] == [
        "*ST甲",
        "#1机组",
    ]


def test_a_row_of_units_under_the_header_gives_each_column_its_own():
    [record] = read_records(file("时段,电量,价格\n-,(kWh),元/千瓦时\n7:00-8:00,1500,0.3\n"), "bids.csv", BIDS)
    assert (record.wh("mwh"), record.price("price"), record.heading("mwh")) == (
        1_500_000,
        300_00,
        "电量 (kWh)",
    )
    [record] = read_records(file("时段,电量(MWh),价格\n,kWh,\n7:00-8:00,1500,300\n"), "bids.csv", BIDS)
    with refused("wrong_unit"):
        record.wh("mwh")
