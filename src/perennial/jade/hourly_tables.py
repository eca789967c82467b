"""A file of hours, with a row for each week or for each timestamp, as whole weeks of 168 hours."""

import logging
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints, Mask, ratio
from perennial.jade.sets import stage_sets
from perennial.jade.source import Source
from perennial.jade.timestamps import (
    DATE,
    EPOCH,
    MINUTES_PER_DAY,
    STAMPS,
    TIME_COLUMNS,
    clock_minutes,
    may_come_twice,
    time_column,
    usual_time_name,
)
from perennial.jade.weekly import DATE_COLUMNS, LAST_YEAR, spans
from perennial.sheets.table import Table
from perennial.system.borrowing import ABSENT, RecordedHours
from perennial.system.calendar import HOURS_PER_DAY, HOURS_PER_WEEK, WEEKS_PER_YEAR, time_of
from perennial.text.faults import shown
from perennial.text.names import Names, fold

logger = logging.getLogger(__name__)

MOST_MISSING_HOURS = 24
"""A week that lacks more is left out."""
_SHORT_HOLE_HOURS = 3
"""A straight line bridges these. Over a longer one it would miss the day's shape."""
_HOLES = dict.fromkeys(("", "na", "n/a", "nan", "null", "#n/a", "-"), np.nan)
_NUMBERED = re.compile(r"(?:h|hour|hh|t|tp|p|period)?_?([0-9]{1,4})")
_NOT_SERIES = (*TIME_COLUMNS, *DATE_COLUMNS, "MONTH", "DAY", "UNIT", "UNITS")

ReadColumn = Callable[[Table, str], Floats]


class _Weeks(NamedTuple):
    """Each has a series' name, the times at which it holds, and hours that may have holes."""

    names: list[str]
    times: list[Ints]
    hours: Floats


def numbers_with_holes(table: Table, column: str) -> Floats:
    return table.numbers(column, words=_HOLES)


def read_hours(
    source: Source, file: str, key: str, known: Names | None, years: Iterable[int], read: ReadColumn
) -> tuple[Table, RecordedHours]:
    """`key` is the column that names the series. The result has the given `years`, and those that the file names."""
    wide = (key, *DATE_COLUMNS)
    table = source.table_in_any_form(file, [wide, *([column] for column in (*STAMPS, DATE))], usual_time_name)
    if not table.rows:
        table.fault("no rows", "the hours of at least one week")
        weeks = _Weeks([], [], np.zeros((0, HOURS_PER_WEEK)))
    elif any(column in table for column in (*STAMPS, DATE)) and len(table.header.cells) < HOURS_PER_WEEK:
        weeks = _by_timestamp(table, key, known, read)
    else:
        weeks = _by_week(table, key, known, years := list(years), read)
    return table, _whole(table, weeks, years)


def _names(table: Table, key: str, known: Names | None) -> list[str]:
    return table.names(key, Names("a name", table.cells(key)) if known is None else known)


def _by_week(table: Table, key: str, known: Names | None, years: list[int], read: ReadColumn) -> _Weeks:
    """The day or two of a week 53 belong to no week."""
    in_a_week = [cell != str(WEEKS_PER_YEAR + 1) for cell in table.cells("WEEK")]
    if not all(in_a_week):
        table = table.with_rows([row for row, is_kept in zip(table.rows, in_a_week, strict=True) if is_kept])
    names = _names(table, key, known)
    periods = (map(fold, table.cells(column)) for column in DATE_COLUMNS)
    table.reject_repeats(zip(names, *periods, strict=True), "WEEK", f"{key.lower()}, year and week")
    # A year of two digits is left for `stage_sets` to refuse, unless the folder's are such.
    least_digits = len(str(min(years, default=1)))
    named = {int(year) for cell in table.cells("YEAR") for year in re.findall(f"[0-9]{{{least_digits},4}}", cell)}
    every_year = np.array(sorted({*years, *(year for year in named if 0 < year <= LAST_YEAR)}), int)
    times = time_of(every_year[:, None], np.arange(WEEKS_PER_YEAR) + 1).ravel()
    steps = np.array([read(table, column) for column in _step_columns(table, key)]).T
    by_hour = steps.reshape(len(table), HOURS_PER_WEEK, -1) if steps.size else np.zeros((len(table), HOURS_PER_WEEK, 0))
    hours = ratio(np.nansum(by_hour, axis=2), (~np.isnan(by_hour)).sum(axis=2))
    return _Weeks(names, [times[chosen] for chosen in stage_sets(table, times)], hours)


def _step_columns(table: Table, key: str) -> list[str]:
    """Those of the week's hours or half-hours, in order. None where they are at fault."""
    numbered = {}
    for column in table.columns_besides(key, *_NOT_SERIES):
        if found := _NUMBERED.fullmatch(fold(column)):
            numbered[int(found[1])] = column
        else:
            table.warn(column, "an unknown column, which is ignored")
    first = 0 if 0 in numbered else 1
    count = HOURS_PER_WEEK * (2 if len(numbered) > 1.5 * HOURS_PER_WEEK else 1)
    wanted = range(first, first + count)
    expected = f"columns 1 to {HOURS_PER_WEEK} for the week's hours, or to {2 * HOURS_PER_WEEK} for its half-hours"
    if lacking := [step for step in wanted if step not in numbered]:
        table.fault(f"no column {lacking[0]}", expected)
    elif spare := [column for step, column in numbered.items() if step not in wanted]:
        table.fault(shown(spare[0]), expected, spare[0])
    else:
        return [numbered[step] for step in wanted]
    return []


def _by_timestamp(table: Table, key: str, known: Names | None, read: ReadColumn) -> _Weeks:
    """A week is seven days from 1 January. What falls within one clock hour is averaged."""
    minutes = clock_minutes(table)
    is_dated = ~np.isnan(minutes)
    days = np.datetime64(EPOCH) + (np.nan_to_num(minutes) // MINUTES_PER_DAY).astype(int)
    years = days.astype("datetime64[Y]")
    hours = (days - years).astype(int) * HOURS_PER_DAY + np.nan_to_num(minutes).astype(int) % MINUTES_PER_DAY // 60
    weeks, hour_of_week = np.divmod(hours, HOURS_PER_WEEK)
    times = time_of(years.astype(int) + EPOCH.year, weeks + 1)

    found = _Weeks([], [], np.zeros((0, HOURS_PER_WEEK)))
    parts = [found.hours]
    for name, (is_own, values) in _series(table, key, known, read).items():
        _reject_repeated_times(table, np.flatnonzero(is_own & is_dated), minutes)
        rows = is_own & is_dated & (weeks < WEEKS_PER_YEAR) & ~np.isnan(values)
        own_times, week = np.unique(times[rows], return_inverse=True)
        cells, size = week * HOURS_PER_WEEK + hour_of_week[rows], len(own_times) * HOURS_PER_WEEK
        means = ratio(np.bincount(cells, values[rows], size), np.bincount(cells, minlength=size))
        found.names.extend([name] * len(own_times))
        found.times.extend(own_times[:, None])
        parts.append(means.reshape(-1, HOURS_PER_WEEK))
    return found._replace(hours=np.concatenate(parts))


def _series(table: Table, key: str, known: Names | None, read: ReadColumn) -> dict[str, tuple[Mask, Floats]]:
    """Each one's rows, and its column of values."""
    columns = table.columns_besides(key, *_NOT_SERIES)
    if key in table:
        if len(columns) != 1:
            found = ", ".join(map(shown, columns[:3])) or "no other column"
            table.fault(found, f"one column of values beside the time and {key}")
            return {}
        names, values = np.array(_names(table, key, known)), read(table, columns[0])
        return {name: (names == name, values) for name in np.unique(names).tolist() if name}
    if not columns:
        table.fault("no other column", f"one of values for each {key.lower()}")
    series = {}
    for column in columns:
        bare = re.sub(r"(?i)[ _]*(\(.*\)|[ _]mwh?)$", "", column)
        if name := column if known is None else known.find(column) or known.find(bare):
            series[name] = np.ones(len(table), bool), read(table, column)
        elif known and known.complete:
            table.fault(shown(column), known.expected(column), column)
    return series


def _reject_repeated_times(table: Table, rows: Ints, minutes: Floats) -> None:
    rows = rows[np.argsort(minutes[rows], kind="stable")]
    repeats = (np.diff(minutes[rows]) == 0) & ~may_come_twice(minutes[rows[1:]])
    earlier = dict(zip(rows[1:][repeats].tolist(), rows[:-1][repeats].tolist(), strict=True))
    table.reject(
        earlier,
        time_column(table),
        lambda row: f"one row for each series and time; this repeats line {table.rows[earlier[row]].line}",
    )


def _whole(table: Table, weeks: _Weeks, years: Iterable[int]) -> RecordedHours:
    """Where rows overlap, the one for fewer weeks counts."""
    missing = np.isnan(weeks.hours).sum(axis=1)
    is_usable = missing <= MOST_MISSING_HOURS
    if table.sound:
        if not is_usable.any():
            table.fault("no whole week", f"a value for each hour, with at most {MOST_MISSING_HOURS} missing in a week")
        # Each spring one hour is missing from the clock.
        _warn_of(table, weeks, is_usable & (missing > 1), "missing hours are filled in from their neighbours")
        _warn_of(table, weeks, ~is_usable, f"weeks that lack more than {MOST_MISSING_HOURS} hours are left out")
    hours = np.nan_to_num(weeks.hours)
    for row in np.flatnonzero(is_usable & (missing > 0)):
        hours[row] = _filled(weeks.hours[row])

    every_year = np.unique(np.concatenate([[*years], *(times // WEEKS_PER_YEAR for times in weeks.times)])).astype(int)
    rows = {name: np.full((len(every_year), WEEKS_PER_YEAR), ABSENT) for name in sorted(set(weeks.names) - {""})}
    for row in sorted(np.flatnonzero(is_usable), key=lambda row: -len(weeks.times[row])):
        year, week = np.divmod(weeks.times[row], WEEKS_PER_YEAR)
        if weeks.names[row]:
            rows[weeks.names[row]][np.searchsorted(every_year, year), week] = row
    return RecordedHours(every_year, hours, rows)


def _warn_of(table: Table, weeks: _Weeks, chosen: Mask, what: str) -> None:
    if times := [time for row in np.flatnonzero(chosen) for time in weeks.times[row]]:
        names = ", ".join(sorted({weeks.names[row] for row in np.flatnonzero(chosen)}))
        logger.warning(f"{table.path}: {what}: of {names}, in {spans(times)}")


def _filled(week: Floats) -> Floats:
    """A short hole gets a straight line, and a longer one the mean of that hour on the week's other days."""
    hours = np.arange(HOURS_PER_WEEK)
    known = hours[~np.isnan(week)]
    line = np.interp(hours, known, week[known])
    edges = np.r_[-1, known, HOURS_PER_WEEK]
    hole_length = (np.diff(edges) - 1)[np.searchsorted(known, hours)]
    days = week.reshape(-1, HOURS_PER_DAY)
    usual = np.resize(ratio(np.nansum(days, axis=0), (~np.isnan(days)).sum(axis=0)), HOURS_PER_WEEK)
    return np.where(np.isnan(week) & (hole_length > _SHORT_HOLE_HOURS) & ~np.isnan(usual), usual, line)
