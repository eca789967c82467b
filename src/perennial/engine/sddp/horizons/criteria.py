"""The terminal function along one axis, and the convergence criteria on it (Foster 2018, Algorithm 9)."""

import numpy as np

from perennial.arrays import Arrays, Floats
from perennial.engine.lp.jit import entry
from perennial.engine.sddp.problem import Problem


def project(cuts: Floats, states: Floats, weights: Floats) -> Floats:
    """Each cut as an intercept and a slope in `weights . state`, exact at zero and at the cut's own state.

    A cut made where that sum is about 0 has no such slope, and is left out.
    """
    total = states @ weights
    usable = total > 1e-6 * np.abs(total).max(initial=0.0)
    slope = np.einsum("ij,ij->i", cuts[usable, 1:], states[usable]) / total[usable]
    return np.c_[cuts[usable, 0], slope]


@entry
def _envelop(lines: Floats, grid: Floats, height: Floats, slope: Floats) -> None:
    for k in range(len(lines)):
        for point in range(len(grid)):
            own = lines[k, 0] + lines[k, 1] * grid[point]
            if own > height[point]:
                height[point] = own
                slope[point] = lines[k, 1]


class Profile:
    """The upper envelope of each regime's projected cuts, at the middle of each step of the grid."""

    def __init__(self, problem: Problem) -> None:
        self._weights = problem.weights
        self._step = problem.grid_step
        steps = max(1, int(problem.box[1] @ problem.weights / problem.grid_step))
        self.grid = (np.arange(steps) + 0.5) * problem.grid_step
        self.height, self.slope = np.zeros((2, problem.regimes, steps))

    def add(self, regime: int, cuts: Floats, states: Floats) -> None:
        _envelop(project(cuts, states, self._weights), self.grid, self.height[regime], self.slope[regime])

    def clear(self) -> None:
        self.height = np.full(self.height.shape, -np.inf)
        self.slope = np.zeros(self.slope.shape)

    def ground(self) -> None:
        """Move all regimes alike, so that the lowest point is at 0."""
        known = np.isfinite(self.height)
        self.height = np.where(known, self.height - self.height[known].min(initial=np.inf), 0.0)

    @property
    def integral(self) -> float:
        """The mean over regimes."""
        return float(self.height.sum() * self._step / len(self.height))

    def snapshot(self) -> Arrays:
        return {"height": self.height.copy(), "slope": self.slope.copy()}

    def restore(self, arrays: Arrays) -> None:
        self.height = arrays["height"].copy()
        self.slope = arrays["slope"].copy()


def relative_change(new: Floats | float, old: Floats | float) -> float:
    size = np.abs(new).mean()
    change = np.abs(new - old).mean()
    return float(change / size) if size else float(change > 0)
