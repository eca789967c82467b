"""The inflow record."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from perennial.errors import InputError
from perennial.jade.river_files import Waterways
from perennial.jade.source import NOT_NAMES, Source
from perennial.jade.weekly import DATE_COLUMNS, Weekly
from perennial.limits import MAX_INFLOW_YEARS
from perennial.sheets.header import parse_table
from perennial.sheets.table import Table
from perennial.system.calendar import week_of, year_of
from perennial.system.waterways import SEA
from perennial.text.decoding import read_text
from perennial.text.faults import Faults, shown
from perennial.text.names import Names

logger = logging.getLogger(__name__)


def read_record(source: Source, rivers: Waterways, lakes: Names) -> pd.DataFrame:
    """Cumecs, with a row for each time and a column for each catchment."""
    table = source.table("inflows.csv", DATE_COLUMNS, names_above=True)
    record = _record(table, rivers.places)
    if table.sound and rivers.whole:
        rivers.warn_of_dry_heads([*record, *lakes.in_file_order()])
        for lake in set(lakes.in_file_order()).difference(record, *rivers.below.values()):
            logger.warning(f"{table.path}: {lake} has no column and nothing upstream, so it never refills")
    return record


def read_other_record(path: Path, catchments: Sequence[str]) -> pd.DataFrame:
    """A file like `inflows.csv`, for the same catchments."""
    faults = Faults()
    table = parse_table(read_text(path), path, DATE_COLUMNS, faults, names_above=NOT_NAMES)
    record = _record(table, Names("a catchment of the run", catchments))
    if table.sound and (lacking := [name for name in catchments if name not in record]):
        table.fault(f"no column for {', '.join(lacking)}", "one for each of the run's catchments")
    faults.raise_any()
    return record


def _record(table: Table, places: Names) -> pd.DataFrame:
    weekly = Weekly.whole(table)
    times = np.array(sorted(weekly.rows), dtype=int)
    if (years := len(set(year_of(times)))) > MAX_INFLOW_YEARS:
        raise InputError(f"{table.path}: found {years:,} years, expected at most {MAX_INFLOW_YEARS:,}")
    if weekly.rows:
        weekly.require(range(times[0], times[-1]), "a record without gaps")
    elif not table.rows:
        table.fault("no rows", "a row of inflows for each year and week")
    inflows = _catchments(table, places)
    rows = weekly.rows_at(times)
    columns = {name: _without_negatives(table, name, inflows[name][rows], week_of(times)) for name in sorted(inflows)}
    return pd.DataFrame(columns, index=times)


def _catchments(table: Table, places: Names) -> dict[str, np.ndarray]:
    columns = table.columns_besides(*DATE_COLUMNS)
    inflows = {}
    if not columns:
        table.fault("no catchments", "their names in a CATCHMENT row, above the row YEAR, WEEK")
    for column in columns:
        values = table.numbers(column)
        name = places.find(column)
        if name and name != SEA:
            inflows[name] = values
        elif places.complete:
            table.fault(shown(column), "a place above the sea" if name else places.expected(column), column)
    return inflows


def _without_negatives(table: Table, name: str, flows: np.ndarray, weeks: np.ndarray) -> np.ndarray:
    """As in JADE: clipped to 0, and then each week of the year is scaled back to its mean over the record."""
    if not (negative := flows < 0).any():
        return flows
    logger.warning(
        f"{table.path}, column {name}: a negative inflow ({negative.sum()} in all) is taken as 0, and the other years "
        "of its week are scaled to keep that week's mean"
    )
    clipped = np.maximum(flows, 0.0)
    wanted, got = (np.bincount(weeks, values)[weeks] for values in (flows, clipped))
    return clipped * (np.maximum(wanted, 0.0) / np.where(got > 0, got, 1.0))
