"""The workload, and ways to time it."""

import functools
import os
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import perennial
from perennial.runs.case import stage_sampled
from perennial.sddp.horizons.average import Average
from perennial.sddp.problem import Problem
from perennial.sddp.training import Snapshot, Trainer
from perennial.settings.run import Algorithm

ROOT = Path(__file__).resolve().parents[1]
DECKS = ROOT.parent / "shared" / "decks"
SETTINGS = {"start.year": 2008, "inflows.first_year": 1970, "inflows.last_year": 2009}
WARM = 500
"""Iterations after which passes are timed."""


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


def command(*arguments: object, cwd: Path = ROOT) -> tuple[float, float]:
    """Run Python, and give its wall seconds and the peak MB of its largest process."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], cwd=cwd, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, process.args)
    return time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def solve(out: Path, settings: Mapping[str, Any]) -> tuple[float, float]:
    """`perennial solve` on the workload, with two threads."""
    flags = [f"--set={key}={value}" for key, value in {**SETTINGS, **settings}.items()]
    program = "from perennial.cli import main; main()"
    return command("-c", program, "solve", DECKS / "test1", "--out", out, "--threads", 2, *flags)


def show(measure: str, result: str) -> None:
    print(f"  {measure:<44}{result}", flush=True)
