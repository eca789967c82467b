"""How commands and workflow jobs speak to their user."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from perennial.board import Board
from perennial.errors import InputError

STOPPED = "Stopped. Give the same command again to go on: training resumes from its checkpoint."
STOPPED_STATUS = 130
"""As a shell reports Ctrl-C."""
WATCHED = "PERENNIAL_WATCHED"
"""With this in the environment, a job writes only to its log, which the study reads. Its value is the first line."""
ERROR = "error: "
TICK = "..."
"""Ends a line of progress in a watched log."""
_LEAST_SECONDS = 5.0
"""Between lines of progress that are not drawn in place."""


class _Speaker(logging.Handler):
    def __init__(self, prefix: str) -> None:
        super().__init__()
        self._prefix = prefix
        self.board = Board(sys.stderr, _LEAST_SECONDS)

    def emit(self, record: logging.LogRecord) -> None:
        line = f"{'warning: ' if record.levelno >= logging.WARNING else ''}{self._prefix}{record.getMessage()}"
        if not hasattr(record, "tick"):
            self.board.wipe()
            self.board.print(line)
        elif isinstance(sys.stderr, _Copying) and WATCHED in os.environ:
            self.board.print(line + TICK)
        else:
            self.board.show([line])


@contextmanager
def speaking(prefix: str = "") -> Iterator[None]:
    """Show progress and warnings, and end on bad input with its faults and exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # as standard error does, for a name that the locale lacks
    logger = logging.getLogger("perennial")
    handler = _Speaker(prefix)
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        try:
            yield
        finally:
            handler.board.wipe()
    except InputError as error:
        print(*(f"{ERROR}{prefix}{fault}" for fault in error.faults), sep="\n", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"{ERROR}{prefix}{error}", file=sys.stderr)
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
    """From now on, all that the process prints goes to this file, and to standard error unless the file is watched."""
    log.parent.mkdir(parents=True, exist_ok=True)
    file = log.open("w", encoding="utf-8")
    if heading := os.environ.get(WATCHED):
        sys.stdout = sys.stderr = _Copying(file)
        print(heading)
    else:
        sys.stdout = sys.stderr = _Copying(sys.stderr, file)


def stop_gently_on_sigterm() -> None:
    """A cluster ends a job with SIGTERM. As on Ctrl-C, training then writes its checkpoint."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def collect_seldom() -> None:
    """Loading makes a million objects that last, and Python's usual search for garbage among them takes a second."""
    gc.set_threshold(200_000, 20)
    atexit.register(gc.freeze)  # or it would search them again on leaving
