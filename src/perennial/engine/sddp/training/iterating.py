"""What the two ways of running iterations share: the lanes, their paths, and thinning."""

from abc import ABC, abstractmethod
from concurrent.futures import Executor
from typing import Protocol

import numpy as np

from perennial.arrays import Arrays, Floats
from perennial.engine.sddp.estimate.follower import Follower
from perennial.engine.sddp.estimate.importance import ImportanceSampler
from perennial.engine.sddp.horizons.base import Horizon, PassStart
from perennial.engine.sddp.horizons.cyclic import SHORT_LAP
from perennial.engine.sddp.passes.forward import forward_pass
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.passes.sampling import GivenPaths, PathSampler
from perennial.engine.sddp.passes.selected import SelectedCuts
from perennial.engine.sddp.passes.thinning import FEWEST_OUTCOMES, Thinning
from perennial.engine.sddp.streams import Stream

_SKIPPED_STAGES = 100
"""By which paths skip ahead, where laps are short."""
_USUAL_ROWS = 45
_MOST_DEARNESS = 4.0
"""Beyond this, what thinning saves in time it loses in the bound."""


def _dearness(prepared: PreparedStages) -> float:
    """Where outcomes have limits of their own, they differ in most rows, and a solve's cost grows with their square."""
    if prepared.stages[0].program.uppers is None:
        return 1.0
    return float(np.clip((prepared.solver_makers[0][0].data.rows / _USUAL_ROWS) ** 2, 1.0, _MOST_DEARNESS))


class Monitor(Protocol):
    """What iterations ask of the training loop, and tell it."""

    @property
    def seconds(self) -> float:
        """Spent so far."""

    @property
    def seconds_left(self) -> float: ...

    @property
    def mean_pace(self) -> float:
        """The seconds that an iteration has taken."""

    def is_out_of_time(self, iteration: int) -> bool: ...

    def on_progress(self, iteration: int) -> None: ...

    def on_forward_pass(self, lane: int, start: PassStart, states: Floats) -> None: ...


class Iterations(ABC):
    """Each iteration has its own random stream and its own lane, so the result does not depend on the threads."""

    def __init__(self, horizon: Horizon, prepared: PreparedStages, given: GivenPaths, lifts: bool) -> None:
        self._horizon = horizon
        self._prepared = prepared
        self._lifts = lifts
        self._table = prepared.outcomes(horizon.laps)
        self.importance = ImportanceSampler(horizon.problem, prepared.outcomes())
        self.paths = PathSampler(horizon.problem, self.importance, given, horizon.settings.exploration)
        # The duals of an LP that is not reduced say too little of other outcomes.
        thins = lifts and prepared.solver_names == {"kernel"} and self._table.counts.max() >= FEWEST_OUTCOMES
        self.thinning = Thinning(self._table, _dearness(prepared)) if thins else None
        self.lanes = [
            Lane(prepared, horizon.laps, spread=bool(thins), shaping=horizon.reads_duals) for _ in range(horizon.lanes)
        ]

    @abstractmethod
    def run(self, iterations: range, threads: Executor, monitor: Monitor) -> int:
        """Run these iterations, or fewer if time runs out. Gives the iteration that comes next."""

    @property
    def estimate_tolerance(self) -> float:
        """By which an estimate's solves may leave a cut broken, in money."""
        return 0.0

    def warm_up(self) -> None:
        """Run passes of no stages, so that no clock sees the solvers being made or the kernel compiled."""
        cuts = SelectedCuts(self._horizon.pools)
        for lane in self.lanes:
            forward_pass(self._table, cuts, lane, self._horizon.problem.initial_state, [])

    def end_epoch(self, iteration: int) -> None:
        """Every solver forgets its basis."""
        if self._lifts and self._horizon.continuation == 1 and len(self._table.counts) < SHORT_LAP:
            self._skip_ahead(iteration)
        for lane in self.lanes:
            lane.reset()

    def snapshot(self) -> dict[str, Arrays]:
        return {"thinning": self.thinning.snapshot()} if self.thinning else {}

    def restore(self, snapshot: dict[str, Arrays]) -> None:
        if self.thinning and "thinning" in snapshot:
            self.thinning.restore(snapshot["thinning"])

    def _begin(self, iteration: int) -> tuple[int, PassStart, list[int], np.random.Generator]:
        """An iteration's lane, start and path, and the rest of its random stream."""
        lane = iteration % len(self.lanes)
        random = Stream.TRAINING.generator(self._horizon.settings.seed, iteration)
        start = self._horizon.start(iteration, lane, random)
        return lane, start, self.paths.draw(random, start.regime, self._horizon.laps), random

    def _may_be_infeasible(self, on_path: bool) -> bool:
        """A discounted model need not be feasible where its policy never goes."""
        return not on_path and self._horizon.continuation != 1

    def _skip_ahead(self, iteration: int) -> None:
        """Paths of short laps would else hardly move. Of several lanes, the first keeps its path whole, for show."""
        horizon = self._horizon
        laps = _SKIPPED_STAGES // len(self._table.counts)
        follower = Follower(horizon.problem, horizon.policy, self._prepared, self.importance, laps)
        random = Stream.SKIPPING.generator(horizon.settings.seed, iteration)
        first = 1 if len(self.lanes) > 1 else 0
        for lane in range(first, len(self.lanes)):
            horizon.ends[lane] = follower.advance(self.lanes[lane], horizon.ends[lane], random, laps)
