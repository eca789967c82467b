"""The record of a training run."""

from dataclasses import dataclass, field
from math import nan

import numpy as np

from perennial.arrays import Arrays, Floats

TRACED_PASSES = 10


@dataclass
class Update:
    """The state of training at an update. What a horizon does not define is NaN."""

    iteration: float = 0
    seconds: float = 0.0
    lower_bound: float = nan
    policy_cost: float = nan
    policy_cost_stderr: float = nan
    delta: float = nan
    delta_mean: float = nan
    delta_max: float = nan
    delta_std: float = nan
    delta_spread: float = nan
    integral: float = nan
    integral_change: float = nan
    marginal_change: float = nan
    cuts: float = 0
    selected_cuts: float = 0


@dataclass
class History:
    updates: list[Update] = field(default_factory=list)
    marginals: list[Floats] = field(default_factory=list)
    """At each update of a terminal function: minus its projected slope, by regime and grid point."""
    trace: list[Floats] = field(default_factory=list)
    """The weighted state along the first lane's latest consecutive forward passes."""

    def follow(self, weighted_states: Floats) -> None:
        self.trace = [*self.trace, weighted_states][-TRACED_PASSES:]

    def snapshot(self) -> Arrays:
        updates = np.array([list(vars(update).values()) for update in self.updates], float)
        return {"updates": updates, "marginals": np.array(self.marginals), "trace": np.array(self.trace)}

    def restore(self, arrays: Arrays) -> None:
        self.updates = [Update(*row) for row in arrays["updates"].tolist()]
        self.marginals = list(arrays["marginals"])
        self.trace = list(arrays["trace"])
