"""The Markov chain of regimes on its own: how soon it forgets its start, and where it goes in the long run."""

from math import ceil

import numpy as np

from perennial.arrays import Floats, Mask
from perennial.engine.sddp.passes.outcome_table import OutcomeTable

_QUICK_STAGES = 500
"""A chain that has forgotten its start by then is simply warmed up for as long."""
_FORGOTTEN = 0.01
"""The start is forgotten once it moves no regime's chance by more than this share of that chance."""
_NEVER = 1e-12
"""A chance that is only rounding."""
_SQUARINGS = 64
"""Enough for any chance of a switch that is not lost beside 1."""
_RARE_SWITCH = 0.02
"""A change of regime that is less likely than this in a stage would be missed by a short sample."""


class RegimeChain:
    """Regimes are those at the end of a lap."""

    def __init__(self, table: OutcomeTable, opening: Floats) -> None:
        stages, regimes, _ = table.probability.shape
        belongs = np.eye(regimes)[table.regime]  # by stage, outcome and regime
        moves = table.probability @ belongs
        after_first = np.eye(regimes)
        for own in moves[1:]:
            after_first = after_first @ own
        self._first_lap = opening @ belongs[0] @ after_first
        self._lap = moves[0] @ after_first
        self.long_run = self._first_lap @ _limit(self._lap)
        """The share of laps that end in each regime."""

        quick = range(1, ceil(_QUICK_STAGES / stages) + 1)
        self.memory = 0 if regimes == 1 else next((laps for laps in quick if self._has_forgotten(laps)), 0)
        """The laps after which a quick chain has forgotten its start."""
        self.is_slow = regimes > 1 and not self.memory

        is_rare = (moves > 0) & (moves < _RARE_SWITCH) & self.is_slow
        self.after_rare_switch: Mask = np.take_along_axis(is_rare.any(axis=1), table.regime, axis=1)
        """By stage: the outcomes that a slow chain can reach by a rare switch."""

    def after(self, laps: int) -> Floats:
        """The chance of each regime after this many laps from the opening, at least 1."""
        return self._first_lap @ np.linalg.matrix_power(self._lap, laps - 1)

    def _has_forgotten(self, laps: int) -> bool:
        reached = self._first_lap + self.long_run > _NEVER
        chances = np.linalg.matrix_power(self._lap, laps)[reached]
        return bool((np.abs(chances - self.long_run) <= _FORGOTTEN * self.long_run + _NEVER).all())


def _limit(lap: Floats) -> Floats:
    """The mean of the matrix's powers in the long run. A chain that stands still half of the time cannot cycle."""
    power = (lap + np.eye(len(lap))) / 2
    for _ in range(_SQUARINGS):
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)
    return power
