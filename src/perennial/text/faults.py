"""The faults of a folder, gathered so that all can be listed at once."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from perennial.errors import InputError

MOST_FOR_A_FILE = 20


def shown(cell: object) -> str:
    """A value as a message quotes it."""
    if cell == "":
        return "an empty cell"
    text = repr(cell)
    return text if len(text) <= 70 else f"{text[:66]}..."


def thousands_hint(cells: Sequence[str]) -> str:
    """The end of a message, where a comma that groups digits may have split a number."""
    found = re.search(r"(?<![0-9.])[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?(?![0-9])", ",".join(cells))
    return f"; if {found[0]} is one number, write it without the comma" if found else ""


def place(path: Path, line: int | None = None, column: str | None = None) -> str:
    return f"{path}" + (f", line {line}" if line else "") + (f", column {column[:70]}" if column else "")


class Faults:
    def __init__(self) -> None:
        self._messages: dict[Path, list[str]] = {}
        self._counts: Counter[Path] = Counter()

    def __bool__(self) -> bool:
        return self._counts.total() > 0

    def add(self, path: Path, message: str) -> None:
        self.add_many(path, [message], 1)

    def add_many(self, path: Path, messages: Iterable[str], count: int) -> None:
        """Count `count` faults, and draw only those messages that there is room to show."""
        kept = self._messages.setdefault(path, [])
        kept += [message for _, message in zip(range(MOST_FOR_A_FILE - len(kept)), messages, strict=False)]
        self._counts[path] += count

    def count(self, path: Path) -> int:
        return self._counts[path]

    def raise_any(self) -> None:
        listed = []
        for path, messages in self._messages.items():
            listed += messages
            if more := self._counts[path] - len(messages):
                listed.append(f"{path}: and {more:,} more faults")
        if listed:
            raise InputError(*listed)
