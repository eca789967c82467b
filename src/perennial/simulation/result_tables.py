"""The weekly tables of a simulation. docs/result-tables.md describes their columns."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from perennial.arrays import Floats, ratio
from perennial.components.all import COMPONENTS
from perennial.engine.compiler.compiled import Label
from perennial.model.case import Case
from perennial.model.staging import Staged
from perennial.model.stock_policy import per_mwh
from perennial.simulation.readings import Readings
from perennial.system.declared import ResultTable, Station
from perennial.system.stocks import LAKE, places_of, worth_gwh
from perennial.system.week_draft import POWER_BALANCE


class Tabulator:
    """Lays out the readings of consecutive years, the first of which is numbered `first_year`."""

    def __init__(self, case: Case, staged: Staged, readings: Readings, first_year: int) -> None:
        self._case = case
        self._staged = staged
        self._readings = readings
        self._first_year = first_year
        self._places = readings.names("demand_mw")
        self._balances = [(POWER_BALANCE, *place) for place in self._places]
        hours = case.block_hours
        self._hours = np.broadcast_to(
            hours[[block for _, block in self._places]].to_numpy(float), (*readings.shape, len(self._places))
        )

    def tables(self) -> dict[str, pa.Table]:
        return {
            "weeks": self._weeks(),
            "storage": self._storage(),
            "generation": self._generation(),
            **{result.name: self._plain(result) for component in COMPONENTS for result in component.results},
            "nodes": self._nodes(),
        }

    def _long(self, keys: Sequence[str], names: Sequence[Label], values: Mapping[str, np.ndarray]) -> pa.Table:
        """A row for each year, stage and name, from arrays with those three axes."""
        year, stage, name = np.indices((*self._readings.shape, len(names)), np.int32).reshape(3, -1)
        weeks = np.array([week.week for week in self._case.weeks], np.int32)
        columns = {"year": year + self._first_year, "stage": stage + 1, "week": weeks[stage]}
        columns |= {key: pa.array([each[k] for each in names], pa.string()).take(name) for k, key in enumerate(keys)}
        return pa.table(columns | {column: array.ravel() for column, array in values.items()})

    def _plain(self, result: ResultTable) -> pa.Table:
        names = self._readings.names(result.quantities[0])
        read = {each: self._readings.of(each, names) for each in result.quantities}
        return self._long(result.keys, names, result.columns(read))

    def _storage(self) -> pa.Table:
        readings = self._readings
        stocks = self._case.stocks
        lakes = [(lake,) for lake in self._case.lakes]
        own = (..., places_of(stocks, LAKE))
        values = {
            "start_gl": readings.start[own],
            "inflow_gl": readings.of("inflow_gl", lakes),
            "storage_gl": readings.end[own],
            "stored_gwh": (readings.end * worth_gwh(stocks))[own],
            "water_value_nzd_per_gl": readings.worth_nzd[own],
            "water_value_nzd_per_mwh": per_mwh(readings.worth_nzd, stocks)[own],
        }
        return self._long(["lake"], lakes, values)

    def _generation(self) -> pa.Table:
        stations = self._case.stations
        names = [station[:3] for station in stations]
        quantities = ("generation_gwh", "fuel_tj", "emissions_t", "surplus_gwh")
        values = {each: self._readings.of(each, names) for each in quantities}
        return self._long(Station._fields, stations, values)

    def _nodes(self) -> pa.Table:
        quantities = ("demand_mw", "generation_mw", "net_import_mw", "lost_load_mw")
        values = {"hours": self._hours} | {
            quantity: self._readings.of(quantity, self._places) for quantity in quantities
        }
        values["price_nzd_per_mwh"] = ratio(self._readings.duals(self._balances), self._hours)
        return self._long(["node", "block"], self._places, values)

    def _weeks(self) -> pa.Table:
        readings = self._readings

        def total(quantity: str) -> Floats:
            return readings.of(quantity, readings.names(quantity)).sum(axis=2)

        def energy_gwh(quantity: str) -> Floats:
            return (readings.of(quantity, self._places) * self._hours).sum(axis=2) / 1000

        def of_outcome(column: str, kind: type) -> np.ndarray:
            tables = enumerate(self._staged.outcomes)
            return np.array([table[column].to_numpy(kind)[readings.outcome[:, t]] for t, table in tables]).T

        demand_gwh = energy_gwh("demand_mw")
        lost_load_gwh = energy_gwh("lost_load_mw")
        paid_nzd = (readings.duals(self._balances) * readings.of("demand_mw", self._places)).sum(axis=2)
        costs = {
            f"{part}_cost_nzd": readings.of("cost_nzd", [(part,)])[:, :, 0] for (part,) in readings.names("cost_nzd")
        }
        costs["terminal_cost_nzd"] = np.zeros(readings.shape)
        if self._case.settings.horizon.kind == "finite":
            costs["terminal_cost_nzd"][:, -1] = readings.future_nzd[:, -1]
        values = {
            "inflow_year": of_outcome("year", np.int32),
            "markov_state": of_outcome("markov_state", str),
            "inflow_gwh": of_outcome("inflow_gwh", float),
            "stored_gwh": (readings.end * worth_gwh(self._case.stocks, LAKE)).sum(axis=2),
            "demand_gwh": demand_gwh,
            "generation_gwh": total("generation_gwh"),
            "loss_gwh": total("loss_gwh"),
            "lost_load_gwh": lost_load_gwh,
            "surplus_gwh": np.maximum(total("generation_gwh") + lost_load_gwh - total("loss_gwh") - demand_gwh, 0.0),
            "emissions_t": total("emissions_t"),
            "price_nzd_per_mwh": ratio(paid_nzd, 1000 * demand_gwh),
            **costs,
            "cost_nzd": np.sum(list(costs.values()), axis=0),
        }
        return self._long([], [()], values)
