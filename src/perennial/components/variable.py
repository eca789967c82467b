"""Wind and solar stations, whose output is drawn with the inflows."""

import logging
from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from perennial.components.outages import available_mw, commission
from perennial.system.assets import Amount, Assets, Name, Roster, named
from perennial.system.calendar import week_of, year_of
from perennial.system.change_keys import NewStation
from perennial.system.component import Component, Result, Station, Tables, listed, tidy
from perennial.system.factors import series_name
from perennial.system.system import System
from perennial.system.weather import CLIMATES
from perennial.system.week_draft import Uncertain, WeekDraft
from perennial.text.names import Names, fold

logger = logging.getLogger(__name__)

KIND = "variable"
SYNTHETIC = {f"synthetic {kind}": kind for kind in CLIMATES}


class Farm(NamedTuple):
    station: str
    node: str
    profile: str
    capacity_mw: float


class Factor(NamedTuple):
    profile: str
    year: int
    week: int
    block: str
    factor: float
    """NaN where the file has none."""


class Farms(Roster):
    """`recorded` has each profile's factors by time of the inflow record and block. `generate` gives a kind's."""

    def __init__(
        self, times: np.ndarray, recorded: dict[str, np.ndarray], generate: Callable[[str], np.ndarray]
    ) -> None:
        super().__init__()
        self.times, self.recorded, self.generate = times, recorded, generate

    @property
    def profiles(self) -> Names:
        """A folder without any takes `wind` and `solar` for the synthetic ones."""
        return Names("a profile of capacity_factors.csv", [*(self.recorded or CLIMATES), *SYNTHETIC])

    def add(self, station: str, node: str, profile: str, capacity_mw: float) -> None:
        if profile in CLIMATES and profile not in self.recorded:
            logger.warning(f"the folder has no capacity factors, so those of {station} are synthetic")
            profile = f"synthetic {profile}"
        self.rows.append(Farm(station, node, profile, capacity_mw))

    @property
    def synthetic_kinds(self) -> list[str]:
        return [
            kind for name, kind in SYNTHETIC.items() if name in {row.profile for row in self.rows} - {*self.recorded}
        ]


class AddVariable(NewStation):
    add_variable: Name
    """Name of a new wind or solar station."""
    node: Name
    """The node that it supplies."""
    capacity_mw: Amount
    """Its output at a capacity factor of 1."""
    profile: Name
    """One of `capacity_factors.csv`, or `synthetic wind` or `synthetic solar`. Without that file, `wind` or `solar`."""


def _add(assets: Assets, change: AddVariable) -> dict[str, float]:
    farms, name = assets[Farms], assets.new_station(change.add_variable)
    farms.add(name, named(change.node, assets.grid.nodes), named(change.profile, farms.profiles), change.capacity_mw)
    return commission(assets, name, change)


def _tables(assets: Assets) -> Tables:
    farms, parts = assets[Farms], []
    keys = {"year": year_of(farms.times)[:, None], "week": week_of(farms.times)[:, None]}
    for name in {row.profile for row in farms.rows}:
        factors = farms.recorded[name] if name in farms.recorded else farms.generate(SYNTHETIC[name])[:, None]
        parts.append(keys | {"profile": name, "block": assets.grid.by_block["block"], "factor": factors})
    return {"variable": listed(Farm, farms.rows), "capacity_factors": tidy(Factor, parts)}


def _equations(draft: WeekDraft) -> None:
    """Output is free and any surplus is dumped, so there is nothing to decide. The simulation curtails it."""
    factors = {}
    for name, node, profile, _ in draft.rows("variable", Farm):
        available, power_mw = available_mw(draft), {}
        for block in draft.hours:
            if (series := series_name(profile, block)) not in factors:
                factors[series] = draft.given("capacity_factor", (fold(profile), block), Uncertain(series, inf))
            power_mw[block] = draft.reports["curtailable_mw", name, node, block] = (
                available[name, block] * factors[series]
            )
            draft.supply(name, node, block, power_mw[block])
        draft.reports["generation_gwh", name, node, KIND] = draft.over_week(power_mw, 1e-3)
        draft.reports["available_gwh", name], draft.reports["curtailed_gwh", name] = (
            draft.over_week(power_mw, 1e-3),
            0.0,
        )


def _stations(system: System) -> list[Station]:
    return [Station(row.station, row.node, KIND, row.profile) for row in system.rows("variable", Farm)]


_RESULT = Result("variable", ["station"], ["available_gwh", "curtailed_gwh"])
COMPONENT = Component(_tables, {AddVariable: _add}, _equations, stations=_stations, results=[_RESULT])
