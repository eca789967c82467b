"""Fuel prices, carbon contents and the carbon price."""

import numpy as np

from perennial.inputs.draft import Fuel
from perennial.inputs.source import Source
from perennial.inputs.weeks import DATE_COLUMNS, Weekly
from perennial.text.names import Names, fold


class FuelCosts:
    def __init__(self, source: Source) -> None:
        self._table = table = source.table("thermal_fuel_costs.csv", DATE_COLUMNS, names_above=True)
        fuels = table.columns_besides(*DATE_COLUMNS, "CO2")
        self.names = Names("a fuel of thermal_fuel_costs.csv", fuels, complete=table.readable)
        self.weekly = Weekly.whole(table)
        if "CO2" not in table:
            table.fault("no such column", "the carbon price in $/t", "CO2")

    def at(self, times: np.ndarray) -> tuple[dict[str, Fuel], np.ndarray]:
        """The fuels, and the carbon price."""

        def prices(column: str) -> np.ndarray:
            return self.weekly.at(times, self._table.numbers(column, low=0))

        return {fuel: Fuel(prices(fuel), content) for fuel, content in self._contents().items()}, prices("CO2")

    def _contents(self) -> dict[str, float]:
        rows = [row for row in self._table.above if "co2_content" in map(fold, row.cells)]
        if len(rows) != 1:
            self._table.fault(f"{len(rows)} CO2_CONTENT rows", "one, above the row YEAR, WEEK")
            return dict.fromkeys(self.names.in_name_order(), np.nan)
        contents = self._table.with_rows(rows)
        return {fuel: float(contents.numbers(fuel, low=0)[0]) for fuel in self.names.in_name_order()}
