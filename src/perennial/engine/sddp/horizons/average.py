"""The average-cost infinite horizon (Foster 2018, Algorithms 4 and 5), with its certified bound and repair."""

from collections.abc import Sequence
from math import isnan, nan

import numpy as np

from perennial.arrays import Arrays, Floats, Ints, Mask
from perennial.engine.lp.program import Planes
from perennial.engine.lp.scan import highest
from perennial.engine.options import Algorithm
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.horizons.base import PassStart
from perennial.engine.sddp.horizons.certificate import Certificate
from perennial.engine.sddp.horizons.criteria import Profile, relative_change
from perennial.engine.sddp.horizons.cyclic import Cyclic
from perennial.engine.sddp.horizons.history import History, Update
from perennial.engine.sddp.passes.backward import NewCuts
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.problem import Problem
from perennial.engine.sddp.threads import Mapper

_V_GROWN = 400
_SHAPED_V_GROWN = 40
"""The iterations after which V is about as good as a given h, with planes and with shaped cuts."""
_PASS_PARTS = ("cuts", "states", "on_path")


def shifts(cuts: Floats, states: Floats, terminal: list[CutPool]) -> Floats:
    """The highest new cut less the terminal function, by regime and state. `cuts` is by state and regime."""
    result = np.empty((len(terminal), len(states)))
    for regime, pool in enumerate(terminal):
        new = Planes.of(cuts[:, regime])
        result[regime] = [highest(new, state)[1] - pool.height(state) for state in states]
    return result


def describe(update: Update, history: History, deltas: Floats, profile: Profile, spans: int = 1) -> None:
    """Record the shift and the three convergence criteria. A change is the mean over `spans` of J iterations."""
    update.delta = float(deltas.min())
    update.delta_max = float(deltas.max())
    update.delta_mean = float(deltas.mean())
    update.delta_std = float(deltas.std())
    update.delta_spread = update.delta_std / abs(update.delta) if update.delta else nan
    update.integral = profile.integral
    if history.marginals:
        update.integral_change = relative_change(update.integral, history.updates[-1].integral) / spans
        update.marginal_change = relative_change(-profile.slope, history.marginals[-1]) / spans
    history.marginals.append(-profile.slope)


class Average(Cyclic):
    """Lifts cuts. `Shifted` is the report's own update."""

    continuation = 1.0

    def __init__(self, problem: Problem, settings: Algorithm) -> None:
        super().__init__(problem, settings, problem.cost_floor)
        self.pools[-1] = self.new_pools(len(problem.stages), 0.0)
        self.profile = Profile(problem)
        self._passes: list[tuple[Floats, Floats, bool]] = []
        """Since the last update: each pass's first cuts, its start, and whether that was on a lane's path."""
        self._repairs: list[set[int]] = [set() for _ in range(problem.regimes)]
        """The rows of V's cuts that repairs made."""
        self._margin = problem.cost_floor
        self._given_terminal = False
        self._least_shift = -np.inf
        self.lift_cuts_if_wanted()

    def warm_start(self, saved: Policy) -> None:
        super().warm_start(saved)
        self._given_terminal = len(self.pools[0][0]) == 1 < len(self.pools[-1][0])

    def start(self, iteration: int, lane: int, random: np.random.Generator) -> PassStart:
        if iteration < self.settings.J:
            return PassStart(random.uniform(*self.problem.box), self.ends[lane].regime)
        return self.repair(iteration, lane, random) or self.ends[lane]

    def absorb(self, lane: int, start: PassStart, path: list[int], made: NewCuts) -> None:
        for repairs, pool, raising in zip(self._repairs, self.pools[0], made.raising[0], strict=True):
            if raising and not start.on_path:
                repairs.add(len(pool))
        super().absorb(lane, start, path, made)
        self._passes.append((made.cuts[0].copy(), made.states[0].copy(), start.on_path))

    def after_going_back(self, starts: Sequence[PassStart], rows: Ints, tolerance: float) -> None:
        super().after_going_back(starts, rows, tolerance)
        for start, own in zip(starts, rows.tolist(), strict=True):
            for repairs, row in zip(self._repairs, own, strict=True):
                if row >= 0 and not start.on_path:
                    repairs.add(row)
            self._passes.append((np.zeros(0), start.state, start.on_path))  # only the report's update needs the cuts

    def update(self, update: Update, history: History) -> None:
        if self._passes:
            cuts, states, on_path = map(np.array, zip(*self._passes, strict=True))
            self._passes = []
            deltas = self._take_passes(cuts, states, on_path)
            describe(update, history, deltas, self.profile, spans=max(1, len(states) // self.settings.J))

    def lift(self, update: Update, span: int, mapper: Mapper) -> None:
        """The shifts were taken before the renewal, and move up together to the bound that it proves."""
        # Cuts from elsewhere may hold h but not V. Until V has grown, V less the bound would bury that h.
        is_young = self._given_terminal and update.iteration < (_SHAPED_V_GROWN if self.shaped else _V_GROWN)
        if is_young and isnan(update.delta):
            return
        self._least_shift = update.delta if is_young else -np.inf
        super().lift(update, span, mapper)
        if (gain := self._margin - update.delta) > 0:
            update.delta = self._margin
            update.delta_mean = update.delta_mean + gain
            update.delta_max = update.delta_max + gain
            update.delta_spread = update.delta_std / abs(update.delta) if update.delta else nan

    def shift(self, margin: float) -> float:
        self._margin = max(self._margin, margin)
        return -max(margin, self._least_shift)

    def bound(self, lane: Lane) -> float:
        if self._renewal and not self._weakest_since:
            self._margin = self._renewal.measure(0, map).least
        return self._margin if self.settings.risk.neutral else nan

    def _take_passes(self, cuts: Floats, states: Floats, on_path: Mask) -> Floats:
        """Gives the shifts. The profile is that of V less the least of them, as the report's update would make h."""
        heights = np.array([[pool.height(state) for state in states] for pool in self.pools[0]])
        deltas = heights - [[pool.height(state) for state in states] for pool in self.pools[-1]]
        self.profile.clear()
        for regime, (pool, repairs) in enumerate(zip(self.pools[0], self._repairs, strict=True)):
            rows = np.delete(np.arange(len(pool)), [0, *repairs])
            self.profile.add(regime, pool.cuts[rows], pool.states[rows])
        self.profile.ground()
        return deltas

    def snapshot(self) -> Arrays:
        parts = list(zip(*self._passes, strict=True)) or [(), (), ()]
        own = {f"block_{name}": np.array(part) for name, part in zip(_PASS_PARTS, parts, strict=True)}
        own |= {f"repairs {regime}": np.array(sorted(rows), int) for regime, rows in enumerate(self._repairs)}
        return super().snapshot() | self.profile.snapshot() | own | {"margin": np.array([self._margin])}

    def restore(self, arrays: Arrays) -> None:
        super().restore(arrays)
        self.profile.restore(arrays)
        self._passes = list(zip(*(arrays[f"block_{name}"] for name in _PASS_PARTS), strict=True))
        self._repairs = [set(arrays.get(f"repairs {regime}", ())) for regime in range(self.problem.regimes)]
        self._margin = float(arrays.get("margin", [self._margin])[0])


class Shifted(Average):
    """Cuts never move: h gains the new cuts at each update, lowered by the shift."""

    def __init__(self, problem: Problem, settings: Algorithm) -> None:
        super().__init__(problem, settings)
        self._certificate = Certificate(problem.box)
        for regime in range(problem.regimes):
            self._certificate.enter(regime, 0)

    def warm_start(self, saved: Policy) -> None:
        super().warm_start(saved)
        for regime, pool in enumerate(self.pools[-1]):
            for cut in range(1, len(pool)):
                self._certificate.enter(regime, cut)

    def update(self, update: Update, history: History) -> None:
        super().update(update, history)
        self._weakest_since = int(update.iteration)

    def bound(self, lane: Lane) -> float:
        wanted = int(np.ceil(self.settings.J * self.settings.repair_share))
        bound, weakest = self._certificate.tighten(self.pools[0], self.pools[-1], wanted)
        self._weakest = tuple(weakest)
        return bound if self.settings.risk.neutral else nan

    def _take_passes(self, cuts: Floats, states: Floats, on_path: Mask) -> Floats:
        deltas = shifts(cuts, states, self.pools[-1])
        cuts[:, :, 0] -= deltas.min()
        for regime, pool in enumerate(self.pools[-1]):
            for cut, state in zip(cuts[:, regime], states, strict=True):
                # The cut that set the shift only touches h. With a small J it may be all there is to learn from.
                if pool.is_raised_by(cut, state) or pool.is_tilted_by(cut, state):
                    self._certificate.enter(regime, len(pool), deltas.min())  # the unshifted cut is one of V's
                    pool.add(cut, state)
            # Repairs start in corners of the box, where a cut's projection says nothing of the whole.
            self.profile.add(regime, cuts[on_path, regime], states[on_path])
        return deltas

    def snapshot(self) -> Arrays:
        return super().snapshot() | self._certificate.snapshot()

    def restore(self, arrays: Arrays) -> None:
        super().restore(arrays)
        self._certificate.restore(arrays)
