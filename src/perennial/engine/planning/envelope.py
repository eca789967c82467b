"""What is proven of every plan's total cost: it lies above some planes in the capacities."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog, nnls

from perennial.arrays import Floats

_CHEAPEST = 0.01
"""Distances between plans are in money. A capacity counts as costing at least this share of the dearest."""
_TOUCHING = 1e-4
"""Planes within this share of the highest at a plan meet there, in a kink."""


class Candidates(NamedTuple):
    """Capacities to choose. A lap costs `fixed_cost + cost . capacities` besides its stages."""

    least: Floats
    most: Floats
    cost: Floats
    fixed_cost: float

    def capital(self, plan: Floats) -> float:
        return float(self.fixed_cost + self.cost @ plan)

    def lowest(self, slopes: Floats, plan: Floats | float = 0.0) -> Floats:
        """For each row of slopes, the least of slopes . (any plan less this one)."""
        return np.minimum(slopes * (self.least - plan), slopes * (self.most - plan)).sum(axis=-1)


class Envelope(NamedTuple):
    candidates: Candidates
    planes: Floats
    """Each is an intercept at no capacity, then slopes. They include the capital."""

    def with_plane(self, plan: Floats, height: float, slopes: Floats) -> "Envelope":
        """The plane lies below the cost of operation, and has this height at the plan."""
        own = np.r_[self.candidates.fixed_cost + height - slopes @ plan, self.candidates.cost + slopes]
        return self._replace(planes=np.vstack((self.planes, own)))

    def height(self, plan: Floats) -> float:
        return float(self._heights(plan).max())

    @property
    def bound(self) -> float:
        """No plan costs less. Any mean of the planes proves its own least, so a poor solve cannot overstate it."""
        mean = self._best_mean()
        return float(mean[0] + self.candidates.lowest(mean[1:]))

    def slopes_at(self, plan: Floats) -> Floats:
        """Of the cost of operation. In a kink, those that speak most for the plan."""
        heights = self._heights(plan)
        touching = heights >= heights.max() - _TOUCHING * abs(heights.max())
        return self._replace(planes=self.planes[touching])._best_mean()[1:] - self.candidates.cost

    def ranges(self, level: float) -> Floats:
        """The least and the most of each capacity, among the plans that may cost no more than the level."""
        least, most = self.candidates[:2]
        slopes, room = self._in_unit_box(level)
        shares = np.array([np.zeros(len(least)), np.ones(len(least))])
        for side, sign in enumerate((1, -1)):
            for capacity, cost in enumerate(sign * np.eye(len(least))):
                if (found := linprog(cost, slopes, room, bounds=(0, 1))).success:
                    shares[side, capacity] = found.x[capacity]
        return least + shares * (most - least)

    def nearest(self, plan: Floats, level: float) -> Floats:
        """The plan nearest to this one that may cost no more than the level, which is above the bound."""
        least, most, cost, _ = self.candidates
        weights = np.maximum(cost, _CHEAPEST * cost.max()) if cost.any() else np.ones(len(cost))
        unit = self.height(plan) - level
        # Least distance by non-negative least squares (Lawson and Hanson, 1974): rows . step >= needs.
        rows = np.vstack((-self.planes[:, 1:] / weights, np.eye(len(plan)), -np.eye(len(plan))))
        needs = np.r_[self._heights(plan) - level, weights * (least - plan), weights * (plan - most)] / unit
        system = np.c_[rows, needs]
        system /= np.linalg.norm(system, axis=1, keepdims=True).clip(min=np.finfo(float).tiny)
        target = np.r_[np.zeros(len(plan)), 1.0]
        residual = nnls(system.T, target, maxiter=100 * len(system))[0] @ system - target
        step = -residual[:-1] / residual[-1] if residual[-1] < 0 else 0.0
        return (plan + unit * step / weights).clip(least, most)

    def _heights(self, plan: Floats) -> Floats:
        return self.planes[:, 0] + self.planes[:, 1:] @ plan

    def _in_unit_box(self, level: float) -> tuple[Floats, Floats]:
        """The planes' slopes and their room below a level, with capacities from 0 to 1 and money in that level's."""
        least, most = self.candidates[:2]
        money = abs(level) or 1.0
        return self.planes[:, 1:] * (most - least) / money, (level - self._heights(least)) / money

    def _best_mean(self) -> Floats:
        """The mean of the planes whose least is the highest."""
        alone = self.planes[:, 0] + self.candidates.lowest(self.planes[:, 1:])
        slopes, room = self._in_unit_box(float(abs(self.planes[-1, 0]) + abs(alone[-1])))
        count = slopes.shape[1]
        rows = np.c_[slopes, -np.ones(len(room))]
        found = linprog(np.r_[np.zeros(count), 1.0], rows, room, bounds=[*[(0, 1)] * count, (None, None)])
        weights = (-found.ineqlin.marginals).clip(min=0) if found.success else np.eye(len(alone))[alone.argmax()]
        return weights @ self.planes / weights.sum()
