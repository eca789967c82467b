"""The episodes of one chain of the estimate: a few laps each, after a lead in which a spell can build up.

docs/bound.md derives the terms. With Q_t a stage's optimum and theta_t its future cost, a stage counts as

    controlled:  mean over outcomes of Q_t  -  theta_t-1
    plain:       Q_t - theta_t

each times its discount, and times the path's true probability over that of drawing it.
"""

from collections.abc import Iterator
from math import ceil, log, log1p
from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Mask
from perennial.engine.sddp.estimate.follower import Follower
from perennial.engine.sddp.horizons.base import Horizon, PassStart
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.thinning import Thinning


class Episode(NamedTuple):
    first_lap: int
    """With a discount: the laps of the horizon before it. Else 0."""
    worth: Floats
    """Of each of its laps in the chain's estimate."""


class Sums(NamedTuple):
    """A chain's, by stage."""

    controlled: Floats
    plain: Floats
    weights: Floats
    """The sum of the factors on the terms."""
    expected_weights: Floats
    followed: Mask
    """By outcome too: whether any path met it."""

    @classmethod
    def empty(cls, stages: int, outcomes: int) -> "Sums":
        controlled, plain, weights, expected_weights = np.zeros((4, stages))
        return cls(controlled, plain, weights, expected_weights, np.zeros((stages, outcomes), bool))


def episodes_of(laps: int, longest: int, discount: float, random: np.random.Generator) -> Iterator[Episode]:
    """With a discount, each begins at a lap that is drawn by its worth, from its own stratum. So none is cut off."""
    lengths = [len(part) for part in np.array_split(np.arange(laps), ceil(laps / longest))]
    for number, length in enumerate(lengths):
        stratum = (number + random.random()) / len(lengths)
        first_lap = length * int(log1p(-stratum) / log(discount) / length) if 0 < discount < 1 else 0
        # An average is over the laps. A discounted sum is over all stretches of this length.
        whole = length if discount == 1 else 1 - discount**length
        yield Episode(first_lap, discount ** np.arange(length) / whole / len(lengths))


def run_episode(
    horizon: Horizon,
    follower: Follower,
    thinning: Thinning | None,
    lane: Lane,
    start: PassStart,
    random: np.random.Generator,
    lead: int,
    worth: Floats,
    sums: Sums,
) -> None:
    """After `lead` laps, add one for each of `worth` to the sums."""
    stages = follower.stages
    steps = np.arange((lead + len(worth)) * stages)
    counted = steps[lead * stages :]
    path, likelihood = follower.importance.weighted(random, start.regime, len(steps))

    # Each counted stage takes its mean over the outcomes, given the regime before it.
    regime_before = np.roll(follower.table.regime[steps, path], 1)
    chances = np.zeros(follower.table.tour.shape)
    chances[counted] = follower.table.probability[counted, regime_before[counted]]
    if not lead:
        chances[0] = 0.0  # the opening's value is known without sampling
    chosen = np.tile(thinning.choose(random), (follower.laps, 1)) if thinning else None
    made, _ = follower.follow(lane, start, path, chances, chosen)

    discounts = np.array(horizon.discounts[:stages])
    future = made.future[steps]
    controlled = made.mean[steps] - np.roll(future / np.resize(discounts, len(steps)), 1)
    controlled[0] = 0.0
    plain = made.value[steps] - future
    if not horizon.continuation:
        plain[-1] += future[-1]  # the terminal cost

    shares = worth[:, None] * np.cumprod([1.0, *discounts[:-1]])
    factors = shares * likelihood[counted].reshape(-1, stages)
    sums.controlled[:] += (factors * controlled[counted].reshape(-1, stages)).sum(axis=0)
    sums.plain[:] += (factors * plain[counted].reshape(-1, stages)).sum(axis=0)
    sums.weights[:] += factors.sum(axis=0)
    sums.expected_weights[:] += shares.sum(axis=0)
    sums.followed[steps % stages, path] = True
