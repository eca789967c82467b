"""Checkpoints, from which an interrupted or a lengthened run goes on."""

import logging
import time
from collections.abc import Sequence
from pathlib import Path

from perennial.digests import source_digest
from perennial.errors import InputError
from perennial.files import read_arrays, write_arrays
from perennial.sddp.training import Snapshot

logger = logging.getLogger(__name__)


class Checkpoints:
    """Keeps the latest snapshot in one file.

    Each key is a digest of all that the snapshot depends on: this release's first, then those of earlier ones.
    """

    def __init__(self, path: Path, keys: Sequence[str], interval_seconds: float) -> None:
        self._path, self._keys, self._interval = path, keys, interval_seconds
        self._stored_iteration, self._stored_at = 0, time.monotonic()
        self._solver = source_digest(["lp", "sddp"])
        self._waiting: tuple[int, Snapshot] | None = None

    def load(self, most_iterations: int) -> Snapshot | None:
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
        self._stored_iteration = metadata["iteration"]
        if self._stored_iteration > most_iterations:
            logger.info(f"{self._path} is past iteration {most_iterations}; it is kept, and training starts afresh")
            return None
        logger.info(f"resuming from iteration {self._stored_iteration} of {self._path}")
        if metadata.get("solver") != self._solver:
            logger.info("another release wrote it, so the policy will differ from that of an unbroken run")
        return snapshot

    def offer(self, iteration: int, snapshot: Snapshot) -> None:
        if iteration > self._stored_iteration:
            self._waiting = iteration, snapshot
        if time.monotonic() - self._stored_at >= self._interval:
            self.flush()

    def flush(self) -> None:
        if self._waiting is None:
            return
        iteration, snapshot = self._waiting
        try:
            write_arrays(snapshot, self._path, {"key": self._keys[0], "solver": self._solver, "iteration": iteration})
            self._stored_iteration, self._waiting = iteration, None
        except OSError as error:
            # The last checkpoint still stands, and there may be room again by the end.
            logger.warning(f"{self._path}: cannot be written ({error}); training goes on")
        self._stored_at = time.monotonic()
