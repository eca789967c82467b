"""How time and memory grow with the size of the job."""

import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.workload import case, command, iteration_ms, show, solve, trainer
from perennial.engine.lp import solvers
from perennial.engine.lp.reduction import reduced
from perennial.engine.sddp.problem import Problem
from perennial.inflows.outcomes import model_inflows
from perennial.model.build import build_weeks
from perennial.model.case import Case
from perennial.model.staging import stage_sampled
from perennial.settings.run_keys import Inflows
from perennial.system.system import System
from perennial.system.waterways import SEA

_NAMES = ("station", "lake", "catchment", "head_water", "tail_water", "origin", "destination")
_COPIED = ("lakes", "lake_limits", "arcs", "hydro", "thermal", "availability", "fixed", "inflows")
_SCALED = {"demand": "demand_mw", "shedding": "limit_mw", "lines": "width_mw"}
_SIMULATE = """
import sys, pathlib
from perennial import steps
from perennial.runs.layout import Layout
from perennial.settings.run_keys import Settings
steps.simulate(Settings(simulation={"years": int(sys.argv[2])}), Layout.within(pathlib.Path(sys.argv[1])))
"""


def system_size() -> None:
    """a solve on copies of every river and station, over the first 4 weeks and 20 iterations"""
    for copies in (1, 3, 10, 20):
        problem = _problem(_copied(case("test1").system, copies), weeks=4)
        program = problem.stages[0].program
        times = {}
        with mock.patch.object(solvers, "MOST_KERNEL_ROWS", np.inf):
            for name in ("kernel", "highs"):
                made = trainer(problem, iterations=20, J=10, lanes=1, evaluation_years=0, solver=name)
                times[name] = 1000 * iteration_ms(made) * made.iteration / made.totals["lp_solves"]
        result = f"kernel {times['kernel']:.0f} us, HiGHS {times['highs']:.0f} us"
        size = f"{program.states} lakes, {program.matrix.shape[0]} rows, {reduced(program)[0].matrix.shape[0]} reduced"
        show(size, f"{result}; uses {solvers.SolverMaker(program, 'kernel', reduce=True).name}")


def inflow_years() -> None:
    """an iteration with 40 years, and with 400 made from them by noise"""
    system = case("test1").system
    random = np.random.default_rng(0)
    record = system.inflows
    noisy = [
        record.assign(
            year=record.year + 40 * k, inflow_cumecs=record.inflow_cumecs * random.lognormal(0, 0.2, len(record))
        )
        for k in range(1, 10)
    ]
    longer = system.with_tables(inflows=pd.concat([record, *noisy]))
    short, long = (
        iteration_ms(trainer(_problem(each), iterations=40, evaluation_years=0), 2) for each in (system, longer)
    )
    show("400 years / 40", f"{long:.0f} ms / {short:.0f} ms: {long / short:.1f}")


def simulated_years() -> None:
    """the simulation's job for 200 years and for 2,000"""
    with tempfile.TemporaryDirectory() as folder:
        solve(Path(folder), {"training.iterations": 100, "training.evaluation_years": 0, "simulation.years": 0})
        for years in (200, 2000):
            seconds, peak_mb = command("-c", _SIMULATE, folder, years)
            show(f"{years} years", f"{seconds:.1f} s, {peak_mb:.0f} MB")


def _problem(system: System, weeks: int = 52) -> Problem:
    tables = system.tables
    system = system.with_tables(
        **{name: table[table.stage <= weeks] for name, table in tables.items() if "stage" in table}
    )
    settings = case().settings
    return stage_sampled(
        Case(settings, system, model_inflows(system, Inflows()), build_weeks(system, settings.model))
    ).problem


def _copied(system: System, copies: int) -> System:
    """The copies serve the same nodes, and each has the record a few years out of step."""

    def copy(table: pd.DataFrame, number: int) -> pd.DataFrame:
        renamed = {
            name: table[name].where(table[name] == SEA, table[name] + f" {number}") for name in _NAMES if name in table
        }
        if "catchment" in table:
            renamed["year"] = table.year.min() + (table.year + 3 * number) % table.year.nunique()
        return table.assign(**renamed)

    tables = {
        name: pd.concat([copy(getattr(system, name), k) for k in range(copies)], ignore_index=True) for name in _COPIED
    }
    scaled = {name: getattr(system, name).eval(f"{column} = {column} * {copies}") for name, column in _SCALED.items()}
    return system.with_tables(**tables, **scaled)
