"""Lakes' storage from a CSV file, or as typed on the command line."""

from collections.abc import Iterable
from pathlib import Path

from perennial.errors import InputError
from perennial.sheets.numbers import NumberStyle, readings
from perennial.sheets.rows import split_rows
from perennial.text.decoding import read_text
from perennial.text.faults import place, shown
from perennial.text.names import fold

_LAKES, _AMOUNTS = ("lake", "reservoir", "stock"), ("storage_gl", "ini_state", "storage_(gl)", "storage", "level")


def read_storage_file(path: Path) -> dict[str, float]:
    """Rows of a lake and its Gl, with or without a header. JADE's `reservoirs.csv` is such a file."""
    rows, separator = split_rows(read_text(path), lambda cell: fold(cell) in _LAKES or bool(readings(cell)))
    name_at, amount_at, width = 0, 1, 2
    if header := next((row for row in rows if set(map(fold, row.cells)) & set(_LAKES)), None):
        cells = list(map(fold, header.cells))
        if not any(readings(cell) for cell in cells):  # else it is a row of data, for a lake called Lake
            if not (amounts := [cells.index(name) for name in _AMOUNTS if name in cells]):
                raise InputError(f"{place(path, header.line)}: found no column storage_gl, expected the storage in Gl")
            name_at, amount_at = next(k for k, cell in enumerate(cells) if cell in _LAKES), amounts[0]
            rows, width = rows[rows.index(header) + 1 :], len(cells)
    if not rows:
        raise InputError(f"{path}: found no rows, expected a lake and its storage in Gl on each")
    if wide := next((row for row in rows if len(row.cells) > width), None):
        raise InputError(
            f"{place(path, wide.line)}: found {len(wide.cells)} cells, expected {width}; is a {separator!r} stray?"
        )
    style = NumberStyle((row.cell(amount_at) for row in rows), separator)
    return _amounts([(place(path, row.line), row.cell(name_at), row.cell(amount_at)) for row in rows], style)


def parse_storage(texts: Iterable[str]) -> dict[str, float]:
    """From texts such as `Lake_Pukaki=900`."""
    parts = [(f"--storage {text}", *map(str.strip, text.rpartition("=")[::2])) for text in texts]
    return _amounts([(where, name, amount) for where, name, amount in parts], NumberStyle((), ","))


def _amounts(entries: list[tuple[str, str, str]], style: NumberStyle) -> dict[str, float]:
    amounts: dict[str, float] = {}
    faults = []
    for where, name, cell in entries:
        if not name:
            faults.append(f"{where}: found no lake, expected one with its storage in Gl, such as Lake_Pukaki=900")
        elif fold(name) in map(fold, amounts):
            faults.append(f"{where}: found {name!r} again, expected one storage for each lake")
        else:
            try:
                amounts[name] = style.parse(cell)
            except ValueError as expected:
                faults.append(f"{where}: found {shown(cell)}, expected {expected}")
    if faults:
        raise InputError(*faults)
    return amounts
