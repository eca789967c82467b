"""Passes through the stages (Algorithms 1 to 3 of Foster 2018)."""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats
from perennial.sddp.cuts import CutPool
from perennial.sddp.lane import Lane
from perennial.sddp.plan import Course
from perennial.sddp.sweep import DONE, SOLVES, WANTED, Task, Trail, sweep
from perennial.settings.run import Risk


class Pass(NamedTuple):
    states: Floats
    """The state before each stage, and after the last."""
    cuts: Floats
    """For the function before each stage: a cut for each regime, made at that state."""
    raising: list[list[int]]
    """The stages and regimes whose cut lifts its function."""


class Outlook:
    """The stages with the cuts that are selected now. Passes over it see none that are added later."""

    def __init__(self, course: Course, pools: list[list[CutPool]]) -> None:
        self._course, self._planes = course, [[pool.planes for pool in of_stage] for of_stage in pools]
        self._locations = np.array([[pool.location for pool in of_stage] for of_stage in pools])

    def forward(self, lane: Lane, start: Floats, path: list[int], weights: Floats | None = None) -> Trail:
        """Follow the path. With `weights`, each stage also takes that mean of its outcomes' values."""
        weights = np.zeros(self._course.tour.shape) if weights is None else weights
        return self._sweep(lane, start, Task(len(path), np.array(path, np.int64), weights, np.zeros(0), 0.0, 1.0))

    def iterate(self, lane: Lane, start: Floats, path: list[int], discounts: list[float], risk: Risk) -> Pass:
        """Go forward, then make a cut before each stage on the way back. Each stage sees the one just made."""
        weights = np.zeros(self._course.tour.shape)
        task = Task(
            2 * len(path), np.array(path, np.int64), weights, np.array(discounts), float(risk.weight), float(risk.tail)
        )
        trail = self._sweep(lane, start, task)
        return Pass(trail.states, trail.cuts[:-1], np.argwhere(trail.raising).tolist())

    def _sweep(self, lane: Lane, start: Floats, task: Task) -> Trail:
        trail = Trail.empty(self._course, start)
        while (stage := sweep(self._course, lane.addresses, self._locations, task, trail, lane.solutions)) >= 0:
            outcomes = trail.queue[trail.cursor[DONE] : trail.cursor[WANTED]]
            regime = self._course.regime[stage, outcomes[0]]
            cuts, extra = self._planes[stage + 1][regime], trail.cuts[stage + 1, regime]
            lane.solve(stage, trail.states[stage], outcomes, cuts, extra)
            trail.cursor[DONE] = trail.cursor[WANTED]
        lane.solves += int(trail.cursor[SOLVES])
        return trail
