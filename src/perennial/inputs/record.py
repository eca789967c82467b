"""The inflow record."""

import logging

import numpy as np
import pandas as pd

from perennial.errors import InputError
from perennial.inputs.rivers import reach
from perennial.inputs.source import Source
from perennial.inputs.system import SEA
from perennial.inputs.table import Table
from perennial.inputs.waterways import Waterways
from perennial.inputs.weeks import DATE_COLUMNS, Weekly, year_of
from perennial.limits import MAX_INFLOW_YEARS
from perennial.text.faults import shown
from perennial.text.names import Names

logger = logging.getLogger(__name__)


def read_record(source: Source, rivers: Waterways, lakes: Names) -> pd.DataFrame:
    """Cumecs, with a row for each time and a column for each catchment."""
    table = source.table("inflows.csv", DATE_COLUMNS, names_above=True)
    weekly = Weekly.whole(table)
    times = np.array(sorted(weekly.rows), dtype=int)
    if (years := len(set(year_of(times)))) > MAX_INFLOW_YEARS:
        raise InputError(f"{table.path}: found {years:,} years, expected at most {MAX_INFLOW_YEARS:,}")
    if weekly.rows:
        weekly.require(range(times[0], times[-1]), "a record without gaps")
    elif not table.rows:
        table.fault("no rows", "a row of inflows for each year and week")
    inflows = _catchments(table, rivers.places)
    if table.sound and rivers.whole:
        _check_negative(table, inflows, rivers, lakes)
        rivers.warn_of_dry_heads([*inflows, *lakes.in_file_order()])
        for lake in set(lakes.in_file_order()).difference(inflows, *rivers.below.values()):
            logger.warning(f"{table.path}: {lake} has no column and nothing upstream, so it never refills")
    rows = weekly.rows_at(times)
    return pd.DataFrame({name: inflows[name][rows] for name in sorted(inflows)}, index=times)


def _catchments(table: Table, places: Names) -> dict[str, np.ndarray]:
    columns, inflows = table.columns_besides(*DATE_COLUMNS), {}
    if not columns:
        table.fault("no catchments", "their names in a CATCHMENT row, above the row YEAR, WEEK")
    for column in columns:
        values, name = table.numbers(column), places.find(column)
        if name and name != SEA:
            inflows[name] = values
        elif places.complete:
            table.fault(shown(column), "a place above the sea" if name else places.expected(column), column)
    return inflows


def _check_negative(table: Table, inflows: dict[str, np.ndarray], rivers: Waterways, lakes: Names) -> None:
    """A junction cannot give up water that it has not got; a lake can, unless it is empty."""
    negative = [name for name, values in inflows.items() if (values < 0).any()]
    sources = {name: reach(rivers.below, name) for name in (*inflows, *lakes.in_file_order()) if negative}
    for name in negative:
        upstream = [other for other, reached in sources.items() if name in reached]
        below_zero = inflows[name] < 0
        if not any(map(lakes.find, upstream)):
            short = below_zero & (sum(inflows[other] for other in upstream) < 0)
            table.reject_where(short, name, "no more taken from a junction than the water that can reach it")
            if short.any():
                continue
        logger.warning(
            f"{table.place(int(below_zero.argmax()), name)}: a negative inflow ({below_zero.sum()} in all); "
            "such a week has no solution if the water to cover it runs out"
        )
