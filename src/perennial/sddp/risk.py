"""The mean-CVaR risk measure."""

import numpy as np

from perennial.arrays import Floats
from perennial.settings.run import Risk


def adjusted(probability: Floats, cost: Floats, risk: Risk) -> Floats:
    """Weights, a row for each row of `probability`, whose mean of `cost` is the risk measure."""
    if risk.neutral:
        return probability
    worst_first = np.argsort(-cost, kind="stable")
    within_tail = np.minimum(np.cumsum(probability[:, worst_first], axis=1), risk.tail)
    tail = np.empty_like(probability)
    tail[:, worst_first] = np.diff(within_tail, axis=1, prepend=0.0) / risk.tail
    return (1 - risk.weight) * probability + risk.weight * tail
