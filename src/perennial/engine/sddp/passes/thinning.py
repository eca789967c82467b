"""Which outcomes a pass solves. The duals of those bound the others, so its cuts are valid, cheaper and a little low.

An outcome is solved in proportion to what its solve has lately added to the bounds from the others, and always if
that is large beside the rise of the new cuts. So passes solve ever more as training converges.
"""

import numpy as np

from perennial.arrays import Arrays, Floats, Mask
from perennial.engine.sddp.passes.outcome_table import OutcomeTable

FEWEST_OUTCOMES = 16
_REGRET_PER_RISE = 0.5
_LEAST_CHANCE = 0.05
_FORGETTING = 0.05


class Thinning:
    def __init__(self, table: OutcomeTable, dearness: float = 1.0) -> None:
        """`dearness` is what a solve costs, against the usual. A dear one must be worth more."""
        self._dearness = dearness
        stages, outcomes = table.tour.shape
        possible = table.probability.sum(axis=1) > 0
        self._tour = (table.tour + outcomes * np.arange(stages)[:, None])[np.arange(outcomes) < table.counts[:, None]]
        self._always = np.zeros(possible.shape, bool)
        for stage, regime in enumerate(table.regime):
            members = np.flatnonzero(possible[stage])
            self._always[stage, members[np.unique(regime[members], return_index=True)[1]]] = True
        self._regret = np.zeros(possible.shape)
        self._rise = np.zeros(1)

    def choose(self, random: np.random.Generator) -> Mask:
        """At least one outcome of each regime, and the others evenly spread along the tour."""
        limit = self._dearness * _REGRET_PER_RISE * self._rise[0]
        offset = random.random()
        if not limit > 0:
            return np.ones(self._always.shape, bool)
        chance = np.clip(self._regret.take(self._tour) / limit, _LEAST_CHANCE, 1.0)
        chosen = self._always.copy()
        chosen.put(self._tour[np.diff(np.floor(offset + chance.cumsum()), prepend=0.0) > 0], True)
        return chosen

    def learn(self, rise: Floats, regret: Floats) -> None:
        self._rise += _FORGETTING * (min(rise.mean(), 4 * self._rise[0] or np.inf) - self._rise)
        seen = np.clip(regret, 0.0, 10 * self._rise[0])
        self._regret += _FORGETTING * np.where(np.isnan(seen), 0.0, seen - self._regret)

    def learn_batch(self, rise: float, regret: Floats) -> None:
        """From a batch's means. An outcome that it never solved keeps its regret, as a share of the rise."""
        earlier = self._regret * (rise / self._rise[0]) if self._rise[0] > 0 else self._regret
        self._regret = np.where(np.isnan(regret), earlier, regret)
        self._rise = np.array([rise])

    def snapshot(self) -> Arrays:
        return {"regret": self._regret.copy(), "rise": self._rise.copy()}

    def restore(self, arrays: Arrays) -> None:
        self._regret = arrays["regret"].copy()
        self._rise = arrays["rise"].copy()
