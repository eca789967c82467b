"""Training that chooses the capacities as it goes, by the level method.

Its updates hold totals: the bound is that on every plan, and the cost has the present plan's capital. So the rules for
estimating and stopping are those of any training.
"""

from collections.abc import Callable
from math import inf, isnan
from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats
from perennial.engine.planning.envelope import Envelope
from perennial.engine.planning.movable import Movable
from perennial.engine.sddp.horizons.history import Update
from perennial.engine.sddp.passes.sampling import GivenPaths
from perennial.engine.sddp.problem import Problem
from perennial.engine.sddp.training.stopping import CLOSING_POWER
from perennial.engine.sddp.training.trainer import Snapshot, Trainer

_LEVEL = 0.5
"""A move aims at this share of the way from the bound on every plan to that on the best recent one."""
_RECENT = 4
"""Plans. The bounds on older ones are lower only because training had not got as far."""
_WORTH_MOVING = 0.2
"""A plan stays while another can gain less than this share of what training still can."""
_SETTLED = 1e-7
"""And while that is less than this share of the cost."""
_PLANE_TOLERANCE = 0.005
"""The share of that possible gain which a plane may lose to its uneven slopes."""
_ROUNDING = 0.01
"""And which each capacity may lose by being a round number."""
_FAR = 0.25
"""The share by which a plan may move before the problem is stated again."""
_RESTATING_SPACING = 1.4
"""The least growth of the iterations from one statement of the problem to the next, as each takes seconds."""


class Restating(NamedTuple):
    """For a problem that is best stated for the plan in hand. Cuts stay valid from one statement to the next."""

    problem_for: Callable[[Floats], Problem]
    sway: Floats
    """How much a unit of each capacity matters to the statement."""


class Planner(Trainer):
    horizon: Movable
    batch_share = 0.12
    """A plan can move only between batches, so they are smaller than usual."""

    def __init__(self, horizon: Movable, given: GivenPaths | None = None, restating: Restating | None = None) -> None:
        """The horizon's problem is that for its first plan."""
        super().__init__(horizon, given)
        self._restating = restating
        self._stated_for = horizon.plan
        self._stated_at = 0
        self.envelope = Envelope(horizon.candidates, np.zeros((0, 1 + horizon.capacities)))
        self._tried = np.zeros((0, 1 + horizon.capacities))
        """For each plane, its iteration and its plan."""
        self._unfinished = np.array([inf, 1.0])
        """What the latest estimate lay above its own plan's bound, and its iteration."""
        self._set_capacities()

    @property
    def operating_bound(self) -> float:
        """On the present plan's cost of operation."""
        plan = self.horizon.plan
        by_planes = self.envelope.height(plan) - self.horizon.candidates.capital(plan)
        return max(by_planes, self.horizon.bound(self._bound_lane))

    def _begin_stretch(self) -> None:
        super()._begin_stretch()
        if self._is_plane_taken and self._cuts.schedule.next_epoch_end(self.iteration - 1) == self.iteration:
            plan = self._next_plan()
            if not np.array_equal(plan, self.horizon.plan):
                self._move(plan)

    def _end_epoch(self) -> None:
        super()._end_epoch()
        if self._cuts.schedule.next_update(self.iteration - 1) != self.iteration:
            self._take_plane()

    def _bound(self) -> float:
        self._take_plane()
        return self.envelope.bound

    def _update(self) -> None:
        super()._update()
        self.history.updates[-1].delta += self._capital

    @property
    def _capital(self) -> float:
        return self.horizon.candidates.capital(self.horizon.plan)

    def _estimate(self, laps: int, rough: bool = False) -> None:
        if not laps:
            return
        if not rough:  # what is reported must be the cost of the plan as an ordinary problem
            self._restate(beyond=0.0)
        self.prepared.move(self.horizon.plan - self.horizon.candidates.most)
        super()._estimate(laps, rough)
        self._set_capacities()
        last = self.history.updates[-1]
        last.policy_cost += self._capital
        if not isnan(above := last.policy_cost - self.envelope.height(self.horizon.plan)):
            self._unfinished = np.array([max(above, 0.0), self.iteration])

    @property
    def _is_plane_taken(self) -> bool:
        return len(self._tried) > 0 and self._tried[-1, 0] == self.iteration

    def _take_plane(self) -> None:
        plan = self.horizon.plan
        tolerance = 0.0
        if len(self._tried):
            own = self.envelope.height(plan)
            tolerance = max(_PLANE_TOLERANCE * (own - self.envelope.bound), _SETTLED * abs(own))
        with self._clocks.timing("train_seconds", "lifting_seconds"):
            plane = self.horizon.plane(self._threads.map, tolerance)
        self.envelope = self.envelope.with_plane(self.horizon.trained_at, *plane)
        self._tried = np.vstack((self._tried, np.r_[self.iteration, plan]))

    def _next_plan(self) -> Floats:
        envelope = self.envelope
        best = min(self._tried[::-1, 1:][:_RECENT], key=envelope.height)
        height, bound = envelope.height(best), envelope.bound
        enough = max(_WORTH_MOVING * self._training_can_gain(), _SETTLED * abs(height))
        if envelope.height(self.horizon.plan) - bound <= enough:
            return self.horizon.plan
        if height - bound <= enough:
            return best.copy()
        return self._rounded(envelope.nearest(best, bound + _LEVEL * (height - bound)), height - bound)

    def _training_can_gain(self) -> float:
        above, iteration = self._unfinished
        if above == inf or self.horizon.problem.deterministic:
            return 0.0
        return float(above * (iteration / self.iteration) ** CLOSING_POWER)

    def _rounded(self, plan: Floats, possible_gain: float) -> Floats:
        least, most, cost, _ = self.horizon.candidates
        steepest = np.maximum(np.abs(self.envelope.planes[-_RECENT:, 1:]).max(axis=0), cost).clip(min=1e-9)
        decimals = np.ceil(np.log10(steepest / (_ROUNDING * possible_gain))).clip(min=0).astype(int)
        rounded = np.array([round(own, places) for own, places in zip(plan.tolist(), decimals.tolist(), strict=True)])
        half = 0.5 * 10.0**-decimals
        return np.where(plan < least + half, least, np.where(plan > most - half, most, rounded))

    def _move(self, plan: Floats) -> None:
        with self._clocks.timing("train_seconds", "lifting_seconds"):
            self.horizon.move(plan)
            self._cuts.renew(Update(self.iteration), self._threads.map)
        self._set_capacities()
        if self.iteration >= max(_RESTATING_SPACING * self._stated_at, self._stated_at + self.settings.J):
            self._restate(beyond=_FAR)

    def _set_capacities(self) -> None:
        self.prepared.move(self.horizon.trained_at - self.horizon.candidates.most)
        for lane in self.iterations.lanes:
            lane.reset()

    def _restate(self, beyond: float) -> None:
        """If the plan has moved by more than this share since the problem was stated."""
        if self._restating:
            sway, plan = self._restating.sway, self.horizon.plan
            if sway @ abs(plan - self._stated_for) > beyond * sway @ np.maximum(plan, self._stated_for):
                self._stated_at = self.iteration
                with self._clocks.timing("train_seconds"):
                    self._state_for(plan)

    def _state_for(self, plan: Floats) -> None:
        assert self._restating
        learnt = self.iterations.snapshot()
        self._earlier_counts = self._counts
        self._stated_for = plan
        self.horizon.problem = self._restating.problem_for(plan)
        self._prepare()
        self.iterations.restore(learnt)
        self._set_capacities()

    def snapshot(self) -> Snapshot:
        stated = np.r_[self._stated_at, self._stated_for]
        own = {"planes": self.envelope.planes, "tried": self._tried, "unfinished": self._unfinished, "stated": stated}
        return super().snapshot() | {"planner": own}

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        own = snapshot["planner"]
        self.envelope = self.envelope._replace(planes=own["planes"])
        self._tried = own["tried"]
        self._unfinished = own["unfinished"]
        self._stated_at = int(own["stated"][0])
        if not np.array_equal(own["stated"][1:], self._stated_for):
            self._state_for(own["stated"][1:])
        self._set_capacities()
