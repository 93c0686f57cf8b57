"""The month of a date, however it is written."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from dateutil import parser

_YEAR_FIRST = re.compile(
    r"([12]\d{3})(?:\.0$|(1[0-2]|0[1-9])(?:\d\d(?:\d{4}|\d{6})?)?(?!\d)"
    r"|\s*[-/.年]\s*(1[0-2]|0?[1-9])(?!\d)|(?!\d|[-/.]\d|\W*[A-Za-z]{3}))"
)
_EXCEL_DAY, _EXCEL_START = re.compile(r"\d{5}([.,]\d+)?"), datetime(1899, 12, 30)
_UNIX_TIME = re.compile(r"(\d{9,10}?)(?:\d{3}){0,3}(\.\d+)?")  # in seconds, or parts of a second


@lru_cache(10_000)
def month_of(date: str) -> str:
    """A date as YYYY-MM, or a year as YYYY. It is empty if the month is in doubt."""
    if not date:
        return ""
    if found := _YEAR_FIRST.match(date):
        month = found[2] or found[3]
        return f"{found[1]}-{int(month):02}" if month else found[1]
    if _EXCEL_DAY.fullmatch(date):
        return f"{_EXCEL_START + timedelta(int(date[:5])):%Y-%m}"
    if found := _UNIX_TIME.fullmatch(date):
        return f"{datetime.fromtimestamp(int(found[1]), UTC):%Y-%m}"
    # It must come out the same in any order of its parts, whatever stands in for a missing one.
    ways = (False, False, 1), (True, False, 2), (False, True, 3)
    try:
        found_dates = (
            parser.parse(date, dayfirst=d, yearfirst=y, default=datetime(n, n, 1), ignoretz=True)
            for d, y, n in ways
        )
        months = {f"{each:%Y-%m}" for each in found_dates}
    except (ValueError, OverflowError):
        return ""
    return months.pop() if len(months) == 1 else ""
