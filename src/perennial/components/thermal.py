"""Thermal stations, and the prices of their fuels."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from perennial.components.outages import available_mw, commission
from perennial.system.assets import Amount, Assets, Fleet, Grid, Name, matches, named, with_row
from perennial.system.change_keys import Dated, Extent, NewStation
from perennial.system.component import Component, Station, Tables, tidy
from perennial.system.frames import Frame
from perennial.system.system import System
from perennial.system.week_draft import WeekDraft
from perennial.text.names import Names


class Unit(NamedTuple):
    station: str
    node: str
    fuel: str
    capacity_mw: float
    heat_rate_gj_per_mwh: float
    om_nzd_per_mwh: float


class Price(NamedTuple):
    stage: int
    fuel: str
    price_nzd_per_gj: float
    co2_t_per_gj: float
    co2_nzd_per_t: float


@dataclass
class Fuel:
    price_nzd_per_gj: np.ndarray
    co2_t_per_gj: float


@dataclass
class Thermal(Fleet):
    units: Frame
    """With the `first_time` and `last_time` of service."""
    fuels: dict[str, Fuel]
    co2_nzd_per_t: np.ndarray

    def __post_init__(self) -> None:
        self.listed_fuels = dict(zip(self.units.station, self.units.fuel, strict=True))
        """Of the folder's own stations, retired or not."""
        self.added: set[str] = set()

    def names(self) -> list[str]:
        return self.units.station.tolist()

    def capacities_mw(self, grid: Grid) -> dict[str, Any]:
        times, rows = grid.times[:, None], self.units[["station", "capacity_mw", "first_time", "last_time"]].to_numpy()
        return {station: mw * ((first <= times) & (times <= last)) for station, mw, first, last in rows}

    def retire(self, assets: Assets, names: list[str]) -> None:
        self.units = self.units[~self.units.station.isin(names)]


class AddThermal(NewStation):
    add_thermal: Name
    """Name of a new thermal station."""
    node: Name
    """The node that it supplies."""
    fuel: Name
    """A fuel that the folder gives prices for."""
    capacity_mw: Amount
    """Its capacity."""
    heat_rate_gj_per_mwh: Amount
    """The fuel that it burns."""
    om_nzd_per_mwh: Amount = 0.0
    """Its cost of operation and maintenance."""


class FuelPrice(Dated):
    fuel_price: Name
    """Name or pattern of the fuels to price."""
    nzd_per_gj: Amount
    """Their price, before carbon."""


class CarbonPrice(Dated):
    carbon_price: Amount
    """The price of CO2, in $/t."""


def _add(assets: Assets, change: AddThermal) -> dict[str, Extent]:
    thermal, name = assets[Thermal], assets.new_station(change.add_thermal)
    place = named(change.node, assets.grid.nodes), named(change.fuel, Names("a fuel", thermal.fuels))
    unit = Unit(name, *place, change.capacity_mw, change.heat_rate_gj_per_mwh, change.om_nzd_per_mwh)
    thermal.units = with_row(thermal.units, *unit, -np.inf, np.inf)
    thermal.added.add(name)
    return commission(assets, name, change)


def _price_fuel(assets: Assets, change: FuelPrice) -> None:
    for fuel in matches(change.fuel_price, "a fuel", fuels := assets[Thermal].fuels):
        fuels[fuel].price_nzd_per_gj[change.during(assets.grid.times)] = change.nzd_per_gj


def _price_carbon(assets: Assets, change: CarbonPrice) -> None:
    assets[Thermal].co2_nzd_per_t[change.during(assets.grid.times)] = change.carbon_price


def _tables(assets: Assets) -> Tables:
    thermal = assets[Thermal]
    common = assets.grid.weekly | {"co2_nzd_per_t": thermal.co2_nzd_per_t}
    return {
        "thermal": thermal.units[list(Unit._fields)].sort_values("station", ignore_index=True),
        "fuels": tidy(Price, (common | vars(fuel) | {"fuel": name} for name, fuel in thermal.fuels.items())),
    }


def _equations(draft: WeekDraft) -> None:
    available, prices = available_mw(draft), {price.fuel: price for price in draft.rows("fuels", Price)}
    for unit in draft.rows("thermal", Unit):
        name, fuel, heat_rate = unit.station, prices[unit.fuel], unit.heat_rate_gj_per_mwh
        power_mw = {b: draft.segment("thermal_mw", (name, b), available[name, b]) for b in draft.hours}
        for block, output in power_mw.items():
            draft.supply(name, unit.node, block, output)
        who, energy_mwh = (name, unit.node, "thermal"), draft.over_week(power_mw)
        nzd_per_mwh = {
            "fuel": heat_rate * fuel.price_nzd_per_gj,
            "carbon": heat_rate * fuel.co2_t_per_gj * fuel.co2_nzd_per_t,
            "om": unit.om_nzd_per_mwh,
        }
        for part, price in nzd_per_mwh.items():
            draft.charge(part, price, energy_mwh)
        draft.reports["running_cost_nzd", name] = sum(nzd_per_mwh.values()) * energy_mwh
        draft.reports["generation_gwh", *who] = energy_mwh / 1000
        draft.reports["fuel_tj", *who] = draft.burn_tj[name] = heat_rate / 1000 * energy_mwh
        draft.reports["emissions_t", *who] = heat_rate * fuel.co2_t_per_gj * energy_mwh


def _stations(system: System) -> list[Station]:
    return [Station(unit.station, unit.node, "thermal", unit.fuel) for unit in system.rows("thermal", Unit)]


COMPONENT = Component(
    _tables, {AddThermal: _add, FuelPrice: _price_fuel, CarbonPrice: _price_carbon}, _equations, stations=_stations
)
