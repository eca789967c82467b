"""Hourly demand and hourly capacity factors. Both files are optional."""

import logging
from collections.abc import Callable

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.inflows.filled import filled_years
from perennial.jade.folder import HOURLY_DEMAND, HOURLY_FACTORS
from perennial.jade.hourly_tables import numbers_with_holes, read_hours
from perennial.jade.source import Source
from perennial.sheets.table import Table
from perennial.system.assets import Grid
from perennial.system.borrowing import ABSENT, RecordedHours, with_borrowed_weeks, with_nearest_years
from perennial.system.calendar import WEEKS_PER_YEAR, week_of, year_of

logger = logging.getLogger(__name__)

_METERING = 0.05
"""A farm at rest draws a little, and one at full output may exceed its rating. Up to this much is cut off."""
_LEAST_NET_SHARE = 0.1
"""Where a week's hours cancel to less than this share of their size, they cannot be scaled to its energy."""


def read_demand_shapes(source: Source, grid: Grid) -> dict[str, Floats]:
    """By node, then by stage and hour, with a mean of 1. A node that the file lacks has the shape of the others."""
    if HOURLY_DEMAND not in source.files:
        return {}
    years = year_of(grid.times)
    table, recorded = read_hours(source, HOURLY_DEMAND, "NODE", grid.nodes, years.tolist(), numbers_with_holes)
    if not table.sound:
        return {}
    stages = np.searchsorted(recorded.years, years), week_of(grid.times) - 1
    demand_mw = {}
    for node, rows in with_nearest_years(recorded).rows.items():
        demand_mw[node] = recorded.hours[rows[stages]]
        if len(lacking := week_of(grid.times[rows[stages] == ABSENT])):
            table.fault(f"no hours of node {node} for week {lacking[0]}", "each week of the run, in any year")
    if others := [node for node in grid.nodes.in_name_order() if node not in demand_mw]:
        logger.warning(f"{table.path}: {', '.join(others)} will have the hourly shape of the nodes that are given")
        demand_mw |= dict.fromkeys(others, np.sum([*demand_mw.values()], axis=0))
    return {node: _shape(table, node, mw) for node, mw in demand_mw.items()}


def _shape(table: Table, node: str, demand_mw: Floats) -> Floats:
    mean = demand_mw.mean(axis=1, keepdims=True)
    scalable = abs(mean) > _LEAST_NET_SHARE * abs(demand_mw).mean(axis=1, keepdims=True)
    if demand_mw[~scalable[:, 0]].any():
        logger.warning(f"{table.path}: the hours of {node} add up to nearly 0 in some weeks, which are taken as flat")
    return np.divide(demand_mw, mean, out=np.ones_like(demand_mw), where=scalable)


def read_hourly_factors(
    source: Source, record: pd.DataFrame, inflow_mw: Callable[[], Floats], seed: int
) -> RecordedHours | None:
    """With the borrowed weeks. `record` has the inflows by time, and `inflow_mw` gives each row's power."""
    if HOURLY_FACTORS not in source.files:
        return None
    years, weeks = year_of(record.index.to_numpy()), week_of(record.index.to_numpy())
    _, recorded = read_hours(source, HOURLY_FACTORS, "PROFILE", None, years.tolist(), _factors)
    if source.faults:  # the inflows may be unsound too
        return recorded
    filled = filled_years(record.set_axis(pd.MultiIndex.from_arrays([years, weeks], names=["year", "week"])))
    by_week = np.full((len(recorded.years), WEEKS_PER_YEAR), np.nan)
    real_mw = np.where(np.isin(years, [*filled]), np.nan, inflow_mw())
    by_week[np.searchsorted(recorded.years, years), weeks - 1] = real_mw
    return with_borrowed_weeks(recorded, by_week, seed)


def _factors(table: Table, column: str) -> Floats:
    values = numbers_with_holes(table, column)
    table.reject_where((values < -_METERING) | (values > 1 + _METERING), column, "a capacity factor from 0 to 1")
    return values.clip(0, 1)
