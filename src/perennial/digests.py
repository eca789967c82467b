"""Content hashes, which say whether something must be made again. Modification times cannot."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parent


def digest_of(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def source_digest(parts: Iterable[str]) -> str:
    """Of the package's files and folders with these names, such as `engine/lp` or `model/case.py`."""
    files = [file for part in parts for file in (PACKAGE / part, *(PACKAGE / part).rglob("*"))]
    sources = [file for file in files if not file.is_dir() and "__pycache__" not in file.parts and file.name[0] != "."]
    return digest_of({file.relative_to(PACKAGE).as_posix(): file_digest(file) for file in sources})
