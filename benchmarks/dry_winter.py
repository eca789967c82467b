"""Whether the outlook holds from low stocks."""

import logging
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

import perennial
from benchmarks.workload import DECK, ROOT, WITH_FUEL, show
from perennial.analysis.headlines import LEAST_SHORTAGE_GWH
from perennial.engine.sddp.passes.lane import Lane
from perennial.outlooks.refining import trainer_from_today
from perennial.outlooks.today import Today, describe_today, levels_in_every_week
from perennial.runs.layout import Layout
from perennial.runs.stored import StoredRun
from perennial.settings.run_keys import OutlookKeys
from perennial.system.stocks import LAKE

WEEK = 20
LAKES = (0.0, 0.25, 0.6, 1.0)
FUEL = (0.02, 1.0)
LONG_ITERATIONS = 1000
SYSTEMS = {"nz-today": (ROOT / "data" / "nz-today", {"inflows.model": "persistent"}), "nz-2024": (DECK, WITH_FUEL)}


def _trained() -> Iterator[tuple[str, perennial.Case, perennial.Run, Path]]:
    for system, (folder, settings) in SYSTEMS.items():
        case = perennial.load_case(folder, settings | {"training": {"gap": 0.03, "iterations": 20_000}})
        with tempfile.TemporaryDirectory() as name:
            run = perennial.train(case, threads=2)
            run.save(name)
            yield system, case, run, Path(name)


def outlook_grid() -> None:
    """Pukaki's value in week 20 after each state, against 1,000 iterations from the same levels"""
    for system, case, _, folder in _trained():
        stored = StoredRun(Layout.within(folder))
        for lakes, fuel in product(LAKES, FUEL):
            levels = {own.name: own.most[WEEK - 2] * (lakes if own.kind == LAKE else fuel) for own in case.stocks}
            began = time.perf_counter()
            made = perennial.outlook(folder, WEEK, stocks=levels, threads=2)
            seconds = time.perf_counter() - began
            today = describe_today(stored, OutlookKeys(week=WEEK, stocks=levels))
            long_nzd = _long_run_worth_nzd(stored, today)
            tables = (
                stored.policy.water_values(WEEK - 1, levels),
                made.water_values,
                stored.policy.lake_values(long_nzd),
            )
            old, new, long = (own[own.lake == "Lake_Pukaki"].water_value_nzd_per_mwh.to_numpy() for own in tables)
            errors = f"stored {np.abs(old / long - 1).max():.0%} off, given {np.abs(new / long - 1).max():.1%} off"
            work = f"{made._refinement.iterations} iterations, {seconds:.1f} s"
            show(
                f"{system}, lakes {lakes:.0%}, fuel {fuel:.0%}",
                f"${long.min():.0f} to {long.max():.0f}; {errors}; {work}",
            )


def _long_run_worth_nzd(stored: StoredRun, today: Today) -> np.ndarray:
    trainer, horizon = trainer_from_today(stored, today, range(len(stored.policy.markov_states)))
    trainer.run_until(LONG_ITERATIONS, threads=2)
    return -horizon.opening_slopes(Lane(trainer.prepared))


def risk_curves() -> None:
    """the policy's curves, against direct simulation of the record from each curve and from fuller lakes"""
    random = np.random.default_rng(0)
    logging.getLogger("perennial").setLevel(logging.ERROR)  # each simulation says that it runs past the record's end
    for system, case, run, folder in _trained():
        made = perennial.outlook(folder, WEEK, refine=False, threads=2)
        began = time.perf_counter()
        curves = made.risk_curves.dropna().query("fill_share >= 0 and week % 13 == 7")
        middle = time.perf_counter()
        _ = made.operator_curves
        show(system, f"the policy's {middle - began:.0f} s, the operator's {time.perf_counter() - middle:.0f} s")
        usual = levels_in_every_week(made._run, made._today)
        excess = []
        for week, risk, least in zip(curves.week, curves.risk, curves.fill_share, strict=True):
            for fill in (least, *random.uniform(least, 1, 5)):
                levels = {
                    own.name: fill * own.most[week - 2] if own.kind == LAKE else level
                    for own, level in zip(case.stocks, usual[week - 1], strict=True)
                }
                weeks = perennial.simulate(case, run, kind="historical", reset=True, initial_stage=week, stocks=levels)[
                    "weeks"
                ]
                short = weeks.groupby("year").lost_load_gwh.sum() >= LEAST_SHORTAGE_GWH
                excess.append(short.sum() - int(risk * len(short)))
        broken = sum(years > 0 for years in excess)
        show(
            "  storages from which too many run short", f"{broken} of {len(excess)}; by at most {max(0, *excess)} years"
        )
