"""Fuel stores, the stations that they feed, and their contracts, as in the Electricity Authority's fork of JADE."""

import numpy as np

from perennial.components.fuel_stocks import FuelStores, Store
from perennial.jade.folder import FUEL_CONTRACTS, FUEL_FEEDS, FUEL_STORES
from perennial.jade.sets import stage_sets
from perennial.jade.source import Source
from perennial.jade.weekly import DATE_COLUMNS, Weekly, label
from perennial.sheets.table import NO_LIMIT, ZERO, Table
from perennial.text.faults import shown
from perennial.text.names import Names, fold

_STORE = "FUELSTORAGE"


class StoreFiles:
    def __init__(self, source: Source, wanted: bool) -> None:
        self._source = source
        self._contracts = None
        self.weekly: list[Weekly] = []
        """The series that must cover the run: none for contracts with a range, or for a header alone."""
        if wanted and FUEL_STORES in source.files:
            self._contracts = table = source.table(FUEL_CONTRACTS, DATE_COLUMNS)
            if table.rows and _STORE not in table:
                self.weekly.append(Weekly.whole(table))

    def at(self, times: np.ndarray, thermal: Names, repeats: bool) -> FuelStores:
        if (contracts := self._contracts) is None:
            return FuelStores()
        table = self._source.fixed_table(
            FUEL_STORES, (_STORE, "INITIAL", "CAPACITY"), ("MAX_INJECTION", "MAX_WITHDRAW")
        )
        names = table.new_names(_STORE, "store")
        initial_tj = table.numbers("INITIAL", low=0, words=ZERO)
        limits_tj = [table.numbers(c, low=0, words=NO_LIMIT) for c in ("CAPACITY", "MAX_INJECTION", "MAX_WITHDRAW")]
        table.reject_where(initial_tj > limits_tj[0], "INITIAL", "at most the store's CAPACITY")
        stores = {row[0]: Store(*row) for row in zip(names, initial_tj, *limits_tj, strict=True)}
        known = Names(f"a store of {FUEL_STORES}", names, complete=table.readable)

        feeds = self._source.fixed_table(FUEL_FEEDS, ("GENERATOR", _STORE))
        stations = feeds.names("GENERATOR", thermal)
        feeds.reject_repeats((fold(name) or None for name in stations), "GENERATOR", "station")

        given = _ranges(contracts, times, known) if _STORE in contracts else self._amounts(contracts, times, known)
        for name in known.in_name_order():
            if name not in given and contracts.sound:
                contracts.warn("YEAR", f"found no contract for {name}, so it gets no deliveries")
        deliveries = {name: given.get(name, np.zeros((len(times), 2))) for name in names}
        return FuelStores(stores, deliveries, dict(zip(stations, feeds.names(_STORE, known), strict=True)), repeats)

    def _amounts(self, table: Table, times: np.ndarray, known: Names) -> dict[str, np.ndarray]:
        amounts = {}
        for column in table.columns_besides(*DATE_COLUMNS):
            if known.complete and not known.find(column):
                table.fault(shown(column), known.expected(column), column)
            for weekly in self.weekly:
                amounts[known.find(column) or column] = np.tile(
                    weekly.at(times, table.numbers(column, low=0)), (2, 1)
                ).T
        return amounts


def _ranges(table: Table, times: np.ndarray, known: Names) -> dict[str, np.ndarray]:
    """A week without a row has no delivery."""
    for column in ("MIN", "MAX"):
        if column not in table:
            table.fault("no such column", f"MIN and MAX beside {_STORE}", column)
    table.ignore_other_columns((*DATE_COLUMNS, _STORE, "MIN", "MAX"))
    limits_tj = np.c_[table.numbers("MIN", low=0, words=ZERO), table.numbers("MAX", low=0, words=NO_LIMIT)]
    table.reject_where(limits_tj[:, 0] > limits_tj[:, 1], "MIN", "at most MAX")
    names = table.names(_STORE, known)
    lines = dict[tuple[str, int], int]()
    ranges = {name: np.zeros((len(times), 2)) for name in set(names)}
    for row, (name, stages) in enumerate(zip(names, stage_sets(table, times), strict=True)):
        ranges[name][stages] = limits_tj[row]
        line = table.rows[row].line
        if name and (taken := [stage for stage in stages if lines.setdefault((name, stage), line) != line]):
            expected = (
                f"one contract at a time; line {lines[name, taken[0]]} also gives one in {label(times[taken[0]])}"
            )
            table.reject([row], _STORE, expected)
    return ranges
