"""Lost load and demand response."""

from collections import defaultdict

import numpy as np

from perennial.components.shedding import Tranche
from perennial.jade.sets import name_sets, stage_sets
from perennial.jade.source import Source
from perennial.jade.weekly import DATE_COLUMNS, label
from perennial.sheets.table import Table
from perennial.system.assets import Grid
from perennial.text.names import Names, fold

_MODES = Names("a mode", ["power", "energy"])
_TYPES = Names("a type", ["absolute", "proportional"])


def read_tranches(source: Source, grid: Grid) -> list[Tranche]:
    return _demand_response(source, grid) if "demand_response.csv" in source.files else _lost_load(source, grid)


def _one_spelling(table: Table, column: str) -> list[str]:
    return table.names(column, Names("a name", table.cells(column)))


def _lost_load(source: Source, grid: Grid) -> list[Tranche]:
    table = source.fixed_table(
        "lost_load.csv", ("NODE", "SECTOR", "SEGMENT", "PROPORTION", "BOUND", "COST"), ("ISLAND",)
    )
    names = table.names("NODE", grid.nodes), _one_spelling(table, "SECTOR"), _one_spelling(table, "SEGMENT")
    keys = list(zip(*names, strict=True))
    table.reject_repeats((key if all(key) else None for key in keys), "SEGMENT", "node, sector and segment")
    shares = table.numbers("PROPORTION", low=0) * table.numbers("BOUND", low=0)
    stages = np.arange(len(grid.times))
    blocks = np.ones(len(grid.blocks), dtype=bool)
    return [
        Tranche(*key, stages, blocks, is_energy=False, is_share=True, bound=share, price_nzd_per_mwh=price)
        for key, share, price in zip(keys, shares, table.numbers("COST", low=0), strict=True)
    ]


def _demand_response(source: Source, grid: Grid) -> list[Tranche]:
    table = source.fixed_table(
        "demand_response.csv",
        ("SECTOR", "TRANCHE", "NODE", *DATE_COLUMNS, "LOADBLOCK", "MODE", "TYPE", "BOUND", "PRICE"),
    )
    offers = zip(
        _one_spelling(table, "SECTOR"),
        _one_spelling(table, "TRANCHE"),
        stage_sets(table, grid.times),
        name_sets(table, "LOADBLOCK", grid.blocks),
        [mode == "energy" for mode in table.names("MODE", _MODES)],
        [kind == "proportional" for kind in table.names("TYPE", _TYPES)],
        table.numbers("BOUND", low=0),
        table.numbers("PRICE", low=0),
        strict=True,
    )
    nodes = grid.nodes.in_name_order()
    chosen = name_sets(table, "NODE", grid.nodes)
    by_row = [[Tranche(nodes[n], *offer) for n in np.flatnonzero(chosen[row])] for row, offer in enumerate(offers)]
    _reject_overlaps(table, grid, by_row)
    return [tranche for tranches in by_row for tranche in tranches if len(tranche.stages)]


def _reject_overlaps(table: Table, grid: Grid, by_row: list[list[Tranche]]) -> None:
    set_by: dict[tuple[object, ...], np.ndarray] = defaultdict(grid.zeros)
    expected = {}
    for row, tranches in enumerate(by_row):
        for tranche in tranches:
            # Energy tranches of one name are distinct where their sets of blocks differ.
            scope = tranche.blocks.tobytes() if tranche.is_energy else None
            lines = set_by[tranche.node, fold(tranche.sector), fold(tranche.tranche), scope]
            cells = np.ix_(tranche.stages, tranche.blocks)
            if (earlier := lines[cells]).any():
                week = label(grid.times[tranche.stages[earlier.max(axis=1).argmax()]])
                expected[row] = f"a tranche to be given once; line {earlier.max():.0f} has it too in {week}"
            lines[cells] = table.rows[row].line
    table.reject(expected, "TRANCHE", expected.__getitem__)
