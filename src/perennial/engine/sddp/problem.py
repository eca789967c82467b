"""A sequence of stages, linked by a state and by a Markov chain of regimes."""

import hashlib
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
from scipy.special import ndtr

from perennial.arrays import Floats, Ints
from perennial.engine.lp.conditioning import FAR
from perennial.engine.lp.least import least_cost
from perennial.engine.lp.program import Program
from perennial.errors import InputError


@dataclass(frozen=True, eq=False)
class Stage:
    name: str
    program: Program
    outcome_names: tuple[str, ...]
    regime: Ints
    """The regime that each outcome belongs to."""
    probability: Floats
    """Of each outcome, a row for each regime of the stage before. An outcome with none serves given paths."""
    size: Floats
    """A number for each outcome, by which neighbours have a like effect."""
    parts: Floats | None = None
    """What each size is the sum of, if that tells better than the right-hand side which outcomes are alike."""
    column_names: tuple[tuple[str, ...], ...] = ()
    """For each of `programs`."""
    variants: tuple[Program, ...] = ()
    """The programs of the regimes after the first, where they have their own. Each has a row for every outcome."""

    @property
    def programs(self) -> tuple[Program, ...]:
        return (self.program, *self.variants)

    def variant_of(self, regime: int) -> int:
        """Its place in `programs`."""
        return min(regime, len(self.variants))

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The bounds of the outgoing state, over all regimes."""
        lower, upper = zip(*(program.box for program in self.programs), strict=True)
        return np.min(lower, axis=0), np.max(upper, axis=0)

    @cached_property
    def as_given(self) -> tuple[list[int], list[list[float]]]:
        return self._in_order(np.arange(len(self.size)))

    @cached_property
    def by_size(self) -> tuple[list[int], list[list[float]]]:
        return self._in_order(np.argsort(self.size, kind="stable"))

    def _in_order(self, order: Ints) -> tuple[list[int], list[list[float]]]:
        """The outcomes, and their cumulative probability after each regime."""
        return order.tolist(), [_cumulative(row[order]) for row in self.probability]

    def column_name(self, column: int, variant: int = 0) -> str:
        return self.column_names[variant][column] if self.column_names else f"variable {column + 1} of its LP"


@dataclass(frozen=True, eq=False)
class Problem:
    stages: tuple[Stage, ...]
    initial_state: Floats
    opening: Floats
    """The probability of each outcome of the first stage, when a run begins."""
    weights: Floats
    """Sum the state to one number, along which convergence is watched."""
    grid_step: float
    """The spacing of that number's grid."""
    stated_floor: float | None = None
    """A lower bound on the cost to come after every stage, where one is known."""

    @property
    def regimes(self) -> int:
        return len(self.stages[0].probability)

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The bounds of the state after the last stage."""
        return self.stages[-1].box

    @property
    def bounded(self) -> bool:
        """Whether every state has finite bounds."""
        return all(np.isfinite(stage.box).all() for stage in self.stages)

    @cached_property
    def deterministic(self) -> bool:
        return all(np.count_nonzero(stage.probability.any(axis=0)) == 1 for stage in self.stages)

    @cached_property
    def cost_floor(self) -> float:
        """At most 0, and at most the cost of any run of consecutive stages."""
        total = 0.0
        for before, stage in zip((self.stages[-1], *self.stages), self.stages, strict=False):
            lower, upper = before.box
            box = np.minimum(lower, self.initial_state), np.maximum(upper, self.initial_state)
            least = [least_cost(program, box) for program in stage.programs]
            total += min(0.0, *least)
            if total == -np.inf:
                program = stage.programs[variant := least.index(-np.inf)]
                limits = np.where(program.cost > 0, program.lower, program.upper)
                falling = np.flatnonzero((program.cost != 0) & (np.abs(limits) > FAR)).tolist()
                raise InputError(
                    f"{stage.name}: found a cost that can fall without limit, expected a `bound`, or a bound on each "
                    "variable that can lower the cost, near its real range: "
                    + ", ".join(stage.column_name(column, variant) for column in falling)
                )
        return total

    def sample_path(self, random: np.random.Generator, regime: int | None, persistence: float = 0.0) -> list[int]:
        """An outcome for each stage, after `regime`; None stands for the opening.

        With `persistence`, the ranks of consecutive outcomes' sizes are correlated (a Gaussian copula). Paths
        then spread wider than the problem's own, though each outcome can still follow any other.
        """
        draws = (
            _persistent_draws(random, len(self.stages), persistence) if persistence else random.random(len(self.stages))
        )
        path = []
        for stage, draw in zip(self.stages, draws.tolist(), strict=True):
            if regime is None:
                path.append(bisect_right(_cumulative(self.opening), draw))
            else:
                order, cumulative = stage.by_size if persistence else stage.as_given
                path.append(order[bisect_right(cumulative[regime], draw)])
            regime = stage.regime[path[-1]]
        return path

    def regime_after(self, path: list[int]) -> int:
        return int(self.stages[-1].regime[path[-1]])

    @cached_property
    def fingerprint(self) -> str:
        """Equal for problems whose stages have the same cuts."""
        digest = hashlib.sha256()
        for stage in self.stages:
            possible = stage.probability.any(axis=0)
            arrays = []
            for program in stage.programs:
                arrays += [program.cost, program.lower, program.upper, program.row_lower, program.row_upper]
                arrays += [program.rhs[possible], program.coupling, program.offset[possible], program.state_cost]
                arrays += [program.matrix.data, program.matrix.indices, program.matrix.indptr]
                arrays += [] if program.uppers is None else [program.uppers[possible]]
            for array in (*arrays, stage.regime[possible], stage.probability[:, possible]):
                digest.update(np.ascontiguousarray(array, dtype=float).tobytes())
        return digest.hexdigest()


def _persistent_draws(random: np.random.Generator, count: int, correlation: float) -> Floats:
    """Uniform numbers below 1, whose normal scores follow a first-order autoregression."""
    fresh = (1 - correlation**2) ** 0.5
    scores = accumulate(random.standard_normal(count).tolist(), lambda last, shock: correlation * last + fresh * shock)
    return np.minimum(ndtr(list(scores)), 1 - 1e-12)


def _cumulative(probability: Floats) -> list[float]:
    total = np.cumsum(probability)
    return (total / total[-1]).tolist()
