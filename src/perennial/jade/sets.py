"""The sets in long-form cells: `all`, `3`, `1-10`, lists joined by `;`, and `!` to take out."""

import re
from collections.abc import Callable
from functools import cache

import numpy as np

from perennial.jade.weekly import A_WEEK, A_YEAR, LAST_YEAR
from perennial.sheets.numbers import readings
from perennial.sheets.table import Table
from perennial.system.calendar import WEEKS_PER_YEAR, week_of, year_of
from perennial.text.names import Names, fold

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?"
_DATE = re.compile(
    rf"\d+[-/ .]+{_MONTH}([-/ ]\d+)?|{_MONTH}[-/ ]\d+|\d+([-/.])\d+[-/.]\d+( [\d:]+)?|\d+/\d+", re.IGNORECASE
)
_AS_DATE = "a range such as 1-10, which a spreadsheet seems to have turned into a date; format the column as text"
_FOUR_DIGITS = 1000

Locate = Callable[[str], int]
"""Gives an item's position among all items, or raises a ValueError that says what was expected."""


def parse_set(cell: str, size: int, locate: Locate) -> np.ndarray:
    """A mask over the `size` items."""
    chosen = np.zeros(size, dtype=bool)
    for term in filter(None, map(str.strip, cell.split(";"))):
        chosen[_extent(term.removeprefix("!").strip(), locate)] = not term.startswith("!")
    if not chosen.any():
        raise ValueError("a set with something in it, such as all, 3, 1-10 or all;!3")
    return chosen


def _extent(term: str, locate: Locate) -> slice:
    if fold(term) == "all":
        return slice(None)
    try:
        return slice(locate(term), locate(term) + 1)
    except ValueError:
        first, dash, last = term.replace("\u2013", "-").partition("-")
        if not dash:
            raise
    start, stop = locate(first.strip()), locate(last.strip())
    if start > stop:
        raise ValueError("a range that runs upward, such as 1-10; join two with ; to pass the year's end")
    return slice(start, stop + 1)


def _read_sets(table: Table, column: str, size: int, locate: Locate, wanted: np.ndarray) -> dict[str, np.ndarray]:
    """For each distinct cell, whether it holds each of the `wanted` positions."""
    cells = table.cells(column)
    masks = {}
    expected = {}
    for cell in set(cells):
        try:
            masks[cell] = parse_set(cell, size, locate)[wanted]
        except ValueError as error:
            masks[cell] = np.zeros(len(wanted), dtype=bool)
            expected[cell] = _AS_DATE if _DATE.fullmatch(cell) else str(error)
    table.reject((row for row, c in enumerate(cells) if c in expected), column, lambda row: expected[cells[row]])
    return masks


def _counting(last: int, expected: str, first: int = 1) -> Locate:
    def locate(item: str) -> int:
        values = [v for v in readings(item).values() if v.is_integer() and first <= v <= last]
        if not values:
            raise ValueError(f"all, or {expected}")
        return int(values[0]) - 1

    return locate


def stage_sets(table: Table, times: np.ndarray) -> list[np.ndarray]:
    """For each row, the stages (from 0) that its YEAR and WEEK select."""
    first_year = _FOUR_DIGITS if len(times) and year_of(times[0]) >= _FOUR_DIGITS else 1
    a_year = A_YEAR if first_year == 1 else "a year with all four digits"
    year_positions = np.minimum(year_of(times), LAST_YEAR) - 1
    years = _read_sets(table, "YEAR", LAST_YEAR, _counting(LAST_YEAR, a_year, first_year), year_positions)
    weeks = _read_sets(table, "WEEK", WEEKS_PER_YEAR, _counting(WEEKS_PER_YEAR, A_WEEK), week_of(times) - 1)

    @cache
    def stages(year: str, week: str) -> np.ndarray:
        return np.flatnonzero(years[year] & weeks[week])

    return list(map(stages, table.cells("YEAR"), table.cells("WEEK")))


def name_sets(table: Table, column: str, known: Names) -> list[np.ndarray]:
    """For each row, a mask over the names in name order. A range follows the file that defines them."""
    if not known.complete or not known:
        return [np.zeros(len(known), dtype=bool)] * len(table)
    positions = {name: position for position, name in enumerate(known.in_file_order())}

    def locate(item: str) -> int:
        if (name := known.find(item)) is None:
            raise ValueError(f"all, or {known.expected(item)}")
        return positions[name]

    wanted = np.array([positions[name] for name in known.in_name_order()])
    masks = _read_sets(table, column, len(known), locate, wanted)
    return [masks[cell] for cell in table.cells(column)]
