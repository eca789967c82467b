"""How soon the gap closes, and what a gap means for the water values."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import perennial
from benchmarks.workload import DECK, SETTINGS, bounds, problem, show, solve, trainer
from perennial.files import read_json, read_table
from perennial.sddp.summary import summarise

GAPS = {"nz-2024": 0.04, "test1": 0.01, "test2": 0.01}
CHOICES: list[dict[str, Any]] = [{}, {"J": 10}, {"J": 40}, {"lanes": 2}, {"lanes": 8}]
CHOICES += [{"repair_share": 0.03}, {"repair_share": 0.25}]


def long_run() -> None:
    """`perennial solve` to 1% on two threads"""
    with tempfile.TemporaryDirectory() as folder:
        seconds, peak_mb = solve(Path(folder), {"training.iterations": 50_000, "training.gap": 0.01})
        summary, record = read_json(Path(folder, "summary.json")), read_table(Path(folder, "convergence.parquet"))
    show("whole command", f"{seconds:.0f} s, {peak_mb:.0f} MB; {bounds(summary)}")
    show("training with its estimates", f"{record.seconds.iloc[-1]:.0f} s")
    show("lifting, touching and selecting", f"{summary['lifting_seconds'] / record.seconds.iloc[-1]:.0%}")
    show("fallbacks", f"{summary['fallbacks']} of {summary['lp_solves']:,}")
    # Against the final policy's cost, which is a little below that of the policy of the time.
    first = record[record.lower_bound_nzd >= 0.985 * summary["policy_cost"]].iloc[0]
    show("bound within 1.5% of that cost", f"{first.seconds:.0f} s, {first.iteration:.0f} iterations")


def run_file() -> None:
    """`perennial solve` with the folder's own run file"""
    with tempfile.TemporaryDirectory() as folder:
        seconds, peak_mb = solve(Path(folder), {}, "--run-file", "run.csv")
        show("whole command", f"{seconds:.0f} s, {peak_mb:.0f} MB; {bounds(read_json(Path(folder, 'summary.json')))}")


def water_values() -> None:
    """each lake's value at each week's median storage, for two seeds"""
    for gap in (0.03, 0.015, 0.01):
        settings = SETTINGS | {"training.iterations": 50_000, "training.gap": gap}
        cases = [perennial.load_case(DECK, settings | {"training.seed": seed}) for seed in range(2)]
        runs = [perennial.train(case, threads=2) for case in cases]
        for run in runs:
            show(f"to {gap:.1%}", f"{run.tables['convergence'].seconds.iloc[-1]:.0f} s; {bounds(run.summary)}")
        storage = perennial.simulate(cases[0], runs[0], years=100)["storage"]
        typical = storage.groupby(["week", "lake"]).storage_gl.median()
        first, second = (
            pd.concat(run.water_values(week, typical[week].to_dict()) for week in range(1, 53))
            .set_index("lake")
            .water_value_nzd_per_mwh
            for run in runs
        )
        apart, largest = (first - second).abs(), storage.groupby("lake").stored_gwh.max().idxmax()
        for name, own, level in (("all lakes", apart, first), (largest, apart[largest], first[largest])):
            spread = f"median {own.median():.1f}, 9 in 10 within {own.quantile(0.9):.1f}"
            show(f"  {name}: apart, $/MWh", f"{spread}; the values' median is {level.median():.0f}")


def defaults() -> None:
    """mean seconds to a gap on two threads with one setting changed, over three seeds"""
    for deck, gap in GAPS.items():
        seconds = [[_to_gap(deck, gap=gap, seed=seed, **choice) for choice in CHOICES] for seed in range(3)]
        for choice, times in zip(CHOICES, np.transpose(seconds), strict=True):
            show(
                f"{deck} to {gap:.0%}, {choice or 'defaults'}",
                f"{times.mean():.1f} ({times.min():.1f} to {times.max():.1f})",
            )


def _to_gap(deck: str, **settings: Any) -> float:
    on, began = problem(deck), time.perf_counter()
    made = trainer(on, iterations=20_000, **settings)
    assert summarise(made.horizon, made.run(threads=2))["gap_reached"]
    return time.perf_counter() - began
