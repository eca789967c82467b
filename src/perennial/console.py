"""How commands and workflow jobs speak to their user."""

import gc
import io
import logging
import os
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from perennial.errors import InputError

QUIET = "PERENNIAL_QUIET"
"""Where this is in the environment, a job's progress goes only to its log, and the workflow shows it from there."""
TICK = "..."
"""Ends a line of progress in a log."""
_CLEAR = "\x1b[J"


def is_live(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb" and os.name != "nt"


class Board:
    """The present state of long work: redrawn in place on a terminal, and else a plain line now and then.

    The cursor waits at the board's top, so that any process can wipe it and write there.
    """

    def __init__(self, stream: TextIO, least_seconds: float) -> None:
        self._stream, self._least_seconds = stream, least_seconds
        self._began = self._last = time.monotonic()

    def show(self, lines: Sequence[str]) -> None:
        now = time.monotonic()
        if is_live(self._stream):
            width, height = shutil.get_terminal_size()
            shown = [line[: width - 1] for line in lines[: max(height - 2, 1)]]
            self._write(_CLEAR + "".join(f"{line}\n" for line in shown) + f"\x1b[{len(shown)}A")
        elif now - self._last >= max(self._least_seconds, (now - self._began) / 6):
            self._last = now
            self._write("; ".join(lines) + "\n")

    def wipe(self) -> None:
        self._write(_CLEAR * is_live(self._stream))

    def _write(self, text: str) -> None:
        with suppress(OSError):
            self._stream.write(text)
            self._stream.flush()


class _Speaker(logging.StreamHandler):
    def __init__(self, prefix: str) -> None:
        super().__init__()
        self._prefix, self.board = prefix, Board(self.stream, 5.0)

    def format(self, record: logging.LogRecord) -> str:
        return f"{'warning: ' if record.levelno >= logging.WARNING else ''}{self._prefix}{record.getMessage()}"

    def emit(self, record: logging.LogRecord) -> None:
        if not hasattr(record, "tick"):
            self.board.wipe()
            super().emit(record)
        elif isinstance(self.stream, _Copying) and QUIET in os.environ:
            self.stream.write_to_log(f"{self.format(record)}{TICK}\n")
        else:
            self.board.show([self.format(record)])


@contextmanager
def speaking(prefix: str = "") -> Iterator[None]:
    """Show progress and warnings, and end on bad input with its faults and exit status 2."""
    logger, handler = logging.getLogger("perennial"), _Speaker(prefix)
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        try:
            yield
        finally:
            handler.board.wipe()
    except InputError as error:
        print(*(f"error: {prefix}{fault}" for fault in error.faults), sep="\n", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"error: {prefix}{error}", file=sys.stderr)
        sys.exit(1)
    finally:
        logger.removeHandler(handler)


class _Copying(io.TextIOBase):
    def __init__(self, screen: TextIO, log: TextIO) -> None:
        self._screen, self._log = screen, log

    def write(self, text: str) -> int:
        with suppress(OSError):
            self._screen.write(_CLEAR * is_live(self._screen) + text)
            self._screen.flush()
        self.write_to_log(text)
        return len(text)

    def write_to_log(self, text: str) -> None:
        with suppress(OSError):  # a full disk must not hide the message that says so
            self._log.write(text)
            self._log.flush()


def copying_output(log: Path) -> None:
    """From now on, all that the process prints goes to standard error and to this file."""
    log.parent.mkdir(parents=True, exist_ok=True)
    sys.stdout = sys.stderr = _Copying(sys.stderr, log.open("w", encoding="utf-8"))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def collect_seldom() -> None:
    """Loading makes a million objects that last, and Python's usual search for garbage among them takes a second."""
    gc.set_threshold(200_000, 20)
