"""The settings of the week's model. Each docstring is that key's entry in docs/settings.md."""

from typing import Literal

from pydantic import Field

from perennial.section import Section
from perennial.system.calendar import Week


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
    """Seed of the synthetic profiles of wind and sun."""
