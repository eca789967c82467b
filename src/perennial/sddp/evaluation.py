"""The cost of a policy, simulated with a control variate. docs/bound.md derives it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from perennial.arrays import Floats
from perennial.sddp.horizons.base import Horizon, Start
from perennial.sddp.lane import Lane, Plan
from perennial.sddp.passes import forward_pass
from perennial.sddp.streams import Stream

CHAINS = 20
"""Independent chains. Laps of one chain are correlated, so the error is taken from the chains' means."""
WARM_UP_LAPS = 4

Mapper = Callable[[Callable, Iterable], Iterable]


@dataclass(frozen=True, eq=False)
class Estimate:
    chain_means: Floats

    @property
    def mean(self) -> float:
        return float(self.chain_means.mean())

    @property
    def stderr(self) -> float:
        return float(self.chain_means.std(ddof=1) / np.sqrt(len(self.chain_means)))


@dataclass(frozen=True, eq=False)
class Evaluation:
    cost: Estimate
    plain_cost: Estimate
    """From the same laps without the control variate."""
    laps: int


def evaluate(horizon: Horizon, plans: Sequence[Plan], laps: int, mapper: Mapper = map) -> Evaluation:
    """Simulate about `laps` laps, on random streams that training does not use."""
    per_chain = ceil(laps / CHAINS)

    def run_share(share: int) -> list[Floats]:
        lane = Lane(plans)
        return [_run_chain(horizon, lane, chain, per_chain) for chain in range(share, CHAINS, horizon.lanes)]

    means = np.empty((CHAINS, 2))
    for share, results in enumerate(mapper(run_share, range(min(horizon.lanes, CHAINS)))):
        means[share :: horizon.lanes] = results
    return Evaluation(Estimate(means[:, 0]), Estimate(means[:, 1]), per_chain * CHAINS)


def _run_chain(horizon: Horizon, lane: Lane, chain: int, laps: int) -> Floats:
    problem, random = horizon.problem, Stream.EVALUATION.generator(horizon.settings.seed, chain)
    opening, total = Start(problem.initial_state, None), np.zeros(2)
    if horizon.continuation == 1:
        start = opening
        for _ in range(WARM_UP_LAPS):
            path = problem.sample_path(random, start.regime)
            start = Start(forward_pass(lane, horizon.policy.pools, start.state, path)[-1], problem.regime_after(path))
        for _ in range(laps):
            costs, start = _run_lap(horizon, lane, start, random)
            total += costs
        return total / laps
    # Going on with the probability of the discount weights each lap rightly, without a cut-off.
    episodes = ceil(laps * (1 - horizon.continuation))
    for _ in range(episodes):
        start = opening
        while start is opening or random.random() < horizon.continuation:
            costs, start = _run_lap(horizon, lane, start, random)
            total += costs
    return total / episodes


def _run_lap(horizon: Horizon, lane: Lane, start: Start, random: np.random.Generator) -> tuple[Floats, Start]:
    """A lap's cost with and without the control variate, and where it ends.

    Each stage counts the mean objective over its outcomes, less the future cost of the sampled one. The last
    future cost stays in, and the next lap takes it out again, which cancels most of the luck of a lap.
    """
    problem, pools = horizon.problem, horizon.policy.pools
    path, (state, regime, _) = problem.sample_path(random, start.regime), start
    controlled = plain = future = 0.0
    if regime is not None:
        controlled = -pools[-1][regime].height(state) / horizon.discounts[-1]
    weight = 1.0
    for stage, outcome in enumerate(path):
        if regime is None:
            solved, probability = lane.solve_opening(state, problem.opening, pools[1]), problem.opening
        else:
            solved = lane.solve_all(stage, state, outcome, pools[stage + 1])
            probability = problem.stages[stage].probability[regime]
        controlled += weight * float(probability @ solved.value) - future
        future = weight * solved.future[outcome]
        plain += weight * solved.value[outcome] - future
        state, regime = solved.outgoing[outcome].copy(), lane.plans[stage].regime[outcome]
        weight *= horizon.discounts[stage]
    terminal = future if horizon.continuation == 0 else 0.0
    return np.array([controlled, plain + terminal]), Start(state, regime)
