"""For each week, the national storage at and above which few of the recorded years run short within a year.

Lakes start equally full, in steps of 1%; a fill below 0 is a share of their contingent storage. Small shortages come
and go as the storage rises, so bisection will not do. Every year is followed from a ladder of fills, and from the
curves themselves. One that runs short from a fill is followed from each fill above, until a long stretch has had none.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial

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
from perennial.engine.sddp.policy import Policy
from perennial.model.case import Case
from perennial.model.staging import stage_recorded
from perennial.simulation.itinerary import recorded_years
from perennial.system.stocks import LAKE, worth_gwh

RISKS = (0.01, 0.04, 0.10)
_FULL = 100
_LADDER = (100, 80, 60, 40, 20, 10, 0, -33, -67)
"""Following every year from every fill takes ten minutes. Contingent storage is small, and so has wider steps."""
_REACH = 25
"""That stretch. On New Zealand's systems a year's shortages have been seen to pause for up to 18 fills."""
_NEAR = 3
"""Up to this many fills above its last shortage, a year is on the edge, and may run short between two fills."""
_BETWEEN = (0.0, 0.25, 0.5, 0.75)
"""So where such years decide a curve, they are followed from these parts of a step."""


def risk_curves(
    case: Case, policy: Policy, levels: Floats, threads: int = 1, tolerance_nzd: float = 0.0
) -> pd.DataFrame:
    """week, risk, fill_share, stored_gwh: at the week's start. NaN where even full lakes are not enough.

    `levels` has, by stage and stock, what the stocks that are no lakes start that stage with.
    A solve may leave a cut broken by the tolerance.
    """
    staged = stage_recorded(case)
    span = case.inflows.sampled_years
    weeks = np.array([week.week for week in case.weeks])
    stages = [
        replace(stage, program=_watching(stage.program, _lost_load_gwh(week.model, case.block_hours.loc[number])))
        for number, (stage, week) in enumerate(zip(staged.problem.stages, case.weeks, strict=True), 1)
    ]
    prepared = PreparedStages(replace(staged.problem, stages=tuple(stages)), "kernel")
    pools = [[_with_flat_state(pool) for pool in of_stage] for of_stage in policy.pools[1:]]
    allowed = [int(risk * len(span) + 1e-9) for risk in RISKS]
    years = [recorded_years(case, np.roll(weeks, -first).tolist(), span) for first in range(len(weeks))]

    floors = case.system.contingent.groupby(["stage", "lake"]).min_gl.min().unstack()
    names = [stock.name for stock in case.stocks]
    floor_gl = floors.reindex(index=range(1, len(weeks) + 1), columns=names).fillna(0.0).to_numpy()
    most = np.array([stock.most for stock in case.stocks]).T
    is_lake = np.array([stock.kind == LAKE for stock in case.stocks])

    def start(first: int, fill: float) -> Floats:
        extent_gl = most[first - 1] if fill >= 0 else -floor_gl[first - 1]
        return np.where(is_lake, fill / _FULL * extent_gl, levels[first])

    def scan(first: int) -> list[int]:
        turned = prepared.begun_at(first)
        cuts = SelectedCuts([pools[first - 1], *pools[first:], *pools[:first]])
        follow = partial(forward_pass, turned.outcomes(), cuts, Lane(turned), tolerance=tolerance_nzd)
        paths = [np.roll(staged.path(np.roll(own, first).tolist()), -first) for own in years[first]]
        lowest = -_FULL if floor_gl[first - 1].any() else 0

        def runs_short(year: int, fill: float) -> bool:
            states = follow(np.append(start(first, fill), 0.0), paths[year]).states
            return bool(states[1:, -1].sum() >= LEAST_SHORTAGE_GWH)

        return safe_fills(runs_short, len(span), allowed, lowest)

    with ThreadPoolExecutor(threads) as workers:
        found = np.array(list(workers.map(scan, range(len(weeks)))))
    fills = np.where(found > _FULL, np.nan, found)
    gwh_per_unit = worth_gwh(case.stocks, LAKE)
    stored_gwh = [start(first, fill) @ gwh_per_unit for first, own in enumerate(fills) for fill in own]
    columns = {"fill_share": fills.ravel() / _FULL, "stored_gwh": stored_gwh}
    index = pd.MultiIndex.from_product([weeks, RISKS], names=["week", "risk"])
    return pd.DataFrame(columns, index).sort_index().reset_index()


def safe_fills(runs_short: Callable[[int, float], bool], years: int, allowed: Sequence[int], lowest: int) -> list[int]:
    """For each number, the least fill from which up to full no more years run short. One above full means none."""
    is_short = cache(runs_short)
    highest: dict[int, int] = {}
    """By year: the highest fill from which it has been seen to run short."""

    def follow_all(start: int) -> int:
        """The number of years that run short."""
        short = [year for year in range(years) if is_short(year, start)]
        for year in short:
            fill = highest[year] = max(start, highest.get(year, start))
            while fill < min(highest[year] + _REACH, _FULL):
                fill += 1
                highest[year] = fill if is_short(year, fill) else highest[year]
        return len(short)

    def is_unsafe(fill: int, most: int) -> bool:
        suspects = [year for year, own in highest.items() if own + _NEAR >= fill]
        starts = [fill + part for part in _BETWEEN if fill + part <= _FULL]
        return len(suspects) > most and any(sum(is_short(year, own) for year in suspects) > most for own in starts)

    def least_safe(most: int) -> int:
        return next((fill + 1 for fill in range(_FULL, lowest - 1, -1) if is_unsafe(fill, most)), lowest)

    for rung in [*(rung for rung in _LADDER if rung > lowest), lowest]:
        if follow_all(rung) > max(allowed):
            break
    checked = {_FULL + 1}
    while unchecked := set(map(least_safe, allowed)) - checked:
        follow_all(max(unchecked))
        checked.add(max(unchecked))
    return list(map(least_safe, allowed))


def _lost_load_gwh(model: CompiledModel, hours: pd.Series) -> Floats:
    """As coefficients on the decisions."""
    weights = [hours[label[2]] / 1000 if label[0] == "lost_load_mw" else 0.0 for label in model.report_labels]
    return (np.array(weights) @ model.reports)[: len(model.lower)]


def _watching(program: Program, watched: Floats) -> Program:
    """With one more state, which equals `watched . x` and affects nothing. Compiled passes give only states."""
    at = program.states
    grown = sparse.vstack((program.matrix, watched[None])).tocsc()
    own = sparse.csc_array(([-1.0], ([grown.shape[0] - 1], [0])), shape=(grown.shape[0], 1))
    most = watched[watched > 0] @ program.upper[watched > 0]
    return Program(
        matrix=sparse.csr_array(sparse.hstack((grown[:, :at], own, grown[:, at:]))),
        cost=np.insert(program.cost, at, 0.0),
        lower=np.insert(program.lower, at, 0.0),
        upper=np.insert(program.upper, at, most),
        row_lower=np.append(program.row_lower, 0.0),
        row_upper=np.append(program.row_upper, 0.0),
        rhs=np.pad(program.rhs, ((0, 0), (0, 1))),
        coupling=np.pad(program.coupling, (0, 1)),
        offset=program.offset,
        state_cost=np.append(program.state_cost, 0.0),
        uppers=None if program.uppers is None else np.insert(program.uppers, at, most, axis=1),
    )


def _with_flat_state(pool: CutPool) -> CutPool:
    return pool.pruned().rearranged(np.arange(pool.states.shape[1] + 1))
