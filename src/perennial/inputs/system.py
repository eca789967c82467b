"""A checked hydro-thermal system, resolved to the weeks of one run."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import pandas as pd

from perennial.files import read_json, read_table, write_json, write_table

SEA = "SEA"


@dataclass(frozen=True)
class System:
    """Tidy tables in which each name has one spelling. `stage` counts the run's weeks from 1.

    Row order does not depend on that of the files, except that `lakes` follows `reservoirs.csv`.
    No limit is `inf`; a penalty left to the settings is NaN. Outages and service dates are already applied.
    """

    hours: pd.DataFrame
    """stage, year, week, block, hours"""
    demand: pd.DataFrame
    """stage, node, block, demand_mw: a row for every node, before fixed stations"""
    fixed: pd.DataFrame
    """stage, station, node, block, output_mw"""
    lakes: pd.DataFrame
    """lake, initial_gl"""
    lake_limits: pd.DataFrame
    """stage, lake, max_gl"""
    contingent: pd.DataFrame
    """stage, lake, tranche, min_gl, penalty_nzd_per_gl: levels are cumulative, at most 0 and falling"""
    arcs: pd.DataFrame
    """origin, destination, min_cumecs, max_cumecs, below_nzd_per_cumec_hour, above_nzd_per_cumec_hour"""
    hydro: pd.DataFrame
    """station, head_water, tail_water, node, capacity_mw, mw_per_cumec, max_spill_cumecs,
    above_nzd_per_cumec_hour, om_nzd_per_mwh"""
    thermal: pd.DataFrame
    """station, node, fuel, capacity_mw, heat_rate_gj_per_mwh, om_nzd_per_mwh"""
    availability: pd.DataFrame
    """stage, station, block, available_mw: a row for every hydro and thermal station"""
    fuels: pd.DataFrame
    """stage, fuel, price_nzd_per_gj, co2_t_per_gj, co2_nzd_per_t"""
    lines: pd.DataFrame
    """stage, origin, destination, block, tranche, width_mw, loss_fraction: each direction's available
    capacity, split into tranches of rising marginal loss"""
    shedding: pd.DataFrame
    """stage, node, block, sector, tranche, limit_mw, price_nzd_per_mwh"""
    energy_shedding: pd.DataFrame
    """stage, node, sector, blocks, tranche, limit_mwh, price_nzd_per_mwh: `blocks` is a list of names"""
    terminal_values: pd.DataFrame
    """stored_gwh, value_nzd_per_mwh: empty where the folder has no table"""
    inflows: pd.DataFrame
    """year, week, catchment, inflow_cumecs: the whole record, in order of time"""
    source: dict[str, Any]
    """`files`: the SHA-256 of each file read, by name; `synthetic`: whether the series are generated"""

    @classmethod
    def table_names(cls) -> list[str]:
        return [field.name for field in fields(cls) if field.name != "source"]

    def save(self, folder: Path) -> None:
        for name in self.table_names():
            write_table(getattr(self, name), folder / f"{name}.parquet")
        write_json(self.source, folder / "source.json")

    @classmethod
    def load(cls, folder: Path) -> Self:
        tables = {name: read_table(folder / f"{name}.parquet") for name in cls.table_names()}
        return cls(**tables, source=read_json(folder / "source.json"))
