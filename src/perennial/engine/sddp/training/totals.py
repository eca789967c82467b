"""What a training run has spent, in the order in which checkpoints store it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

COUNTS = ("iterations", "lp_solves", "fallbacks")
CLOCKS = ("train_seconds", "bound_seconds", "evaluation_seconds", "lifting_seconds")
"""The last is the part of the first that lifts, touches and selects cuts."""


class Clocks:
    """Wall time, by purpose."""

    def __init__(self) -> None:
        self.seconds = dict.fromkeys(CLOCKS, 0.0)
        self._began: float | None = None

    @property
    def elapsed(self) -> float:
        running = 0.0 if self._began is None else time.perf_counter() - self._began
        return sum(self.seconds[clock] for clock in CLOCKS[:-1]) + running

    @contextmanager
    def timing(self, *clocks: str) -> Iterator[None]:
        began = self._began = time.perf_counter()
        yield
        spent = time.perf_counter() - began
        for clock in clocks:
            self.seconds[clock] += spent
        self._began = None
