"""The times of a long table, as people and their programs write them."""

import re
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from perennial.arrays import Floats, Mask
from perennial.sheets.table import Table
from perennial.system.calendar import HOURS_PER_DAY
from perennial.text.names import fold

DATE, PERIOD, HOUR = "DATE", "TRADING_PERIOD", "HOUR"
STAMPS = STAMP, STAMP_IN_UTC, STAMP_AT_END = "TIMESTAMP", "TIMESTAMP_UTC", "TIMESTAMP_END"
TIME_COLUMNS = (*STAMPS, DATE, PERIOD, HOUR)
MINUTES_PER_DAY = 60 * HOURS_PER_DAY
EPOCH = date(1970, 1, 1)
_ZONE = "Pacific/Auckland"
_SUNDAY = 3
"""As days since the epoch, modulo 7. Clocks change on Sundays."""
_PERIODS_PER_DAY = 48
_PERIODS_BEFORE_THE_CHANGE = 4
"""Clocks go forward from 2 o'clock, and back to it."""

_TIME = "(date_?)?time(_?stamp)?"
_SPAN = f"({_TIME}|(trading_?)?period|interval|hour)"
_SPELLINGS = {
    STAMP_IN_UTC: rf"utc(_?{_TIME})?|{_TIME}_?\(?utc\)?",
    STAMP_AT_END: rf"{_SPAN}_?end(ing)?|end(_?{_TIME})?",
    STAMP: rf"((local|nz|clock|start)_?)?{_TIME}(_?\(?(local|nz|nz[sd]?t)\)?)?|({_SPAN}_?)?(start(ing)?|begin(ning)?)",
    DATE: "(trading_?)?date",
    PERIOD: "(trading_?)?period(_?number)?|tp",
}
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DAY = re.compile(r"(\d{1,4})[-/. ](\d\d?|[a-z]{3,9})[-/. ](\d{4}|\d\d?)|(\d{4})(\d\d)(\d\d)", re.IGNORECASE)
_CLOCK = re.compile(
    r"[t, ]*(?:(\d\d?):([0-5]\d)(?::[0-5]\d(?:\.\d+)?)?\s*(?:([ap])\.?m\.?)?\s*(z|utc|[-+]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE,
)
_A_TIME = "a date and time, such as 2024-07-31 18:30 or 31/07/2024 18:30"


def usual_time_name(cell: str) -> str:
    return next((name for name, pattern in _SPELLINGS.items() if re.fullmatch(pattern, fold(cell))), cell)


def time_column(table: Table) -> str:
    """The one to blame for a fault."""
    return next(column for column in (DATE, *STAMPS) if column in table)


def clock_minutes(table: Table) -> Floats:
    """For each row, a minute of its period on New Zealand's clocks, counted from the epoch. NaN where at fault."""
    stamp = next((column for column in STAMPS if column in table), STAMP)
    days, clocks = [], []
    for day, time in zip(table.cells(DATE), table.cells(stamp), strict=True):
        text = time if _DAY.match(time) else f"{day} {time}".strip()
        found = _DAY.match(text)
        days.append(tuple(filter(None, found.groups())) if found else ())
        clocks.append(text[found.end() :] if found else "")
    number = _day_numbers(set(days))
    day_numbers = np.array([number[day] for day in days])
    minutes, offsets = np.reshape(list(map(cache(_clock), clocks)), (-1, 2)).T
    table.reject_where(np.isnan(day_numbers + minutes), time_column(table), _A_TIME)
    if not any(clocks):
        minutes += _numbered_minutes(table, day_numbers)
    minutes += MINUTES_PER_DAY * day_numbers - (stamp == STAMP_AT_END)
    return _on_local_clocks(minutes, np.nan_to_num(offsets) if stamp == STAMP_IN_UTC else offsets)


def may_come_twice(minutes: Floats) -> Mask:
    """Whether each lies in the small hours of a Sunday, when clocks may be going back."""
    day, minute = np.divmod(minutes, MINUTES_PER_DAY)
    return (day % 7 == _SUNDAY) & (minute >= 60) & (minute < 180)


def _day_numbers(days: set[tuple[str, ...]]) -> dict[tuple[str, ...], float]:
    """The day comes before the month, unless the file has more dates that make sense the other way."""
    readings = [{day: _day_number(day, month_first) for day in days} for month_first in (False, True)]
    return min(readings, key=lambda numbers: int(np.isnan([*numbers.values()]).sum()))


def _day_number(parts: tuple[str, ...], month_first: bool) -> float:
    try:
        day, month, year = parts
        if len(day) == len("yyyy"):
            year, day = day, year
        elif month_first and month.isdigit():
            day, month = month, day
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
        return (date(int(year if len(year) > len("yy") else f"20{year}"), number, int(day)) - EPOCH).days
    except ValueError:
        return np.nan


def _clock(text: str) -> tuple[float, float]:
    """Minutes since midnight, and the minutes ahead of UTC if they are stated."""
    if not (found := _CLOCK.fullmatch(text)):
        return np.nan, np.nan
    hour, minute, half, zone = found.groups("")
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour or 0)
    digits = re.sub(r"\D", "", zone).ljust(len("hhmm"), "0")
    offset = (-1 if zone.startswith("-") else 1) * (60 * int(digits[:2]) + int(digits[2:]))
    minutes = 60 * hours + int(minute or 0)
    return minutes if minutes <= MINUTES_PER_DAY else np.nan, offset if zone else np.nan


def _numbered_minutes(table: Table, days: Floats) -> Floats | float:
    """Since midnight, from a column that counts the day's half-hours or hours."""
    if PERIOD in table:
        most = _PERIODS_PER_DAY + 2
        periods = table.whole_numbers(PERIOD, 1, most, f"a trading period from 1 to {most}")
        extra = pd.Series(periods).groupby(days).transform("max").to_numpy() - _PERIODS_PER_DAY
        has_changed = (days % 7 == _SUNDAY) & (abs(extra) == 2) & (periods > _PERIODS_BEFORE_THE_CHANGE + extra.clip(0))
        return 30 * (periods - 1 - np.where(has_changed, extra, 0))
    if HOUR in table:
        hours = table.whole_numbers(HOUR, 0, HOURS_PER_DAY, f"an hour from 0 to 23, or from 1 to {HOURS_PER_DAY}")
        return 60 * (hours - (0 not in hours))
    return 0.0


def _on_local_clocks(minutes: Floats, offsets: Floats) -> Floats:
    if (zoned := ~np.isnan(minutes + offsets)).any():
        instants = pd.to_datetime((minutes - offsets)[zoned].astype(np.int64), unit="m", utc=True)
        minutes[zoned] = (instants.tz_convert(_ZONE).tz_localize(None) - pd.Timestamp(EPOCH)) / pd.Timedelta(minutes=1)
    return minutes
