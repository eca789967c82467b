"""How soon the gap closes, and what a gap means for the water values."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import perennial
from benchmarks.workload import DECK, SETTINGS, WITH_FUEL, bounds, problem, show, solve, trainer
from perennial.engine.sddp.estimate.evaluation import Estimate
from perennial.engine.sddp.estimate.flattening import flattened
from perennial.engine.sddp.training.summary import summarise
from perennial.files import read_json, read_table
from perennial.model.staging import stage_sampled

DEFAULTS_GAP = 0.02
CHOICES: list[dict[str, Any]] = [{}, {"J": 10}, {"J": 40}, {"lanes": 2}]
CHOICES += [{"repair_share": 0.03}, {"repair_share": 0.25}]


def long_run() -> None:
    """`perennial solve` to 3% and 1% on two threads, and how far two seeds' water values then differ"""
    with tempfile.TemporaryDirectory() as name:
        rough, fine = (
            [solve_to_gap(Path(name, f"{gap} {seed}"), gap, seed) for seed in range(2)] for gap in (0.03, 0.01)
        )
        for title, pair in {"two seeds at 3%": rough, "at 1%": fine, "1% and 3%": [fine[0], rough[1]]}.items():
            show(title, "")
            compare_water_values(*pair)


def with_fuel_stores() -> None:
    """`perennial solve` with the four fuel stores and persistent inflows, to 2% on two threads"""
    with tempfile.TemporaryDirectory() as name:
        solve_to_gap(Path(name), 0.02, 0, WITH_FUEL)


def solve_to_gap(folder: Path, gap: float, seed: int, more: dict[str, Any] | None = None) -> Path:
    settings = {"training.iterations": 50_000, "training.gap": gap, "training.seed": seed}
    seconds, peak_mb = solve(folder, settings | (more or {}))
    summary = read_json(folder / "summary.json")
    show(f"to {gap:.1%}, seed {seed}: whole command", f"{seconds:.0f} s, {peak_mb:.0f} MB; {bounds(summary)}")
    training = sum(summary[f"{part}_seconds"] for part in ("train", "bound", "evaluation"))
    share = summary["lifting_seconds"] / training
    show("  training with its estimates", f"{training:.0f} s, {share:.0%} of it lifting and selecting")
    show("  fallbacks", f"{summary['fallbacks']} of {summary['lp_solves']:,}")
    return folder


def compare_water_values(*folders: Path) -> None:
    """Each lake's value in each week, at the first run's median storage."""
    storage = read_table(folders[0] / "simulation" / "storage.parquet")
    typical = storage.groupby(["week", "lake"]).storage_gl.median()
    first, second = (
        pd.concat(run.water_values(week, typical[week].to_dict()) for week in range(1, 53))
        .set_index("lake")
        .water_value_nzd_per_mwh
        for run in map(perennial.load_run, folders)
    )
    apart = (first - second).abs()
    largest = storage.groupby("lake").stored_gwh.max().idxmax()
    for name, own, level in (("all lakes", apart, first), (largest, apart[largest], first[largest])):
        spread = f"median {own.median():.2f}, 9 in 10 within {own.quantile(0.9):.2f}, most {own.max():.1f}"
        show(f"{name}: apart, $/MWh", f"{spread}; the values' median is {level.median():.0f}")


def run_file() -> None:
    """`perennial solve` with the folder's own run file"""
    with tempfile.TemporaryDirectory() as folder:
        seconds, peak_mb = solve(Path(folder), {}, "--run-file", "run.csv")
        show("whole command", f"{seconds:.0f} s, {peak_mb:.0f} MB; {bounds(read_json(Path(folder, 'summary.json')))}")


def defaults() -> None:
    """mean seconds to 2% on two threads with one setting changed, over three seeds"""
    seconds = [[_to_gap(gap=DEFAULTS_GAP, seed=seed, **choice) for choice in CHOICES] for seed in range(3)]
    for choice, times in zip(CHOICES, np.transpose(seconds), strict=True):
        show(f"{choice or 'defaults'}", f"{times.mean():.1f} ({times.min():.1f} to {times.max():.1f})")


def cut_files() -> None:
    """the planes of JADE's cut files against the shaped policy at 3%, on the same 200 years"""
    for name, settings in (("without fuel stores", SETTINGS), ("with them", WITH_FUEL)):
        on = stage_sampled(perennial.load_case(DECK, settings)).problem
        made = trainer(on, iterations=20_000, gap=0.03)
        shaped = made.run(threads=2).policy
        costs = [made.evaluator.evaluate(200).cost]
        made.horizon.pools[:] = flattened(on, shaped, made.settings, cyclic=True).pools
        costs.append(made.evaluator.evaluate(200).cost)
        more = Estimate((costs[1].chain_means - costs[0].chain_means) / costs[0].mean)
        planes = np.mean([len(pool) for pools in made.horizon.pools[1:-1] for pool in pools])
        show(name, f"{planes:.0f} planes a week and state cost {more.mean:.2%} +/- {more.stderr:.2%} more")


def _to_gap(**settings: Any) -> float:
    on = problem()
    began = time.perf_counter()
    made = trainer(on, iterations=20_000, **settings)
    assert summarise(made.horizon, made.run(threads=2))["gap_reached"]
    return time.perf_counter() - began
