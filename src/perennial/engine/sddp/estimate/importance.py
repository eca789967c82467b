"""Importance sampling: paths that meet rare events more often than the problem's own, with weights that undo this.

A hidden manner sets each draw. It is plain, or a spell that favours small or large outcomes, mildly or strongly,
or it favours the unlikely outcomes throughout. A path's weight is its true probability over that under all manners
together. About half of the paths are plain from end to end, so no weight is much above 2.
"""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.lp.jit import entry, inner
from perennial.engine.sddp.estimate.regimes import RegimeChain
from perennial.engine.sddp.passes.outcome_table import OutcomeTable
from perennial.engine.sddp.problem import Problem

_TILTS = np.array([0.0, -0.4, 0.4, -1.0, 1.0, 0.0])
"""For each manner, in standard deviations of the outcomes' ranks. The last favours unlikely outcomes."""
_SPELL_STAGES = np.array([50, 50, 20, 20])
"""How long a spell of each manner lasts, on average."""
_FAVOURING_SHARE = 0.25
"""Of the paths, those that favour unlikely outcomes throughout, where there are any."""
_UNLIKELY_PER_PATH = 1.5
"""Such a path meets one or two of them."""
_FIRST_STAGES = 200
"""Over which an outcome's chance is averaged, to tell whether it is unlikely."""
_UNLIKELY = 0.2
"""Below this share of an even chance, an outcome is unlikely."""


class Drawn(NamedTuple):
    path: Ints
    weights: Floats
    """Of the path up to each stage."""


@inner
def _pick(chances: Floats, draw: float) -> int:
    total = 0.0
    chosen = 0
    for k in range(len(chances)):
        total += chances[k]
    left = draw * total
    for k in range(len(chances)):
        chosen = k if chances[k] > 0 and left >= 0 else chosen
        left -= chances[k]
    return chosen


@entry
def _draw(
    table: OutcomeTable,
    first: Floats,
    factors: Floats,
    boosts: Floats,
    odds: float,
    moves: Floats,
    belief: Floats,
    draws: Floats,
    drawn: Drawn,
    room: Floats,
) -> None:
    """`belief` is the chance of each manner, given the path so far. `room` has a row for each, and one more."""
    manners = len(belief)
    manner = _pick(belief, draws[-1, 0])
    weight = 1.0
    true = first
    for step in range(len(drawn.path)):
        stage = step % len(table.counts)
        for other in range(manners):
            room[other, -1] = 0.0
            for k in range(len(true)):
                boost = odds * boosts[other, stage, k] if true[k] > 0 else 0.0
                room[other, k] = true[k] * factors[other, stage, k] + boost
                room[other, -1] += room[other, k]
        outcome = _pick(room[manner, :-1], draws[step, 0])
        chance = 0.0
        for other in range(manners):
            room[manners, other] = belief[other] * room[other, outcome] / room[other, -1]
            chance += room[manners, other]
        for other in range(manners):
            belief[other] = 0.0
            for before in range(manners):
                belief[other] += room[manners, before] / chance * moves[before, other]
        manner = _pick(moves[manner], draws[step, 1])
        weight = weight * true[outcome] / chance
        drawn.path[step] = outcome
        drawn.weights[step] = weight
        true = table.probability[(stage + 1) % len(table.counts), table.regime[stage, outcome]]


class ImportanceSampler:
    def __init__(self, problem: Problem, table: OutcomeTable) -> None:
        self._table = table
        width = table.tour.shape[1]
        self.opening = np.pad(problem.opening, (0, width - len(problem.opening)))
        chances = self._long_run_chances()
        possible = chances > 0
        self.chain = RegimeChain(table, self.opening)
        seldom = chances * possible.sum(axis=1, keepdims=True) < _UNLIKELY
        self.unlikely: Mask = possible & (seldom | self.chain.after_rare_switch)
        """By stage and outcome."""
        self._unlikely_share = float(self.unlikely.any(axis=1).mean())
        scores = np.zeros(chances.shape)
        for score, chance, stage in zip(scores, chances, problem.stages, strict=True):
            score[: len(stage.size)] = _rank_scores(stage.size, chance[: len(stage.size)])
        self._factors = np.exp(_TILTS[:, None, None] * scores)
        self._boosts = np.zeros(self._factors.shape)
        self._boosts[-1] = self.unlikely / np.maximum(self.unlikely.sum(axis=1, keepdims=True), 1)

    def first_chances(self, regime: int | None) -> Floats:
        """Of the first stage's outcomes, after that regime or at the opening."""
        return self.opening if regime is None else self._table.probability[0, regime]

    def plain(self, random: np.random.Generator, regime: int | None, stages: int) -> Ints:
        return self._drawn(random, regime, stages, np.ones(1), np.ones((1, 1))).path

    def weighted(self, random: np.random.Generator, regime: int | None, stages: int, plain_share: float = 0.5) -> Drawn:
        """About `plain_share` of the paths have no spell, of those that do not favour unlikely outcomes."""
        onset = (1 - plain_share ** (1 / stages)) / len(_SPELL_STAGES)
        moves = np.diag([1 - onset * len(_SPELL_STAGES), *(1 - 1 / _SPELL_STAGES), 1])
        moves[0, 1:-1] = onset
        moves[1:-1, 0] = 1 / _SPELL_STAGES
        favoured = _FAVOURING_SHARE if self.unlikely.any() else 0.0
        return self._drawn(random, regime, stages, np.append((1 - favoured) * moves[0, :-1], favoured), moves)

    def _drawn(
        self, random: np.random.Generator, regime: int | None, stages: int, belief: Floats, moves: Floats
    ) -> Drawn:
        drawn = Drawn(np.zeros(stages, np.int64), np.zeros(stages))
        draws = random.random((stages + 1, 2))
        room = np.zeros((len(belief) + 1, max(len(self.opening) + 1, len(belief))))
        # At odds of 1, they take half of a stage's draws.
        odds = min(1.0, _UNLIKELY_PER_PATH / max(self._unlikely_share * stages, 1.0))
        _draw(
            self._table,
            self.first_chances(regime),
            self._factors,
            self._boosts,
            odds,
            moves,
            belief,
            draws,
            drawn,
            room,
        )
        return drawn

    def _long_run_chances(self) -> Floats:
        """Of each stage's outcomes, averaged over the first laps."""
        table = self._table
        laps = 1 + _FIRST_STAGES // len(self._table.counts)
        total = np.zeros(table.tour.shape)
        chance = self.opening
        for stage in np.tile(np.arange(len(total)), laps):
            total[stage] += chance / laps
            regimes = np.bincount(table.regime[stage], chance, table.probability.shape[1])
            chance = regimes @ table.probability[(stage + 1) % len(total)]
        return total


def _rank_scores(sizes: Floats, chances: Floats) -> Floats:
    """The middle of each size's share of the distribution, scaled to the spread of a uniform one."""
    _, group = np.unique(sizes, return_inverse=True)
    shares = np.bincount(group, chances)
    return (np.cumsum(shares) - shares / 2 - 0.5)[group] * np.sqrt(12)
