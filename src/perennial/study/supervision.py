"""The start and the end of a study's jobs."""

import sys
from collections.abc import Iterable
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from perennial.errors import InputError
from perennial.study.jobs import BAD_INPUT


def claim(results: Path) -> BaseFileLock:
    """Keep other processes out while the returned lock lives. The system frees it however this one ends."""
    results.mkdir(parents=True, exist_ok=True)
    lock = FileLock(results / ".lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"{results}: found a study running in this folder, expected one at a time") from None
    return lock


def recall_failures(logs: Iterable[Path]) -> None:
    """Repeat the errors that other jobs have scrolled away, and exit with status 2 if all were of bad input."""
    texts = [log.read_text(errors="replace") if log.is_file() else "" for log in sorted(logs)]
    errors = [line for text in texts for line in text.splitlines() if line.startswith("error: ")]
    print(*dict.fromkeys(errors), sep="\n", file=sys.stderr)
    if texts and all(text.rstrip().endswith(BAD_INPUT) for text in texts):
        sys.exit(2)
