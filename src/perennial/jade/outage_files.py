"""Outages of stations and of lines, in either form."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from perennial.jade.folder import LONG_FORMS
from perennial.jade.sets import name_sets, stage_sets
from perennial.jade.source import Source
from perennial.jade.weekly import DATE_COLUMNS, Weekly, label
from perennial.system.assets import Grid
from perennial.text.faults import shown
from perennial.text.names import Names

_ROUNDING_MW = 1e-6


class Outages:
    """One outage file. `subject` and `amount` are its long form's columns."""

    def __init__(self, source: Source, wide_name: str, subject: str, amount: str) -> None:
        self._subject = subject
        self._amount = amount
        self.weekly: list[Weekly] = []
        """The series that must cover the run: none for the long form, or for a header alone."""
        self._is_long = LONG_FORMS[wide_name] in source.files
        if self._is_long:
            self.table = source.fixed_table(LONG_FORMS[wide_name], (*DATE_COLUMNS, "LOADBLOCK", subject, amount))
        else:
            self.table = source.table(wide_name, DATE_COLUMNS)
            if self.table.rows:
                self.weekly.append(Weekly.whole(self.table))

    def at(self, grid: Grid, known: Names, capacity_mw: Mapping[str, float]) -> dict[str, np.ndarray]:
        """MW by stage and block, for each name that the file mentions."""
        if self._is_long:
            return self._long(grid, known, capacity_mw)
        return self._wide(self.weekly[0], grid, known, capacity_mw) if self.weekly else {}

    def _wide(
        self, weekly: Weekly, grid: Grid, known: Names, capacity_mw: Mapping[str, float]
    ) -> dict[str, np.ndarray]:
        table = self.table
        outages = {}
        for column in table.columns_besides(*DATE_COLUMNS):
            outage_mw = weekly.at(grid.times, table.numbers(column, low=0))
            if name := known.find(column):
                capacity = capacity_mw.get(name, np.inf)
                too_large = weekly.rows_at(grid.times)[outage_mw > capacity + _ROUNDING_MW]
                table.reject(too_large, column, _at_most(name, capacity))
                outages[name] = grid.zeros() + outage_mw[:, None]
            elif known.complete and (outage_mw > 0).any():
                table.fault(shown(column), known.expected(column), column)
            elif known.complete:
                table.warn(column, f"ignored, as it holds no outage and is not {known.expected(column)}")
        return outages

    def _long(self, grid: Grid, known: Names, capacity_mw: Mapping[str, float]) -> dict[str, np.ndarray]:
        table = self.table
        names = table.names(self._subject, known)
        amounts = table.numbers(self._amount, low=0)
        stages = stage_sets(table, grid.times)
        blocks = name_sets(table, "LOADBLOCK", grid.blocks)
        outages: dict[str, np.ndarray] = defaultdict(grid.zeros)
        set_by: dict[str, np.ndarray] = defaultdict(grid.zeros)
        for row, name in enumerate(names):
            if not name or not len(stages[row]):
                continue
            cells = np.ix_(stages[row], blocks[row])
            if amounts[row] > capacity_mw.get(name, np.inf) + _ROUNDING_MW:
                table.reject([row], self._amount, _at_most(name, capacity_mw[name]))
            if (earlier := set_by[name][cells]).any():
                week = label(grid.times[stages[row][earlier.max(axis=1).argmax()]])
                expected = f"one outage at a time; line {earlier.max():.0f} also gives one in {week}"
                table.reject([row], self._subject, expected)
            outages[name][cells] = amounts[row]
            set_by[name][cells] = table.rows[row].line
        return dict(outages)


def _at_most(name: str, capacity_mw: float) -> str:
    return f"an outage of at most the capacity of {name}, {capacity_mw:g} MW"
