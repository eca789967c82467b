"""The average-cost infinite horizon (Foster 2018, Algorithms 4 and 5), with its certified bound and repair."""

from math import nan

import numpy as np

from perennial.arrays import Arrays, Floats
from perennial.lp.program import Planes
from perennial.lp.scan import highest
from perennial.sddp.bound import Certificate
from perennial.sddp.criteria import Profile, relative_change
from perennial.sddp.cuts import CutPool
from perennial.sddp.history import History, Update
from perennial.sddp.horizons.base import Horizon, Start
from perennial.sddp.lane import Lane
from perennial.sddp.passes import Pass
from perennial.sddp.policy import Policy
from perennial.sddp.problem import Problem
from perennial.settings.run import Algorithm


def shifts(cuts: Floats, states: Floats, terminal: list[CutPool]) -> Floats:
    """The highest new cut less the terminal function, by regime and state. `cuts` is by state and regime."""
    result = np.empty((len(terminal), len(states)))
    for regime, pool in enumerate(terminal):
        new = Planes.of(cuts[:, regime])
        result[regime] = [highest(new, state)[1] - pool.height(state) for state in states]
    return result


def describe(update: Update, history: History, deltas: Floats, profile: Profile) -> None:
    """Record the shift and the three convergence criteria."""
    update.delta, update.delta_max = float(deltas.min()), float(deltas.max())
    update.delta_mean, update.delta_std = float(deltas.mean()), float(deltas.std())
    update.delta_spread = update.delta_std / abs(update.delta) if update.delta else nan
    update.integral = profile.integral
    if history.marginals:
        update.integral_change = relative_change(update.integral, history.updates[-1].integral)
        update.marginal_change = relative_change(-profile.slope, history.marginals[-1])
    history.marginals.append(-profile.slope)


class Average(Horizon):
    continuation = 1.0

    def __init__(self, problem: Problem, settings: Algorithm) -> None:
        super().__init__(problem, settings, problem.cost_floor)
        self.pools[-1] = self.new_pools(len(problem.stages), 0.0)
        self.profile, self._certificate = Profile(problem), Certificate(problem.box)
        for regime in range(problem.regimes):
            self._certificate.enter(regime, 0)
        self._cuts: list[Floats] = []
        self._states: list[Floats] = []
        self._on_path: list[bool] = []
        self._weakest: list[tuple[int, Floats]] = []

    def warm_start(self, saved: Policy) -> None:
        super().warm_start(saved)
        for regime, pool in enumerate(self.pools[-1]):
            for cut in range(1, len(pool)):
                self._certificate.enter(regime, cut)

    def start(self, iteration: int, lane: int, random: np.random.Generator) -> Start:
        if iteration < self.settings.J:
            return Start(random.uniform(*self.problem.box), self.ends[lane].regime)
        if self._weakest and self._repairs_before(iteration + 1) > self._repairs_before(iteration):
            in_block = self._repairs_before(iteration) - self._repairs_before(iteration - iteration % self.settings.J)
            regime, state = self._weakest[in_block % len(self._weakest)]
            return Start(state, regime, on_path=False)
        return self.ends[lane]

    def _repairs_before(self, iteration: int) -> int:
        return int(iteration * self.settings.repair_share)

    def absorb(self, lane: int, start: Start, path: list[int], made: Pass) -> None:
        super().absorb(lane, start, path, made)
        self._cuts.append(made.cuts[0].copy())
        self._states.append(made.states[0].copy())
        self._on_path.append(start.on_path)

    def update(self, update: Update, history: History) -> None:
        if self._cuts:
            cuts, states, on_path = np.array(self._cuts), np.array(self._states), np.array(self._on_path)
            self._cuts, self._states, self._on_path = [], [], []
            deltas = shifts(cuts, states, self.pools[-1])
            cuts[:, :, 0] -= deltas.min()
            self._raise_terminal(cuts, states, float(deltas.min()))
            for regime in range(self.problem.regimes):
                # Repairs start in corners of the box, where a cut's projection says nothing of the whole.
                self.profile.add(regime, cuts[on_path, regime], states[on_path])
            describe(update, history, deltas, self.profile)

    def bound(self, lane: Lane) -> float:
        wanted = int(np.ceil(self.settings.J * self.settings.repair_share))
        bound, self._weakest = self._certificate.tighten(self.pools[0], self.pools[-1], wanted)
        return bound if self.settings.risk.neutral else nan

    def _raise_terminal(self, cuts: Floats, states: Floats, delta: float) -> None:
        for regime, pool in enumerate(self.pools[-1]):
            for cut, state in zip(cuts[:, regime], states, strict=True):
                # The cut that set the shift only touches h. With a small J it may be all there is to learn from.
                if pool.is_raised_by(cut, state) or pool.is_tilted_by(cut, state):
                    self._certificate.enter(regime, len(pool), delta)  # the unshifted cut is one of V's
                    pool.add(cut, state)

    def snapshot(self) -> Arrays:
        own = {
            "block_cuts": np.array(self._cuts),
            "block_states": np.array(self._states),
            "block_on_path": np.array(self._on_path),
            "weakest": np.array([np.r_[regime, state] for regime, state in self._weakest]),
        }
        return super().snapshot() | self.profile.snapshot() | self._certificate.snapshot() | own

    def restore(self, arrays: Arrays) -> None:
        super().restore(arrays)
        self.profile.restore(arrays)
        self._certificate.restore(arrays)
        self._cuts, self._states = list(arrays["block_cuts"]), list(arrays["block_states"])
        self._on_path = list(arrays["block_on_path"])
        self._weakest = [(int(row[0]), row[1:]) for row in arrays["weakest"]]
