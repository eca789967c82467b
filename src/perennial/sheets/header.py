"""Finding a file's header, below any title, and checking that the rows fit it."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import pairwise
from pathlib import Path

from perennial.errors import InputError
from perennial.sheets.numbers import readings
from perennial.sheets.rows import HEAD_ROWS, Row, split_rows
from perennial.sheets.table import Table
from perennial.text.faults import Faults, place, shown, thousands_hint
from perennial.text.names import fold, nearest


def parse_table(
    text: str,
    path: Path,
    required: Sequence[str],
    faults: Faults,
    rename: Callable[[str], str] = str,
    names_above: Collection[str] | None = None,
) -> Table:
    """`rename` gives a column its usual name.

    With `names_above`, a row above the header may name its other columns, unless it holds one of those words.
    """
    wanted = set(map(fold, required))
    rows, separator = split_rows(text, lambda cell: fold(rename(cell)) in wanted)
    candidates = [Row(row.line, list(map(rename, row.cells))) for row in rows[:HEAD_ROWS]]
    matches = [len(wanted.intersection(map(fold, row.cells))) for row in candidates]
    if not any(matches):
        where, found = (place(path, rows[0].line), "no header") if rows else (path, "an empty file")
        raise InputError(f"{where}: found {found}, expected a header with {', '.join(required)}")
    at = matches.index(max(matches))
    header = candidates[at]
    above = rows[:at]
    _check_columns(path, header, required)
    if names_above is not None:
        header = _named_from_above(header, above, wanted, set(names_above))
    _check_repeated_columns(path, header)
    table = Table(path, faults, header, rows[at + 1 :], above, separator)
    _reject_stray_cells(table)
    _reject_data_above(table)
    return table


def best_form(text: str, forms: Sequence[Sequence[str]], rename: Callable[[str], str]) -> Sequence[str]:
    """The first set of columns that a row near the top has whole, or else the first of all."""
    wanted = {fold(column) for form in forms for column in form}
    head = "\n".join(text.split("\n", HEAD_ROWS)[:HEAD_ROWS])
    rows, _ = split_rows(head, lambda cell: fold(rename(cell)) in wanted)
    headers = [{fold(rename(cell)) for cell in row.cells if not cell[:1].isdigit()} for row in rows]
    return next((form for form in forms if any(cells >= set(map(fold, form)) for cells in headers)), forms[0])


def _check_columns(path: Path, header: Row, required: Sequence[str]) -> None:
    present = set(map(fold, header.cells))
    wanted = set(map(fold, required))
    spare = [cell for cell in header.cells if cell and fold(cell) not in wanted]
    faults = []
    for column in required:
        if fold(column) not in present:
            typo = nearest(column, spare)
            found = shown(typo) if typo else "no such column"
            faults.append(f"{place(path, header.line, typo or column)}: found {found}, expected {column}")
    if faults:
        raise InputError(*faults)


def _check_repeated_columns(path: Path, header: Row) -> None:
    counts = Counter(map(fold, filter(None, header.cells)))
    for cell in header.cells:
        if counts[fold(cell)] > 1:
            where = place(path, header.line, cell)
            raise InputError(f"{where}: found {counts[fold(cell)]} columns of this name, expected one")


def _named_from_above(header: Row, above: Sequence[Row], wanted: set[str], no_names: set[str]) -> Row:
    """The `wanted` columns of the header; the rest named by the nearest row with the most names for them."""
    kept = {i: cell for i, cell in enumerate(header.cells) if fold(cell) in wanted}
    rows = [row for row in (header, *reversed(above)) if no_names.isdisjoint(map(fold, row.cells))]
    best = max(rows, key=lambda row: len({c for i, c in enumerate(row.cells) if c and i not in kept}), default=header)
    width = max(len(header.cells), len(best.cells))
    return Row(best.line, [kept.get(i) or best.cell(i) or header.cell(i) for i in range(width)])


def _reject_stray_cells(table: Table) -> None:
    width = len(table.header.cells)
    unnamed = [i for i, name in enumerate(table.header.cells) if not name]
    strays = [row for row in table.rows if len(row.cells) > width or (unnamed and any(map(row.cell, unnamed)))]

    def message(row: Row) -> str:
        at = next(i for i, cell in enumerate(row.cells) if cell and not table.header.cell(i))
        return (
            f"{place(table.path, row.line, str(at + 1))}: found {shown(row.cells[at])}, expected nothing in "
            f"a column without a name; is there a stray {table.separator!r}, or a note without its %?"
            f"{_split_number(row, table.separator)}"
        )

    table.faults.add_many(table.path, map(message, strays), len(strays))


def _split_number(row: Row, separator: str) -> str:
    """The last pair of cells that could be one number is the likeliest, as dates come first."""
    hints = [thousands_hint(pair) for pair in pairwise(row.cells) if separator == "," and "." not in pair[0]]
    hint = next(filter(None, reversed(hints)), "")
    return hint.replace("; if", " If", 1)


def _reject_data_above(table: Table) -> None:
    columns = len(table.columns_besides())
    for row in table.above:
        if sum(map(bool, row.cells)) >= columns and any(map(readings, row.cells)):
            where = place(table.path, row.line)
            table.faults.add(table.path, f"{where}: found a row of data, expected it below the header")
