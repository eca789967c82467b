"""The present state of long work: drawn in place on a terminal, and else a plain line now and then."""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.live import Live

_BAR_WIDTH = 24
_LINES_PER_DOUBLING = 6
"""About: a log's lines get rarer as the work goes on."""


class Board:
    """While it shows anything, all other text for its stream must go through `print`."""

    def __init__(self, stream: TextIO, least_seconds: float) -> None:
        self._stream = stream
        self._least_seconds = least_seconds
        self._is_terminal = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._began = self._last = time.monotonic()
        self._live: Live | None = None

    def show(self, lines: Sequence[str], done: float | None = None) -> None:
        """`done` is the share of the work, which a bar shows before the first line."""
        now = time.monotonic()
        if self._is_terminal:
            self._draw(lines, done)
        elif now - self._last >= max(self._least_seconds, (now - self._began) / _LINES_PER_DOUBLING):
            self._last = now
            self.print("; ".join(lines))

    def print(self, text: str) -> None:
        with suppress(OSError):  # a closed pipe or a full disk must not end the work
            if self._live:
                self._live.console.out(text, highlight=False)
            else:
                print(text, file=self._stream, flush=True)

    def wipe(self) -> None:
        if self._live:
            self._live.stop()
            self._live = None

    def _draw(self, lines: Sequence[str], done: float | None) -> None:
        # Rich takes a tenth of a second to load, which a job without a terminal is spared.
        from rich.console import Console, Group, RenderableType
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        rows: list[RenderableType] = [Text(line, no_wrap=True, overflow="ellipsis") for line in lines]
        if done is not None:
            head = Table.grid(padding=(0, 1))
            head.add_row(ProgressBar(total=1.0, completed=done, width=_BAR_WIDTH), rows[0])
            rows[0] = head
        if self._live is None:
            console = Console(file=self._stream)
            self._live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
            self._live.start()
        self._live.update(Group(*rows), refresh=True)
