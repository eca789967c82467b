"""The mean-CVaR risk measure."""

import numpy as np

from perennial.arrays import Floats
from perennial.engine.lp.jit import entry, inner
from perennial.engine.options import Risk


@inner
def adjust(probability: Floats, cost: Floats, weight: float, tail: float, into: Floats) -> None:
    """Weights whose mean of `cost` is the risk measure."""
    for k in range(len(probability)):
        into[k] = probability[k]
        if weight > 0 and tail < 1:
            worse = 0.0
            for other in range(len(probability)):
                worse += probability[other] * ((cost[other] > cost[k]) | ((cost[other] == cost[k]) & (other < k)))
            within_tail = min(max(tail - worse, 0.0), probability[k])
            into[k] = (1 - weight) * probability[k] + weight * within_tail / tail


@entry
def _adjust(probability: Floats, cost: Floats, weight: float, tail: float, into: Floats) -> None:
    for row in range(len(probability)):
        adjust(probability[row], cost, weight, tail, into[row])


def adjusted(probability: Floats, cost: Floats, risk: Risk) -> Floats:
    """As `adjust`, for each row of `probability`."""
    weights = np.empty(probability.shape)
    _adjust(probability, cost, float(risk.weight), float(risk.tail), weights)
    return weights
