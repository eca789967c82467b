"""Thermal and fixed stations."""

import logging
from collections import defaultdict

import numpy as np
import pandas as pd

from perennial.jade.demand_files import block_values
from perennial.jade.sets import name_sets, stage_sets
from perennial.jade.source import Source
from perennial.jade.weekly import A_WEEK, DATE_COLUMNS, LAST_YEAR, spans
from perennial.sheets.table import ZERO, Table
from perennial.system.assets import Grid
from perennial.system.calendar import WEEKS_PER_YEAR, time_of, year_of
from perennial.text.names import Names, fold

logger = logging.getLogger(__name__)

_FIXED_KEYS = ("STATION", "NODE", *DATE_COLUMNS)


def read_thermal(source: Source, grid: Grid, fuels: Names, hydro: Names) -> tuple[pd.DataFrame, Table]:
    table = source.fixed_table(
        "thermal_stations.csv",
        ("GENERATOR", "NODE", "FUEL", "HEAT_RATE", "CAPACITY"),
        ("OM_COST", "START_YEAR", "START_WEEK", "END_YEAR", "END_WEEK"),
    )
    stations = table.new_names("GENERATOR", "station")
    taken = (row for row, station in enumerate(stations) if hydro.find(station))
    table.reject(taken, "GENERATOR", "a name that no hydro station has")
    first, last = (_service_time(table, grid, end, side * np.inf) for end, side in (("START", -1), ("END", 1)))
    table.reject_where(first > last, "END_YEAR", "an end no earlier than the start")
    thermal = {
        "station": pd.array(stations, dtype=str),
        "node": pd.array(table.names("NODE", grid.nodes), dtype=str),
        "fuel": pd.array(table.names("FUEL", fuels), dtype=str),
        "capacity_mw": table.numbers("CAPACITY", low=0),
        "heat_rate_gj_per_mwh": table.numbers("HEAT_RATE", low=0),
        "om_nzd_per_mwh": table.numbers("OM_COST", low=0, words=ZERO),
        "first_time": first,
        "last_time": last,
    }
    return pd.DataFrame(thermal), table


def _service_time(table: Table, grid: Grid, end: str, unlimited: float) -> np.ndarray:
    year = table.whole_numbers(f"{end}_YEAR", 0, LAST_YEAR, "a year, or 0 for no limit", ZERO)
    week = table.whole_numbers(f"{end}_WEEK", 0, WEEKS_PER_YEAR, f"0 for no limit, or {A_WEEK}", ZERO)
    is_short = (year > 0) & (year < 1000) & (year_of(grid.times[0]) >= 1000)
    table.reject_where(is_short, f"{end}_YEAR", "a year with all four digits, or 0 for no limit")
    table.reject_where((year > 0) & (week == 0), f"{end}_WEEK", f"{A_WEEK}, as {end}_YEAR is set")
    return np.where(year == 0, unlimited, time_of(year, week))


def read_fixed(source: Source, grid: Grid) -> tuple[dict[tuple[str, str], np.ndarray], Table]:
    """Output in MW by station and node. Rows whose sets overlap add up."""
    is_long = "fixed_generation.csv" in source.files
    if is_long:
        table = source.fixed_table("fixed_generation.csv", (*_FIXED_KEYS, "LOADBLOCK", "GENERATION"))
        blocks = np.reshape(name_sets(table, "LOADBLOCK", grid.blocks), (len(table), len(grid.blocks)))
        output_mw = blocks * table.numbers("GENERATION")[:, None]
    else:
        table = source.table("fixed_stations.csv", _FIXED_KEYS)
        output_mw = block_values(table, _FIXED_KEYS, grid.blocks)
    stations = table.names("STATION", Names("a station", table.cells("STATION")))
    keys = list(zip(stations, table.names("NODE", grid.nodes), strict=True))
    periods = [map(fold, table.cells(column)) for column in (*DATE_COLUMNS, "LOADBLOCK")]
    table.reject_repeats(zip(keys, *periods, strict=True), "WEEK", "station, node and period")

    fixed: dict[tuple[str, str], np.ndarray] = defaultdict(grid.zeros)
    listed: dict[tuple[str, str], set[int]] = defaultdict(set)
    for key, stages, output in zip(keys, stage_sets(table, grid.times), output_mw, strict=True):
        total = fixed[key]
        if len(stages):
            total[stages] += output
            listed[key].update(stages.tolist())
    if table.sound and not is_long:
        _warn_of_unlisted_weeks(table, grid, {key: listed[key] for key in sorted(fixed)})
    return dict(fixed), table


def _warn_of_unlisted_weeks(table: Table, grid: Grid, listed: dict[tuple[str, str], set[int]]) -> None:
    short = [key for key, stages in listed.items() if len(stages) < len(grid.times)]
    if short:
        weeks = spans(np.delete(grid.times, list(listed[short[0]])))
        others = f"; {len(short) - 1} more stations lack weeks too" if len(short) > 1 else ""
        logger.warning(f"{table.path}: {short[0][0]} has no row for {weeks}, and so no output then{others}")
