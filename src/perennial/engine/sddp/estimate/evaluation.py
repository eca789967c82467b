"""The estimate of a policy's cost, in the steps of docs/bound.md.

1. Find how long a warm-up must be (warm_up.py).
2. Run independent chains. Each warms up, and then follows episodes (episodes.py) with importance sampling.
3. Take the mean of the chains, and its standard error.
4. Say whether there is reason to doubt it.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from perennial.arrays import Floats
from perennial.engine.sddp.estimate.episodes import Sums, episodes_of, run_episode
from perennial.engine.sddp.estimate.follower import Follower
from perennial.engine.sddp.estimate.importance import ImportanceSampler
from perennial.engine.sddp.estimate.warm_up import TRIALS, WarmUp, laps_per_stretch, try_warm_up
from perennial.engine.sddp.horizons.base import Horizon, PassStart
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.prepared import PreparedStages
from perennial.engine.sddp.passes.thinning import Thinning
from perennial.engine.sddp.streams import Stream
from perennial.engine.sddp.threads import Mapper

CHAINS = 20
"""Laps of one chain are correlated, so the error is taken from the means of this many independent ones."""
_CHEAP_SOLVES = 40_000
"""A fraction of a second with the kernel."""
_SLOWER = 10
"""HiGHS against the kernel, and the short pass of a finite horizon against a long one."""
_LAPS_PER_UNLIKELY_OUTCOME = 30
_MOST_AMPLE_LAPS = 10_000
_LEAD_STAGES = 32, 2000
"""The least and the most stages in which a spell can build up before the laps that count."""
_WARM_UP_PER_LEAD = 3
"""A spell takes a stock from its usual level to an end in about a third of the time in which both ends meet."""
_EPISODES_PER_START = 5
"""Then the plain path moves on. The episodes' own leads make them differ more than their starts would."""
_NEGLIGIBLE_DISCOUNT = 1e-4
"""What lies beyond a warm-up with this weight cannot put an estimate in doubt."""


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


class Evaluator:
    """Estimates on random streams that training does not use, and with solvers of its own."""

    def __init__(
        self, horizon: Horizon, prepared: PreparedStages, importance: ImportanceSampler, thinning: Thinning | None
    ) -> None:
        self.importance = importance
        self._horizon = horizon
        self._prepared = prepared
        self._thinning = thinning
        self._lanes = [Lane(prepared, spread=bool(thinning)) for _ in range(min(horizon.lanes, CHAINS))]
        self._opening = PassStart(horizon.problem.initial_state, None)

    @property
    def ample_laps(self) -> int:
        """For an estimate that can stop a run: as many as cost little, and enough to meet each unlikely outcome."""
        if self._horizon.problem.deterministic:
            return 0
        solves = _CHEAP_SOLVES if self._prepared.solver_names == {"kernel"} else _CHEAP_SOLVES // _SLOWER
        cheap = solves // self._prepared.outcomes().counts.sum()
        if not self._horizon.continuation:
            cheap //= _SLOWER
        return int(max(cheap, min(_LAPS_PER_UNLIKELY_OUTCOME * self.importance.unlikely.sum(), _MOST_AMPLE_LAPS)))

    def evaluate(self, laps: int, mapper: Mapper = map, rough: bool = False, tolerance: float = 0.0) -> Evaluation:
        """Over this many laps, rounded up to the same number in each chain.

        A `rough` estimate has no warm-up. It begins where training's paths have got to.
        A solve may leave a cut broken by `tolerance`, in money.
        """
        is_endless = self._horizon.continuation > 0
        laps_per_chain = ceil(laps / CHAINS)
        for lane in self._lanes:
            lane.reset()
        warm_up = self._warm_up(mapper, tolerance) if is_endless and not rough else WarmUp(0, is_enough=True)
        lead = self._lead(warm_up) if is_endless else 0
        follower = self._follower(max(2 * lead, 1), tolerance)

        def chains_of(lane: int) -> dict[int, Sums]:
            origin = self._rough_origin(lane) if rough else self._opening
            return {
                chain: self._run_chain(follower, self._lanes[lane], chain, laps_per_chain, origin, warm_up.laps, lead)
                for chain in range(lane, CHAINS, len(self._lanes))
            }

        by_chain = {chain: sums for own in mapper(chains_of, range(len(self._lanes))) for chain, sums in own.items()}
        sums = Sums._make(map(np.array, zip(*(by_chain[chain] for chain in range(CHAINS)), strict=True)))
        controlled = _chain_means(sums.controlled, sums)
        if self._horizon.continuation < 1:  # its terms are what the policy costs beyond the first stage's value
            controlled += self._horizon.problem.opening @ self._horizon.opening_values(self._lanes[0])
        plain = _chain_means(sums.plain, sums)
        return Evaluation(Estimate(controlled), Estimate(plain), laps_per_chain * CHAINS, self._doubt(warm_up, sums))

    def _follower(self, laps: int, tolerance: float) -> Follower:
        return Follower(self._horizon.problem, self._horizon.policy, self._prepared, self.importance, laps, tolerance)

    def _warm_up(self, mapper: Mapper, tolerance: float) -> WarmUp:
        """Long enough for the stocks, and for the regimes unless their chain is slow."""
        follower = self._follower(laps_per_stretch(len(self._prepared.stages)), tolerance)
        chain = self.importance.chain
        regimes = np.flatnonzero(chain.long_run + chain.after(1)).tolist() if chain.is_slow else [None]

        def try_each(trial: int) -> list[WarmUp]:
            random = Stream.MEMORY.generator(self._horizon.settings.seed, trial)
            return [try_warm_up(follower, self._lanes[trial], random, regime) for regime in regimes]

        trials = [each for own in mapper(try_each, range(min(TRIALS, len(self._lanes)))) for each in own]
        return WarmUp.longest([*trials, WarmUp(chain.memory, is_enough=True)])

    def _lead(self, warm_up: WarmUp) -> int:
        least, most = (ceil(limit / len(self._prepared.stages)) for limit in _LEAD_STAGES)
        return int(np.clip(warm_up.laps // _WARM_UP_PER_LEAD, least, most))

    def _rough_origin(self, lane: int) -> PassStart:
        ends = self._horizon.ends[1:] or self._horizon.ends  # the first lane's path never skips ahead
        return ends[lane % len(ends)]

    def _run_chain(
        self, follower: Follower, lane: Lane, chain: int, laps: int, origin: PassStart, warm_up: int, lead: int
    ) -> Sums:
        """Episodes that lie past the warm-up branch off a plain path. Earlier ones begin at the opening."""
        horizon = self._horizon
        # Runs to be compared meet the same outcomes in the laps that count, however long they warm up.
        warming, counting = Stream.EVALUATION.generator(horizon.settings.seed, chain).spawn(2)
        sums = Sums.empty(*self.importance.unlikely.shape)
        plain_paths: dict[int | None, PassStart] = {}
        for number, (first_lap, worth) in enumerate(episodes_of(laps, max(lead, 1), horizon.continuation, counting)):
            is_warm = horizon.continuation == 1 or first_lap >= warm_up + lead > 0
            if not is_warm:
                own_lead = min(first_lap, lead)
                start = follower.advance(lane, self._opening, warming, first_lap - own_lead)
                run_episode(horizon, follower, self._thinning, lane, start, counting, own_lead, worth, sums)
                continue
            for regime, chance in self._starting_regimes(origin, first_lap - warm_up - lead).items():
                if regime not in plain_paths:
                    plain_paths[regime] = follower.advance(lane, origin._replace(regime=regime), warming, warm_up)
                elif number % _EPISODES_PER_START == 0 and not self.importance.chain.is_slow:
                    plain_paths[regime] = follower.advance(lane, plain_paths[regime], warming, lead)
                start = plain_paths[regime]
                run_episode(horizon, follower, self._thinning, lane, start, counting, lead, chance * worth, sums)
        return sums

    def _starting_regimes(self, origin: PassStart, skipped: int) -> dict[int | None, float]:
        """The regimes from which a warm-up begins, after `skipped` laps, with their chances.

        No warm-up could wait for a slow chain. So each regime has its own, weighted by its chance as worked out.
        """
        chain = self.importance.chain
        if not chain.is_slow:
            return {origin.regime: 1.0}
        if self._horizon.continuation < 1 and not skipped:
            return {None: 1.0}
        chances = chain.long_run if self._horizon.continuation == 1 else chain.after(skipped)
        return {regime: chance for regime, chance in enumerate(chances.tolist()) if chance > 0}

    def _doubt(self, warm_up: WarmUp, sums: Sums) -> str | None:
        if not warm_up.is_enough and self._horizon.continuation**warm_up.laps > _NEGLIGIBLE_DISCOUNT:
            return f"after {warm_up.laps:,} laps the cost still depends on where the simulation began"
        if missed := (self.importance.unlikely & ~sums.followed.any(axis=0)).sum():
            return f"the simulation never met {missed} of the unlikely outcomes"
        return None


def _chain_means(terms: Floats, sums: Sums) -> Floats:
    """From terms by chain and stage. The weights' mean is known, so their own luck can be taken out."""
    typical = terms.sum(axis=0) / sums.weights.sum(axis=0)
    return (terms - typical * (sums.weights - sums.expected_weights)).sum(axis=1)
