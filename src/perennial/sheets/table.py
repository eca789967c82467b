"""A file's columns as typed values. A bad cell adds a fault and reads as NaN or as an empty name."""

import logging
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

import numpy as np

from perennial.sheets.numbers import LARGEST, NumberStyle
from perennial.sheets.rows import Row
from perennial.text.faults import Faults, place, shown
from perennial.text.names import Names, fold, nearest

logger = logging.getLogger(__name__)

NO_LIMIT = {"na": np.inf, "n/a": np.inf, "inf": np.inf, "default": np.inf}
ZERO = dict.fromkeys(("na", "n/a", "default"), 0.0)
UNSET = dict.fromkeys(("", *ZERO), np.nan)

_NOTE_COLUMNS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")


class Table:
    """The rows below a header. A file that could not be read gives a table with neither."""

    def __init__(
        self,
        path: Path,
        faults: Faults,
        header: Row | None = None,
        rows: Sequence[Row] = (),
        above: Sequence[Row] = (),
        separator: str = ",",
    ) -> None:
        self.path = path
        self.faults = faults
        self.readable = header is not None
        self.header = header or Row(0, [])
        self.rows = rows
        self.above = above
        self.separator = separator
        self._positions = {fold(name): i for i, name in enumerate(self.header.cells) if name}

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return fold(column) in self._positions

    @property
    def sound(self) -> bool:
        """Whether no fault has been found in the file so far."""
        return self.readable and not self.faults.count(self.path)

    def columns_besides(self, *known: str) -> list[str]:
        skipped = {"", *_NOTE_COLUMNS, *map(fold, known)}
        return [name for name in self.header.cells if fold(name) not in skipped]

    def cells(self, column: str) -> list[str]:
        position = self._positions.get(fold(column))
        return [""] * len(self) if position is None else list(self._columns[position])

    @cached_property
    def _columns(self) -> list[tuple[str, ...]]:
        return [
            column[1:] for column in zip_longest(self.header.cells, *(row.cells for row in self.rows), fillvalue="")
        ]

    def place(self, row: int, column: str | None = None) -> str:
        return place(self.path, self.rows[row].line, column)

    def fault(self, found: str, expected: str, column: str | None = None) -> None:
        """A fault of the header, or of the table as a whole."""
        if self.readable:
            where = place(self.path, self.header.line, column)
            self.faults.add(self.path, f"{where}: found {found}, expected {expected}")

    def warn(self, column: str, message: str) -> None:
        logger.warning(f"{place(self.path, self.header.line, column)}: {message}")

    def reject(self, rows: Iterable[int], column: str, expected: str | Callable[[int], str]) -> None:
        def message(row: int) -> str:
            cell = self.rows[row].cell(self._positions[fold(column)]) if column in self else ""
            wanted = expected if isinstance(expected, str) else expected(row)
            return f"{self.place(row, column)}: found {shown(cell)}, expected {wanted}"

        rejected = sorted({int(row) for row in rows})
        self.faults.add_many(self.path, map(message, rejected), len(rejected))

    def reject_where(self, bad: np.ndarray, column: str, expected: str | Callable[[int], str]) -> None:
        self.reject(np.flatnonzero(bad), column, expected)

    def reject_repeats(self, keys: Iterable[Hashable | None], column: str, what: str) -> None:
        """Each key may occur once; None stands for a row whose key is at fault already."""
        first: dict[Hashable, int] = {}
        earlier = {row: first.setdefault(key, row) for row, key in enumerate(keys) if key is not None}
        self.reject(
            (row for row, original in earlier.items() if row != original),
            column,
            lambda row: f"one row for each {what}; this repeats line {self.rows[earlier[row]].line}",
        )

    def ignore_other_columns(self, required: Sequence[str], optional: Sequence[str] = ()) -> None:
        """Warn of unknown columns, and refuse one that looks like a mistyped optional column."""
        for column in self.columns_besides(*required, *optional):
            if meant := nearest(column, [name for name in optional if name not in self], likeness=0.75):
                self.fault(shown(column), f"a known column; did you mean {meant!r}?", column)
            else:
                self.warn(column, "an unknown column, which is ignored")

    def names(self, column: str, known: Names | None = None) -> list[str]:
        """The column's names, in the spelling of `known` if that is given."""
        cells = self.cells(column)
        self.reject((row for row, cell in enumerate(cells) if not cell), column, "a name")
        if known is None:
            return cells
        found = [known.find(cell) or ("" if known.complete else cell) for cell in cells]
        unknown = (row for row, cell in enumerate(cells) if cell and not found[row])
        self.reject(unknown, column, lambda row: known.expected(cells[row]))
        return found

    def new_names(self, column: str, what: str) -> list[str]:
        """The names that this column defines, one in each row."""
        names = self.names(column)
        self.reject_repeats((fold(name) or None for name in names), column, what)
        return names

    def numbers(
        self, column: str, low: float = -np.inf, high: float = np.inf, words: Mapping[str, float] | None = None
    ) -> np.ndarray:
        """`words` gives the value of each word that may stand for a number, and of an absent column."""
        words = words or {}
        if column not in self:
            return np.full(len(self), words.get("default", np.nan))
        cells = self.cells(column)
        values = self._plain_numbers(cells)
        if values is None:
            values = self._written_numbers(column, cells, words)
        outside = (values < low) | (values > high)
        allowed = f"at least {low:g}" if high == np.inf else f"at most {high:g}"
        if np.isfinite([low, high]).all():
            allowed = f"from {low:g} to {high:g}"
        self.reject_where(outside, column, f"a number {allowed}".replace("number at", "number of at"))
        return np.where(outside, np.nan, values) + 0.0  # adding 0 turns -0 into 0

    def whole_numbers(
        self, column: str, low: int, high: int, expected: str, words: Mapping[str, float] | None = None
    ) -> np.ndarray:
        values = self.numbers(column, words=words)
        bad = (values < low) | (values > high) | (values % 1 > 0)
        self.reject_where(bad, column, expected)
        return np.where(bad, np.nan, values)

    def with_rows(self, rows: Sequence[Row]) -> "Table":
        """Other rows of the same file, read under the same header."""
        other = Table(self.path, self.faults, self.header, rows, separator=self.separator)
        other._style = self._style
        return other

    @cached_property
    def _style(self) -> NumberStyle:
        return NumberStyle((cell for row in (*self.above, *self.rows) for cell in row.cells), self.separator)

    @cached_property
    def _point_is_decimal(self) -> bool:
        has_commas = any("," in "".join(row.cells) for row in (*self.above, *self.rows))
        return self._style.point_is_decimal if has_commas or self.separator == ";" else True

    def _plain_numbers(self, cells: list[str]) -> np.ndarray | None:
        """The fast way, for a column of nothing but ordinary numbers."""
        if not self._point_is_decimal or "_" in "".join(cells):
            return None
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            return None
        return values if (np.abs(values) <= LARGEST).all() else None

    def _written_numbers(self, column: str, cells: list[str], words: Mapping[str, float]) -> np.ndarray:
        values = {}
        expected = {}
        for cell in set(cells):
            try:
                values[cell] = words[cell.lower()] if cell.lower() in words else self._style.parse(cell)
            except ValueError as error:
                values[cell] = np.nan
                expected[cell] = f"{error}, or na" if "na" in words and not cell else str(error)
        bad = (row for row, cell in enumerate(cells) if cell in expected)
        self.reject(bad, column, lambda row: expected[cells[row]])
        return np.array([values[cell] for cell in cells], dtype=float)
