"""Names as people type them: letter case, macrons and spaces for underscores make no difference."""

import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import lru_cache

_MOST_LISTED = 12


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """The form in which names are compared."""
    letters = (c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return "_".join("".join(letters).split())


def nearest(name: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    spellings = {fold(choice): choice for choice in choices}
    close = get_close_matches(fold(name)[:100], spellings, n=1, cutoff=likeness)
    return spellings[close[0]] if close else None


def suggestion(name: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest choice, or else the first few."""
    listed = list(choices)
    if close := nearest(name, listed):
        return f"; did you mean {close!r}?"
    more = ", ..." if len(listed) > _MOST_LISTED else ""
    return f" ({', '.join(listed[:_MOST_LISTED]) or 'there are none'}{more})"


def listing(parts: Sequence[str]) -> str:
    """As in a sentence: a, b and c."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    wanted = fold(pattern)
    return [name for name in names if fold(name) == wanted or fnmatchcase(fold(name), wanted)]


class Names:
    """The names of one kind, in the order and the spelling of the file that defines them.

    `complete` is false where that file could not be read, so that no other file is blamed for its names.
    """

    def __init__(self, kind: str, names: Iterable[str], complete: bool = True) -> None:
        self.kind = kind
        self.complete = complete
        self._spellings: dict[str, str] = {}
        for name in filter(None, names):
            # Of several spellings the least is taken, as the first would depend on the order of the rows.
            self._spellings[fold(name)] = min(name, self._spellings.get(fold(name), name))

    def __len__(self) -> int:
        return len(self._spellings)

    def in_file_order(self) -> list[str]:
        return list(self._spellings.values())

    def in_name_order(self) -> list[str]:
        return [self._spellings[key] for key in sorted(self._spellings)]

    def find(self, name: str) -> str | None:
        return self._spellings.get(fold(name))

    def expected(self, name: str) -> str:
        return self.kind + suggestion(name, self.in_name_order())
