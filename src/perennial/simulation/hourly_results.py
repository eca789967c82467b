"""The tables of a year that has been replayed hour by hour. docs/result-tables.md describes their columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from perennial.arrays import Floats, ratio
from perennial.components.batteries import Battery
from perennial.components.demand import SUPPLIES
from perennial.engine.compiler.compiled import Label
from perennial.model.case import Case
from perennial.model.timeline import WeekHours
from perennial.simulation.readings import Readings
from perennial.simulation.revenue import AMOUNTS, yearly_sales
from perennial.simulation.shortages import security_table
from perennial.simulation.table_names import BY_BLOCK, HourlyTable
from perennial.system.calendar import HOURS_PER_WEEK
from perennial.system.declared import Station
from perennial.system.hours import WHOLE_WEEK
from perennial.system.stocks import LAKE, worth_gwh
from perennial.system.week_draft import POWER_BALANCE, SOLD


@dataclass(frozen=True, eq=False)
class HourlyYear:
    case: Case
    number: int
    chain: int
    """The first year of those whose stocks it carries on."""
    hours: Sequence[WeekHours]
    blocks: Readings
    """The same year in the block model."""
    steps: Readings
    """By hour in place of year. Each has the amounts of a week in which all hours were like it."""
    stored_mwh: Floats
    """By hour, stage and battery."""
    lost_worth_nzd: float
    """How much more the stocks have lost in worth over the year than in the block model."""

    def tables(self, in_full: bool) -> dict[str, pa.Table]:
        mean = self.steps.mean()
        tables: dict[str, pa.Table] = {
            HourlyTable.YEARS: self._year(mean),
            HourlyTable.WEEKS: self._weeks(mean),
            HourlyTable.REVENUE: self._revenue(),
            HourlyTable.PRICES: self._prices(),
        }
        if in_full:
            tables[HourlyTable.NODES] = self._nodes()
            tables[HourlyTable.GENERATION] = self._generation()
            tables[HourlyTable.BATTERIES] = self._batteries()
        return tables

    def _year(self, mean: Readings) -> pa.Table:
        costs = {f"{prefix}cost_nzd": _cost_nzd(own).sum(axis=1) for prefix, own in self._pair(mean)}
        columns = {"year": np.array([self.number], np.int32), "chain": np.array([self.chain], np.int32), **costs}
        columns["extra_cost_nzd"] = np.subtract(*costs.values()) + self.lost_worth_nzd
        for prefix, own in self._pair(mean):
            shortages = security_table(self.case, own, self.number).drop_columns("year")
            columns |= {f"{prefix}{name}": shortages[name] for name in shortages.column_names}
        return pa.table(columns)

    def _weeks(self, mean: Readings) -> pa.Table:
        stage = np.arange(len(self.case.weeks), dtype=np.int32)
        columns = self._dates(stage)
        for prefix, own in self._pair(mean):
            columns[f"{prefix}stored_gwh"] = own.end[0] @ worth_gwh(self.case.stocks, LAKE)
            columns[f"{prefix}cost_nzd"] = _cost_nzd(own)[0]
        return pa.table(columns)

    def _revenue(self) -> pa.Table:
        by_hour, by_block = yearly_sales(self.case, self.steps), yearly_sales(self.case, self.blocks)
        columns: dict[str, object] = {
            "year": np.full(len(by_hour), self.number, np.int32),
            "asset": pa.array([asset for asset, _ in by_hour], pa.string()),
            "kind": pa.array([kind for _, kind in by_hour], pa.string()),
        }
        for prefix, sales in (("", by_hour), (BY_BLOCK, by_block)):
            means = np.reshape([sales[asset].mean(axis=1) for asset in by_hour], (-1, len(AMOUNTS)))
            columns |= {f"{prefix}{name}": own for name, own in zip(AMOUNTS, means.T, strict=True)}
        return pa.table(columns)

    def _prices(self) -> pa.Table:
        """The nation's, weighted by demand."""
        lengths = self.case.settings.model.blocks
        block_prices = {
            block: _national_price(self.blocks, block, hours.to_numpy())[0]
            for block, hours in self.case.block_hours.items()
        }
        of_its_block = [
            sum(share[0] * np.nan_to_num(block_prices[block][stage]) for block, share in week.members(lengths).items())
            for stage, week in enumerate(self.hours)
        ]
        places = self.steps.names("demand_mw")
        values = {name: self.steps.of(name, places).sum(axis=2) for name in ("demand_mw", "lost_load_mw")}
        values["price_nzd_per_mwh"] = _national_price(self.steps, WHOLE_WEEK, self._week_hours)
        values[f"{BY_BLOCK}price_nzd_per_mwh"] = np.transpose(of_its_block)
        return self._long([], [()], {name: own[:, :, None] for name, own in values.items()})

    def _nodes(self) -> pa.Table:
        places = self.steps.names("demand_mw")
        values = {name: self.steps.of(name, places) for name in ("demand_mw", *SUPPLIES)}
        values["surplus_mw"] = np.maximum(sum(values[name] for name in SUPPLIES) - values["demand_mw"], 0.0)
        duals = self.steps.duals([(POWER_BALANCE, *place) for place in places])
        return self._long(["node"], places, values | {"price_nzd_per_mwh": duals / self._week_hours[:, None]})

    def _generation(self) -> pa.Table:
        stations = self.case.stations
        sales = [(own.station, POWER_BALANCE, own.node, WHOLE_WEEK) for own in stations]
        return self._long(Station._fields, stations, {"output_mw": self.steps.of(SOLD, sales)})

    def _batteries(self) -> pa.Table:
        names = [(battery.station, WHOLE_WEEK) for battery in self.case.system.rows("batteries", Battery)]
        flows = {name: self.steps.of(name, names) for name in ("charge_mw", "discharge_mw")}
        return self._long(["station"], names, flows | {"stored_mwh": self.stored_mwh})

    @property
    def _week_hours(self) -> Floats:
        return self.case.block_hours.sum(axis=1).to_numpy()

    def _pair(self, mean: Readings) -> tuple[tuple[str, Readings], ...]:
        return ("", mean), (BY_BLOCK, self.blocks)

    def _dates(self, stage: np.ndarray) -> dict[str, object]:
        weeks = np.array([week.week for week in self.case.weeks], np.int32)
        return {"year": np.full(len(stage), self.number, np.int32), "stage": stage + 1, "week": weeks[stage]}

    def _long(self, keys: Sequence[str], names: Sequence[Label], values: Mapping[str, Floats]) -> pa.Table:
        """A row for each name, stage and hour, from arrays by hour, stage and name."""
        name, stage, hour = np.indices((len(names), len(self.case.weeks), HOURS_PER_WEEK), np.int32).reshape(3, -1)
        columns = self._dates(stage) | {"hour": hour + 1}
        columns |= {key: pa.array([each[k] for each in names], pa.string()).take(name) for k, key in enumerate(keys)}
        return pa.table(columns | {column: array.T.ravel() for column, array in values.items()})


def _cost_nzd(readings: Readings) -> Floats:
    return readings.of("cost_nzd", readings.names("cost_nzd")).sum(axis=2)


def _national_price(readings: Readings, block: str, hours: Floats) -> Floats:
    """By year and stage. `hours` has the block's, by stage."""
    places = [place for place in readings.names("demand_mw") if place[1] == block]
    demand_mw = readings.of("demand_mw", places)
    paid_nzd = readings.duals([(POWER_BALANCE, *place) for place in places]) * demand_mw
    return ratio(paid_nzd.sum(axis=2), demand_mw.sum(axis=2) * hours)
