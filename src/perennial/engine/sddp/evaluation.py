"""The cost of a policy, simulated with a control variate and with rare events made common. See docs/bound.md."""

from dataclasses import dataclass
from math import ceil, log, log1p
from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Mask
from perennial.engine.sddp.horizons.base import Horizon, Start
from perennial.engine.sddp.lane import Lane
from perennial.engine.sddp.plan import Plan
from perennial.engine.sddp.rollout import Rollout
from perennial.engine.sddp.spells import Spells
from perennial.engine.sddp.streams import Stream
from perennial.engine.sddp.thinning import Thinning
from perennial.engine.sddp.workers import Mapper

CHAINS = 20
"""Independent chains. Laps of one chain are correlated, so the error is taken from the chains' means."""
_CHEAP_SOLVES = 40_000
_LEAD_STAGES = 32, 2000
"""The least and the most stages in which a spell can build up before the laps that count."""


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
    doubt: str | None
    """Why the estimate cannot be trusted, if it cannot."""


class _Sums(NamedTuple):
    """A chain's, by stage."""

    terms: Floats
    """With the control variate and without, by the paths' weights."""
    weights: Floats
    expected_weights: Floats
    followed: Mask


class Evaluator:
    """Estimates on random streams that training does not use, and with solvers of its own."""

    def __init__(self, horizon: Horizon, plan: Plan, spells: Spells, thinning: Thinning | None) -> None:
        self._horizon, self._plan, self._thinning = horizon, plan, thinning
        self.spells = spells
        self._lanes = [Lane(plan, spread=bool(thinning)) for _ in range(min(horizon.lanes, CHAINS))]
        self._opening = Start(horizon.problem.initial_state, None)

    @property
    def ample_laps(self) -> int:
        """For an estimate that can stop a run: as many as cost little, and enough to meet each unlikely outcome."""
        if self._horizon.problem.deterministic:
            return 0
        solves = _CHEAP_SOLVES // (1 if self._plan.solver_names == {"kernel"} else 10)
        cheap = solves // self._plan.course().outcomes.sum() // (1 if self._horizon.continuation else 10)
        return int(max(cheap, min(30 * self.spells.unlikely.sum(), 10_000)))

    def evaluate(self, laps: int, mapper: Mapper = map, rough: bool = False, tolerance: float = 0.0) -> Evaluation:
        """Over this many laps, rounded up to the same number in each chain.

        A `rough` estimate has no warm-up. It begins where training's paths have got to.
        A solve may leave a cut broken by `tolerance`, in money.
        """
        horizon, stages, per_chain = self._horizon, len(self._plan.stages), ceil(laps / CHAINS)
        for lane in self._lanes:
            lane.reset()
        memory, forgets = self._memory(mapper, tolerance) if horizon.continuation and not rough else (0, True)
        least, most = (ceil(limit / stages) for limit in _LEAD_STAGES)
        lead = int(np.clip(memory // 3, least, most)) if horizon.continuation else 1
        rollout = self._rollout(2 * lead if horizon.continuation else 1, tolerance)

        def run_share(share: int) -> list[_Sums]:
            chains = range(share, CHAINS, len(self._lanes))
            ends = horizon.ends[1:] or horizon.ends  # the first lane's path never skips ahead
            lane, start = self._lanes[share], ends[share % len(ends)] if rough else self._opening
            return [self._run_chain(rollout, lane, chain, per_chain, start, memory) for chain in chains]

        shares = list(mapper(run_share, range(len(self._lanes))))
        chains = [shares[chain % len(shares)][chain // len(shares)] for chain in range(CHAINS)]
        terms, weights, expected, followed = map(np.array, zip(*chains, strict=True))
        # The weights' mean is known, so their own luck can be taken out.
        typical = terms.sum(axis=0) / weights.sum(axis=0)
        controlled, plain = (terms - typical * (weights - expected)[:, None]).sum(axis=2).T
        if horizon.continuation < 1:
            controlled += horizon.problem.opening @ horizon.opening_values(self._lanes[0])
        doubt = None
        if not forgets and horizon.continuation**memory > 1e-4:
            doubt = f"after {memory:,} laps the cost still depends on where the simulation began"
        elif missed := (self.spells.unlikely & ~followed.any(axis=0)).sum():
            doubt = f"the simulation never met {missed} of the unlikely outcomes"
        return Evaluation(Estimate(controlled), Estimate(plain), per_chain * CHAINS, doubt)

    def _rollout(self, laps: int, tolerance: float) -> Rollout:
        return Rollout(self._horizon.problem, self._horizon.policy, self._plan, self.spells, laps, tolerance)

    def _memory(self, mapper: Mapper, tolerance: float) -> tuple[int, bool]:
        """The laps of the warm-up, and whether the start then no longer matters."""
        rollout, seed, chain = self._rollout(0, tolerance), self._horizon.settings.seed, self.spells.chain
        regimes = np.flatnonzero(chain.long_run + chain.after(1)).tolist() if chain.is_slow else [None]

        def try_each(trial: int) -> list[tuple[int, bool]]:
            random = Stream.MEMORY.generator(seed, trial)
            return [rollout.memory(self._lanes[trial], random, regime) for regime in regimes]

        trials = [each for own in mapper(try_each, range(min(2, len(self._lanes)))) for each in own]
        return max(chain.memory, *(laps for laps, _ in trials)), all(forgets for _, forgets in trials)

    def _regime_shares(self, origin: Start, skipped: int) -> dict[int | None, float]:
        """The regimes from which a warm-up begins, after `skipped` laps, with their chances.

        No warm-up could wait for a slow chain. So each regime has its own, weighted by its chance as worked out.
        """
        chain = self.spells.chain
        if not chain.is_slow or not self._horizon.continuation:
            return {origin.regime: 1.0}
        if self._horizon.continuation < 1 and not skipped:
            return {None: 1.0}
        chances = chain.long_run if self._horizon.continuation == 1 else chain.after(skipped)
        return {regime: chance for regime, chance in enumerate(chances.tolist()) if chance > 0}

    def _run_chain(self, rollout: Rollout, lane: Lane, chain: int, laps: int, origin: Start, warm_up: int) -> _Sums:
        """Episodes of a few laps each. Those that lie past the warm-up branch off a plain path."""
        discount, stages = self._horizon.continuation, rollout.stages
        # Runs to be compared meet the same outcomes in the laps that count, however long they warm up.
        random, counted = Stream.EVALUATION.generator(self._horizon.settings.seed, chain).spawn(2)
        sums = _Sums(np.zeros((2, stages)), np.zeros(stages), np.zeros(stages), np.zeros_like(self.spells.unlikely))
        lead, trunks = rollout.laps // 2, dict[int | None, Start]()
        lengths = [len(part) for part in np.array_split(np.arange(laps), ceil(laps / max(lead, 1)))]
        for episode, length in enumerate(lengths):
            # An episode begins at a lap that is drawn by its worth, from its own stratum.
            stratum = (episode + counted.random()) / len(lengths)
            first = length * int(log1p(-stratum) / log(discount) / length) if 0 < discount < 1 else 0
            worth = discount ** np.arange(length) / (length if discount == 1 else 1 - discount**length) / len(lengths)
            if discount < 1 and not first >= warm_up + lead > 0:
                start = rollout.advance(lane, self._opening, random, max(first - lead, 0))
                self._run_episode(rollout, lane, start, counted, min(first, lead), worth, sums)
                continue
            moves_on = episode % 5 == 0 and not self.spells.chain.is_slow
            for regime, share in self._regime_shares(origin, first - warm_up - lead).items():
                if regime not in trunks:
                    trunks[regime] = rollout.advance(lane, origin._replace(regime=regime), random, warm_up)
                elif moves_on:
                    trunks[regime] = rollout.advance(lane, trunks[regime], random, lead)
                self._run_episode(rollout, lane, trunks[regime], counted, lead, share * worth, sums)
        return sums

    def _run_episode(
        self,
        rollout: Rollout,
        lane: Lane,
        start: Start,
        random: np.random.Generator,
        lead: int,
        worth: Floats,
        sums: _Sums,
    ) -> None:
        """After `lead` laps, add one for each of `worth` to the sums.

        A stage's term is the mean objective over its outcomes, less the future cost that the stage before expected.
        """
        horizon, course, stages = self._horizon, rollout.course, rollout.stages
        steps, skipped = np.arange((lead + len(worth)) * stages), lead * stages
        path, likelihood = self.spells.weighted(random, start.regime, len(steps))
        weights = np.zeros(course.tour.shape)
        weights[steps[skipped:]] = course.probability[steps, np.roll(course.regime[steps, path], 1)][skipped:]
        if not lead:
            weights[0] = 0.0  # the opening's value is known without sampling
        chosen = np.tile(self._thinning.choose(random), (rollout.laps, 1)) if self._thinning else None
        trail, _ = rollout.follow(lane, start, path, weights, chosen)

        discounts = np.array(horizon.discounts[:stages])
        mean, value, future = (part[steps] for part in (trail.mean, trail.value, trail.future))
        residual = mean - np.roll(future / np.resize(discounts, len(steps)), 1)
        residual[0] = 0.0
        cost = value - future
        cost[-1] += 0.0 if horizon.continuation else future[-1]
        shares = worth[:, None] * np.cumprod([1.0, *discounts[:-1]])
        weighted = shares * likelihood[skipped:].reshape(-1, stages)
        sums.terms[:] += (weighted * np.array([residual, cost])[:, skipped:].reshape(2, -1, stages)).sum(axis=1)
        sums.weights[:] += weighted.sum(axis=0)
        sums.expected_weights[:] += shares.sum(axis=0)
        sums.followed[steps % stages, path] = True
