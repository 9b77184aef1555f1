import csv
import io
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl

from ejiaoyi.documents import sheets
from ejiaoyi.documents.sheets import Sheet, csv_bytes, workbook

TEXTS = ["=1+1", "<b>x</b>", "<r>&</r>", "0012345678901234567", "@SUM(A1)", "{=A1}", "mailto:a", "𠮷堃"]


def opened(*given):
    return openpyxl.load_workbook(io.BytesIO(workbook(given)))


def test_text_stays_text_in_a_workbook():
    page = opened(Sheet("户号", TEXTS, [TEXTS])).active
    for row in page.iter_rows():
        assert [(cell.value, cell.data_type, cell.hyperlink) for cell in row] == [
            (t, "s", None) for t in TEXTS
        ]


def test_numbers_and_dates_keep_their_type_and_places():
    row = [
        Decimal("12.03"),
        Decimal("0.000001"),
        7,
        None,
        date(2028, 2, 29),
        datetime(2027, 1, 31, 16, tzinfo=UTC),
    ]
    cells = opened(Sheet("a", "abcdef", iter([row]), notes=["A note"])).active[3]
    assert [cell.value for cell in cells[:4]] == [12.03, 0.000001, 7, None]
    assert [cell.value.isoformat() for cell in cells[4:]] == ["2028-02-29T00:00:00", "2027-02-01T00:00:00"]
    assert [cell.number_format for cell in cells[:3]] == ["#,##0.00", "#,##0.000000", "0"]


def test_a_number_that_a_spreadsheet_would_round_is_written_as_text():
    page = opened(Sheet("a", "ab", [[1234567890123456789, 123456789012345]])).active
    assert [cell.value for cell in page[2]] == ["1234567890123456789", 123456789012345]


def test_any_title_makes_a_valid_sheet_name():
    book = opened(*(Sheet(title, ["a"], []) for title in ("a/b", "A:B", "", "长" * 40, "长" * 41, "History")))
    assert book.sheetnames == ["a b", "A B (2)", "Sheet", "长" * 31, "长" * 27 + " (2)", "History (2)"]


def test_rows_beyond_the_format_continue_on_another_sheet(monkeypatch):
    monkeypatch.setattr(sheets, "MAX_ROWS", 3)
    book = opened(Sheet("a", ["n"], ([n] for n in range(3))))
    assert [list(page.values) for page in book] == [[("n",), (0,), (1,)], [("n",), (2,)]]


def test_a_csv_file_opens_cleanly_and_runs_nothing():
    row = [
        "0012345678901234567",
        "=1+1",
        " +1",
        "2027-03",
        "青海,甲",
        Decimal("-4.010"),
        Decimal("1E-7"),
        None,
    ]
    content = csv_bytes(["户号"], [row])
    assert content.startswith("\ufeff户号\r\n".encode())
    assert list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))[1] == [
        *("0012345678901234567\t", "'=1+1", "' +1", "2027-03\t", "青海,甲", "-4.010", "0.0000001", "")
    ]
