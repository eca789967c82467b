"""How new cuts rest on those of the next stage, their parents. Lifting needs it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perennial.arrays import Floats, Ints
from perennial.engine.options import Risk


class NewParents(NamedTuple):
    """By visit: to each stage of a backward pass, or to each state of a batch's stage.

    A cut's intercept is `rest + mix . (its family's weighted sum of intercepts, in each regime of the next stage)`.
    """

    rest: Floats
    """By visit and regime."""
    mix: Floats
    spans: Ints
    """By visit, family and next regime: where its parents begin and end."""
    parents: NDArray[np.int32]
    """As in `Solutions`."""
    shares: NDArray[np.float32]
    growth: Floats
    """By visit, regime and capacity: the slope of `rest`."""

    @staticmethod
    def families(risk: Risk, regimes: int) -> int:
        """The cuts of one visit share their parents, unless a risk measure weights the outcomes apart."""
        return 1 if risk.neutral else regimes

    @classmethod
    def empty(
        cls, visits: int, regimes: int, outcomes: int, states: int, families: int, capacities: int
    ) -> "NewParents":
        most = visits * families * outcomes * (states + 2) * (2 if capacities else 1) + 1
        return cls(
            rest=np.zeros((visits, regimes)),
            mix=np.zeros((visits, regimes, regimes)),
            spans=np.zeros((visits, families, regimes, 2), np.int64),
            parents=np.empty(most, np.int32),
            shares=np.empty(most, np.float32),
            growth=np.zeros((visits, regimes, capacities)),
        )

    @classmethod
    def joined(cls, parts: Sequence["NewParents"]) -> "NewParents":
        """The visits of each in turn."""
        offsets = np.cumsum([0, *(len(part.parents) for part in parts)])
        moved = [part._replace(spans=part.spans + offset) for part, offset in zip(parts, offsets, strict=False)]
        return cls._make(map(np.concatenate, zip(*moved, strict=True)))

    def trimmed(self, count: int) -> "NewParents":
        """Without the room for more than this many parents."""
        return self._replace(parents=self.parents[:count].copy(), shares=self.shares[:count].copy())
