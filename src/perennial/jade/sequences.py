"""Custom inflow sequences: rows of years, one for each week."""

from pathlib import Path

from perennial.errors import InputError
from perennial.jade.weekly import A_YEAR, LAST_YEAR
from perennial.sheets.numbers import readings
from perennial.sheets.rows import Row, split_rows
from perennial.sheets.table import Table
from perennial.text.decoding import read_text
from perennial.text.faults import Faults, place


def read_sequences(path: Path, weeks: int) -> list[list[int]]:
    """Each row's years, by stage. Rows at the top that hold no number are a title or a header."""
    rows, separator = split_rows(read_text(path), lambda cell: bool(readings(cell)) and len(cell) <= 4)
    start = next((i for i, row in enumerate(rows) if any(map(readings, row.cells))), None)
    if start is None:
        raise InputError(f"{path}: found no sequence, expected rows of {weeks} years, one for each week")
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows[start:])
    faults = Faults()
    whole = []
    for line, cells in rows[start:]:
        if len(cells) - margin == weeks:
            whole.append(Row(line, cells))
        else:
            found = len(cells) - margin
            faults.add(path, f"{place(path, line)}: found {found} years, expected {weeks}, one for each week")
    columns = [str(position + 1) for position in range(margin + weeks)]
    table = Table(path, faults, Row(0, columns), whole, separator=separator)
    years = [table.whole_numbers(column, 1, LAST_YEAR, A_YEAR) for column in columns[margin:]]
    faults.raise_any()
    return [[int(year) for year in sequence] for sequence in zip(*years, strict=True)]
