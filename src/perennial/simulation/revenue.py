"""What each station and store sells in a year, and what running it costs."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pyarrow as pa

from perennial.arrays import Floats
from perennial.engine.compiler.compiled import Label
from perennial.model.case import Case
from perennial.simulation.readings import Readings
from perennial.system.week_draft import GENERATION, POWER_BALANCE, RUNNING_COST, SOLD

AMOUNTS = ["generation_gwh", "revenue_nzd", "running_cost_nzd"]
LONG_REVENUE = "long_revenue"
_MOST_BATCHES = 40
"""Then neighbours are joined, which leaves the 20 or more that an error needs."""


class RevenueBatches:
    """The sums of runs of consecutive years, in memory that does not grow with their number."""

    def __init__(self) -> None:
        self._years_per_batch = 1
        self.table: pd.DataFrame | None = None

    def add(self, revenue: pa.Table) -> None:
        years = revenue.to_pandas()
        years = years.assign(first_year=years.pop("year"), years=1)
        while len(years) and years.first_year.max() > _MOST_BATCHES * self._years_per_batch:
            self._years_per_batch *= 2
        rows = pd.concat([self.table, years], ignore_index=True)
        rows["first_year"] -= (rows.first_year - 1) % self._years_per_batch
        self.table = rows.groupby(["first_year", "asset", "kind"], as_index=False)[["years", *AMOUNTS]].sum()


def yearly_sales(case: Case, readings: Readings) -> dict[tuple[str, str], Floats]:
    """By asset and kind, then by amount and year. A lake and a station may share a name, but not a constraint."""
    sales = defaultdict[tuple[str, str], list[Label]](list)
    stations = case.stations
    stocks = {stock.name: stock.kind for stock in case.stocks}
    kinds = {station.station: station.kind for station in stations}
    for sale in readings.names(SOLD):
        sales[sale[0], (kinds if sale[1] == POWER_BALANCE else stocks)[sale[0]]].append(sale)
    yearly = {}
    for (asset, kind), own in sales.items():
        places = [station[:3] for station in stations if (station.station, station.kind) == (asset, kind)]
        parts = (
            readings.of(GENERATION, places),
            readings.of(SOLD, own) * readings.duals([sale[1:] for sale in own]),
            readings.of(RUNNING_COST, [(asset,) if places else (asset, kind)]),
        )
        yearly[asset, kind] = np.array([part.sum(axis=(1, 2)) for part in parts])
    return yearly


def revenue_table(case: Case, readings: Readings, first_year: int) -> pa.Table:
    """A row for each year and asset."""
    sales = yearly_sales(case, readings)
    yearly = np.stack([*sales.values()], axis=2)
    year, which = np.indices(yearly.shape[1:], np.int32).reshape(2, -1)
    assets = pa.array([asset for asset, _ in sales], pa.string())
    their_kinds = pa.array([kind for _, kind in sales], pa.string())
    keys = {"year": year + first_year, "asset": assets.take(which), "kind": their_kinds.take(which)}
    return pa.table(keys | dict(zip(AMOUNTS, yearly.reshape(len(AMOUNTS), -1), strict=True)))
