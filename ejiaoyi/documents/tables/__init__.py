"""The one reader of uploaded tables: CSV, TXT, XLSX and XLS, as people save them.

`read_records` suits small files with named columns, and `read_price_table` small time series. `series.Scan`
streams time series of any size. All of them raise `Refusal`, naming the row, the column and the value.
"""

from ejiaoyi.documents.tables.cells import Cell, Row
from ejiaoyi.documents.tables.headings import Column
from ejiaoyi.documents.tables.options import Options
from ejiaoyi.documents.tables.prices import PriceTable, read_price_table
from ejiaoyi.documents.tables.records import Record, read_records
from ejiaoyi.documents.tables.table import Table, open_table

__all__ = [
    "Cell",
    "Column",
    "Options",
    "PriceTable",
    "Record",
    "Row",
    "Table",
    "open_table",
    "read_price_table",
    "read_records",
]
