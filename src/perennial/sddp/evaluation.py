"""The cost of a policy, simulated with a control variate. docs/bound.md derives it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import ceil

import numpy as np

from perennial.arrays import Floats
from perennial.sddp.horizons.base import Horizon, Start
from perennial.sddp.lane import Lane
from perennial.sddp.passes import Outlook
from perennial.sddp.plan import Plan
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


def evaluate(horizon: Horizon, plan: Plan, laps: int, mapper: Mapper = map) -> Evaluation:
    """Simulate about `laps` laps, on random streams that training does not use."""
    per_chain, simulator = ceil(laps / CHAINS), _Simulator(horizon, plan)

    def run_share(share: int) -> list[Floats]:
        lane = Lane(plan)
        return [simulator.run_chain(lane, chain, per_chain) for chain in range(share, CHAINS, horizon.lanes)]

    means = np.empty((CHAINS, 2))
    for share, results in enumerate(mapper(run_share, range(min(horizon.lanes, CHAINS)))):
        means[share :: horizon.lanes] = results
    return Evaluation(Estimate(means[:, 0]), Estimate(means[:, 1]), per_chain * CHAINS)


class _Simulator:
    def __init__(self, horizon: Horizon, plan: Plan) -> None:
        self._horizon, self._problem, self._course = horizon, horizon.problem, plan.course()
        self._outlook, self._stages = Outlook(self._course, horizon.policy.pools), np.arange(len(plan.stages))
        self._worth = np.cumprod([1.0, *horizon.discounts[: len(plan.stages) - 1]])

    def run_chain(self, lane: Lane, chain: int, laps: int) -> Floats:
        horizon, problem = self._horizon, self._problem
        random = Stream.EVALUATION.generator(horizon.settings.seed, chain)
        opening, total = Start(problem.initial_state, None), np.zeros(2)
        if horizon.continuation == 1:
            start = opening
            for _ in range(WARM_UP_LAPS):
                path = problem.sample_path(random, start.regime)
                start = Start(self._outlook.forward(lane, start.state, path).states[-1], problem.regime_after(path))
            for _ in range(laps):
                costs, start = self._run_lap(lane, start, random)
                total += costs
            return total / laps
        # Going on with the probability of the discount weights each lap rightly, without a cut-off.
        episodes = ceil(laps * (1 - horizon.continuation))
        for _ in range(episodes):
            start = opening
            while start is opening or random.random() < horizon.continuation:
                costs, start = self._run_lap(lane, start, random)
                total += costs
        return total / episodes

    def _run_lap(self, lane: Lane, start: Start, random: np.random.Generator) -> tuple[Floats, Start]:
        """A lap's cost with and without the control variate, and where it ends.

        Each stage counts the mean objective over its outcomes, less the future cost of the sampled one. The last
        future cost stays in, and the next lap takes it out again, which cancels most of the luck of a lap.
        """
        horizon, problem, course = self._horizon, self._problem, self._course
        path, counted = problem.sample_path(random, start.regime), 0.0
        regimes = course.regime[self._stages, path]
        weights = course.probability[self._stages, np.r_[start.regime or 0, regimes[:-1]]]
        if start.regime is None:
            weights[0, : len(problem.opening)] = problem.opening
        else:
            counted = horizon.pools[-1][start.regime].height(start.state) / horizon.discounts[-1]
        trail = self._outlook.forward(lane, start.state, path, weights)
        future = self._worth * trail.future
        controlled = self._worth @ trail.mean - future[:-1].sum() - counted
        plain = self._worth @ trail.value - future[:-1].sum() - (future[-1] if horizon.continuation else 0.0)
        return np.array([controlled, plain]), Start(trail.states[-1], int(regimes[-1]))
