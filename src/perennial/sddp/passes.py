"""One iteration: a forward and a backward pass (Algorithms 1 to 3 of Foster 2018)."""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats
from perennial.lp.jit import entry
from perennial.sddp.cuts import CutPool
from perennial.sddp.lane import Lane
from perennial.sddp.risk import adjusted
from perennial.settings.run import Risk


class Pass(NamedTuple):
    states: Floats
    """The state before each stage, and after the last."""
    cuts: Floats
    """For the function before each stage: a cut for each regime, made at that state."""
    raising: list[tuple[int, int]]
    """The stages and regimes whose cut lifts its function."""


def forward_pass(lane: Lane, pools: list[list[CutPool]], start: Floats, path: list[int]) -> Floats:
    states = np.empty((len(path) + 1, len(start)))
    states[0] = start
    for stage, outcome in enumerate(path):
        states[stage + 1] = lane.solve_one(stage, states[stage], outcome, pools[stage + 1]).outgoing[outcome]
    return states


@entry
def _average(weights: Floats, value: Floats, slope: Floats, state: Floats, discount: float, cuts: Floats) -> None:
    """For each row of weights, the discounted mean of the outcomes' tangents."""
    for regime in range(len(weights)):
        for outcome in range(len(value)):
            weight, intercept = discount * weights[regime, outcome], value[outcome]
            for j in range(len(state)):
                cuts[regime, j + 1] += weight * slope[outcome, j]
                intercept -= slope[outcome, j] * state[j]
            cuts[regime, 0] += weight * intercept


def backward_pass(
    lane: Lane,
    pools: list[list[CutPool]],
    states: Floats,
    path: list[int],
    discounts: list[float],
    risk: Risk,
) -> Pass:
    """Make a cut before each stage. The pools stay as they are: only this pass sees its newest cut."""
    cuts, raising = np.zeros((len(path), len(pools[0]), states.shape[1] + 1)), []
    newest = None
    for stage in reversed(range(len(path))):
        state = states[stage]
        solved = lane.solve_all(stage, state, path[stage], pools[stage + 1], newest)
        weights = adjusted(lane.plans[stage].stage.probability, solved.value, risk)
        newest = cuts[stage]
        _average(weights, solved.value, solved.slope, state, discounts[stage - 1] if stage else 1.0, newest)
        raising += [(stage, r) for r, pool in enumerate(pools[stage]) if pool.is_raised_by(newest[r], state)]
    return Pass(states, cuts, raising)
