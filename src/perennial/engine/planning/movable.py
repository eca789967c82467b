"""The average-cost horizon, with cuts that follow the capacities and bound the cost of every plan at once.

A cut's intercept is its own part, which is linear in the capacities, plus a mean of its parents' levels. The terminal
function h may be anything, so each of its planes gets a slope in the capacities too: its `drift`.
"""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Arrays, Floats
from perennial.engine.options import Algorithm
from perennial.engine.planning.envelope import Candidates
from perennial.engine.sddp.horizons.average import Average
from perennial.engine.sddp.horizons.mirrors import Support
from perennial.engine.sddp.problem import Problem
from perennial.engine.sddp.threads import Mapper

_MOST_ROUNDS = 80
_STALLED = 0.9
"""Where a round leaves more than this share of the loss, the drifts may be going round in a cycle."""
_DAMPING = 0.6
_STUCK = 1e-6
"""At a kink, h's planes can fall into groups with slopes of their own. A round then changes less than this share."""
_NUDGE = 1e-7
"""Of its range, which training adds to a capacity of 0. Else the duals of its rows could be anything."""


class Plane(NamedTuple):
    """It lies below the least average cost of every plan."""

    height: float
    """Where it is `trained_at`."""
    slopes: Floats


class Movable(Average):
    def __init__(self, problem: Problem, settings: Algorithm, candidates: Candidates) -> None:
        self.capacities = len(candidates.most)
        super().__init__(problem, settings)
        self.candidates = candidates
        self.plan = candidates.least.copy()
        self._drifts = [np.zeros((0, self.capacities))] * problem.regimes

    @property
    def trained_at(self) -> Floats:
        """The capacities for which the cuts stand."""
        return np.maximum(self.plan, _NUDGE * self.candidates.most)

    def move(self, plan: Floats) -> None:
        """Every cut stays valid. The bound starts again, and a renewal must follow."""
        assert self.lifter and self._renewal
        before = self.trained_at
        self.plan = plan
        change = self.trained_at - before
        self.lifter.move(change, [drift @ change for drift in self._known_drifts()])
        self._renewal.forget()
        self._margin = self.problem.cost_floor

    def plane(self, mapper: Mapper, tolerance: float) -> Plane:
        """Choose the drifts so that V - h has the same slopes at every plane of h, to within `tolerance` in money."""
        assert self._renewal
        supports = self._renewal.supports(mapper)
        self._margin = max(self._margin, min(float(support.distance.min()) for support in supports))
        drifts = self._known_drifts()
        loss_before = np.inf
        step = 1.0
        for done in range(_MOST_ROUNDS):
            heights, slopes = self._margins(supports, drifts)
            common = np.median(slopes, axis=0)
            lowest = heights + self.candidates.lowest(slopes - common, self.trained_at)
            loss = heights.min() - lowest.min()
            if loss <= tolerance or done == _MOST_ROUNDS - 1 or abs(loss - loss_before) < _STUCK * loss:
                break
            step = _DAMPING if done > 1 and loss > _STALLED * loss_before else step
            loss_before = loss
            # The floors have no slope, so the first plane of h keeps none.
            parts = np.split(step * (slopes - slopes[0]), np.cumsum([len(drift) for drift in drifts[:-1]]))
            drifts = [drift + part for drift, part in zip(drifts, parts, strict=True)]
        self._drifts = drifts
        return Plane(float((lowest - self._rounding(supports, drifts)).min()), common)

    def _margins(self, supports: list[Support], drifts: list[Floats]) -> tuple[Floats, Floats]:
        """For each plane of h, a lower bound on V less that plane at the present plan, and its slopes."""
        assert self.lifter
        carried = self.lifter.carry(drifts, self._floor_depth(drifts))
        heights, slopes = [], []
        for support, own, first, drift in zip(supports, carried, self.lifter.levels[0], drifts, strict=True):
            heights.append(support.distance + support.mean(own[:, :1] - first.values[:, None])[:, 0])
            slopes.append(support.mean(own[:, 1:]) - drift)
        return np.concatenate(heights), np.concatenate(slopes)

    def _rounding(self, supports: list[Support], drifts: list[Floats]) -> Floats:
        """The most that each margin can lose to the single precision of the parents' shares."""
        assert self.lifter
        carried = self.lifter.carry(drifts, self._floor_depth(drifts), in_size=True)
        sizes = np.concatenate([support.mean(own[:, 1:]) for support, own in zip(supports, carried, strict=True)])
        return len(self.problem.stages) * self.lifter.rounding * sizes @ (self.candidates.most - self.candidates.least)

    def _floor_depth(self, drifts: list[Floats]) -> float:
        """The stages' floors take h to be at least 0. This is how far below that another plan could take it."""
        assert self.lifter
        flat = zip(self.lifter.levels[-1], drifts, strict=True)
        return max(
            0.0, *(-last.values[0] - float(self.candidates.lowest(own[0], self.trained_at)) for last, own in flat)
        )

    def _known_drifts(self) -> list[Floats]:
        """A new plane of h starts without any."""
        pairs = zip(self._drifts, self.pools[-1], strict=True)
        return [np.pad(drift, ((0, len(pool) - len(drift)), (0, 0))) for drift, pool in pairs]

    def snapshot(self) -> Arrays:
        drifts = {f"drifts {regime}": drift for regime, drift in enumerate(self._drifts)}
        return super().snapshot() | drifts | {"plan": self.plan}

    def restore(self, arrays: Arrays) -> None:
        super().restore(arrays)
        self.plan = arrays["plan"]
        self._drifts = [arrays[f"drifts {regime}"] for regime in range(self.problem.regimes)]
