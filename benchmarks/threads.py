"""What threads gain, and what would limit more of them."""

import time
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.workload import WARM, alternate, iteration_ms, resumed, show, show_ratio, trained
from perennial.sddp import passes
from perennial.sddp.cuts import CutPool

MANY = 16


def two_against_one() -> None:
    """100 iterations from the same cuts, in turn on one thread and on two"""
    digests = set()

    def timed_on(threads: int) -> float:
        made = resumed(trained(WARM), 100)
        milliseconds = iteration_ms(made, threads)
        digests.add(made.horizon.policy.digest)
        return milliseconds

    show_ratio("one thread / two", *alternate(lambda: timed_on(1), lambda: timed_on(2)))
    show("distinct policy hashes", str(len(digests)))
    _limits()


def _limits() -> None:
    """On one thread, time the compiled passes and selections. The rest holds the GIL, and counts as serial."""
    made, sweeps, selections = resumed(trained(WARM), 100), [], []
    with (
        mock.patch.object(passes, "sweep", _timed(passes.sweep, sweeps)),
        mock.patch.object(CutPool, "select", _timed(CutPool.select, selections)),
    ):
        total = iteration_ms(made) / 10
    seconds = np.array(sweeps[-100:])
    serial = (total - seconds.sum()) / len(seconds)
    show(
        "share outside the compiled passes", f"{1 - seconds.sum() / total:.1%}; selection {sum(selections) / total:.1%}"
    )
    drawn = np.random.default_rng(0).choice(seconds, 100 * 160)
    show(f"slowest of {MANY} passes / their mean", f"{drawn.reshape(-1, MANY).max(axis=1).mean() / drawn.mean():.2f}")
    for block in (20, 160):
        spent = sum(_stretch_seconds(stretch, serial) for stretch in drawn.reshape(-1, block))
        speed_up = (drawn + serial).sum() / spent
        show(f"projection: {MANY} lanes and cores, J = {block}", f"at most {speed_up:.1f} times one thread")


def _stretch_seconds(seconds: np.ndarray, serial: float) -> float:
    """Play out the lanes' schedule with a core for each: a pass begins once that MANY before it is absorbed."""
    now, ends = 0.0, []
    for iteration, length in enumerate(seconds):
        now = max(now, ends[iteration - MANY] if iteration >= MANY else 0.0) + serial
        ends.append(now + length)
    return max(ends)


def _timed(function: Any, seconds: list[float]) -> Any:
    def timed(*arguments: Any) -> Any:
        began = time.perf_counter()
        result = function(*arguments)
        seconds.append(time.perf_counter() - began)
        return result

    return timed
