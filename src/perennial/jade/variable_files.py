"""Wind and solar stations, and their capacity factors. No version of JADE has these files."""

import numpy as np
import pandas as pd

from perennial.components.variable import Farms
from perennial.jade.demand_files import block_values
from perennial.jade.sets import stage_sets
from perennial.jade.source import Source
from perennial.jade.weekly import DATE_COLUMNS
from perennial.system.assets import Grid
from perennial.system.waterways import specific_power
from perennial.system.weather import synthetic_factors
from perennial.text.names import Names, fold

_KEYS = ("PROFILE", *DATE_COLUMNS)


def read_farms(
    source: Source, grid: Grid, record: pd.DataFrame, arcs: pd.DataFrame, dams: pd.DataFrame, seed: int
) -> Farms:
    """Synthetic profiles follow the folder as it is, so that they are the same in every scenario."""
    times, (record, arcs, dams) = record.index.to_numpy(), (table.copy() for table in (record, arcs, dams))

    def generate(kind: str) -> np.ndarray:
        mw_per_cumec = pd.Series(specific_power(arcs, dams)).reindex(record.columns, fill_value=0.0)
        return synthetic_factors(kind, times, record.to_numpy() @ mw_per_cumec.to_numpy(float), seed)

    return Farms(times, _read_factors(source, grid, times) if "capacity_factors.csv" in source.files else {}, generate)


def add_listed_farms(source: Source, grid: Grid, farms: Farms, others: Names) -> None:
    if "variable_stations.csv" not in source.files:
        return
    table = source.fixed_table("variable_stations.csv", ("STATION", "NODE", "PROFILE", "CAPACITY"))
    names = table.new_names("STATION", "station")
    table.reject((row for row, name in enumerate(names) if others.find(name)), "STATION", "a name that no station has")
    places = table.names("NODE", grid.nodes), table.names("PROFILE", farms.profiles)
    for row in zip(names, *places, table.numbers("CAPACITY", low=0), strict=True):
        farms.add(*row)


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
