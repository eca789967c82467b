"""A trial component, written by the manual: a load that can be turned down at a price."""

from typing import NamedTuple

from perennial.components.outages import available_mw, commission
from perennial.system.assets import Amount, Name, Roster, named
from perennial.system.change_keys import NewStation
from perennial.system.component import Component, listed
from perennial.system.declared import Cost, Kind, ResultTable

TURNING_DOWN = Cost("turning_down")
FLEXIBLE = Kind("flexible", "Flexible load", lambda _: "#123456")


class Load(NamedTuple):
    station: str
    node: str
    capacity_mw: float
    price_nzd_per_mwh: float


class Loads(Roster):
    """Of `Load`."""


class AddFlexibleLoad(NewStation):
    add_flexible_load: Name
    node: Name
    capacity_mw: Amount
    price_nzd_per_mwh: Amount


def _add(assets, change):
    name, node = assets.new_station(change.add_flexible_load), named(change.node, assets.grid.nodes)
    assets[Loads].rows.append(Load(name, node, change.capacity_mw, change.price_nzd_per_mwh))
    return commission(assets, name, change)


def _equations(draft):
    for load in draft.rows("flexible_loads", Load):
        station = draft.station(load.station, load.node)
        for block, hours in draft.hours.items():
            power_mw = draft.segment("turned_down_mw", (load.station, block), available_mw(draft)[load.station, block])
            station.supply(block, power_mw)
            station.charge(TURNING_DOWN, load.price_nzd_per_mwh, hours * power_mw)
            draft.report(load.station, turned_down_gwh=hours * power_mw / 1000)


COMPONENT = Component(
    lambda assets: {"flexible_loads": listed(Load, assets[Loads].rows)},
    {AddFlexibleLoad: _add},
    _equations,
    costs=[TURNING_DOWN],
    kinds=[FLEXIBLE],
    stations=lambda system: [FLEXIBLE.station(row.station, row.node) for row in system.rows("flexible_loads", Load)],
    results=[ResultTable("flexible_loads", ["station"], ["turned_down_gwh"])],
)
