"""The Python interface to hydro-thermal runs. docs/python.md shows it in use."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fspath
from typing import Any

import pandas as pd
import pyarrow as pa

from perennial.runs.case import Case
from perennial.runs.loading import make_case
from perennial.runs.simulation import simulated_parts
from perennial.runs.trained import Run
from perennial.runs.training import train_case
from perennial.settings.load import merge, parse_section, parse_settings
from perennial.settings.run import Simulation


def load_case(folder: str | PathLike[str] | None = None, settings: Mapping[str, Any] | None = None) -> Case:
    """Read and check a folder (by default the built-in system), and build its weeks under these settings."""
    return make_case(parse_settings(merge(settings or {}, {} if folder is None else {"data": fspath(folder)})))


def train(case: Case, *, threads: int = 1) -> Run:
    """Train a policy under the case's settings. It is the same at any number of threads."""
    return train_case(case, threads)


def load_run(folder: str | PathLike[str]) -> Run:
    """Open what `Run.save`, `perennial solve` or the workflow wrote."""
    return Run.load(folder)


def simulate(case: Case, run: Run, **settings: Any) -> dict[str, pd.DataFrame]:
    """The simulation's tables by name. Keywords override the case's `simulation.*` settings."""
    simulation = parse_section(Simulation, case.settings.simulation.model_dump() | settings, "simulation")
    case = replace(case, settings=case.settings.model_copy(update={"simulation": simulation}))
    parts = list(simulated_parts(case, run._policy))
    return {name: pa.concat_tables(part[name] for part in parts).to_pandas() for name in parts[0]}
