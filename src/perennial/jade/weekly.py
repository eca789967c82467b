"""The weeks of a run, and the rows of weekly tables that belong to them."""

import logging
from collections.abc import Iterable, Sequence

import numpy as np

from perennial.settings.run_keys import Settings
from perennial.sheets.table import Table
from perennial.system.calendar import WEEKS_PER_YEAR, time_of, week_of, year_of

logger = logging.getLogger(__name__)

LAST_YEAR = 9999
DATE_COLUMNS = ("YEAR", "WEEK")
A_YEAR = f"a year from 1 to {LAST_YEAR}"
A_WEEK = f"a week from 1 to {WEEKS_PER_YEAR} (a year has no week 53: add its days to week 52)"


def label(time: int) -> str:
    return f"{year_of(time)} week {week_of(time)}"


def spans(times: Iterable[int]) -> str:
    """The first few stretches of consecutive weeks, in words."""
    ordered = np.unique(list(times))
    stretches = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    words = [label(s[0]) + (f" to {label(s[-1])}" if len(s) > 1 else "") for s in stretches[:3]]
    return ", ".join(words) + (", ..." if len(stretches) > 3 else "")


def read_times(table: Table) -> list[int | None]:
    years = table.whole_numbers("YEAR", 1, LAST_YEAR, A_YEAR)
    weeks = table.whole_numbers("WEEK", 1, WEEKS_PER_YEAR, A_WEEK)
    return [None if np.isnan(time) else int(time) for time in time_of(years, weeks)]


class Weekly:
    """A table, or the part of it that is about `subject`, with one row for each week."""

    def __init__(self, table: Table, rows: dict[int, int], subject: str = "") -> None:
        self.table = table
        self.rows = rows
        self.subject = subject

    @classmethod
    def whole(cls, table: Table) -> "Weekly":
        times = read_times(table)
        table.reject_repeats(times, "WEEK", "year and week")
        return cls(table, {time: row for row, time in enumerate(times) if time is not None})

    def rows_at(self, times: np.ndarray) -> np.ndarray:
        """The row for each time, or -1."""
        return np.array([self.rows.get(time, -1) for time in times.tolist()], dtype=int)

    def at(self, times: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Of `values`, which follow the table's rows, those for each time; NaN where there is no row."""
        return np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[self.rows_at(times)]

    def missing(self, times: Iterable[int]) -> list[int]:
        return [time for time in times if time not in self.rows]

    def require(self, times: Iterable[int], expected: str) -> None:
        if not self.table.readable or not (missing := self.missing(times)):
            return
        earlier = [time for time in self.rows if time < min(missing)]
        line = self.table.rows[self.rows[max(earlier)]].line if earlier else self.table.header.line
        self.table.faults.add(
            self.table.path,
            f"{self.table.path}, after line {line}, column WEEK: found no row{self.subject} for "
            f"{spans(missing)}, expected {expected}",
        )


def run_times(settings: Settings, series: Sequence[Weekly]) -> np.ndarray:
    """The time of each stage. Every series must have those weeks."""
    dated = [one for one in series if one.rows]
    year = settings.start.year or _first_covered_year(settings, dated)
    times = _consecutive(settings, year)
    if _must_wrap(settings, times, dated):
        logger.warning(
            f"the files do not all reach {year + 1}, so {year} week {WEEKS_PER_YEAR} is followed by {year} week 1"
        )
        times = time_of(year, week_of(times))
    for one in series:
        one.require(times.tolist(), f"every week of the run ({spans(times)})")
    return times


def _consecutive(settings: Settings, year: int) -> np.ndarray:
    return time_of(year, settings.start.week) + np.arange(settings.horizon.stages)


def _must_wrap(settings: Settings, times: np.ndarray, series: Sequence[Weekly]) -> bool:
    later = times[year_of(times) > year_of(times[0])].tolist()
    if settings.horizon.kind == "finite" or not later:
        return False
    # A series that ends too soon makes the year wrap; one with a hole in it is at fault.
    return any(max(one.rows) < later[-1] or len(one.missing(later)) == len(later) for one in series)


def _first_covered_year(settings: Settings, series: Sequence[Weekly]) -> int:
    """Only the run's first and last weeks decide, so that a gap is reported and not stepped over."""

    def shortfall(year: int) -> tuple[int, int]:
        first = time_of(year, settings.start.week)
        last = first + settings.horizon.stages - 1
        return sum(first not in one.rows for one in series), sum(last not in one.rows for one in series)

    years = sorted({year_of(time) for one in series for time in one.rows})
    return min(years, key=shortfall, default=1)
