"""Batteries, which move energy between the blocks of one week."""

from typing import NamedTuple, Self

from pydantic import model_validator

from perennial.components.outages import available_mw, commission
from perennial.section import require
from perennial.system.assets import Amount, Assets, Efficiency, Name, Roster, named
from perennial.system.calendar import HOURS_PER_DAY
from perennial.system.change_keys import Extent, NewStation, Rating, most_mw
from perennial.system.component import Component, Tables, listed
from perennial.system.declared import Kind, ResultTable, Station
from perennial.system.system import System
from perennial.system.week_draft import Expression, WeekDraft

BATTERY = Kind("battery", layer=5)
EXCHANGE_REPORTS = "charge_mw", "discharge_mw"


class Battery(NamedTuple):
    station: str
    node: str
    capacity_mw: float
    energy_mwh: float
    efficiency: float


class Batteries(Roster):
    """Of `Battery`."""


class AddBattery(NewStation):
    add_battery: Name
    """Name of a new battery."""
    node: Name
    """The node at which it charges and discharges."""
    power_mw: Rating
    """Its most power, either way, or a range."""
    energy_mwh: Amount | None = None
    """What it can give in a cycle, of which it has one a day."""
    hours: Amount | None = None
    """That energy, as hours at full power. Give one of the two; a candidate needs this one."""
    efficiency: Efficiency = 0.85
    """MWh out for each MWh in."""

    @model_validator(mode="after")
    def _has_its_energy(self) -> Self:
        require((self.energy_mwh is None) != (self.hours is None), "either energy_mwh or hours")
        require(self.range is None or self.hours is not None, "hours for a candidate, so that its energy grows with it")
        return self


def _add(assets: Assets, change: AddBattery) -> dict[str, Extent]:
    name = assets.new_station(change.add_battery)
    node = named(change.node, assets.grid.nodes)
    power_mw = most_mw(change.power_mw)
    energy_mwh = change.energy_mwh or power_mw * (change.hours or 0.0)
    assets[Batteries].rows.append(Battery(name, node, power_mw, energy_mwh, change.efficiency))
    return commission(assets, name, change)


def _tables(assets: Assets) -> Tables:
    return {"batteries": listed(Battery, assets[Batteries].rows)}


def exchange(draft: WeekDraft, name: str, node: str, in_per_out: float = 1.0) -> tuple[Expression, Expression]:
    """A store's GWh in and out. `in_per_out` is the ratio of its two ratings."""
    available = available_mw(draft)
    station = draft.station(name, node)
    charge_mw, discharge_mw = {}, {}
    for block in draft.hours:
        charge_mw[block] = draft.segment("charge_mw", (name, block), in_per_out * available[name, block])
        discharge_mw[block] = draft.segment("discharge_mw", (name, block), available[name, block])
        station.supply(block, discharge_mw[block] - charge_mw[block])
        draft.report(name, block, charge_mw=charge_mw[block], discharge_mw=discharge_mw[block])
    return draft.over_week(charge_mw, 1e-3), draft.over_week(discharge_mw, 1e-3)


def _equations(draft: WeekDraft) -> None:
    for name, node, _, energy_mwh, efficiency in draft.rows("batteries", Battery):
        in_gwh, out_gwh = exchange(draft, name, node)
        draft.require("battery", name, out_gwh == efficiency * in_gwh)
        most_gwh = energy_mwh / 1000 * sum(draft.hours.values()) / HOURS_PER_DAY
        draft.require("cycles", name, out_gwh <= most_gwh * draft.chosen_share(name))
        draft.report(name, charged_gwh=in_gwh, discharged_gwh=out_gwh)


def _stations(system: System) -> list[Station]:
    return [BATTERY.station(row.station, row.node) for row in system.rows("batteries", Battery)]


_RESULT = ResultTable("batteries", ["station"], ["charged_gwh", "discharged_gwh"])
COMPONENT = Component(
    _tables,
    {AddBattery: _add},
    _equations,
    kinds=[BATTERY],
    stations=_stations,
    results=[_RESULT],
    reports=EXCHANGE_REPORTS,
    ratings={"batteries": ["capacity_mw", "energy_mwh"]},
)
