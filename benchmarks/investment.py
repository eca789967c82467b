"""Choosing what to build."""

import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

import perennial
from benchmarks.hours import recorded_deck
from benchmarks.workload import ROOT, bounds, command, show
from perennial.files import read_json, read_table
from perennial.runs.build_table import planned_changes, read_build
from perennial.runs.layout import TRAINING_FILE
from perennial.settings.load import read_yaml

GAP = 0.03
BLOCKS = [4, 16, 40, 54, 54]
MORE_DEMAND = Path(__file__).with_name("more_demand.yaml")


def _candidates() -> list[dict[str, Any]]:
    """The default study's five, and wind in the South Island. Coal retires."""
    changes = read_yaml(ROOT / "config" / "config.yaml")["scenarios"]["what-to-build"]["changes"]
    wind = next(change for change in changes if change.get("add_variable") == "Wind")
    return [*changes, wind | {"add_variable": "Wind_south", "node": "SI"}]


def against_one_plan() -> None:
    """six candidates on nz-today, against training the chosen plan alone to the same gap in dollars, on three seeds"""
    for seed in range(3):
        settings = {"inflows.model": "persistent", "model.blocks": BLOCKS, "changes": _candidates()}
        settings |= {"training.iterations": 20_000, "training.seed": seed}
        case, chosen, choosing = _timed(settings | {"training.gap": GAP})
        changes = planned_changes(case.settings.model_dump()["changes"], chosen.tables["build"])
        gap = GAP * chosen.summary["total_cost_nzd"] / chosen.summary["policy_cost"]
        _, alone, training = _timed(settings | {"changes": changes, "training.gap": gap})
        show(f"seed {seed}", f"{choosing:.0f} s / {training:.0f} s: {choosing / training:.2f}")
        passes = chosen.summary["train_seconds"] / alone.summary["train_seconds"]
        show("  without the estimates", f"{passes:.2f}")
        show("  choosing", _totals(chosen.summary, chosen.tables["build"]))
        show("  the plan alone", bounds(alone.summary))


def _timed(settings: dict[str, Any]) -> tuple[perennial.Case, perennial.Run, float]:
    case = perennial.load_case(ROOT / "data" / "nz-today", settings)
    began = time.perf_counter()
    run = perennial.train(case, threads=2)
    return case, run, time.perf_counter() - began


def on_the_real_system() -> None:
    """30% more demand and no coal on nz-2024, with its fuel stores, persistent inflows and the recorded hours"""
    for seed in range(2):
        with tempfile.TemporaryDirectory() as results:
            trained = Path(results, "no-coal", "persistent", "J20")
            settings = f"training.gap={GAP} training.seed={seed}"
            seconds, peak_mb = _study(Path(results), settings, trained / TRAINING_FILE, "--set-threads", "train=2")
            totals = _totals(read_json(trained / TRAINING_FILE)["summary"], read_build(trained))
        show(f"seed {seed}, to a total gap of {GAP:.0%}", f"{seconds:.0f} s, {peak_mb:.0f} MB; {totals}")


def more_demand() -> None:
    """the same with and without coal and Onslow, as a whole study, which is kept in results-more-demand/"""
    results = ROOT / "results-more-demand"
    seconds, peak_mb = _study(results, "")
    show("whole study", f"{seconds:.0f} s; largest job {peak_mb:.0f} MB")
    for run in read_table(results / "summary.parquet").to_dict("records"):
        show(run["scenario"], _totals(run, read_build(results / run["scenario"] / run["inflows"] / f"J{run['J']}")))


def _study(results: Path, settings: str, *arguments: object) -> tuple[float, float]:
    with recorded_deck() as folder:
        config = ["--configfile", MORE_DEMAND, "--config", f"results={results}", f"set=data={folder} {settings}"]
        return command("-m", "snakemake", *arguments, "--cores", 2, *config)


def _totals(summary: dict[str, Any], build: pd.DataFrame) -> str:
    bounded = f"bound {summary['total_lower_bound'] / 1e6:.1f} million, total gap {summary['total_gap']:.2%}"
    plan = ", ".join(f"{row.asset} {row.capacity_mw:.0f}" for row in build.itertuples())
    return f"{summary['iterations']} iterations; {bounded}; {plan}"
