"""The stages' outcomes, as compiled code reads them."""

from typing import NamedTuple, Self

import numpy as np

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.lp.jit import inner
from perennial.engine.sddp.passes.tour import short_tour
from perennial.engine.sddp.problem import Stage

NO_OUTCOME = -1


class OutcomeTable(NamedTuple):
    """Each array has a row for each stage, padded to the most outcomes."""

    counts: Ints
    regime: Ints
    tour: Ints
    """The order in which to solve the outcomes. Neighbours are alike, and those of a regime are together."""
    probability: Floats
    """By stage, regime of the stage before, and outcome."""

    @classmethod
    def of(cls, stages: tuple[Stage, ...]) -> Self:
        counts = np.array([stage.program.outcomes for stage in stages])
        regime, tour = np.zeros((2, len(counts), counts.max()), np.int64)
        probability = np.zeros((len(counts), len(stages[0].probability), counts.max()))
        for t, (stage, count) in enumerate(zip(stages, counts, strict=True)):
            regime[t, :count] = stage.regime
            tour[t, :count] = _tour(stage)
            probability[t, :, :count] = stage.probability
        return cls(counts, regime, tour, probability)


def _tour(stage: Stage) -> Ints:
    possible = stage.probability.any(axis=0)
    parts = []
    for regime in np.unique(stage.regime):
        points = stage.programs[stage.variant_of(regime)].rhs if stage.parts is None else np.c_[stage.parts, stage.size]
        members = np.flatnonzero(possible & (stage.regime == regime))
        parts += [members[short_tour(points[members])], np.flatnonzero(~possible & (stage.regime == regime))]
    return np.concatenate(parts)


@inner
def line_up(table: OutcomeTable, stage: int, first: int, weights: Floats, chosen: Mask, queue: Ints) -> int:
    """Queue the chosen outcomes that have weight in any row of `weights`, along the tour. Gives their count.

    `first` is queued too, unless it is NO_OUTCOME, and its regime's part of the tour is turned to begin with it.
    """
    tour = table.tour[stage, : table.counts[stage]]
    regime = table.regime[stage]
    begin, place, end = len(tour), 0, 0  # of the first's regime in the tour, and of the first itself
    if first != NO_OUTCOME:
        for k in range(len(tour)):
            if regime[tour[k]] == regime[first]:
                begin = min(begin, k)
                end = k + 1
            if tour[k] == first:
                place = k
    count = 0
    for k in range(len(tour)):
        is_turned = begin <= k < end
        outcome = tour[begin + (place + k - 2 * begin) % (end - begin) if is_turned else k]
        wanted = outcome == first
        for row in range(len(weights)):
            wanted |= chosen[outcome] & (weights[row, outcome] != 0)
        if wanted:
            queue[count] = outcome
            count += 1
    return count
