"""How commands and workflow jobs speak to their user."""

import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from perennial.errors import InputError


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"{'warning: ' if record.levelno >= logging.WARNING else ''}{super().format(record)}"


@contextmanager
def speaking(prefix: str = "") -> Iterator[None]:
    """Show progress and warnings, and end on bad input with its faults and exit status 2."""
    logger, handler = logging.getLogger("perennial"), logging.StreamHandler()
    handler.setFormatter(_Plain("%(prefix)s%(message)s", defaults={"prefix": prefix}))
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    except InputError as error:
        print(*(f"error: {prefix}{fault}" for fault in error.faults), sep="\n", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"error: {prefix}{error}", file=sys.stderr)
        sys.exit(1)
    finally:
        logger.removeHandler(handler)


class _Copying(io.TextIOBase):
    def __init__(self, *streams: TextIO) -> None:
        self._streams = streams

    def write(self, text: str) -> int:
        for stream in self._streams:
            with suppress(OSError):  # a full disk must not hide the message that says so
                stream.write(text)
                stream.flush()
        return len(text)


def copying_output(log: Path) -> None:
    """From now on, all that the process prints goes to standard error and to this file."""
    log.parent.mkdir(parents=True, exist_ok=True)
    sys.stdout = sys.stderr = _Copying(sys.stderr, log.open("w", encoding="utf-8"))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
