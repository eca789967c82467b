"""What threads gain, and what would limit more of them."""

import time
from typing import Any

import numpy as np

from benchmarks.workload import WARM, iteration_ms, resumed, show, trained
from perennial.lp.kernel import KernelSolver
from perennial.sddp.training import Trainer

MANY = 16


def two_against_one() -> None:
    """100 iterations from the same cuts; three rounds in turn"""
    ratios, digests = [], set()
    for _ in range(3):
        trainers = [resumed(trained(WARM), 100) for _ in range(2)]
        ratios.append(iteration_ms(trainers[0], 1) / iteration_ms(trainers[1], 2))
        digests |= {made.horizon.policy.digest for made in trainers}
    show("one thread / two", ", ".join(f"{ratio:.2f}" for ratio in ratios))
    show("distinct policy hashes", str(len(digests)))
    _limits(resumed(trained(WARM), 100))


def _limits(made: Trainer) -> None:
    """On one thread, time the passes and the compiled solves within them. The rest holds the GIL."""
    passes: list[float] = []
    solves: list[float] = []
    compiled = KernelSolver._compiled
    made._prepare()
    made._run_iteration = _timed(made._run_iteration, passes)
    KernelSolver._compiled = _timed(compiled, solves)
    total = iteration_ms(made) * len(passes) / 1000
    KernelSolver._compiled = compiled

    between, interpreted = 1 - sum(passes) / total, (sum(passes) - sum(solves)) / total
    slowest = np.random.default_rng(0).choice(passes, (1000, MANY)).max(axis=1).mean() / np.mean(passes)
    show("share between rounds", f"{between:.1%}")
    show("share in passes outside the kernel", f"{interpreted:.1%}")
    show(f"slowest of {MANY} passes / their mean", f"{slowest:.2f}")
    speed_up = 1 / (between + max((1 - between) * slowest / MANY, interpreted))
    show(f"projection for {MANY} lanes on {MANY} cores", f"at most {speed_up:.1f} times one thread")


def _timed(function: Any, seconds: list[float]) -> Any:
    def timed(*arguments: Any) -> Any:
        began = time.perf_counter()
        result = function(*arguments)
        seconds.append(time.perf_counter() - began)
        return result

    return timed
