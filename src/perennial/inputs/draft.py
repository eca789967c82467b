"""A system between its files and its tables: the form that scenario changes edit.

Arrays run over the stages, and then over the load blocks where they have a second axis.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from perennial.text.names import Names


@dataclass(frozen=True)
class Grid:
    """The stages, blocks and nodes to which every file is resolved."""

    times: np.ndarray
    blocks: Names
    nodes: Names

    def zeros(self) -> np.ndarray:
        return np.zeros((len(self.times), len(self.blocks)))


@dataclass
class Lake:
    initial_gl: float
    max_gl: np.ndarray
    contingent: list[tuple[np.ndarray, np.ndarray]]
    """Each tranche's level in Gl and its penalty in $/Gl."""


@dataclass
class Line:
    """One direction of a line."""

    capacity_mw: float
    tranche_ends_mw: np.ndarray
    loss_fractions: np.ndarray
    outage_mw: np.ndarray


@dataclass
class Fuel:
    price_nzd_per_gj: np.ndarray
    co2_t_per_gj: float


@dataclass(frozen=True)
class Tranche:
    """An offer to shed load at one node."""

    node: str
    sector: str
    name: str
    stages: np.ndarray
    blocks: np.ndarray
    """A mask over the blocks."""
    is_energy: bool
    is_share: bool
    bound: float
    """A share of demand; or else MW, or GWh for an energy tranche."""
    price_nzd_per_mwh: float


@dataclass
class Draft:
    grid: Grid
    hours: np.ndarray
    demand_mw: dict[str, np.ndarray]
    fixed_mw: dict[tuple[str, str], np.ndarray]
    """By station and node, before outages."""
    outage_mw: dict[str, np.ndarray]
    thermal: pd.DataFrame
    """As in `System`, with the `first_time` and `last_time` of service."""
    hydro: pd.DataFrame
    arcs: pd.DataFrame
    lakes: dict[str, Lake]
    lines: dict[tuple[str, str], Line]
    fuels: dict[str, Fuel]
    co2_nzd_per_t: np.ndarray
    tranches: list[Tranche]
    terminal_values: pd.DataFrame
    inflows: pd.DataFrame
    """Cumecs, with a row for each time and a column for each catchment."""

    def stations(self) -> list[str]:
        return [*self.thermal.station, *self.hydro.station, *(station for station, _ in self.fixed_mw)]


def line_name(ends: tuple[str, str]) -> str:
    return "_to_".join(ends)
