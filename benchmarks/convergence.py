"""How soon the gap closes."""

import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.solvers import selection_on_highs
from benchmarks.workload import WARM, iteration_ms, resumed, show, solve, trained, trainer
from perennial.files import read_arrays, read_json
from perennial.sddp.summary import summarise

LONG = 8000
REPORT = {"J": 500, "exploration": 0}
CHOICES: list[dict[str, Any]] = [
    {},
    {"J": 10},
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
        summary, (snapshot, _) = (
            read_json(Path(folder, "summary.json")),
            read_arrays(Path(folder, "checkpoint.parquet")),
        )
    show("whole command", f"{seconds:.0f} s, of which training {summary['train_seconds']:.0f} s; {peak_mb:.0f} MB")
    show("result", _bounds(summary))
    show("bounds and their simulation", f"{(summary['bound_seconds'] + summary['evaluation_seconds']) / seconds:.1%}")
    show("fallbacks", f"{summary['fallbacks']} of {summary['lp_solves']:,}")
    ratios = [iteration_ms(resumed(snapshot, 100)) / iteration_ms(resumed(trained(WARM), 100)) for _ in range(3)]
    show(f"an iteration at {LONG} cuts / at {WARM}", ", ".join(f"{ratio:.2f}" for ratio in ratios))
    selection_on_highs(snapshot, LONG // 2)


def time_to_gap() -> None:
    """to a certified 1% on two threads, with the defaults and with the report's settings; HiGHS's time estimated"""
    defaults, report = _seconds_to_gap("defaults"), _seconds_to_gap("report's, on the kernel", **REPORT)
    kernel, highs = (iteration_ms(resumed(trained(WARM), 40, solver=name), 2) for name in ("kernel", "highs"))
    show("an iteration on two threads, HiGHS / kernel", f"{highs / kernel:.1f}")
    show("estimate: report's on HiGHS / defaults", f"{report * highs / kernel / defaults:.0f}")


def time_to_gap_on_highs() -> None:
    """the same without an estimate, which takes some 20 minutes"""
    defaults, report = _seconds_to_gap("defaults"), _seconds_to_gap("report's, on HiGHS", solver="highs", **REPORT)
    show("report's on HiGHS / defaults", f"{report / defaults:.0f}")


def _seconds_to_gap(name: str, **settings: Any) -> float:
    began, made = time.perf_counter(), trainer(iterations=LONG, gap=0.01, **settings)
    summary = summarise(made.horizon, made.run(threads=2))
    seconds = time.perf_counter() - began
    share = 1 - summary["train_seconds"] / seconds
    show(name, f"{seconds:.0f} s ({share:.0%} in bounds), {summary['iterations']} iterations; {_bounds(summary)}")
    return seconds


def defaults() -> None:
    """the bounds after 640 iterations on two threads, with one setting changed"""
    for choice in CHOICES:
        made = trainer(iterations=640, evaluation_years=100, **choice)
        summary = summarise(made.horizon, made.run(threads=2))
        show(str(choice or "defaults"), f"{summary['train_seconds']:.1f} s; {_bounds(summary)}")


def _bounds(summary: dict[str, Any]) -> str:
    bound, delta, cost, error = (
        summary[key] / 1e6 for key in ("lower_bound", "delta", "policy_cost", "policy_cost_stderr")
    )
    return f"bound {bound:.2f}, shift {delta:.2f}, cost {cost:.2f} +/- {error:.2f} million; gap {summary['gap']:.2%}"
