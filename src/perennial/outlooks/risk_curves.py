"""For each week, the national storage from which given shares of the recorded years run short within a year.

Lakes start equally full, in steps of 1%; a fill below 0 is a share of their contingent storage. More water is taken
never to cause a shortage, so each year has a least safe fill. Only a few ranks of those are wanted, and bisection
follows only the years that can hold them. Other stocks start at their usual level for the week.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from perennial.analysis.headlines import LEAST_SHORTAGE_GWH
from perennial.arrays import Floats
from perennial.engine.compiler.compiled import CompiledModel
from perennial.engine.lp.program import Program
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.passes.forward import forward_pass
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.passes.selected import SelectedCuts
from perennial.model.case import Case
from perennial.model.staging import stage_recorded
from perennial.model.stock_policy import StockPolicy
from perennial.simulation.itinerary import recorded_years
from perennial.system.stocks import LAKE, worth_gwh

RISKS = (0.01, 0.04, 0.10)
_FULL = 100
_PARTS = 4
"""Stretches of weeks that are searched side by side, each week from the answer of the one before."""


def risk_curves(case: Case, policy: StockPolicy, threads: int = 1) -> pd.DataFrame:
    """week, risk, fill_share, stored_gwh: at the week's start. NaN where even full lakes are not enough."""
    staged = stage_recorded(case)
    span = case.inflows.sampled_years
    weeks = np.array(policy.weeks)
    hours = case.system.hours.set_index(["stage", "block"]).hours
    stages = [
        replace(stage, program=_watching(stage.program, _lost_load_gwh(week.model, hours[number])))
        for number, (stage, week) in enumerate(zip(staged.problem.stages, case.weeks, strict=True), 1)
    ]
    prepared = PreparedStages(replace(staged.problem, stages=tuple(stages)), case.settings.training.solver)
    pools = [[_with_flat_state(pool) for pool in of_stage] for of_stage in policy.cuts.pools[1:]]
    ranks = [int(risk * len(span) + 1e-9) + 1 for risk in RISKS]
    years = [recorded_years(case, np.roll(weeks, -first).tolist(), span) for first in range(len(weeks))]

    floors = case.system.contingent.groupby(["stage", "lake"]).min_gl.min().unstack()
    floor_gl = floors.reindex(index=range(1, len(weeks) + 1), columns=policy.names).fillna(0.0).to_numpy()

    most = policy.most
    usual = [policy.usual_levels(stage) for stage in range(len(weeks))]
    is_lake = np.array([stock.kind == LAKE for stock in policy.stocks])

    def storage_gl(first: int, fill: float) -> Floats:
        return np.where(
            is_lake, fill / _FULL * (most[first - 1] if fill >= 0 else -floor_gl[first - 1]), usual[first - 1]
        )

    def search(firsts: Sequence[int]) -> list[list[int]]:
        found = []
        guess = _FULL // 3
        for first in firsts:
            turned = prepared.begun_at(first)
            cuts = SelectedCuts([pools[first - 1], *pools[first:], *pools[:first]])
            follow = partial(forward_pass, turned.outcomes(), cuts, Lane(turned))
            paths = [np.roll(staged.path(np.roll(own, first).tolist()), -first) for own in years[first]]

            def runs_short(year: int, fill: int) -> bool:
                made = follow(np.append(storage_gl(first, fill), 0.0), paths[year])  # noqa: B023
                return bool(made.states[1:, -1].sum() >= LEAST_SHORTAGE_GWH)

            found.append(
                ranked_thresholds(runs_short, len(span), ranks, guess, -_FULL * int(floor_gl[first - 1].any()))
            )
            guess = min(found[-1]) - 5
        return found

    with ThreadPoolExecutor(threads) as workers:
        fills = np.concatenate(list(workers.map(search, np.array_split(np.arange(len(weeks)), _PARTS))))
    fills = np.where(fills > _FULL, np.nan, fills)
    stored_gwh = [
        storage_gl(first, fill) @ worth_gwh(policy.stocks, LAKE) for first, own in enumerate(fills) for fill in own
    ]
    columns = {"fill_share": fills.ravel() / _FULL, "stored_gwh": stored_gwh}
    index = pd.MultiIndex.from_product([weeks, RISKS], names=["week", "risk"])
    return pd.DataFrame(columns, index).sort_index().reset_index()


def ranked_thresholds(
    runs_short: Callable[[int, int], bool], years: int, ranks: list[int], guess: int, lowest: int = 0
) -> list[int]:
    """The least safe fill of the years at these ranks, counted from the neediest. One above full means none."""
    found: dict[int, int] = {}

    def narrow(low: int, high: int, among: list[int], needier: int, tried: int) -> None:
        wanted = [rank for rank in ranks if needier < rank <= needier + len(among)]
        if low == high:
            found.update(dict.fromkeys(wanted, low))
        elif wanted:
            tried = min(max(tried, low), high - 1)
            short = [year for year in among if runs_short(year, tried)]
            narrow(tried + 1, high, short, needier, (tried + 1 + high) // 2)
            safe = [year for year in among if year not in short]
            # Most years are safe, and each try at a lower fill must follow them all. So go down in one long step.
            narrow(
                low,
                tried,
                safe,
                needier + len(short),
                tried - (15 if tried > 0 else 35) if low == lowest else (low + tried) // 2,
            )

    narrow(lowest, _FULL + 1, list(range(years)), 0, guess)
    return [found[rank] for rank in ranks]


def _lost_load_gwh(model: CompiledModel, hours: pd.Series) -> Floats:
    """As coefficients on the decisions."""
    weights = [hours[label[2]] / 1000 if label[0] == "lost_load_mw" else 0.0 for label in model.report_labels]
    return (np.array(weights) @ model.reports)[: len(model.lower)]


def _watching(program: Program, watched: Floats) -> Program:
    """With one more state, which equals `watched . x` and affects nothing. Compiled passes give only states."""
    at = program.states
    grown = sparse.vstack((program.matrix, watched[None])).tocsc()
    own = sparse.csc_array(([-1.0], ([grown.shape[0] - 1], [0])), shape=(grown.shape[0], 1))
    return Program(
        matrix=sparse.csr_array(sparse.hstack((grown[:, :at], own, grown[:, at:]))),
        cost=np.insert(program.cost, at, 0.0),
        lower=np.insert(program.lower, at, 0.0),
        upper=np.insert(program.upper, at, watched[watched > 0] @ program.upper[watched > 0]),
        row_lower=np.append(program.row_lower, 0.0),
        row_upper=np.append(program.row_upper, 0.0),
        rhs=np.pad(program.rhs, ((0, 0), (0, 1))),
        coupling=np.pad(program.coupling, (0, 1)),
        offset=program.offset,
        state_cost=np.append(program.state_cost, 0.0),
    )


def _with_flat_state(pool: CutPool) -> CutPool:
    return pool.pruned().rearranged(np.arange(pool.states.shape[1] + 1))
