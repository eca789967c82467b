"""Pumped storage, held as the energy that it can generate."""

from typing import NamedTuple, Self

from pydantic import model_validator

from perennial.components.batteries import EXCHANGE_REPORTS, exchange
from perennial.components.outages import commission
from perennial.section import require
from perennial.system.assets import Amount, Assets, Efficiency, Name, Roster, named
from perennial.system.change_keys import Extent, NewStation, Rating, most_mw
from perennial.system.component import Component, Tables, listed
from perennial.system.declared import WORTH, Columns, Kind, ResultTable, Station
from perennial.system.stocks import PUMPED, Stock
from perennial.system.system import System
from perennial.system.week_draft import WeekDraft

PUMPED_KIND = Kind("pumped", layer=4)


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
    generate_mw: Rating
    """Its most output, or a range. An outage takes the same share of the pumps."""
    pump_mw: Rating | None = None
    """The most that its pumps draw. Unset: the same, as a candidate's must be."""
    capacity_gwh: Amount
    """What it can generate when full."""
    efficiency: Efficiency = 0.75
    """MWh stored for each MWh that the pumps draw."""
    initial_gwh: Amount = 0.0
    """What it holds at the start."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        require(self.initial_gwh <= self.capacity_gwh, "initial_gwh of at most capacity_gwh")
        if self.pump_mw not in (None, self.generate_mw):
            require(self.range is None, "no pump_mw for a candidate, whose pumps are as large as its turbines")
            require(self.generate_mw != 0, "a generate_mw above 0 where there are pumps")
        return self


def _add(assets: Assets, change: AddPumpedStorage) -> dict[str, Extent]:
    name = assets.new_station(change.add_pumped_storage)
    node = named(change.node, assets.grid.nodes)
    pump_mw = change.generate_mw if change.pump_mw is None else change.pump_mw
    sizes = most_mw(change.generate_mw), most_mw(pump_mw), change.capacity_gwh, change.initial_gwh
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
        name = row.station
        start = draft.start[row.station]
        end = draft.end[row.station]
        in_gwh, out_gwh = exchange(draft, name, row.node, row.pump_mw / (row.capacity_mw or 1.0))
        draft.require("pumped_storage", name, end == start + row.efficiency * in_gwh - out_gwh)
        draft.report(name, start_gwh=start, pumped_gwh=in_gwh, generated_gwh=out_gwh, stored_gwh=end)


def _columns(read: Columns) -> Columns:
    worth_nzd = read.pop(WORTH)
    return read | {"value_nzd_per_mwh": worth_nzd / 1000}


def _stations(system: System) -> list[Station]:
    return [PUMPED_KIND.station(row.station, row.node, PUMPED) for row in system.rows("pumped_storage", Scheme)]


_RESULT = ResultTable(
    "pumped_storage", ["station"], ["start_gwh", "pumped_gwh", "generated_gwh", "stored_gwh", WORTH], _columns
)
COMPONENT = Component(
    _tables,
    {AddPumpedStorage: _add},
    _equations,
    kinds=[PUMPED_KIND],
    stations=_stations,
    results=[_RESULT],
    reports=EXCHANGE_REPORTS,
    stocks=_stocks,
    start_column=("pumped_storage", "initial_gwh"),
    ratings={"pumped_storage": ["capacity_mw", "pump_mw"]},
)
