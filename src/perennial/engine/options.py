"""The engine's options. Each docstring is that key's entry in docs/settings.md."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from perennial import limits
from perennial.section import Section, require

Seed = Annotated[int, Field(ge=0)]


class Risk(Section):
    weight: float = Field(default=0.0, ge=0, le=1)
    """Lambda: each stage minimises (1 - weight) x mean + weight x mean of the worst outcomes."""
    tail: float = Field(default=1.0, gt=0, le=1)
    """Beta: the share of outcomes that count as the worst."""

    @property
    def neutral(self) -> bool:
        return self.weight == 0 or self.tail == 1


class Selection(Section):
    level: int = Field(default=1, ge=0, le=100)
    """Keep the cuts that are among this many highest at some visited state; 0 keeps all."""
    extra_states: int = Field(default=0, ge=0, le=limits.MAX_EXTRA_STATES)
    """Uniformly sampled states that count as visited too; at most 100,000."""


class Criteria(Section):
    delta_spread: float | None = Field(default=None, gt=0)
    """Standard deviation of an update's shifts, as a share of the shift."""
    integral_change: float | None = Field(default=None, gt=0)
    """Relative change in the integral of the terminal function."""
    marginal_change: float | None = Field(default=None, gt=0)
    """Mean change in the terminal marginal value, as a share of its mean."""

    @property
    def limits(self) -> dict[str, float]:
        return self.model_dump(exclude_none=True)


class Algorithm(Section):
    iterations: int = Field(default=1000, ge=0, le=limits.MAX_ITERATIONS)
    """The most iterations; each is one forward and one backward pass."""
    J: int = Field(default=20, ge=1, le=limits.MAX_ITERATIONS)
    """Iterations between rows of the convergence table, or a multiple of them; with planes, between renewals too."""
    seed: Seed = 0
    """Seed of every random choice in training."""
    gap: float | None = Field(default=None, gt=0, lt=1)
    """Stop once the gap, with two standard errors added to the policy's cost, is this small.

    With candidates it is the total gap.
    """
    time_limit_seconds: float | None = Field(default=None, gt=0)
    """Stop after this much wall time."""
    stop: Criteria = Criteria()
    solver: Literal["kernel", "highs"] = "kernel"
    """`kernel`, which leaves LPs too large for it to HiGHS, or `highs`."""
    lanes: int = Field(default=4, ge=1, le=limits.MAX_LANES)
    """Passes that run side by side, and so the most threads that help. The policy depends on it."""
    selection: Selection = Selection()
    exploration: float = Field(default=0.3, ge=0, lt=1)
    """Correlation of a forward pass's outcomes from stage to stage, which takes it to the extremes; 0 for none."""
    lift_cuts: bool = True
    """Raise old cuts as the cost to come rises. False gives the update of Foster (2018), and solves every outcome."""
    shaped_cuts: bool = True
    """Give each cut a curve for each stock, and make cuts in batches. False, or `lift_cuts: false`, gives planes."""
    repair_share: float = Field(default=0.1, ge=0, le=0.5)
    """Infinite horizons: the share of iterations that start where the lower bound is weakest."""
    evaluation_years: int | None = Field(default=None, ge=0, le=limits.MAX_SIMULATED_YEARS)
    """Years behind the policy's cost, rounded up to a multiple of 20; 0 for none. Unset: grows with the iterations."""
    risk: Risk = Risk()

    @model_validator(mode="after")
    def _gap_can_be_measured(self) -> Self:
        if self.gap is not None:
            require(self.risk.neutral, "no training.gap in a risk-averse run, which has no upper bound")
            require(self.evaluation_years != 0, "evaluation_years above 0 where training.gap is set")
        return self
