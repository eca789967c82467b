"""Wind and solar stations, and their capacity factors.

JADE has no such files. One fork has `wind_stations.csv` and `solar_stations.csv`, and gives their weather as outages.
"""

import numpy as np
import pandas as pd

from perennial.components.farms import STEADY, Farm, Farms
from perennial.jade.demand_files import block_values
from perennial.jade.hourly_files import read_hourly_factors
from perennial.jade.sets import stage_sets
from perennial.jade.source import Source
from perennial.jade.weekly import DATE_COLUMNS
from perennial.sheets.table import ZERO, Table
from perennial.system.assets import Grid
from perennial.system.waterways import specific_power
from perennial.system.weather import synthetic_factors
from perennial.text.names import Names, fold

_KEYS = ("PROFILE", *DATE_COLUMNS)


def read_farms(
    source: Source, grid: Grid, record: pd.DataFrame, arcs: pd.DataFrame, dams: pd.DataFrame, seed: int
) -> Farms:
    """Synthetic and borrowed weeks follow the folder as it is, so that they are the same in every scenario."""
    times = record.index.to_numpy()
    record, arcs, dams = (table.copy() for table in (record, arcs, dams))

    def inflow_mw() -> np.ndarray:
        mw_per_cumec = pd.Series(specific_power(arcs, dams)).reindex(record.columns, fill_value=0.0)
        return record.to_numpy() @ mw_per_cumec.to_numpy(float)

    by_block = _read_factors(source, grid, times) if "capacity_factors.csv" in source.files else {}
    if hourly := read_hourly_factors(source, record, inflow_mw, seed):
        spelling = Names("a profile", by_block)
        hourly = hourly._replace(rows={spelling.find(name) or name: rows for name, rows in hourly.rows.items()})
    return Farms(times, by_block, lambda kind: synthetic_factors(kind, times, inflow_mw(), seed), hourly)


def add_listed_farms(source: Source, grid: Grid, farms: Farms, others: Names) -> None:
    def new_names(table: Table, column: str) -> list[str]:
        names = table.new_names(column, "station")
        taken = Names("a station", [*others.in_file_order(), *farms.names()])
        table.reject((row for row, name in enumerate(names) if taken.find(name)), column, "a name that no station has")
        return names

    if "variable_stations.csv" in source.files:
        table = source.fixed_table("variable_stations.csv", ("STATION", "NODE", "PROFILE", "CAPACITY"))
        names = new_names(table, "STATION")
        nodes = table.names("NODE", grid.nodes)
        profiles = table.names("PROFILE", farms.profiles)
        capacities_mw = table.numbers("CAPACITY", low=0)
        for row in zip(names, nodes, profiles, capacities_mw, strict=True):
            farms.add(*row)
    for kind, profile in STEADY.items():
        if (file := f"{kind}_stations.csv") in source.files:
            table = source.fixed_table(file, ("GENERATOR", "NODE", "CAPACITY"), ("OM_COST",))
            names = new_names(table, "GENERATOR")
            nodes = table.names("NODE", grid.nodes)
            capacities_mw = table.numbers("CAPACITY", low=0)
            costs = table.numbers("OM_COST", low=0, words=ZERO)
            farms.rows += map(Farm, names, nodes, [profile] * len(table), capacities_mw, costs)


def _read_factors(source: Source, grid: Grid, times: np.ndarray) -> dict[str, np.ndarray]:
    """Where rows overlap, the one for fewer weeks counts: a year's own row overrides that for `all`."""
    table = source.table("capacity_factors.csv", _KEYS)
    factors = block_values(table, _KEYS, grid.blocks, low=0, high=1)
    names = table.names("PROFILE", Names("a profile", table.cells("PROFILE")))
    periods = (map(fold, table.cells(column)) for column in DATE_COLUMNS)
    table.reject_repeats(zip(names, *periods, strict=True), "WEEK", "profile, year and week")
    profiles = {name: np.full((len(times), len(grid.blocks)), np.nan) for name in sorted(set(names))}
    weeks = stage_sets(table, times)
    for row in sorted(range(len(table)), key=lambda row: -len(weeks[row])):
        profiles[names[row]][weeks[row]] = factors[row]
    return profiles
