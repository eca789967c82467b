"""Thermal stations, and the prices of their fuels."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from perennial.colours import ORANGE, PURPLE
from perennial.components.outages import available_mw, commission
from perennial.errors import InputError
from perennial.section import Section
from perennial.system.assets import Amount, Assets, Fleet, Grid, Name, matches, named, with_row
from perennial.system.change_keys import Dated, Extent, NewStation, Rating, most_mw
from perennial.system.component import Component, Tables, tidy
from perennial.system.declared import OM, Cost, Counted, Kind, Station
from perennial.system.frames import Frame
from perennial.system.system import System
from perennial.system.week_draft import WeekDraft
from perennial.text.names import Names, fold

_COAL_COLOUR = "#555555"
_FUEL_COLOURS = {"gas": ORANGE, "diesel": PURPLE}


def is_coal(fuel: str) -> bool:
    return "coal" in fold(fuel).replace("-", "_").split("_")


def _colour(fuel: str) -> str | None:
    return _COAL_COLOUR if is_coal(fuel) else _FUEL_COLOURS.get(fold(fuel))


THERMAL = Kind("thermal", colour=_colour, layer=6, counted=Counted.THERMAL)
FUEL_COST = Cost("fuel", place=1)
CARBON = Cost("carbon", place=2)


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
        times = grid.times[:, None]
        rows = self.units[["station", "capacity_mw", "first_time", "last_time"]].to_numpy()
        return {station: mw * ((first <= times) & (times <= last)) for station, mw, first, last in rows}

    def retire(self, assets: Assets, names: list[str]) -> None:
        self.units = self.units[~self.units.station.isin(names)]


class AddThermal(NewStation):
    add_thermal: Name
    """Name of a new thermal station."""
    node: Name
    """The node that it supplies."""
    fuel: Name
    """A fuel that the folder gives prices for, or one from `add_fuel`."""
    capacity_mw: Rating
    """Its capacity, or a range."""
    heat_rate_gj_per_mwh: Amount
    """The fuel that it burns."""
    om_nzd_per_mwh: Amount = 0.0
    """Its cost of operation and maintenance."""


class AddFuel(Section):
    add_fuel: Name
    """Name of a new fuel, which `add_thermal` can then name."""
    nzd_per_gj: Amount
    """Its price, before carbon."""
    co2_t_per_gj: Amount = 0.0
    """What it emits, and pays the carbon price for."""


class FuelPrice(Dated):
    fuel_price: Name
    """Name or pattern of the fuels to price."""
    nzd_per_gj: Amount
    """Their price, before carbon."""


class CarbonPrice(Dated):
    carbon_price: Amount
    """The price of CO2, in $/t."""


def _add(assets: Assets, change: AddThermal) -> dict[str, Extent]:
    thermal = assets[Thermal]
    name = assets.new_station(change.add_thermal)
    place = named(change.node, assets.grid.nodes), named(change.fuel, Names("a fuel", thermal.fuels))
    unit = Unit(name, *place, most_mw(change.capacity_mw), change.heat_rate_gj_per_mwh, change.om_nzd_per_mwh)
    thermal.units = with_row(thermal.units, *unit, -np.inf, np.inf)
    thermal.added.add(name)
    return commission(assets, name, change)


def _add_fuel(assets: Assets, change: AddFuel) -> None:
    fuels = assets[Thermal].fuels
    if Names("a fuel", fuels).find(change.add_fuel):
        raise InputError(f"found {change.add_fuel!r}, expected a name that no fuel has yet; fuel_price changes a price")
    fuels[change.add_fuel] = Fuel(np.full(len(assets.grid.times), change.nzd_per_gj), change.co2_t_per_gj)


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
    available = available_mw(draft)
    prices = {price.fuel: price for price in draft.rows("fuels", Price)}
    for unit in draft.rows("thermal", Unit):
        name = unit.station
        fuel = prices[unit.fuel]
        heat_rate = unit.heat_rate_gj_per_mwh
        power_mw = {b: draft.segment("thermal_mw", (name, b), available[name, b]) for b in draft.hours}
        station = draft.station(name, unit.node)
        for block, output in power_mw.items():
            station.supply(block, output)
        energy_mwh = draft.over_week(power_mw)
        station.charge(FUEL_COST, heat_rate * fuel.price_nzd_per_gj, energy_mwh)
        station.charge(CARBON, heat_rate * fuel.co2_t_per_gj * fuel.co2_nzd_per_t, energy_mwh)
        station.charge(OM, unit.om_nzd_per_mwh, energy_mwh)
        station.burn(fuel_tj=heat_rate / 1000 * energy_mwh, emissions_t=heat_rate * fuel.co2_t_per_gj * energy_mwh)


def _stations(system: System) -> list[Station]:
    return [THERMAL.station(unit.station, unit.node, unit.fuel) for unit in system.rows("thermal", Unit)]


COMPONENT = Component(
    _tables,
    {AddThermal: _add, AddFuel: _add_fuel, FuelPrice: _price_fuel, CarbonPrice: _price_carbon},
    _equations,
    costs=[FUEL_COST, CARBON, OM],
    kinds=[THERMAL],
    stations=_stations,
    ratings={"thermal": ["capacity_mw"]},
)
