"""Checkpoints, from which an interrupted or a lengthened run goes on."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import Any

from perennial.digests import source_digest
from perennial.engine.options import Algorithm
from perennial.engine.sddp.training.trainer import Snapshot
from perennial.errors import InputError
from perennial.files import FIRST_RELEASE, read_arrays, read_json, release_of, write_arrays, write_json
from perennial.settings.run_keys import Training

logger = logging.getLogger(__name__)


class Checkpoints:
    """Keeps the latest snapshot in one file.

    Each key is a digest of all that the snapshot depends on: this release's first, then those of earlier ones.
    """

    def __init__(self, path: Path, keys: Sequence[str], interval_seconds: float) -> None:
        self._path = path
        self._keys = keys
        self._interval = interval_seconds
        self._stored_iteration = 0
        self._stored_at = time.monotonic()
        self._solver = source_digest(["engine/lp", "engine/sddp", "engine/planning"])
        self._waiting: tuple[int, Snapshot] | None = None

    def load(self, settings: Algorithm, reuse_finished: bool) -> Snapshot | None:
        """That of a finished run is used only to go further, or with `reuse_finished` under the same solver."""
        if not self._path.exists():
            return None
        try:
            snapshot, metadata = read_arrays(self._path)
        except InputError as error:
            aside = self._path.replace(self._path.with_suffix(".damaged"))
            logger.warning(f"{error}; kept as {aside.name}, and training starts afresh")
            return None
        if metadata.get("key") not in self._keys:
            logger.info(f"{self._path} is of other inputs or settings; training starts afresh")
            return None
        is_ours = metadata.get("solver") == self._solver
        mark = _finish_mark(self._path)
        if metadata["iteration"] > settings.iterations:
            self._stored_iteration = metadata["iteration"]
            logger.info(f"{self._path} is past iteration {settings.iterations}; it is kept, and training starts afresh")
            return None
        if _has_finished(self._path, metadata, settings) and not (is_ours and reuse_finished):
            logger.info(f"{self._path} is of a finished run; training starts afresh")
            self._path.unlink()
            return None
        mark.unlink(missing_ok=True)
        self._stored_iteration = metadata["iteration"]
        logger.info(f"resuming from iteration {self._stored_iteration} of {self._path}")
        if not is_ours:
            logger.info("another release wrote it, so the policy will differ from that of an unbroken run")
        return snapshot

    def offer(self, iteration: int, take_snapshot: Callable[[], Snapshot]) -> None:
        if iteration > self._stored_iteration:
            self._waiting = None  # so that two are never held at once
            self._waiting = iteration, take_snapshot()
        if time.monotonic() - self._stored_at >= self._interval:
            self.flush()

    def flush(self) -> None:
        if self._waiting is None:
            return
        iteration, snapshot = self._waiting
        try:
            _finish_mark(self._path).unlink(missing_ok=True)
            write_arrays(snapshot, self._path, {"key": self._keys[0], "solver": self._solver, "iteration": iteration})
            self._stored_iteration = iteration
            self._waiting = None
        except OSError as error:
            # The last checkpoint still stands, and there may be room again by the end.
            logger.warning(f"{self._path}: cannot be written ({error}); training goes on")
        self._stored_at = time.monotonic()


def mark_finished(checkpoint: Path, settings: Training, summary: Mapping[str, Any]) -> None:
    """Once the run's results are stored."""
    if settings.keep == "policy" and summary["gap_reached"]:
        checkpoint.unlink(missing_ok=True)
    elif checkpoint.exists():
        write_json(settings.model_dump(include={"iterations", "time_limit_seconds"}), _finish_mark(checkpoint))


def _finish_mark(checkpoint: Path) -> Path:
    return checkpoint.with_name(f".{checkpoint.stem}.finished")


def _has_finished(checkpoint: Path, metadata: dict[str, Any], settings: Algorithm) -> bool:
    """Whether the run has ended before, under limits at least as high as these."""
    with suppress(InputError, KeyError, TypeError):
        limits = read_json(_finish_mark(checkpoint))
        more_time = (settings.time_limit_seconds or inf) > (limits["time_limit_seconds"] or inf)
        return settings.iterations <= limits["iterations"] and not more_time
    if release_of(checkpoint.with_name("provenance.json")) != FIRST_RELEASE:
        return False
    with suppress(InputError, KeyError, TypeError):  # it left no mark, but its results tell
        summary, provenance = (read_json(checkpoint.with_name(name)) for name in ("summary.json", "provenance.json"))
        as_far = settings.iterations <= provenance["settings"]["training"]["iterations"]
        return as_far and summary["iterations"] >= metadata["iteration"] and summary["stopped_by"] != "time"
    return False
