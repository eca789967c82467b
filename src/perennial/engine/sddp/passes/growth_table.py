"""How a new cut's own part moves with the capacities: its duals stay feasible, and only their limits move."""

from typing import NamedTuple, Self

import numpy as np

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.lp.jit import inner
from perennial.engine.lp.program import Solutions
from perennial.engine.lp.solvers import SolverMaker


class GrowthTable(NamedTuple):
    """Each stage's `Growth`, padded with entries that have no rate."""

    capacity: Ints
    variable: Ints
    """In its solvers' order. That of a row is its logical."""
    is_row: Mask
    rate: Floats

    @classmethod
    def of(cls, makers: list[SolverMaker], outcomes: int) -> Self:
        entries = max(len(maker.growth.capacity) for maker in makers)
        capacity, variable = np.zeros((2, len(makers), entries), np.int64)
        table = cls(capacity, variable, np.zeros(variable.shape, bool), np.zeros((len(makers), outcomes, entries)))
        for stage, maker in enumerate(makers if entries else ()):
            growth, data = maker.growth, maker.data
            own = slice(len(growth.capacity))
            table.capacity[stage, own] = growth.capacity
            table.variable[stage, own] = np.r_[data.variable, data.first_logical + np.arange(data.rows)][growth.place]
            table.is_row[stage, own] = growth.place >= len(data.variable)
            table.rate[stage, : len(growth.rate), own] = growth.rate
        return table


@inner
def record_growth(
    table: GrowthTable, stage: int, source: Ints, weights: Floats, solved: Solutions, into: Floats
) -> None:
    """Add to `into`, by regime and capacity. An outcome has its own rates, whichever solve is its `source`."""
    for outcome in range(len(source) if into.shape[1] else 0):
        reduced = solved.reduced[source[outcome]]
        for entry in range(table.capacity.shape[1]):
            own = reduced[table.variable[stage, entry]]
            slope = table.rate[stage, outcome, entry] * (-own if table.is_row[stage, entry] else min(own, 0.0))
            for regime in range(len(into) if slope else 0):
                into[regime, table.capacity[stage, entry]] += weights[regime, outcome] * slope
