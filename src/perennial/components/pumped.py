"""Pumped storage, held as the energy that it can generate."""

from typing import NamedTuple, Self

from pydantic import Field, model_validator

from perennial.components.batteries import exchange
from perennial.components.outages import commission
from perennial.section import require
from perennial.system.assets import Amount, Assets, Efficiency, Name, Roster, named
from perennial.system.change_keys import Extent, NewStation
from perennial.system.component import Columns, Component, Result, Station, Tables, listed
from perennial.system.stocks import PUMPED, Stock
from perennial.system.system import System
from perennial.system.week_draft import WeekDraft

KIND = "pumped"


class Scheme(NamedTuple):
    station: str
    node: str
    capacity_mw: float
    pump_mw: float
    capacity_gwh: float
    initial_gwh: float
    efficiency: float


class Schemes(Roster):
    """Of `Scheme`."""


class AddPumpedStorage(NewStation):
    add_pumped_storage: Name
    """Name of a new scheme."""
    node: Name
    """The node at which it pumps and generates."""
    generate_mw: float = Field(gt=0)
    """Its most output. An outage takes the same share of the pumps."""
    pump_mw: Amount
    """The most that its pumps draw."""
    capacity_gwh: Amount
    """What it can generate when full."""
    efficiency: Efficiency = 0.75
    """MWh stored for each MWh that the pumps draw."""
    initial_gwh: Amount = 0.0
    """What it holds at the start."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        require(self.initial_gwh <= self.capacity_gwh, "initial_gwh of at most capacity_gwh")
        return self


def _add(assets: Assets, change: AddPumpedStorage) -> dict[str, Extent]:
    name, node = assets.new_station(change.add_pumped_storage), named(change.node, assets.grid.nodes)
    sizes = change.generate_mw, change.pump_mw, change.capacity_gwh, change.initial_gwh
    assets[Schemes].rows.append(Scheme(name, node, *sizes, change.efficiency))
    return commission(assets, name, change)


def _tables(assets: Assets) -> Tables:
    return {"pumped_storage": listed(Scheme, assets[Schemes].rows)}


def _stocks(system: System) -> list[Stock]:
    return [
        Stock(row.station, PUMPED, "gwh", row.initial_gwh, 0.0, [row.capacity_gwh] * system.stages, 1.0)
        for row in system.rows("pumped_storage", Scheme)
    ]


def _equations(draft: WeekDraft) -> None:
    for row in draft.rows("pumped_storage", Scheme):
        name, start, end = row.station, draft.start[row.station], draft.end[row.station]
        in_gwh, out_gwh = exchange(draft, (name, row.node, KIND), row.pump_mw / row.capacity_mw)
        draft.require("pumped_storage", name, end == start + row.efficiency * in_gwh - out_gwh)
        for quantity, amount in zip(_RESULT.quantities, (start, in_gwh, out_gwh, end), strict=False):
            draft.reports[quantity, name] = amount


def _columns(read: Columns) -> Columns:
    worth_nzd = read.pop("worth_nzd")
    return read | {"value_nzd_per_mwh": worth_nzd / 1000}


def _stations(system: System) -> list[Station]:
    return [Station(row.station, row.node, KIND, PUMPED) for row in system.rows("pumped_storage", Scheme)]


_RESULT = Result(
    "pumped_storage", ["station"], ["start_gwh", "pumped_gwh", "generated_gwh", "stored_gwh", "worth_nzd"], _columns
)
COMPONENT = Component(
    _tables, {AddPumpedStorage: _add}, _equations, _stocks, _stations, [_RESULT], ("pumped_storage", "initial_gwh")
)
