"""How soon the gap closes."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.solvers import selection_on_highs
from benchmarks.workload import WARM, interleaved, resumed, show, show_ratio, solve, trained, trainer
from perennial.files import read_arrays, read_json, read_table
from perennial.sddp.summary import summarise

LONG = 8000
REPORT = {"J": 500, "exploration": 0}
CHOICES: list[dict[str, Any]] = [
    {},
    {"J": 8},
    {"J": 100},
    {"lanes": 2},
    {"lanes": 16, "J": 32},
    {"selection": {"level": 0}},
    {"selection": {"level": 3}},
    {"exploration": 0},
]


def long_run() -> None:
    """`perennial solve` for 8,000 iterations on two threads, then passes from its cuts"""
    with tempfile.TemporaryDirectory() as folder:
        seconds, peak_mb = solve(Path(folder), {"training.iterations": LONG, "simulation.years": 0})
        summary = read_json(Path(folder, "summary.json"))
        snapshot, _ = read_arrays(Path(folder, "checkpoint.parquet"))
        seconds_by_iteration = read_table(Path(folder, "convergence.parquet")).set_index("iteration").seconds
    show("whole command", f"{seconds:.0f} s, of which training {summary['train_seconds']:.0f} s; {peak_mb:.0f} MB")
    show("result", _bounds(summary))
    show("bounds and their simulation", f"{(summary['bound_seconds'] + summary['evaluation_seconds']) / seconds:.1%}")
    show("fallbacks", f"{summary['fallbacks']} of {summary['lp_solves']:,}")
    growth = seconds_by_iteration[LONG] / seconds_by_iteration[LONG // 10]
    show(f"{LONG} iterations / the first {LONG // 10}", f"{growth:.1f} times as long")
    times = np.transpose([interleaved(resumed(snapshot, 100), resumed(trained(WARM), 100)) for _ in range(7)])
    show_ratio(f"an iteration at {LONG} cuts / at {WARM}", *times)
    selection_on_highs(snapshot, LONG // 2)


def time_to_gap() -> None:
    """to a certified 1% on two threads, with the defaults and with the report's settings"""
    _to_gap("defaults")
    _to_gap("report's, on the kernel", **REPORT)


def time_to_gap_on_highs() -> None:
    """the same with the report's settings on HiGHS, which takes over half an hour"""
    defaults, report = _to_gap("defaults"), _to_gap("report's, on HiGHS", solver="highs", **REPORT)
    show("report's on HiGHS / defaults", f"{report / defaults:.0f}")


def defaults() -> None:
    """to a certified 1% on two threads with one setting changed, for three seeds"""
    seconds = [[_to_gap(f"{choice}, seed {seed}", seed=seed, **choice) for choice in CHOICES] for seed in range(3)]
    for choice, times in zip(CHOICES, np.transpose(seconds), strict=True):
        show(str(choice or "defaults"), f"mean {times.mean():.0f} s, from {times.min():.0f} to {times.max():.0f}")


def _to_gap(name: str, **settings: Any) -> float:
    began, made = time.perf_counter(), trainer(iterations=LONG, gap=0.01, **settings)
    summary = summarise(made.horizon, made.run(threads=2))
    seconds = time.perf_counter() - began
    share = (summary["bound_seconds"] + summary["evaluation_seconds"]) / seconds
    show(name, f"{seconds:.0f} s ({share:.0%} in bounds), {summary['iterations']} iterations; {_bounds(summary)}")
    return seconds


def _bounds(summary: dict[str, Any]) -> str:
    bound, delta, cost, error = (
        summary[key] / 1e6 for key in ("lower_bound", "delta", "policy_cost", "policy_cost_stderr")
    )
    return f"bound {bound:.2f}, shift {delta:.2f}, cost {cost:.2f} +/- {error:.2f} million; gap {summary['gap']:.2%}"
