"""A file of what was observed, with a row for each week. docs/backcast.md describes it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from perennial.jade.weekly import DATE_COLUMNS, Weekly
from perennial.sheets.header import parse_table
from perennial.sheets.table import UNSET, Table
from perennial.system.stocks import FLOOD, LAKE, UNITS, Stock
from perennial.text.decoding import read_text
from perennial.text.faults import Faults, shown
from perennial.text.names import fold, nearest
from perennial.text.units import are_same_unit, unit_named

NATIONAL = "national"
"""In place of a node, for the price that is weighted by demand."""
THERMAL = "thermal_gwh"
PUBLISHED_CURVES = {"watch_gwh": 0.01, "alert_gwh": 0.04, "emergency_gwh": 0.10}
"""The system operator's names for its risk curves, and their risks."""
_NOT_OBSERVED = dict.fromkeys((*UNSET, "-", "nan", "null", "#n/a"), np.nan)
_WITH_UNIT = re.compile(r"(.+?)[ _]*[(\[]([^()\[\]]+)[)\]]|(.+)[ _]([^ _]+)")
_PRICE_UNITS = ("$/mwh", "nzd/mwh", "nz$/mwh")
_TYPO = 0.8
"""Lakes' names are much alike, so a near one is only a hint: the file may well have lakes that the run lacks."""
_SAME_ROUNDED = 0.05
"""The share of a stock's range by which a published level may lie beyond the model's limits."""
_HALF_YEAR = 26
_STILL = 0.03
"""The share of its range that any working lake moves through in half a year."""


@dataclass(frozen=True, eq=False)
class Observations:
    """Each table is indexed by time, with NaN for what was not observed."""

    path: Path
    levels: pd.DataFrame
    """At the week's end, by stock, in its own unit."""
    prices: pd.DataFrame
    """By node, or NATIONAL."""
    energies: pd.DataFrame
    """THERMAL and the PUBLISHED_CURVES."""


def read_observations(path: Path, stocks: Sequence[Stock], nodes: Sequence[str]) -> Observations:
    faults = Faults()
    places = {"price": NATIONAL} | {f"price_{node}": node for node in nodes}
    units = {stock.name: UNITS[stock.unit] for stock in stocks}
    units |= dict.fromkeys(places, _PRICE_UNITS[0]) | dict.fromkeys((THERMAL, *PUBLISHED_CURVES), "GWh")
    table = parse_table(
        read_text(path), path, DATE_COLUMNS, faults, lambda cell: _without_unit(cell, units, path, faults)
    )
    weekly = Weekly.whole(table)
    for column in table.columns_besides(*DATE_COLUMNS, *units):
        meant = nearest(column, [name for name in units if name not in table], likeness=_TYPO)
        table.warn(column, "not of this run, and so ignored" + (f"; did you mean {meant!r}?" if meant else ""))
    levels = {stock.name: _levels(table, stock) for stock in stocks if stock.name in table}
    prices = {node: table.numbers(column, words=_NOT_OBSERVED) for column, node in places.items() if column in table}
    energies = {name: table.numbers(name, words=_NOT_OBSERVED) for name in PUBLISHED_CURVES if name in table}
    if THERMAL in table:
        energies[THERMAL] = table.numbers(THERMAL, low=0, words=_NOT_OBSERVED)
    if not any(stock.kind == LAKE and stock.name in levels for stock in stocks):
        lakes = ", ".join(stock.name for stock in stocks if stock.kind == LAKE)
        table.fault("none of the run's lakes", f"a column of storage in Gl for some of {lakes}")
    elif not table.rows:
        table.fault("no rows", "one for each week that was observed")
    faults.raise_any()

    times = np.array(sorted(weekly.rows))

    def by_time(columns: dict[str, np.ndarray]) -> pd.DataFrame:
        return pd.DataFrame({name: weekly.at(times, values) for name, values in columns.items()}, index=times)

    return Observations(path, by_time(levels), by_time(prices), by_time(energies))


def _without_unit(cell: str, units: dict[str, str], path: Path, faults: Faults) -> str:
    """`Lake_Pukaki (Gl)` is that lake. Another unit is a fault, as the column would else be ignored."""
    known = {fold(name): unit for name, unit in units.items()}
    if fold(cell) in known or not (parts := _WITH_UNIT.fullmatch(cell)):
        return cell
    name, stated = filter(None, parts.groups())
    if (unit := known.get(fold(name))) is None:
        return cell
    is_price = unit in _PRICE_UNITS
    if (is_price and stated.lower() in _PRICE_UNITS) or (not is_price and are_same_unit(stated, unit)):
        return name
    if unit_named(stated):
        faults.add(path, f"{path}: found the column {shown(cell)}, expected {name} in {unit}; convert its numbers")
    return cell


def _levels(table: Table, stock: Stock) -> np.ndarray:
    """A small lake can flood to several times its range, but not in most weeks."""
    values = table.numbers(stock.name, words=_NOT_OBSERVED)
    seen = values[~np.isnan(values)]
    most = max(stock.most)
    margin = _SAME_ROUNDED * (most - stock.least)
    within = f"in {UNITS[stock.unit]} within the {stock.kind}'s range, {stock.least:g} to {most:g}"
    too_high = values > most + margin if stock.kind != LAKE else False
    table.reject_where((values < stock.least - margin) | too_high, stock.name, f"a level {within}")
    if stock.kind == LAKE and len(seen) and np.median(seen) > FLOOD * most:
        table.fault(f"a median of {np.median(seen):g}", f"levels {within}", stock.name)
    elif stock.kind == LAKE and len(seen) >= _HALF_YEAR and np.ptp(seen) < _STILL * most:
        table.warn(stock.name, f"the lake moves by only {np.ptp(seen):.3g} of {most:g} Gl; is the column in metres?")
    return values
