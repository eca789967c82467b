"""Text split into rows of cells, without comments and empty rows."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

HEAD_ROWS = 100
"""The rows at the top of a file in which its separator and its header are sought."""

_SEPARATORS = ",;\t|"
_PERCENTAGE = re.compile(r"[-+]?[0-9.,]+\s?%")


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Stripped of spaces; the last is never empty."""

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


def split_rows(text: str, is_expected: Callable[[str], bool]) -> tuple[list[Row], str]:
    """The rows, and their separator: the one that yields the most cells of the kind expected."""
    lines = unicodedata.normalize("NFC", text).split("\n")
    if re.fullmatch(r'"?sep=."?[\s,;]*', lines[0], re.IGNORECASE):  # Excel's hint
        lines[0] = ""

    def expected_cells(separator: str) -> int:
        head = islice(_rows(lines, separator), HEAD_ROWS)
        return sum(is_expected(cell) for row in head for cell in row.cells)

    separator = max(_SEPARATORS, key=expected_cells)
    return list(_rows(lines, separator)), separator


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    for number, line in enumerate(lines, start=1):
        cells = [cell.strip() for cell in _split(line, separator)]
        if "%" in line:
            cells = _before_comment(cells)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells)


def _split(line: str, separator: str) -> list[str]:
    # Each line stands alone, so that a stray quote in a comment cannot swallow the rows below it.
    if '"' in line and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def _before_comment(cells: list[str]) -> list[str]:
    for position, cell in enumerate(cells):
        # A cell such as 5% stays whole and is refused later, rather than being read as 5.
        if "%" in cell and not _PERCENTAGE.fullmatch(cell):
            return [*cells[:position], cell.partition("%")[0].strip()]
    return cells
