"""How right the stored policy is from today's levels, and training from them where it is not.

Both look at the next 52 weeks, which end on the stored policy. So the gap from today is an estimate and no proof:
it takes the stored policy as right a year from now.
"""

import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats
from perennial.engine.options import Algorithm
from perennial.engine.sddp.estimate.evaluation import CHAINS
from perennial.engine.sddp.horizons.discounted import stage_discounts
from perennial.engine.sddp.horizons.onward import Onward, begun_at
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.training.trainer import Trainer
from perennial.engine.sddp.training.trust import USUAL_GAP
from perennial.errors import InputError
from perennial.model.staging import stage_sampled
from perennial.model.stock_policy import StockPolicy, per_mwh
from perennial.outlooks.today import Today, week_before
from perennial.runs.stored import StoredRun
from perennial.system.stocks import LAKE

logger = logging.getLogger(__name__)

_ROUNDS = (40, 100, 180, 300)
"""The iterations after which the values are looked at. The last takes about 25 s on a system like New Zealand's."""
_SETTLED = 0.03
"""Values that a round moves by less than this share have settled."""
_STILL_MOVING = 0.05
"""If the last round of all moves one by more, the user is warned."""
_STEP_AHEAD = 0.02
"""The share by which solving the first week may move a stored value, before that counts as poor.
Long training has been seen to move a value four times as far as this one step does."""
_LEAST_NZD_PER_MWH = 20.0
"""Changes in smaller values are measured against this. A lake that is about to spill is worth nearly nothing."""
_MINOR_SHARE = 0.03
"""A stock with less of the energy that all can hold has no say in whether the values have settled."""


class GapFromToday(NamedTuple):
    excess_nzd: float
    """By which the policy is estimated to cost more than its own cuts say."""
    stderr_nzd: float
    year_nzd: float
    """The cost of a usual year."""

    @property
    def share(self) -> float:
        return self.excess_nzd / self.year_nzd

    @property
    def stderr(self) -> float:
        return self.stderr_nzd / self.year_nzd


@dataclass(frozen=True, eq=False)
class Refinement:
    policy: StockPolicy
    """The one to follow from today."""
    worth_nzd: Floats
    """Of one more unit, by Markov state and stock."""
    is_poor: bool | None = None
    """Whether the stored policy is, at today's levels. None where that could not be checked."""
    stored_gap: GapFromToday | None = None
    gap: GapFromToday | None = None
    iterations: int = 0
    last_change: float | None = None
    """The most by which the last round moved a value, as a share."""
    why_unchecked: str = ""

    @property
    def has_settled(self) -> bool:
        return self.last_change is None or self.last_change <= _STILL_MOVING


def refine(run: StoredRun, today: Today, may_train: bool, threads: int) -> Refinement:
    stored_nzd = run.policy.worth_nzd(week_before(today.week), today.by_name)
    states = run.policy.markov_states
    regimes = [states.index(today.state)] if today.state else list(range(len(states)))
    try:
        trainer, horizon = trainer_from_today(run, today, regimes)
    except InputError as error:  # the stored values need no inputs
        return Refinement(run.policy, stored_nzd, why_unchecked=str(error))
    lane = Lane(trainer.prepared)

    def change(before_nzd: Floats, after_nzd: Floats) -> float:
        return _largest_change(run.policy, before_nzd[regimes], after_nzd[regimes])

    worth_nzd = 0.0 - horizon.opening_slopes(lane)
    stored_gap = _gap(run, trainer, lane, threads)
    is_poor = stored_gap is None or stored_gap.share > USUAL_GAP or change(stored_nzd, worth_nzd) > _STEP_AHEAD
    if not (is_poor and may_train):
        return Refinement(run.policy, stored_nzd, is_poor, stored_gap, stored_gap)

    logger.info("training from today's levels; --no-refine skips this")
    changes = []
    for iterations in _ROUNDS:
        trainer.run_until(iterations, threads)
        before_nzd, worth_nzd = worth_nzd, 0.0 - horizon.opening_slopes(lane)
        changes.append(change(before_nzd, worth_nzd))
        if len(changes) > 1 and max(changes[-2:]) <= _SETTLED:
            break
    policy = replace(run.policy, cuts=horizon.endless_policy)
    gap = _gap(run, trainer, lane, threads)
    return Refinement(policy, worth_nzd, True, stored_gap, gap, trainer.iteration, changes[-1])


def trainer_from_today(run: StoredRun, today: Today, regimes: Sequence[int]) -> tuple[Trainer, Onward]:
    settings = Algorithm(risk=run.risk, seed=run.record["provenance"]["seed"], evaluation_years=0)
    first = run.policy.weeks.index(today.week)
    problem = begun_at(stage_sampled(run.case).problem, first, today.levels.level.to_numpy(float, copy=True), regimes)
    keys = run.settings.horizon
    discount = keys.discount if keys.kind == "discounted" and keys.discount else 1.0
    discounts = stage_discounts(len(problem.stages), discount, keys.weekly_discounting)
    horizon = Onward(problem, settings, run.policy.cuts, first, discounts)
    return Trainer(horizon), horizon


def _gap(run: StoredRun, trainer: Trainer, lane: Lane, threads: int) -> GapFromToday | None:
    """None for a risk-averse policy, whose cuts are of another quantity than its mean cost."""
    if not trainer.settings.risk.neutral:
        return None
    with ThreadPoolExecutor(threads) as workers:
        cost = trainer.evaluator.evaluate(CHAINS, workers.map, tolerance=trainer.iterations.estimate_tolerance).cost
    lane.reset()
    return GapFromToday(max(cost.mean - trainer.horizon.bound(lane), 0.0), cost.stderr, _year_nzd(run))


def _year_nzd(run: StoredRun) -> float:
    """At least a dollar, so that a system which costs nothing has a gap of 0."""
    summary = run.summary
    discount = run.settings.horizon.discount if run.policy.horizon == "discounted" else None
    known = (summary.get(name) for name in ("model_year_cost", "history_cost"))
    return max(abs(next(filter(None, known), (summary["lower_bound"] or 0.0) * (1 - (discount or 0.0)))), 1.0)


def _largest_change(policy: StockPolicy, before_nzd: Floats, after_nzd: Floats) -> float:
    """As a share of the stock's value, or of the water's where that is more: a fuel's is only a part of its cost."""
    sizes_gwh = np.array([stock.gwh_per_unit * (max(stock.most) - stock.least) for stock in policy.stocks])
    is_lake = np.array([stock.kind == LAKE for stock in policy.stocks])
    matters = sizes_gwh > _MINOR_SHARE * sizes_gwh[is_lake].sum()
    before, after = (per_mwh(worth, policy.stocks)[:, matters] for worth in (before_nzd, after_nzd))
    water = np.abs(after[:, is_lake[matters]]).max(axis=1, keepdims=True, initial=0.0)
    scale = np.maximum(np.maximum(np.abs(after), np.where(is_lake[matters], 0.0, water)), _LEAST_NZD_PER_MWH)
    return float((np.abs(after - before) / scale).max(initial=0.0))
