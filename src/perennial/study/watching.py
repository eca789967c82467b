"""What the user sees while a study runs, and at its end."""

import os
import sys
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from perennial.analysis.names import STUDY_FILE
from perennial.board import Board
from perennial.console import ERROR, TICK, WATCHED
from perennial.study.jobs import BAD_INPUT, INTERRUPTED

_REDRAW_SECONDS = 0.5
_LEAST_SECONDS = 20.0
"""Between lines of progress that are not drawn in place."""


class JobLog:
    """A running job's log, read as it grows. One that an earlier study left has another heading."""

    def __init__(self, path: Path, heading: str) -> None:
        self.path = path
        self.progress = ""
        self._heading = f"{heading}\n".encode()
        self._read = 0

    def news(self) -> list[str]:
        """The whole lines since the last call, but for those of progress."""
        content = b""
        with suppress(OSError), self.path.open("rb") as file:
            if file.readline().replace(b"\r", b"") == self._heading:
                self._read = max(self._read, file.tell())
                file.seek(self._read)
                content = file.read()
        whole = content[: content.rfind(b"\n") + 1]
        self._read += len(whole)
        lines = whole.decode(errors="replace").splitlines()
        if lines:
            self.progress = lines[-1].removesuffix(TICK) if lines[-1].endswith(TICK) else ""
        return [line for line in lines if not line.endswith((TICK, BAD_INPUT, INTERRUPTED))]


class StudyWatch:
    """Snakemake's logger tells it of the jobs, and the workflow's hooks ask it how they went."""

    def __init__(self) -> None:
        self.is_attached = self.is_remote = self.is_stopped = self.has_run_all = False
        self.has_scrolled = self._has_shown_error = False
        """Whether other lines have followed an error."""
        self.done = self.total = 0
        self.failed_logs: dict[Hashable, Path] = {}
        self.on_nothing_to_do: Callable[[], None] = lambda: None
        self._heading = f"This study began at {datetime.now().isoformat(' ')}"
        self._running: dict[Hashable, JobLog] = {}
        self._board = Board(sys.stderr, _LEAST_SECONDS)
        self._lock = threading.RLock()
        self._over = threading.Event()

    def take_over_the_screen(self) -> None:
        """From now on, jobs speak only through their logs."""
        os.environ[WATCHED] = self._heading
        threading.Thread(target=self._redraw, daemon=True).start()

    def print(self, text: str) -> None:
        with self._lock:
            self._board.print(text)
            self._has_shown_error |= text.startswith(ERROR)
            self.has_scrolled |= self._has_shown_error and not text.startswith(ERROR)

    def job_started(self, job: Hashable, log: Path) -> None:
        with self._lock:
            self.failed_logs.pop(job, None)  # it is being tried again
            self._running[job] = JobLog(log, self._heading)

    def job_ended(self, job: Hashable, failed: bool) -> None:
        with self._lock:
            if log := self._running.pop(job, None):
                self._tell(log)
                if failed:
                    self.failed_logs[job] = log.path

    def stop(self) -> None:
        with self._lock:
            self._over.set()
            for log in self._running.values():
                self._tell(log)
            self._board.wipe()

    def _tell(self, log: JobLog) -> None:
        for line in log.news():
            self.print(line)

    def _redraw(self) -> None:
        began = time.monotonic()
        while not self._over.wait(_REDRAW_SECONDS):
            with self._lock:
                if not self._running or self._over.is_set():
                    continue
                for log in self._running.values():
                    self._tell(log)
                minutes, seconds = divmod(round(time.monotonic() - began), 60)
                head = f"{minutes}:{seconds:02}, {self.done} of {self.total} jobs done"
                progress = [log.progress for log in self._running.values() if log.progress]
                self._board.show([head, *progress], self.done / max(self.total, 1))


WATCH = StudyWatch()
"""Snakemake makes its logger before it reads the workflow, and has no way to hand one to the other."""


def print_closing(results: Path) -> None:
    from perennial.files import read_arrow
    from perennial.plots.answer import closing_lines

    print(closing_lines(read_arrow(results / STUDY_FILE)[0].to_pylist(), results), flush=True)


class Watch:
    """For copies of the workflow that have no logger of their own. Their jobs write to the screen themselves."""

    def __init__(self) -> None:
        self.logs: dict[Hashable, Path] = {}
        self.board = Board(sys.stderr, _LEAST_SECONDS)

    def start(self, jobs: int) -> None: ...

    def stop(self) -> None: ...
