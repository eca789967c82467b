"""A Markov chain fitted to the sampled years' inflow energy, with or without a memory of earlier weeks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.inflows import markov
from perennial.system.calendar import WEEKS_PER_YEAR


@dataclass(frozen=True, eq=False)
class Chain:
    energy: Floats
    """Of every week of the record, in order."""
    weeks: Ints
    """Their calendar weeks, from 0."""
    sampled: np.ndarray
    count: int
    memory: float | None = None
    """With one, the states split a smoothed index. Without, they split the energy itself."""
    wet_start: bool = False

    @property
    def by_year(self) -> Floats:
        return self.energy[self.sampled].reshape(-1, WEEKS_PER_YEAR)

    @cached_property
    def states(self) -> Ints:
        return markov.classify(self._own_index, self._thresholds[self.weeks])

    @cached_property
    def moves(self) -> tuple[Ints, Floats]:
        """Counts and probabilities, by week, state and next state."""
        counts, probability = markov.transitions(self.states[self.sampled].reshape(-1, WEEKS_PER_YEAR), self.count)
        if self.wet_start:
            probability[-1] = np.arange(self.count) == self.count - 1
        return counts, probability

    def classify(self, energy: Floats, weeks: Ints) -> Ints:
        """The states of any consecutive weeks."""
        return markov.classify(self._index(energy, weeks), self._thresholds[weeks])

    @cached_property
    def _own_index(self) -> Floats:
        return self._index(self.energy, self.weeks)

    @cached_property
    def _thresholds(self) -> Floats:
        return markov.thresholds(self._own_index[self.sampled].reshape(-1, WEEKS_PER_YEAR), self.count)

    def _index(self, energy: Floats, weeks: Ints) -> Floats:
        """It uses only the past, and begins at the first week's own score."""
        if self.memory is None:
            return energy
        mean = self.by_year.mean(axis=0)[weeks]
        spread = self.by_year.std(axis=0)[weeks]
        index = ((energy - mean) / np.where(spread > 1e-9 * abs(mean), spread, np.inf)).tolist()
        for k in range(1, len(index)):
            index[k] = self.memory * index[k - 1] + (1 - self.memory) * index[k]
        return np.array(index)
