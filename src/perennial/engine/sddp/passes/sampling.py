"""The paths of outcomes that training's forward passes follow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from perennial.engine.sddp.estimate.importance import ImportanceSampler
from perennial.engine.sddp.problem import Problem

_SEEKING_SHARE = 0.1
"""Of exploring passes, those that seek rare events as the estimate of the cost does."""
_PLAIN_SHARE = 0.1
"""Of those, the ones that have no spell after all."""


@dataclass(frozen=True)
class GivenPaths:
    """Paths of outcomes that all but `sampled_share` of the forward passes follow."""

    paths: Sequence[list[int]] = ()
    sampled_share: float = 1.0


@dataclass(frozen=True)
class PathSampler:
    problem: Problem
    importance: ImportanceSampler
    given: GivenPaths
    exploration: float

    def draw(self, random: np.random.Generator, regime: int | None, laps: int) -> list[int]:
        """After `regime`; None stands for the opening."""
        path = self._lap(random, regime)
        for _ in range(laps - 1):
            path = path + self._lap(random, self.problem.regime_after(path))
        return path

    def _lap(self, random: np.random.Generator, regime: int | None) -> list[int]:
        if self.given.paths and random.random() >= self.given.sampled_share:
            return list(self.given.paths[int(random.integers(len(self.given.paths)))])
        if self.exploration and random.random() < _SEEKING_SHARE:
            return self.importance.weighted(random, regime, len(self.problem.stages), _PLAIN_SHARE).path.tolist()
        return self.problem.sample_path(random, regime, self.exploration)
