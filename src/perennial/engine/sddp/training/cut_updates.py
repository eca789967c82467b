"""The three ways of making cuts and keeping them up to date. A run chooses one, once."""

from abc import ABC, abstractmethod

from perennial.arrays import Arrays
from perennial.engine.sddp.cuts.lifting import Lifter
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.horizons.base import Horizon
from perennial.engine.sddp.horizons.history import Update
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.passes.sampling import GivenPaths
from perennial.engine.sddp.threads import Mapper
from perennial.engine.sddp.training.batching import InBatches
from perennial.engine.sddp.training.in_turn import InTurn
from perennial.engine.sddp.training.iterating import Iterations
from perennial.engine.sddp.training.schedule import BatchSchedule, Schedule


class CutUpdates(ABC):
    def __init__(self, horizon: Horizon, iterations: Iterations, schedule: Schedule) -> None:
        self._horizon = horizon
        self.iterations = iterations
        self.schedule = schedule

    @abstractmethod
    def end_epoch(self, iteration: int, mapper: Mapper) -> None:
        """Select the cuts, and lift them unless a renewal is about to."""

    def renew(self, update: Update, mapper: Mapper) -> None:  # noqa: B027
        """Raise the terminal function, and the cuts before it in turn."""

    def is_renewal_due(self, iteration: int) -> bool:
        """Whether there are new cuts that no renewal has followed, if training ends here."""
        return False

    def iterations_to_wait(self, iteration: int) -> int:
        """For the next look at the gap, where that is worth weighing against the cost of an estimate."""
        return 0

    def snapshot(self) -> dict[str, Arrays]:
        return self.iterations.snapshot()

    def restore(self, snapshot: dict[str, Arrays]) -> None:
        self.iterations.restore(snapshot)


class FixedPlanes(CutUpdates):
    """As in the report: a cut never moves."""

    def end_epoch(self, iteration: int, mapper: Mapper) -> None:
        list(mapper(CutPool.select, [pool for pools in self._horizon.pools for pool in pools]))


class LiftedPlanes(CutUpdates):
    def __init__(self, horizon: Horizon, iterations: Iterations, schedule: Schedule, lifter: Lifter) -> None:
        super().__init__(horizon, iterations, schedule)
        self._lifter = lifter

    def end_epoch(self, iteration: int, mapper: Mapper) -> None:
        self._lifter.select(mapper)
        if not self.schedule.renews(iteration):
            self._lifter.lift()
            self._lifter.reinstate()

    def renew(self, update: Update, mapper: Mapper) -> None:
        self._horizon.lift(update, self.schedule.renewal_span(int(update.iteration)), mapper)
        self._lifter.reinstate()

    def is_renewal_due(self, iteration: int) -> bool:
        return iteration > 0 and not self.schedule.renews(iteration)

    def snapshot(self) -> dict[str, Arrays]:
        return self._lifter.snapshot() | super().snapshot()

    def restore(self, snapshot: dict[str, Arrays]) -> None:
        self._lifter.restore(snapshot)
        super().restore(snapshot)


class ShapedCuts(LiftedPlanes):
    """They are lifted as planes are. A batch selects as it goes, and the terminal function follows every batch."""

    def end_epoch(self, iteration: int, mapper: Mapper) -> None:
        if not self.schedule.renews(iteration):
            self.renew(Update(iteration), mapper)

    def iterations_to_wait(self, iteration: int) -> int:
        return self.schedule.next_update(iteration) - iteration


def choose_cut_updates(horizon: Horizon, prepared: PreparedStages, given: GivenPaths, batch_share: float) -> CutUpdates:
    sizes = horizon.settings.J, horizon.lanes, horizon.problem.regimes
    if horizon.lifter is None:
        return FixedPlanes(horizon, InTurn(horizon, prepared, given, lifts=False), Schedule(*sizes, lifting=False))
    if horizon.shaped:
        batches = InBatches(horizon, prepared, given)
        return ShapedCuts(horizon, batches, BatchSchedule(*sizes, lifting=True, share=batch_share), horizon.lifter)
    in_turn = InTurn(horizon, prepared, given, lifts=True)
    return LiftedPlanes(horizon, in_turn, Schedule(*sizes, lifting=True), horizon.lifter)
