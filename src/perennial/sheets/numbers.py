"""Numbers as spreadsheets write them, with decimal commas and thousands separators."""

import re
from collections.abc import Iterable

LARGEST = 1e15

_SPACING = "[ '\u2019\u00a0\u2009\u202f]"
_EXPONENT = "(?:[eE][-+]?[0-9]+)?"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:[{thousands}]|{_SPACING})[0-9]{{3}})+)"
    return re.compile(f"[-+]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number."""
    cell = re.sub(r"^(-?)(?:NZ)?\$\s*", r"\1", cell.replace("\u2212", "-"))
    return {
        mark: float(re.sub(f"[^-+0-9eE{mark}]", "", cell).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(cell)
    }


class NumberStyle:
    """How one file writes numbers. `1,234` and `1.234` are settled by the file's other numbers."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        distinct = set(cells)
        self.shown = {mark for mark in _PATTERNS if any(_shows(cell, mark) for cell in distinct)}
        self.point_is_decimal = "," not in self.shown and (separator != ";" or "." in self.shown)

    def parse(self, cell: str) -> float:
        """The cell's value; otherwise a ValueError that says what was expected."""
        values = readings(cell)
        if not values:
            raise ValueError("a number without a percent sign, as 0.05 for 5%" if "%" in cell else "a number")
        value = next(iter(values.values()))
        if len(set(values.values())) > 1:
            value = self._settle(cell, values)
        if abs(value) > LARGEST:
            raise ValueError(f"a number of size at most {LARGEST:g}")
        return value

    def _settle(self, cell: str, values: dict[str, float]) -> float:
        if len(self.shown) == 1:
            return values[next(iter(self.shown))]
        if self.point_is_decimal and "." in cell:
            return values["."]
        small, large = sorted(values.values(), key=abs)
        raise ValueError(f"a number with only one reading: write {large:.0f} for thousands, or {cell}0 for {small:g}")


def _shows(cell: str, mark: str) -> bool:
    """Whether the cell is a number only if `mark` is the decimal mark."""
    other = "," if mark == "." else "."
    return (mark in cell or cell.count(other) > 1) and list(readings(cell)) == [mark]
