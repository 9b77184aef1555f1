"""What a person may say about a file that does not say it, and the limits on every file."""

from dataclasses import dataclass

MIB = 2**20

# A month of 96-point readings for 100,000 accounts is about 2 GiB, or 74 million rows of hourly readings.
MAX_TEXT_BYTES = 4096 * MIB
MAX_ROWS = 100_000_000
MAX_COLUMNS = 1_000
MAX_LINE_CHARACTERS = 100_000
MAX_SERIES = 500_000
MAX_TIMES = 500_000

MAX_WORKBOOK_BYTES = 64 * MIB
MAX_UNPACKED_BYTES = 512 * MIB
WORKBOOK_MEMORY_BYTES = 1024 * MIB
WORKBOOK_SECONDS = 300

# Files that are held in memory whole: bids, volumes, prices, participants.
MAX_SMALL_FILE_BYTES = 32 * MIB
MAX_RECORDS = 200_000

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = {"point": ".", "comma": ","}
TIME_LABELS = ("start", "end")


@dataclass(frozen=True)
class Options:
    """An empty option is left to the file, which is refused if it cannot decide."""

    date_order: str = ""
    """One of `DATE_ORDERS`, for dates like 01/02/2027."""
    time_labels: str = ""
    """Whether a time labels its interval's `start` or `end`."""
    decimal: str = ""
    """Whether decimals follow a `point` or a `comma`."""


NO_OPTIONS = Options()
