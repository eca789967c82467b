"""Passes through the stages (Algorithms 1 to 3 of Foster 2018)."""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.lp.location import SIZE
from perennial.engine.options import Risk
from perennial.engine.sddp.cuts import CutPool
from perennial.engine.sddp.lane import Lane
from perennial.engine.sddp.plan import Course
from perennial.engine.sddp.sweep import sweep
from perennial.engine.sddp.trail import DONE, LISTED, SOLVES, WANTED, Descent, Task, Trail


class Pass(NamedTuple):
    states: Floats
    """The state before each stage, and after the last."""
    cuts: Floats
    """For the function before each stage: a cut for each regime, made at that state."""
    raising: Mask
    """Whether each cut lifts its function."""
    rise: Floats
    regret: Floats
    descent: Descent


class Vantage:
    """The stages with the cuts that are selected now. Passes over it see none that are added later."""

    def __init__(self, course: Course, pools: list[list[CutPool]]) -> None:
        self._course, self._planes = course, [[pool.planes for pool in of_stage] for of_stage in pools]
        locations = [number for of_stage in pools for pool in of_stage for number in pool.location]
        self._locations = np.array(locations).reshape(len(pools), len(pools[0]), -1)

    def forward(
        self,
        lane: Lane,
        start: Floats,
        path: list[int] | Ints,
        weights: Floats | None = None,
        chosen: Mask | None = None,
        tolerance: float = 0.0,
    ) -> Trail:
        """Follow the path. With `weights`, each stage also estimates that mean of its outcomes' values."""
        weights = np.zeros(self._course.tour.shape) if weights is None else weights
        task = Task(
            len(path), np.array(path, np.int64), weights, self._all_or(chosen), np.zeros(0), 0.0, 1.0, tolerance
        )
        return self._sweep(lane, start, task, 0)

    def iterate(
        self,
        lane: Lane,
        start: Floats,
        path: list[int],
        discounts: list[float],
        risk: Risk,
        chosen: Mask | None = None,
        traced: bool = False,
    ) -> Pass:
        """Go forward, then make a cut before each stage on the way back. Each stage sees the one just made."""
        task = Task(
            steps=2 * len(path),
            path=np.array(path, np.int64),
            weights=np.zeros(self._course.tour.shape),
            chosen=self._all_or(chosen),
            discounts=np.array(discounts),
            risk_weight=float(risk.weight),
            risk_tail=float(risk.tail),
            tolerance=0.0,
        )
        trail = self._sweep(lane, start, task, traced * (1 if risk.neutral else len(self._planes[0])))
        descent = trail.descent.listed(trail.work.cursor[LISTED])
        return Pass(trail.states, trail.cuts[:-1], trail.raising[:-1], trail.rise, trail.regret, descent)

    def _all_or(self, chosen: Mask | None) -> Mask:
        return np.ones(self._course.tour.shape, bool) if chosen is None else chosen

    def _sweep(self, lane: Lane, start: Floats, task: Task, families: int) -> Trail:
        trail = Trail.empty(self._course, start, families, self._locations[:, :, SIZE].max())
        solvers = np.resize(lane.addresses, self._course.probability.shape[:2])  # the same ones in every lap
        while (stage := sweep(self._course, solvers, self._locations, task, trail, lane.solutions)) >= 0:
            outcomes = trail.work.queue[trail.work.cursor[DONE] : trail.work.cursor[WANTED]]
            regime = self._course.regime[stage, outcomes[0]]
            extra = trail.cuts[stage + 1 if trail.raising[stage + 1, regime] else -1, regime]
            cuts = self._planes[stage + 1][regime]._replace(tolerance=task.tolerance)
            lane.solve(stage % len(lane.addresses), trail.states[stage], outcomes, cuts, extra)
            trail.work.cursor[DONE] = trail.work.cursor[WANTED]
        lane.solves += int(trail.work.cursor[SOLVES])
        return trail
