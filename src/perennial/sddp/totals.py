"""What a training run has spent, in the order in which checkpoints store it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

COUNTS = ("iterations", "lp_solves", "fallbacks")
CLOCKS = ("train_seconds", "bound_seconds", "evaluation_seconds")


class Clocks:
    """Wall time, by purpose. One clock runs at a time."""

    def __init__(self) -> None:
        self.seconds = dict.fromkeys(CLOCKS, 0.0)
        self._began: float | None = None

    @property
    def elapsed(self) -> float:
        return sum(self.seconds.values()) + (0.0 if self._began is None else time.perf_counter() - self._began)

    @contextmanager
    def timing(self, clock: str) -> Iterator[None]:
        began = self._began = time.perf_counter()
        yield
        self.seconds[clock] += time.perf_counter() - began
        self._began = None
