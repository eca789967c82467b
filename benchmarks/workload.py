"""The workload, and ways to time it."""

import functools
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import perennial
from perennial.engine.options import Algorithm
from perennial.engine.sddp.horizons.choice import make_horizon
from perennial.engine.sddp.problem import Problem
from perennial.engine.sddp.training.trainer import Snapshot, Trainer
from perennial.model.staging import stage_sampled

ROOT = Path(__file__).resolve().parents[1]
DECKS = ROOT.parent / "shared" / "decks"
DECK = DECKS / "nz-2024"
RECORDED = DECKS.parent / "nz-recorded"
SETTINGS = {"inflows.first_year": 1932, "inflows.last_year": 2020, "model.fuel_stocks": False}
WITH_FUEL = SETTINGS | {"model.fuel_stocks": True, "inflows.model": "persistent"}
OTHERS = {
    "test1": {"start.year": 2008, "inflows.first_year": 1970, "inflows.last_year": 2009},
    "test2": {"start.year": 2019, "inflows.first_year": 1970, "inflows.last_year": 2017},
}
MAIN = "from perennial.cli import main; main()"
WARM = 340
"""Iterations after which passes are timed. A batch ends there, and the next has 100."""
# A child's peak memory counts that of its parent, so a small process stands between.
_LAUNCH = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_UNTIL = """
import os
from perennial import progress
from perennial.runs.news import Forecast
progress.INTERVAL_SECONDS = 0
Forecast.news = lambda _, iteration, history: "" if iteration < {iteration} else os._exit(0)
"""


@functools.cache
def case(deck: str = DECK.name) -> perennial.Case:
    return perennial.load_case(DECKS / deck, OTHERS.get(deck, SETTINGS))


@functools.cache
def problem(deck: str = DECK.name) -> Problem:
    return stage_sampled(case(deck)).problem


def trainer(on: Problem | None = None, **training: Any) -> Trainer:
    return Trainer(make_horizon(on or problem(), Algorithm(**training)))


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


def show_ratio(measure: str, above: np.ndarray, below: np.ndarray) -> None:
    times = f"{above.mean():.1f} ms / {below.mean():.1f} ms"
    ratios = above / below
    show(measure, f"{times}: {above.sum() / below.sum():.2f}; single rounds {ratios.min():.2f} to {ratios.max():.2f}")


def command(*arguments: object, cwd: Path = ROOT) -> tuple[float, float]:
    """Run Python, and give its wall seconds and the peak MB of its largest process."""
    launch = [sys.executable, "-c", _LAUNCH, sys.executable, *map(str, arguments)]
    seconds, peak = map(float, subprocess.check_output(launch, cwd=cwd).split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def solve(out: Path, settings: Mapping[str, Any], *more: str) -> tuple[float, float]:
    """`perennial solve` on the workload, with two threads."""
    flags = [f"--set={key}={value}" for key, value in {**SETTINGS, **settings}.items()]
    return command("-c", MAIN, "solve", DECK, "--out", out, "--threads", 2, *flags, *more)


def seconds_to_iteration(deck: Path, settings: Mapping[str, Any], iteration: int = 1) -> float:
    """From the start of `perennial solve`."""
    flags = [f"--set={key}={value}" for key, value in settings.items()]
    with tempfile.TemporaryDirectory() as out:
        call = ["-c", _UNTIL.format(iteration=iteration) + MAIN, "solve", deck, "--out", out, "--threads", 2, *flags]
        return command(*call)[0]


def bounds(summary: Mapping[str, Any]) -> str:
    bound, cost, error = (summary[key] / 1e6 for key in ("lower_bound", "policy_cost", "policy_cost_stderr"))
    figures = f"bound {bound:.2f}, cost {cost:.2f} +/- {error:.2f} million, gap {summary['gap']:.2%}"
    return f"{summary['iterations']} iterations; {figures}"


def show(measure: str, result: str) -> None:
    print(f"  {measure:<44}{result}", flush=True)
