"""What training asks of a horizon."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from perennial.arrays import Arrays, Floats, Ints
from perennial.engine.lp.curves import grid_over
from perennial.engine.lp.stock_rows import carrying_rows
from perennial.engine.options import Algorithm
from perennial.engine.sddp.cuts.lifting import Lifter
from perennial.engine.sddp.cuts.new_parents import NewParents
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.cuts.selection import Dominance
from perennial.engine.sddp.cuts.shaped_pool import ShapedPool
from perennial.engine.sddp.horizons.history import History, Update
from perennial.engine.sddp.passes.backward import NewCuts
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.risk import adjusted
from perennial.engine.sddp.policy import Policy
from perennial.engine.sddp.problem import Problem
from perennial.engine.sddp.streams import Stream
from perennial.engine.sddp.threads import Mapper


class PassStart(NamedTuple):
    state: Floats
    regime: int | None
    """That of the stage before; None at the opening."""
    on_path: bool = True
    """Whether the lane goes on from where this pass ends."""


def _suits_shaped_cuts(problem: Problem, settings: Algorithm) -> bool:
    """Curves need a grid and a stock's row. The passes of a certain problem's batch would only repeat each other."""
    wanted = settings.shaped_cuts and settings.lift_cuts and problem.bounded and not problem.deterministic
    return wanted and any(carrying_rows(program).max() >= 0 for stage in problem.stages for program in stage.programs)


class Horizon(ABC):
    """Owns the cut pools. It says where passes start, and what becomes of the cuts before the first stage."""

    laps = 1
    """How many times a pass runs through the problem's stages."""
    capacities = 0
    """How many of those its cuts follow."""
    continuation: float
    """The weight of the next lap's cost: 0 if there is none, and 1 for the average cost."""

    def __init__(self, problem: Problem, settings: Algorithm, floor: float) -> None:
        self.problem = problem
        self.settings = settings
        self.lanes = 1 if problem.deterministic else settings.lanes  # more would only repeat each other
        self.shaped = self.laps == 1 and _suits_shaped_cuts(problem, settings)
        """Whether its cuts have curves, and are made in batches. Those of a terminal function that it makes do not."""
        stages = self.laps * len(problem.stages)
        self.discounts = [1.0] * stages
        """The factor on the cost after each stage."""
        self.pools = [self.new_pools(stage, floor) for stage in range(stages + 1)]
        self.ends = [PassStart(problem.initial_state, None)] * self.lanes
        """Where each lane's path has got to."""
        self.lifter: Lifter | None = None

    def lift_cuts_if_wanted(self) -> None:
        """Called by a horizon that can lift cuts, once its pools stand."""
        if self.settings.lift_cuts and self.problem.bounded:
            families = NewParents.families(self.settings.risk, self.problem.regimes)
            self.lifter = Lifter(self.problem, self.pools, families, self.capacities)

    def new_pools(self, stage: int, floor: float) -> list[CutPool]:
        problem = self.problem
        selection = self.settings.selection
        states = len(problem.initial_state)
        level = selection.level if stage else 0  # no solver looks at the first function, but the bound does
        box = lower, upper = problem.stages[(stage - 1) % len(problem.stages)].box
        shares = Stream.SELECTION.generator(self.settings.seed, stage).random((selection.extra_states, states))
        extra = lower + shares * (upper - lower)
        if self.shaped and stage < len(problem.stages):
            return [ShapedPool(grid_over(box), floor, level, extra) for _ in range(problem.regimes)]
        return [CutPool(states, floor, Dominance(level, extra) if level else None) for _ in range(problem.regimes)]

    @property
    def reads_duals(self) -> bool:
        """Whether its cuts need each solve's reduced costs."""
        return self.shaped or self.capacities > 0

    @property
    def policy(self) -> Policy:
        return Policy(self.pools[-len(self.problem.stages) - 1 :])

    def warm_start(self, saved: Policy) -> None:
        self.copy_cuts(saved, range(len(self.pools)))

    def copy_cuts(self, saved: Policy, stages: range) -> None:
        for stage in stages:
            for pool, source in zip(self.pools[stage], saved.pools[stage], strict=True):
                pool.take(source)

    def prepare(self, iteration: int, lanes: Sequence[Lane]) -> None:  # noqa: B027
        """Called before the first iteration, and after each J."""

    def may_stop(self, iteration: int) -> bool:
        """Whether the policy is worth keeping after this many iterations."""
        return True

    @abstractmethod
    def start(self, iteration: int, lane: int, random: np.random.Generator) -> PassStart: ...

    def absorb(self, lane: int, start: PassStart, path: list[int], made: NewCuts) -> None:
        rows = np.full((len(self.pools), self.problem.regimes), -1)
        for stage, regime in np.argwhere(made.raising).tolist():
            rows[stage, regime] = self.pools[stage][regime].add(made.cuts[stage, regime], made.states[stage])
        if self.lifter:
            self.lifter.record(rows, made.parents)
        self.move_on(lane, start, PassStart(made.states[-1], self.problem.regime_after(path)), bool(made.raising.any()))

    def move_on(self, lane: int, start: PassStart, end: PassStart, learnt: bool) -> None:
        """A lane's forward pass has ended. `learnt` says whether such a pass raises any cut."""
        if start.on_path:
            self.ends[lane] = end

    def before_going_back(self, ends: Floats) -> None:  # noqa: B027
        """The forward passes of a batch have ended at these states."""

    def after_going_back(self, starts: Sequence[PassStart], rows: Ints, tolerance: float) -> None:  # noqa: B027
        """A batch has added cuts before the first stage at these rows, by start and regime; -1 stands for none.

        An error of `tolerance`, in money, is small beside the cuts' own.
        """

    def update(self, update: Update, history: History) -> None:  # noqa: B027
        """Called at each update, to move the terminal function and say how it moved."""

    def lift(self, update: Update, span: int, mapper: Mapper) -> None:
        """Called after an update, if there is a lifter. `span` iterations have passed since the last call."""
        assert self.lifter
        self.lifter.lift()

    def bound(self, lane: Lane) -> float:
        """A lower bound on the optimal cost. `lane` is free for solves."""
        values = self.opening_values(lane)
        return float(adjusted(self.problem.opening[None], values, self.settings.risk)[0] @ values)

    def opening_values(self, lane: Lane) -> Floats:
        """Of the first stage's outcomes, at the initial state. Those that cannot open a run are not solved."""
        opening = self.problem.opening
        solved = lane.solve_each(0, self.problem.initial_state, np.flatnonzero(opening).tolist(), self.pools[1])
        return solved.value[: len(opening)]

    def snapshot(self) -> Arrays:
        ends = [np.r_[-1 if end.regime is None else end.regime, end.state] for end in self.ends]
        return {"ends": np.array(ends)}

    def restore(self, arrays: Arrays) -> None:
        self.ends = [PassStart(row[1:], None if row[0] < 0 else int(row[0])) for row in arrays["ends"]]
