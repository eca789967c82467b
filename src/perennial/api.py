"""The Python interface to hydro-thermal runs. docs/python.md shows it in use."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import pandas as pd

from perennial.model.case import Case
from perennial.model.planned_weeks import planned_case
from perennial.model.plans import planned_system
from perennial.outlooks.outlook import Outlook, open_outlook
from perennial.runs.layout import Layout
from perennial.runs.loading import make_case
from perennial.runs.stored import StoredRun
from perennial.runs.total_cost import total_cost_fields
from perennial.runs.trained import Run
from perennial.runs.training import train_case
from perennial.settings import run_keys as keys
from perennial.settings.load import merge, parse_section, parse_settings
from perennial.simulation.simulator import simulated_tables


def load_case(folder: str | PathLike[str] | None = None, settings: Mapping[str, Any] | None = None) -> Case:
    """Read and check a folder (by default the built-in system), and build its weeks under these settings."""
    return make_case(parse_settings(merge(settings or {}, {} if folder is None else {"data": fspath(folder)})))


def train(case: Case, *, threads: int = 1) -> Run:
    """Train a policy under the case's settings, and choose among any candidates. Threads do not change it."""
    run = train_case(case, threads)
    system = planned_system(case.system, run.tables["build"])
    return replace(run, summary=run.summary | total_cost_fields(system, case.settings, run.summary))


def load_run(folder: str | PathLike[str]) -> Run:
    """Open what `Run.save`, `perennial solve` or the workflow wrote."""
    return Run.load(folder)


def simulate(case: Case, run: Run, **settings: Any) -> dict[str, pd.DataFrame]:
    """The simulation's tables by name. Keywords override the case's `simulation.*` settings."""
    simulation = parse_section(keys.Simulation, case.settings.simulation.model_dump() | settings, "simulation")
    case = planned_case(case, run.tables.get("build"))
    return simulated_tables(case.with_settings(simulation=simulation), run._policy)


def outlook(
    run: str | PathLike[str],
    week: int,
    storage_gl: Mapping[str, float] | str | PathLike[str] | None = None,
    *,
    stocks: Mapping[str, float] | None = None,
    state: str | None = None,
    recent_inflow_gwh: Sequence[float] = (),
    refine: bool = True,
    data: str | PathLike[str] | None = None,
    threads: int = 1,
) -> Outlook:
    """From the start of `week`, under the infinite-horizon run in that folder. `storage_gl` may name a CSV file."""
    is_file = isinstance(storage_gl, str | PathLike)
    wanted: dict[str, Any] = {
        "week": week,
        "stocks": stocks or {},
        "state": state,
        "recent_inflow_gwh": list(recent_inflow_gwh),
        "refine": refine,
    }
    wanted |= {} if storage_gl is None else {"storage_file" if is_file else "storage_gl": storage_gl}
    return open_outlook(StoredRun(Layout.within(Path(run)), None if data is None else Path(data)), wanted, threads)
