"""The settings of the week's model. Each docstring is that key's entry in docs/settings.md."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from perennial.section import Section, require
from perennial.system.calendar import HOURS_PER_WEEK, Week


class DecisionRule(Section):
    station: str
    """The hydro station that the rule binds."""
    lake: str
    """The lake whose start storage and inflow, in Gl, set the limit."""
    flow: Literal["generation", "spill", "combined"] = "generation"
    """What is limited, in MWh a week: `generation`, `spill` or `combined`."""
    bound: Literal["upper", "lower", "equality"]
    """`upper`, `lower` or `equality`."""
    intercept_mwh: float = 0.0
    """The limit at no water."""
    slope_mwh_per_gl: float = 0.0
    """The limit's rise for each Gl."""
    weeks: list[Week] | None = None
    """Calendar weeks in which it applies. Unset: all."""


class Model(Section):
    penalty_below_nzd_per_mwh: float = Field(default=500.0, ge=0)
    """Cost of a flow below its minimum."""
    penalty_above_nzd_per_mwh: float = Field(default=50.0, ge=0)
    """Cost of a flow or spill above its maximum."""
    losses: Literal["file", "none", "piecewise", "quadratic"] = "file"
    """Line losses: whichever the `file` describes, `none`, or insist on `piecewise` or `quadratic`."""
    decision_rules: list[DecisionRule] = Field(default=[])
    """Limits on a station's weekly energy that follow a lake's water."""
    fuel_stocks: bool = True
    """False ignores the folder's fuel stores, so that their stations have all the fuel they want."""
    profile_seed: int = Field(default=0, ge=0, lt=2**32)
    """Seed of the synthetic profiles of wind and sun, and of which recorded hours a year without any borrows."""
    blocks: list[Annotated[int, Field(ge=1)]] | None = None
    """Blocks by net load: their hours, which add up to 168, dearest first. Unset: the folder's own blocks."""

    @model_validator(mode="after")
    def _fills_the_week(self) -> Self:
        hours = HOURS_PER_WEEK if self.blocks is None else sum(self.blocks)
        require(hours == HOURS_PER_WEEK, f"model.blocks that add up to {HOURS_PER_WEEK} hours, not {hours}")
        return self
