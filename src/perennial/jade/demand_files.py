"""Load blocks and demand: the two files that define the blocks and the nodes."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from perennial.jade.source import Source
from perennial.jade.weekly import DATE_COLUMNS, Weekly, read_times
from perennial.sheets.table import Table
from perennial.text.faults import shown
from perennial.text.names import Names

_DEMAND_KEYS = ("NODE", *DATE_COLUMNS)


def block_values(
    table: Table, keys: Sequence[str], blocks: Names, low: float = -np.inf, high: float = np.inf
) -> np.ndarray:
    """Rows by blocks, from a table that has a column for each block besides its `keys`."""
    columns = {column: table.numbers(column, low, high) for column in table.columns_besides(*keys)}
    unknown = [column for column in columns if blocks.complete and not blocks.find(column)]
    for column in unknown:
        table.fault(shown(column), blocks.expected(column), column)
    found = {blocks.find(column): values for column, values in columns.items()}
    values = np.full((len(table), len(blocks)), np.nan)
    for position, block in enumerate(blocks.in_name_order()):
        if block in found:
            values[:, position] = found[block]
        elif not unknown:
            table.fault("no such column", "one for each load block of hours_per_block.csv", block)
    return values


class Hours:
    def __init__(self, source: Source) -> None:
        table = source.table("hours_per_block.csv", DATE_COLUMNS)
        names = table.columns_besides(*DATE_COLUMNS)
        if not names:
            table.fault("no load block", "a column of hours for each, after YEAR and WEEK")
        self.blocks = Names("a load block of hours_per_block.csv", names, complete=bool(names))
        self.weekly = Weekly.whole(table)
        self._hours = block_values(table, DATE_COLUMNS, self.blocks, low=0)
        if names:
            table.reject_where(self._hours.sum(axis=1) == 0, names[0], "some hours in the week")

    def at(self, times: np.ndarray) -> np.ndarray:
        return self.weekly.at(times, self._hours)


class Demand:
    def __init__(self, source: Source, blocks: Names) -> None:
        self.table = table = source.table("demand.csv", _DEMAND_KEYS)
        if not table.rows:
            table.fault("no rows", "the demand of at least one node")
        spelled = table.names("NODE")
        self.nodes = Names("a node of demand.csv", spelled, complete=bool(table.rows))
        keys = [
            (self.nodes.find(node), time) if node and time is not None else None
            for node, time in zip(spelled, read_times(table), strict=True)
        ]
        table.reject_repeats(keys, "WEEK", "node, year and week")
        rows: dict[str | None, dict[int, int]] = defaultdict(dict)
        for row, key in enumerate(keys):
            if key:
                rows[key[0]][key[1]] = row
        self.weekly = {n: Weekly(table, rows[n], f" of node {n}") for n in self.nodes.in_name_order()}
        self._demand_mw = block_values(table, _DEMAND_KEYS, blocks)

    def at(self, times: np.ndarray) -> dict[str, np.ndarray]:
        return {node: weekly.at(times, self._demand_mw) for node, weekly in self.weekly.items()}
