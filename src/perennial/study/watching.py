"""What the user sees while a study runs, and at its end."""

import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from perennial.analysis.names import STUDY_FILE
from perennial.console import QUIET, TICK, Board

_REDRAW_SECONDS = 0.5
_TAIL_BYTES = 500


class Watch:
    """Between `start` and `stop`, shows the last line of progress in the log of each running job."""

    def __init__(self) -> None:
        self.logs: dict[object, Path] = {}
        self.done = self.total = 0
        self.board, self._over = Board(sys.stderr, 20.0), threading.Event()
        self._thread = threading.Thread(target=self._redraw, daemon=True)

    def start(self, jobs: int) -> None:
        os.environ[QUIET], self.total = "1", jobs
        self._thread.start()

    def stop(self) -> None:
        self._over.set()
        if self._thread.is_alive():
            self._thread.join()
        self.board.wipe()

    def _redraw(self) -> None:
        began = time.monotonic()
        while not self._over.wait(_REDRAW_SECONDS):
            minutes, seconds = divmod(round(time.monotonic() - began), 60)
            head = f"{minutes}:{seconds:02}, {self.done} of {self.total} jobs done"
            self.board.show([head, *filter(None, map(_latest_progress, list(self.logs.values())))])


def _latest_progress(log: Path) -> str:
    with suppress(OSError, IndexError), log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - _TAIL_BYTES))
        line = file.read().decode(errors="replace").splitlines()[-1]
        return line.removesuffix(TICK) if line.endswith(TICK) else ""
    return ""


def print_closing(results: Path) -> None:
    from perennial.files import read_arrow
    from perennial.plots.answer import closing_lines

    print(closing_lines(read_arrow(results / STUDY_FILE)[0].to_pylist(), results), flush=True)
