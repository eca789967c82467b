"""What the infinite horizons share: a terminal function that is renewed from the first, and repair."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from perennial.arrays import Arrays, Floats, Ints
from perennial.engine.sddp.horizons.base import Horizon, PassStart
from perennial.engine.sddp.horizons.history import Update
from perennial.engine.sddp.horizons.renewal import Renewal
from perennial.engine.sddp.passes.backward import NewCuts
from perennial.engine.sddp.threads import Mapper

_IDLE_REPAIRS = 4
SHORT_LAP = 13
_MOST_ROUNDS = 50
_SHAPED_ROUNDS = 10
_SETTLED = 0.05
"""Rounds end once one raises the terminal function by this share of the most that one did."""
_SHAPED_SETTLED = 0.15
"""The same with shaped cuts, whose touches cost more."""


class Cyclic(Horizon):
    _renewal: Renewal | None = None
    _weakest: tuple[tuple[int, Floats], ...] = ()
    """The regimes and states at which V was least above h."""
    _weakest_since = 0
    _shift = np.nan

    def lift_cuts_if_wanted(self) -> None:
        super().lift_cuts_if_wanted()
        self._idle = [0] * self.lanes
        """How many repairs each lane does next, because its own path had nothing to teach."""
        self._renewal = Renewal(self.lifter, self.discounts[-1]) if self.lifter else None

    @abstractmethod
    def shift(self, margin: float) -> float:
        """What h gets on top of V, where that is at least `margin` above it."""

    def repair(self, iteration: int, lane: int, random: np.random.Generator) -> PassStart | None:
        """For its share of the iterations, a start at a weak state. With exploration, every third is anywhere."""
        done, next_done, earlier = (self._repairs_before(i) for i in (iteration, iteration + 1, self._weakest_since))
        if self._idle[lane]:
            done = iteration
            earlier = self._weakest_since
        if not self._weakest or (next_done == done and not self._idle[lane]):
            return None
        if self.settings.exploration and done % 3 == 2:
            return PassStart(
                random.uniform(*self.problem.box), int(random.integers(self.problem.regimes)), on_path=False
            )
        regime, state = self._weakest[(done - earlier) % len(self._weakest)]
        return PassStart(state, regime, on_path=False)

    def absorb(self, lane: int, start: PassStart, path: list[int], made: NewCuts) -> None:
        super().absorb(lane, start, path, made)
        # Where a lap is short, a slope would otherwise travel only a few stages between updates.
        if len(self.problem.stages) < SHORT_LAP:
            self._extend(made.states[:1])

    def move_on(self, lane: int, start: PassStart, end: PassStart, learnt: bool) -> None:
        super().move_on(lane, start, end, learnt)
        if self._renewal:
            is_idle = start.on_path and not learnt and self.settings.repair_share
            self._idle[lane] = _IDLE_REPAIRS if is_idle else max(self._idle[lane] - 1, 0)

    def before_going_back(self, ends: Floats) -> None:
        self._extend(ends)

    def after_going_back(self, starts: Sequence[PassStart], rows: Ints, tolerance: float) -> None:
        assert self._renewal
        self._renewal.watch(np.array([start.state for start in starts]), tolerance)

    def _extend(self, states: Floats) -> None:
        """Give h what V has learnt of these states since the last renewal."""
        if self._renewal and not np.isnan(self._shift):
            self._renewal.extend(self._shift if self.continuation == 1 else 0.0, states)  # a jump holds only once

    def lift(self, update: Update, span: int, mapper: Mapper) -> None:
        """Each round is a step of value iteration on the cuts as they stand."""
        assert self._renewal and self.lifter
        self.lifter.file_waiting()
        wanted = min(span, 100) if any(self._idle) else int(np.ceil(span * self.settings.repair_share))
        most = 0.0
        settled = _SHAPED_SETTLED if self.shaped else _SETTLED
        for done in range(_SHAPED_ROUNDS if self.shaped else self._affordable_rounds(span, self.lifter.links)):
            margin = self._renewal.measure(wanted, mapper)
            self._shift = self.shift(margin.least)
            self._renewal.renew(self._shift)
            self._weakest = tuple(margin.weakest)
            self._weakest_since = int(update.iteration)
            most = max(most, margin.excess)
            if done and margin.excess <= max(settled * most, 1e-12 * abs(margin.least)):
                break

    def _affordable_rounds(self, span: int, links: int) -> int:
        """From counts, with rough costs in microseconds: a clock would make the policy depend on the machine."""
        stages = len(self.problem.stages)
        states = len(self.problem.initial_state)
        touching = sum(cuts * (2 + stages / 50 + cuts * states / 10_000) for cuts in map(len, self.pools[0]))
        one_round = 100 + 25 * stages * (1 + self.problem.regimes) + links / 500 + touching
        return int(np.clip(span * max(500, 25 * stages) / one_round, 1, _MOST_ROUNDS))

    def snapshot(self) -> Arrays:
        weakest = np.array([np.r_[regime, state] for regime, state in self._weakest])
        own = {"weakest": weakest, "weakest_since": np.array([self._weakest_since])}
        own |= {"idle": np.array(self._idle), "shift": np.array([self._shift])}
        return super().snapshot() | own | (self._renewal.snapshot() if self._renewal else {})

    def restore(self, arrays: Arrays) -> None:
        super().restore(arrays)
        self._weakest = tuple((int(row[0]), row[1:]) for row in arrays.get("weakest", ()))
        self._weakest_since = int(arrays.get("weakest_since", [0])[0])
        self._idle = list(arrays.get("idle", self._idle))
        self._shift = float(arrays.get("shift", [np.nan])[0])
        if self._renewal:
            self._renewal.restore(arrays)

    def _repairs_before(self, iteration: int) -> int:
        return int(iteration * self.settings.repair_share)
