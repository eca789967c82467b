"""Where a node has more power than it can use, who gives way.

The price is 0 there, so the LP does not care, and no cost or revenue changes. In turn:

1. No store charges and discharges in one block, and no battery discharges into a surplus.
2. Variable stations are curtailed, each by the same share.
3. Dams spill, as far as their spillways take it for free.
4. What is left is dumped, and is put down to the stations that make it.
"""

import numpy as np

from perennial.arrays import Floats
from perennial.components import batteries, pumped
from perennial.components.hydro import HYDRO, Dam
from perennial.components.variable import VARIABLE
from perennial.model.case import Case
from perennial.simulation.readings import Readings
from perennial.system.declared import Station
from perennial.system.waterways import GL_PER_CUMEC_HOUR
from perennial.system.week_draft import POWER_BALANCE

_STORE_REPORTS = {
    batteries.BATTERY.name: ("charged_gwh", "discharged_gwh"),
    pumped.PUMPED_KIND.name: ("pumped_gwh", "generated_gwh"),
}


def settle_surplus(case: Case, readings: Readings) -> None:
    settler = _Settler(case, readings)
    settler.net_stores()
    settler.curtail()
    settler.spill()
    settler.put_down_the_rest()


class _Settler:
    """Arrays are by year, stage and block."""

    def __init__(self, case: Case, readings: Readings) -> None:
        self._system = case.system
        self._readings = readings
        self._stations = case.stations
        hours = case.block_hours
        self._blocks = hours.columns.tolist()
        self._hours = hours.to_numpy(float)

    def net_stores(self) -> None:
        efficiencies = {row.station: row.efficiency for row in self._system.rows("batteries", batteries.Battery)}
        efficiencies |= {row.station: row.efficiency for row in self._system.rows("pumped_storage", pumped.Scheme)}
        for store in (station for station in self._stations if station.kind in _STORE_REPORTS):
            efficiency = efficiencies[store.station]
            charge_mw, discharge_mw = (self._mw(flow, store.station) for flow in ("charge_mw", "discharge_mw"))
            both_mw = np.minimum(discharge_mw, efficiency * charge_mw)
            self._cycle_less(store, both_mw / efficiency, both_mw)
            if store.kind == batteries.BATTERY.name:  # pumped storage has no choice: its level after the week is fixed
                charge_mw, discharge_mw = charge_mw - both_mw / efficiency, discharge_mw - both_mw
                wasted_mw = np.minimum(discharge_mw, self._surplus_mw(store.node))
                wasted_share = _share(self._gwh(wasted_mw), self._gwh(discharge_mw))
                self._cycle_less(store, charge_mw * wasted_share[..., None], wasted_mw)

    def curtail(self) -> None:
        farms = {own: self._output_mw(own) for own in self._stations if own.kind == VARIABLE.name}
        for farm, cut_mw in self._shared_out(farms).items():
            self._generate_less(farm, cut_mw)
            self._readings.add(("curtailed_gwh", farm.station), self._gwh(cut_mw))

    def spill(self) -> None:
        mw_per_cumec = {dam.station: dam.mw_per_cumec for dam in self._system.rows("hydro", Dam)}
        spillable_mw = {
            dam: np.minimum(self._output_mw(dam), self._mw("spillway_room_mw", dam.station).clip(min=0))
            for dam in self._stations
            if dam.kind == HYDRO.name
        }
        for dam, cut_mw in self._shared_out(spillable_mw).items():
            self._generate_less(dam, cut_mw)
            cumec_hours = 1000 * self._gwh(cut_mw) / mw_per_cumec[dam.station]
            self._readings.add(("spill_gl", dam.station), GL_PER_CUMEC_HOUR * cumec_hours)

    def put_down_the_rest(self) -> None:
        """A node's own stations come first. What it imports only to dump is shared among all."""
        output_mw = {station: self._output_mw(station) for station in self._stations}
        dumped_mw = self._shared_out(output_mw)
        nodes = {node for node, _ in self._readings.names("demand_mw")}
        imported_mw = sum(map(self._surplus_mw, sorted(nodes))) - sum(dumped_mw.values())
        share = _share(np.maximum(imported_mw, 0), sum(output_mw.values()) - sum(dumped_mw.values()))
        for station, own_mw in dumped_mw.items():
            surplus_mw = own_mw + share * (output_mw[station] - own_mw)
            self._readings.add(("surplus_gwh", *station[:3]), self._gwh(surplus_mw))

    def _mw(self, quantity: str, *name: str) -> Floats:
        return self._readings.of(quantity, [(*name, block) for block in self._blocks])

    def _gwh(self, power_mw: Floats) -> Floats:
        return (power_mw * self._hours).sum(axis=2) / 1000

    def _output_mw(self, station: Station) -> Floats:
        return self._mw("sold", station.station, POWER_BALANCE, station.node).clip(min=0)

    def _surplus_mw(self, node: str) -> Floats:
        supply_mw = sum(self._mw(quantity, node) for quantity in ("generation_mw", "net_import_mw", "lost_load_mw"))
        return np.maximum(supply_mw - self._mw("demand_mw", node), 0)

    def _shared_out(self, offers_mw: dict[Station, Floats]) -> dict[Station, Floats]:
        """Of each station's offer, the share that takes away its node's surplus, or all."""
        shares = {}
        for node in {station.node for station in offers_mw}:
            offered_mw = sum(mw for station, mw in offers_mw.items() if station.node == node)
            shares[node] = _share(self._surplus_mw(node), offered_mw)
        return {station: mw * shares[station.node] for station, mw in offers_mw.items()}

    def _generate_less(self, station: Station, power_mw: Floats) -> None:
        for block, less_mw in zip(self._blocks, np.moveaxis(power_mw, 2, 0), strict=True):
            self._readings.add(("generation_mw", station.node, block), -less_mw)
            self._readings.add(("sold", station.station, POWER_BALANCE, station.node, block), -less_mw)
        self._readings.add(("generation_gwh", *station[:3]), -self._gwh(power_mw))

    def _cycle_less(self, store: Station, charge_mw: Floats, discharge_mw: Floats) -> None:
        self._generate_less(store, discharge_mw - charge_mw)
        for quantity, power_mw in zip(_STORE_REPORTS[store.kind], (charge_mw, discharge_mw), strict=True):
            self._readings.add((quantity, store.station), -self._gwh(power_mw))


def _share(part: Floats | float, whole: Floats | float) -> Floats:
    """At most 1, and 0 of nothing."""
    return np.minimum(part / np.where(whole > 0, whole, np.inf), 1.0)
