"""Wind and solar stations, whose output is drawn with the inflows."""

import logging
from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from perennial.components.outages import available_mw, commission
from perennial.system.assets import Amount, Assets, Name, Roster, named
from perennial.system.calendar import week_of, year_of
from perennial.system.change_keys import Extent, NewStation
from perennial.system.component import Component, Tables, listed, tidy
from perennial.system.declared import OM, Counted, Kind, ResultTable, Station
from perennial.system.factors import series_name
from perennial.system.system import System
from perennial.system.weather import CLIMATES
from perennial.system.week_draft import Expression, Uncertain, WeekDraft
from perennial.text.names import Names, fold

logger = logging.getLogger(__name__)

VARIABLE = Kind("variable", layer=2, counted=Counted.RENEWABLE)
SYNTHETIC = {f"synthetic {kind}": kind for kind in CLIMATES}
STEADY = {kind: f"{kind} less outages" for kind in CLIMATES}
"""The profile of a station whose outages stand for its weather: a factor of 1 throughout."""


class Farm(NamedTuple):
    station: str
    node: str
    profile: str
    capacity_mw: float
    om_nzd_per_mwh: float = 0.0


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
        self.times = times
        self.recorded = recorded
        self.generate = generate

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


def _add(assets: Assets, change: AddVariable) -> dict[str, Extent]:
    farms = assets[Farms]
    name = assets.new_station(change.add_variable)
    farms.add(name, named(change.node, assets.grid.nodes), named(change.profile, farms.profiles), change.capacity_mw)
    return commission(assets, name, change)


def _tables(assets: Assets) -> Tables:
    farms = assets[Farms]
    parts = []
    keys = {"year": year_of(farms.times)[:, None], "week": week_of(farms.times)[:, None]}
    for name in {row.profile for row in farms.rows} - {*STEADY.values()}:
        factors = farms.recorded[name] if name in farms.recorded else farms.generate(SYNTHETIC[name])[:, None]
        parts.append(keys | {"profile": name, "block": assets.grid.by_block["block"], "factor": factors})
    return {"variable": listed(Farm, farms.rows), "capacity_factors": tidy(Factor, parts)}


def _equations(draft: WeekDraft) -> None:
    """Free output leaves nothing to decide, as any surplus is dumped. The simulation curtails it."""
    available = available_mw(draft)
    factors = dict[str, Expression]()

    def factor(profile: str, block: str) -> Expression:
        if profile in STEADY.values():
            return 1.0
        if (series := series_name(profile, block)) not in factors:
            factors[series] = draft.given("capacity_factor", (fold(profile), block), Uncertain(series, inf))
        return factors[series]

    for name, node, profile, _, om_nzd_per_mwh in draft.rows("variable", Farm):
        power_mw = most_mw = {block: available[name, block] * factor(profile, block) for block in draft.hours}
        station = draft.station(name, node)
        if om_nzd_per_mwh:  # only a steady station has one
            power_mw = {block: draft.segment("variable_mw", (name, block), mw) for block, mw in most_mw.items()}
            station.charge(OM, om_nzd_per_mwh, draft.over_week(power_mw))
        for block, output in power_mw.items():
            station.supply(block, output)
        available_gwh = draft.over_week(most_mw, 1e-3)
        draft.report(name, available_gwh=available_gwh, curtailed_gwh=available_gwh - draft.over_week(power_mw, 1e-3))


def _stations(system: System) -> list[Station]:
    return [VARIABLE.station(row.station, row.node, row.profile) for row in system.rows("variable", Farm)]


_RESULT = ResultTable("variable", ["station"], ["available_gwh", "curtailed_gwh"])
COMPONENT = Component(
    _tables, {AddVariable: _add}, _equations, costs=[OM], kinds=[VARIABLE], stations=_stations, results=[_RESULT]
)
