"""The names in a results folder, and which are left for scenarios."""

import unicodedata
from collections.abc import Iterable, Iterator

from perennial.analysis.names import REPORT_FILE, STUDY_CSV, STUDY_FILE, WORKBOOK_FILE
from perennial.errors import InputError
from perennial.text.faults import shown

SHARED = "_shared"
FIGURES = "figures"
FOSTER_FIGURES = "foster-2018"
LOGS = "logs"

_TAKEN = (STUDY_FILE, STUDY_CSV, WORKBOOK_FILE, REPORT_FILE, FIGURES, FOSTER_FIGURES, LOGS)
_PUNCTUATION = " ._-+%()&,$"
_LONGEST_BYTES = 100


def name_faults(names: Iterable[str]) -> Iterator[str]:
    """A scenario's name becomes a folder on any file system."""
    owners = {name: f"the study's own {name}" for name in _TAKEN}
    for name in names:
        folded = unicodedata.normalize("NFC", name.casefold())
        if not _is_plain(name):
            yield (
                f"scenarios: found the name {shown(name)}, expected at most {_LONGEST_BYTES} letters, digits, spaces "
                f"and any of {_PUNCTUATION.strip()}, beginning with a letter or digit and ending in no space or dot"
            )
        elif folded in owners:
            yield f"scenarios: found the name {name!r}, expected one unlike {owners[folded]} in any letter case"
        else:
            owners[folded] = repr(name)


def require_cluster_names(names: Iterable[str]) -> None:
    """Snakemake splits a cluster job's arguments at commas, and hands them to a shell."""
    if unfit := [name for name in dict.fromkeys(names) if set(name) & set(",&$")]:
        raise InputError(
            *(f"scenarios: found the name {name!r}, expected none of , & $ on a cluster" for name in unfit)
        )


def plain(text: str) -> str:
    """With `_` for each character that a name may not hold."""
    return "".join(c if c in _PUNCTUATION or unicodedata.category(c)[0] in "LMN" else "_" for c in text)


def _is_plain(name: str) -> bool:
    return plain(name) == name and name[:1].isalnum() and name[-1] not in " ." and len(name.encode()) <= _LONGEST_BYTES
