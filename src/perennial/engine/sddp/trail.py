"""What a compiled pass is asked to do, and what it leaves behind."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.sddp.plan import Course

STEP, DONE, WANTED, SOLVES, LISTED = range(5)
"""The cursor: the step, the outcomes of its queue that are solved and that Python must reach, and two counts."""


class Task(NamedTuple):
    """Steps go forward along the path and, if there are twice as many as stages, back again."""

    steps: int
    path: Ints
    weights: Floats
    """By stage: the outcomes' weights in `mean`, on the way forward."""
    chosen: Mask
    """By stage: the outcomes to solve, of those with weight. The others are bounded by their duals."""
    discounts: Floats
    risk_weight: float
    risk_tail: float
    tolerance: float
    """Of the solves, as in `Planes`."""


class Descent(NamedTuple):
    """How a pass's cuts rest on those of the next stage.

    A cut's intercept is `rest + mix . (its family's weighted sum of intercepts, in each regime of the next stage)`.
    The cuts of one stage are one family, or each its own under a risk measure, which weights outcomes apart.
    """

    rest: Floats
    """By stage and regime."""
    mix: Floats
    spans: Ints
    """By stage, family and next regime: where its parents begin and end."""
    parents: NDArray[np.int32]
    """As in `Solutions`."""
    shares: NDArray[np.float32]

    @classmethod
    def empty(cls, course: Course, stages: int, states: int, families: int) -> "Descent":
        """In a batch, the states at which one stage is visited take the place of the stages."""
        _, regimes, outcomes = course.probability.shape
        most = stages * families * outcomes * (states + 2) + 1
        return cls(
            rest=np.zeros((stages, regimes)),
            mix=np.zeros((stages, regimes, regimes)),
            spans=np.zeros((stages, families, regimes, 2), np.int64),
            parents=np.empty(most, np.int32),
            shares=np.empty(most, np.float32),
        )

    @classmethod
    def joined(cls, parts: Sequence["Descent"]) -> "Descent":
        """The places of each in turn."""
        offsets = np.cumsum([0, *(len(part.parents) for part in parts)])
        moved = [part._replace(spans=part.spans + offset) for part, offset in zip(parts, offsets, strict=False)]
        return cls._make(map(np.concatenate, zip(*moved, strict=True)))

    def listed(self, count: int) -> "Descent":
        """Without the room for more than this many parents."""
        return self._replace(parents=self.parents[:count].copy(), shares=self.shares[:count].copy())


class Workings(NamedTuple):
    """Room for the work on one stage at one state."""

    queue: Ints
    source: Ints
    """The outcome whose duals stand for each one."""
    adjusted: Floats
    """By regime: each outcome's weight in the cut."""
    base: Floats
    tally: Floats
    cursor: Ints

    @classmethod
    def empty(cls, course: Course, most_parents: int) -> "Workings":
        _, regimes, outcomes = course.probability.shape
        return cls(
            queue=np.zeros(outcomes + 1, np.int64),
            source=np.zeros(outcomes, np.int64),
            adjusted=np.zeros((regimes, outcomes)),
            base=np.zeros(outcomes),
            tally=np.zeros(most_parents + 1),
            cursor=np.zeros(5, np.int64),
        )


class Trail(NamedTuple):
    """By stage."""

    states: Floats
    mean: Floats
    value: Floats
    future: Floats
    """This and `value` are those of the path's outcome."""
    cuts: Floats
    """By regime too. Until one is made, and after the last stage, it lies infinitely low."""
    raising: Mask
    rise: Floats
    """How far the new cuts lie above their functions, on average."""
    regret: Floats
    """By outcome, where it was solved on the way back: how far its value is above the other solves' bounds on it."""
    descent: Descent
    work: Workings

    @classmethod
    def empty(cls, course: Course, start: Floats, families: int, most_cuts: int) -> "Trail":
        stages, regimes, outcomes = course.probability.shape
        states, cuts = np.zeros((stages + 1, len(start))), np.zeros((stages + 1, regimes, len(start) + 1))
        states[0], cuts[:, :, 0] = start, -np.inf
        return cls(
            states=states,
            mean=np.zeros(stages),
            value=np.zeros(stages),
            future=np.zeros(stages),
            cuts=cuts,
            raising=np.zeros((stages + 1, regimes), bool),
            rise=np.zeros(stages),
            regret=np.full((stages, outcomes), np.nan),
            descent=Descent.empty(course, stages, len(start), families),
            work=Workings.empty(course, most_cuts if families else 0),
        )
