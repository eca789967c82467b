"""Transmission lines and their three loss models."""

import logging
import re
from dataclasses import replace

import numpy as np

from perennial.components.lines import Line, line_name
from perennial.jade.outage_files import Outages
from perennial.jade.source import Source
from perennial.sheets.table import NO_LIMIT, UNSET, Table
from perennial.system.assets import Grid
from perennial.text.names import Names, fold

logger = logging.getLogger(__name__)

_COLUMNS = ("FROM_NODE", "TO_NODE", "CAPACITY")

# The six pieces with which the market's dispatch model, and JADE, follow x^2 from 0 to 1.
_PIECE_ENDS = np.array([0.14495, 0.32247, 0.5, 0.67753, 0.85505, 1.0])
_PIECE_SLOPES = np.array([0.1087125, 0.46742, 0.82247, 1.17753, 1.53258, 1.8912875])

Losses = list[tuple[np.ndarray, np.ndarray]]
"""For each row, the MW at which its tranches end and their marginal losses."""


def read_lines(source: Source, grid: Grid, outages: Outages, model: str) -> dict[tuple[str, str], Line]:
    """Both directions of every line."""
    table = source.table("transmission.csv", _COLUMNS)
    listed = _listed_lines(table, grid, model)
    lines = {(to, origin): replace(line) for (origin, to), line in listed.items()} | listed
    capacity_mw = {line_name(ends): line.capacity_mw for ends, line in lines.items()}
    known = Names("a line of transmission.csv, as FROM_to_TO", capacity_mw, complete=table.sound)
    outage_mw = outages.at(grid, known, capacity_mw)
    for ends, line in lines.items():
        copied = line.outage_mw if ends in listed else outage_mw.get(line_name(ends[::-1]), line.outage_mw)
        line.outage_mw = outage_mw.get(line_name(ends), copied)
    return lines


def _listed_lines(table: Table, grid: Grid, model: str) -> dict[tuple[str, str], Line]:
    keys = list(zip(table.names("FROM_NODE", grid.nodes), table.names("TO_NODE", grid.nodes), strict=True))
    table.reject((row for row, (a, b) in enumerate(keys) if a and a == b), "TO_NODE", "another node")
    capacity_mw = table.numbers("CAPACITY", low=0, words=NO_LIMIT)
    losses = _losses(table, capacity_mw, model)
    lines: dict[tuple[str, str], Line] = {}
    contents: dict[tuple[str, str], tuple[float, ...]] = {}
    distinct: list[tuple[str, str] | None] = []
    for row, ends in enumerate(keys):
        content = (capacity_mw[row], *np.concatenate(losses[row]))
        is_copy = contents.get(ends) == content
        if is_copy:
            logger.warning(f"{table.place(row)}: ignored, as it repeats the line {line_name(ends)}")
        distinct.append(ends if all(ends) and not is_copy else None)
        contents[ends] = content
        lines[ends] = Line(capacity_mw[row], *losses[row], grid.zeros())
    table.reject_repeats(distinct, "TO_NODE", "direction of a line")
    return lines


def _losses(table: Table, capacity_mw: np.ndarray, model: str) -> Losses:
    count = sum(bool(re.fullmatch("loss_tranche_[0-9]+", fold(name))) for name in table.columns_besides())
    pairs = [(f"LOSS_TRANCHE_{k}", f"LOSS_FRACTION_{k}") for k in range(1, count + 2)]
    table.ignore_other_columns(_COLUMNS, ["RESISTANCE", *(column for pair in pairs for column in pair)])
    if pairs[-1][1] not in table and count:
        pairs.pop()
    if model == "file":
        has_tranches = count > 0 or pairs[0][1] in table
        if has_tranches and "RESISTANCE" in table:
            table.fault("loss tranches too", "one loss model, or model.losses to choose", "RESISTANCE")
        model = "piecewise" if has_tranches else "quadratic" if "RESISTANCE" in table else "none"
    needed = {"piecewise": [c for pair in pairs for c in pair], "quadratic": ["RESISTANCE"]}.get(model, [])
    absent = [column for column in needed if column not in table and table.rows]
    for column in absent:
        table.fault("no such column", f"it for the {model} loss model", column)
    if model == "none" or absent:
        return [(np.array([np.inf]), np.zeros(1))] * len(table)
    return _piecewise(table, capacity_mw, pairs) if model == "piecewise" else _quadratic(table, capacity_mw)


def _quadratic(table: Table, capacity_mw: np.ndarray) -> Losses:
    """Losses of 0.01 x resistance x flow^2."""
    table.reject_where(np.isinf(capacity_mw), "CAPACITY", "a number, which quadratic losses need")
    capacity_mw = np.nan_to_num(capacity_mw, posinf=0)
    return [
        (_PIECE_ENDS * capacity, _PIECE_SLOPES * 0.01 * resistance * capacity)
        for capacity, resistance in zip(capacity_mw, table.numbers("RESISTANCE", low=0), strict=True)
    ]


def _piecewise(table: Table, capacity_mw: np.ndarray, pairs: list[tuple[str, str]]) -> Losses:
    """A line may have fewer tranches than the header, and leave the last cells empty."""
    ends = np.column_stack([table.numbers(end, low=0, words=UNSET) for end, _ in pairs])
    fractions = np.column_stack([table.numbers(fraction, 0, 1, words=UNSET) for _, fraction in pairs])
    later_used = np.zeros(len(table), dtype=bool)
    for k, pair in reversed(list(enumerate(pairs))):
        empty = [np.array([cell.lower() in UNSET for cell in table.cells(c)], dtype=bool) for c in pair]
        later_used |= ~(empty[0] & empty[1]) | (k == 0)
        for column, is_empty in zip(pair, empty, strict=True):
            table.reject_where(is_empty & later_used, column, "a number")
    for k, (end, fraction) in enumerate(pairs[1:], start=1):
        table.reject_where(ends[:, k] < ends[:, k - 1], end, "cumulative MW, no less than the tranche before")
        falls = (fractions[:, k] < fractions[:, k - 1]) & (ends[:, k] > ends[:, k - 1])
        table.reject_where(falls, fraction, "a marginal loss no less than that of the tranche before")
    used = ~np.isnan(ends + fractions)
    reach_mw = np.where(used, ends, 0).max(axis=1)
    for row in np.flatnonzero(reach_mw < capacity_mw).tolist() if table.sound else []:
        logger.warning(
            f"{table.place(row, 'CAPACITY')}: the loss tranches end at {reach_mw[row]:g} MW, "
            "which limits the flow to less than the capacity"
        )
    return [(ends[row, used[row]], fractions[row, used[row]]) for row in range(len(table))]
