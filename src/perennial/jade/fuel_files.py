"""Fuel prices, carbon contents and the carbon price."""

import numpy as np

from perennial.components.thermal import Fuel
from perennial.jade.folder import FUEL_CONTENTS, FUEL_PRICES
from perennial.jade.source import Source
from perennial.jade.weekly import DATE_COLUMNS, Weekly
from perennial.sheets.table import Table
from perennial.text.names import Names, fold


class FuelCosts:
    """From `thermal_fuel_costs.csv`, or from a file of prices and one of carbon contents."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._apart = FUEL_PRICES in source.files
        name = FUEL_PRICES if self._apart else "thermal_fuel_costs.csv"
        self._table = table = source.table(name, DATE_COLUMNS, names_above=not self._apart)
        fuels = table.columns_besides(*DATE_COLUMNS, "CO2")
        self.names = Names(f"a fuel of {name}", fuels, complete=table.readable)
        self.weekly = Weekly.whole(table)
        if "CO2" not in table:
            table.fault("no such column", "the carbon price in $/t", "CO2")

    def at(self, times: np.ndarray) -> tuple[dict[str, Fuel], np.ndarray]:
        """The fuels, and the carbon price."""

        def prices(column: str) -> np.ndarray:
            return self.weekly.at(times, self._table.numbers(column, low=0))

        fuels = self.names.in_name_order()
        row = self._own_contents(fuels) if self._apart else self._contents_above()
        contents = [float(row.numbers(fuel, low=0)[0]) if row else np.nan for fuel in fuels]
        return {fuel: Fuel(prices(fuel), content) for fuel, content in zip(fuels, contents, strict=True)}, prices("CO2")

    def _contents_above(self) -> Table | None:
        rows = [row for row in self._table.above if "co2_content" in map(fold, row.cells)]
        if len(rows) != 1:
            self._table.fault(f"{len(rows)} CO2_CONTENT rows", "one, above the row YEAR, WEEK")
        return self._table.with_rows(rows) if len(rows) == 1 else None

    def _own_contents(self, fuels: list[str]) -> Table | None:
        if not fuels:
            return None
        table = self._source.table(FUEL_CONTENTS, fuels)
        if len(table) != 1:
            table.fault(f"{len(table)} rows", "one, with each fuel's carbon content in t/GJ")
        return table if len(table) == 1 else None
