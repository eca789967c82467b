"""The workload, and ways to time it."""

import functools
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Semaphore
from typing import Any

import numpy as np

import perennial
from perennial.runs.case import stage_sampled
from perennial.sddp.history import History
from perennial.sddp.horizons.average import Average
from perennial.sddp.problem import Problem
from perennial.sddp.training import Observer, Snapshot, Trainer
from perennial.settings.run import Algorithm

ROOT = Path(__file__).resolve().parents[1]
DECKS = ROOT.parent / "shared" / "decks"
SETTINGS = {"start.year": 2008, "inflows.first_year": 1970, "inflows.last_year": 2009}
WARM = 500
"""Iterations after which passes are timed."""
# A child's peak memory counts that of its parent, so a small process stands between.
_LAUNCH = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@functools.cache
def case() -> perennial.Case:
    return perennial.load_case(DECKS / "test1", SETTINGS)


@functools.cache
def problem() -> Problem:
    return stage_sampled(case()).problem


def trainer(on: Problem | None = None, **training: Any) -> Trainer:
    return Trainer(Average(on or problem(), Algorithm(**training)))


@functools.cache
def trained(iterations: int) -> Snapshot:
    made = trainer(iterations=iterations, evaluation_years=0)
    made.run(threads=2)
    return made.snapshot()


def resumed(snapshot: Snapshot, more: int, **training: Any) -> Trainer:
    """A trainer that will run `more` iterations on from the snapshot."""
    made = trainer(iterations=int(snapshot["trainer"]["totals"][0]) + more, evaluation_years=0, **training)
    made.restore(snapshot)
    return made


def iteration_ms(made: Trainer, threads: int = 1) -> float:
    before = made.totals
    after = made.run(threads).totals
    return 1000 * (after["train_seconds"] - before["train_seconds"]) / (after["iterations"] - before["iterations"])


def alternate(first: Callable[[], float], second: Callable[[], float], rounds: int = 9) -> np.ndarray:
    """Two rows of times, taken in turn so that both meet the same moods of the machine."""
    return np.array([(first(), second()) for _ in range(rounds)]).T


def interleaved(first: Trainer, second: Trainer) -> tuple[float, float]:
    """Each one's processor ms for an iteration without its bound, while they take turns of ten iterations."""
    turns = [Semaphore(1), Semaphore(0)]

    def run(made: Trainer, own: Semaphore, other: Semaphore) -> float:
        class Turns(Observer):
            def on_iteration(self, iteration: int, history: History) -> None:
                if iteration % 10 == 0:
                    other.release()
                    own.acquire()

        own.acquire()
        began, before = time.thread_time(), made.totals
        after = made.run(observer=Turns()).totals
        other.release()
        seconds = time.thread_time() - began - (after["bound_seconds"] - before["bound_seconds"])
        return 1000 * seconds / (after["iterations"] - before["iterations"])

    for made in (first, second):
        made._prepare()
    with ThreadPoolExecutor(2) as threads:
        return tuple(threads.map(run, (first, second), turns, turns[::-1]))


def show_ratio(measure: str, above: np.ndarray, below: np.ndarray) -> None:
    times, ratios = f"{above.mean():.1f} ms / {below.mean():.1f} ms", above / below
    show(measure, f"{times}: {above.sum() / below.sum():.2f}; single rounds {ratios.min():.2f} to {ratios.max():.2f}")


def command(*arguments: object, cwd: Path = ROOT) -> tuple[float, float]:
    """Run Python, and give its wall seconds and the peak MB of its largest process."""
    launch = [sys.executable, "-c", _LAUNCH, sys.executable, *map(str, arguments)]
    seconds, peak = map(float, subprocess.check_output(launch, cwd=cwd).split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def solve(out: Path, settings: Mapping[str, Any]) -> tuple[float, float]:
    """`perennial solve` on the workload, with two threads."""
    flags = [f"--set={key}={value}" for key, value in {**SETTINGS, **settings}.items()]
    program = "from perennial.cli import main; main()"
    return command("-c", program, "solve", DECKS / "test1", "--out", out, "--threads", 2, *flags)


def show(measure: str, result: str) -> None:
    print(f"  {measure:<44}{result}", flush=True)
