"""Choosing what to build."""

import json
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

import perennial
from benchmarks.hours import recorded_deck
from benchmarks.workload import MAIN, ROOT, bounds, command, show
from perennial.runs.build_table import planned_changes
from perennial.settings.load import read_yaml

GAP = 0.03
BLOCKS = [4, 16, 40, 54, 54]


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
        show("  choosing", _totals(chosen.summary, chosen.tables["build"]))
        show("  the plan alone", bounds(alone.summary))


def _timed(settings: dict[str, Any]) -> tuple[perennial.Case, perennial.Run, float]:
    case = perennial.load_case(ROOT / "data" / "nz-today", settings)
    began = time.perf_counter()
    run = perennial.train(case, threads=2)
    return case, run, time.perf_counter() - began


def on_the_real_system() -> None:
    """nz-2024 without coal and with 30% more demand, its fuel stores, persistent inflows and the recorded hours"""
    profiles = {"Wind": "wind", "Wind_south": "wind_south", "Solar": "solar"}
    changes = [{"scale_demand": 1.3}, {"make_variable": "*_windfarm", "profile": "wind"}, *_candidates()]
    changes = [own | {"profile": profiles[own["add_variable"]]} if "add_variable" in own else own for own in changes]
    settings = {"inflows.model": "persistent", "model.blocks": BLOCKS, "changes": changes, "simulation.years": 0}
    settings |= {"training.gap": GAP, "training.iterations": 20_000, "training.keep": "policy"}
    flags = [f"--set={key}={value if isinstance(value, str) else json.dumps(value)}" for key, value in settings.items()]
    with recorded_deck() as folder, tempfile.TemporaryDirectory() as out:
        seconds, peak_mb = command("-c", MAIN, "solve", folder, "--out", out, "--threads", 2, *flags)
        run = perennial.load_run(Path(out))
    show(
        f"to a total gap of {GAP:.0%}",
        f"{seconds:.0f} s, {peak_mb:.0f} MB; {_totals(run.summary, run.tables['build'])}",
    )


def _totals(summary: dict[str, Any], build: pd.DataFrame) -> str:
    bound, cost = (summary[key] / 1e6 for key in ("total_lower_bound", "total_cost_nzd"))
    plan = ", ".join(f"{row.asset} {row.capacity_mw:.0f}" for row in build.itertuples())
    return f"{summary['iterations']} iterations; bound {bound:.1f}, cost {cost:.1f} million; {plan}"
