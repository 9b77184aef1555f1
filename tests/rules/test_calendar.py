from datetime import UTC, date, datetime

import pytest

from ejiaoyi.rules import periods
from ejiaoyi.rules.workdays import WorkingDays
from tests.support import refused


def test_a_leap_february_has_696_hours():
    assert len(periods.days_of(date(2028, 2, 1))) * periods.HOURS == 696


def test_the_market_day_turns_at_midnight_in_shanghai():
    assert periods.market_date(datetime(2027, 1, 31, 15, 59, 59, tzinfo=UTC)) == date(2027, 1, 31)
    assert periods.market_date(datetime(2027, 1, 31, 16, tzinfo=UTC)) == date(2027, 2, 1)


@pytest.mark.parametrize("text", ["2027-03", "2027/3", "202703", "2027年3月"])
def test_a_month_is_read_as_people_write_it(text):
    assert periods.parse_month(text) == date(2027, 3, 1)


@pytest.mark.parametrize("text", ["2027-13", "1999-12", "March"])
def test_what_is_no_month_is_refused(text):
    with refused("not_a_month"):
        periods.parse_month(text)


def test_working_days_skip_holidays_and_count_make_up_days():
    # National Day 2025 ran from 1 to 8 October, and Saturday 11 October was worked.
    assert WorkingDays().add(date(2025, 9, 30), 3) == date(2025, 10, 11)
    assert WorkingDays().add(date(2025, 10, 9), -1) == date(2025, 9, 30)


def test_the_operator_overrides_a_day():
    assert WorkingDays({date(2027, 3, 6): True}).add(date(2027, 3, 5), 1) == date(2027, 3, 6)
