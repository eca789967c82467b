"""Stocks' levels from a CSV file, or as typed on the command line."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from perennial.errors import InputError
from perennial.sheets.numbers import NumberStyle, readings
from perennial.sheets.rows import Row, split_rows
from perennial.system.stocks import LAKE, UNITS, Stock
from perennial.text import units
from perennial.text.decoding import read_text
from perennial.text.faults import place, shown
from perennial.text.names import fold
from perennial.text.units import Unit, unit_named

_NAMES = ("lake", "reservoir", "stock", "name")
_AMOUNT = re.compile(r"(ini_state|(?:active_)?storage|stored|volume|energy|level|fill)_?(.*)")
"""The heading of a column of amounts, and then any unit."""
_NUMBER_AND_UNIT = re.compile(r"(.*[0-9.])\s*([^0-9.\s].*)")
_PERCENT_AS_UNIT = re.compile(
    r"(?<=.)%(?= ?(full)?[)\]\" ]*([,;\t]|$))|^%(?=( ?full)? *[,;\t] *[\w\"])", re.IGNORECASE | re.MULTILINE
)
"""At the end of a cell, or as the first cell of a row with more. Any other % begins a comment."""


class _Entry(NamedTuple):
    where: str
    name: str
    amount: str
    unit: str = ""


class _Columns(NamedTuple):
    name: int = 0
    amount: int = 1
    unit: int | None = 2
    width: int = 3
    stated_unit: str = ""
    """By the heading."""
    is_ambiguous: bool = False
    """Whether a lake's amount needs a unit: a level is most often a height."""


def read_storage_file(path: Path, stocks: Sequence[Stock], stage: int) -> dict[str, float]:
    """In the stocks' own units. A fill is of the limit after `stage`. JADE's `reservoirs.csv` is such a file."""
    text = _PERCENT_AS_UNIT.sub("percent", read_text(path))
    rows, separator = split_rows(text, lambda cell: fold(cell) in _NAMES or bool(readings(cell)))
    columns, rows = _split_off_header(rows, path)
    if not rows:
        raise InputError(f"{path}: found no rows, expected a lake and its storage in Gl on each")
    entries = []
    for row in rows:
        unit = "" if columns.unit is None else row.cell(columns.unit)
        if len(row.cells) > columns.width or readings(unit):
            raise InputError(
                f"{place(path, row.line)}: found {len(row.cells)} cells, expected fewer; is a {separator!r} stray?"
            )
        amount = row.cell(columns.amount)
        if (both := _NUMBER_AND_UNIT.fullmatch(amount)) and unit_named(both[2]):
            amount, unit = both.groups()
        entries.append(_Entry(place(path, row.line), row.cell(columns.name), amount, unit or columns.stated_unit))
    numbers = _numbers(entries, NumberStyle((entry.amount for entry in entries), separator))

    by_name = {fold(stock.name): stock for stock in stocks}
    faults = []
    for entry in entries:
        try:
            if stock := by_name.get(fold(entry.name)):  # the caller names any other
                numbers[entry.name] *= _size_of(entry.unit, stock, stage, columns.is_ambiguous)
        except ValueError as fault:
            faults.append(f"{entry.where}: {fault}")
    if faults:
        raise InputError(*faults)
    return numbers


def parse_storage(texts: Iterable[str]) -> dict[str, float]:
    """From texts such as `Lake_Pukaki=900`."""
    entries = [_Entry(f"--storage {text}", *map(str.strip, text.rpartition("=")[::2])) for text in texts]
    return _numbers(entries, NumberStyle((), ","))


def _split_off_header(rows: list[Row], path: Path) -> tuple[_Columns, list[Row]]:
    header = next((row for row in rows if set(map(fold, row.cells)) & set(_NAMES)), None)
    if header is None or any(cell[:1].isdigit() or readings(cell) for cell in header.cells):  # a lake called Lake
        return _Columns(), rows
    cells = list(map(fold, header.cells))
    at = rows.index(header)
    headings = {k: found for k, cell in enumerate(cells) if (found := _heading(cell))}
    if not headings:
        raise InputError(f"{place(path, header.line)}: found no column storage_gl, expected the storage in Gl")
    amount = min(headings, key=lambda k: _preference(*headings[k]))
    word, stated = headings[amount]
    below = rows[at + 1 :]
    name = next(cells.index(word) for word in _NAMES if word in cells)
    if below and not below[0].cell(name) and unit_named(below[0].cell(amount)):  # a row of units
        stated = below[0].cell(amount)
        below = below[1:]
    titled = (unit_named(word) for row in rows[:at] for word in re.findall(r"\w{2,}", " ".join(row.cells)))
    is_ambiguous = word in ("level", "energy", "fill") or any(own and own != Unit(units.VOLUME, 1.0) for own in titled)
    unit = next((k for k, cell in enumerate(cells) if cell in ("unit", "units")), None)
    return _Columns(name, amount, unit, len(cells), stated, is_ambiguous), below


def _heading(cell: str) -> tuple[str, str] | None:
    """The word for an amount and its unit, if the cell is such a heading."""
    if unit_named(cell) and cell != "t":
        return "storage", cell
    found = _AMOUNT.fullmatch(cell)
    return (found[1], found[2]) if found and (not found[2] or unit_named(found[2])) else None


def _preference(word: str, stated: str) -> tuple[bool, ...]:
    """Of several columns the least is read: a volume, then a plain storage, and a height last."""
    measure = unit.measure if (unit := unit_named(stated)) else None
    return measure == units.HEIGHT, measure != units.VOLUME, word == "level" and not measure, measure is not None


def _size_of(stated: str, stock: Stock, stage: int, is_ambiguous: bool) -> float:
    """Of the stated unit, in the stock's own."""
    ways = "Gl, GWh or %" if stock.kind == LAKE else f"{UNITS[stock.unit]} or %"
    if not stated:
        if is_ambiguous and stock.kind == LAKE:
            raise ValueError(
                f"found no unit for {stock.name}, whose level could be in metres, GWh or Gl; expected the heading "
                f"storage_gl, or a column `unit` with {ways}"
            )
        return 1.0
    unit = unit_named(stated) or Unit(units.OTHER, 1.0)
    if unit.measure == stock.unit:
        return unit.size
    if unit.measure == units.FILL:
        return unit.size * stock.most[stage]
    if unit.measure == units.ELECTRICITY and stock.kind == LAKE and stock.gwh_per_unit:
        return unit.size / stock.gwh_per_unit
    hint = "; a height needs the lake's own table of volumes" if unit.measure == units.HEIGHT else ""
    raise ValueError(f"found the unit {shown(stated.strip('()[]'))} for {stock.name}, expected {ways}{hint}")


def _numbers(entries: list[_Entry], style: NumberStyle) -> dict[str, float]:
    amounts: dict[str, float] = {}
    faults = []
    for where, name, cell, _ in entries:
        if not name:
            faults.append(f"{where}: found no lake, expected one with its storage in Gl, such as Lake_Pukaki=900")
        elif fold(name) in map(fold, amounts):
            faults.append(f"{where}: found {name!r} again, expected one storage for each lake")
        elif not readings(cell):
            faults.append(f"{where}: found {shown(cell)}, expected a number: a lake's Gl, TJ of fuel, or GWh pumped")
        else:
            try:
                amounts[name] = style.parse(cell)
            except ValueError as expected:
                faults.append(f"{where}: found {shown(cell)}, expected {expected}")
    if faults:
        raise InputError(*faults)
    return amounts
