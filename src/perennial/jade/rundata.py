"""The file beside JADE's cuts that says what they were trained on, and in which units they are."""

import logging
from collections.abc import Mapping
from math import isfinite
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from perennial.errors import InputError
from perennial.files import FIRST_RELEASE, read_json, release_of
from perennial.jade.folder import find_entry
from perennial.settings.run_keys import Jade, Settings
from perennial.system.calendar import WEEKS_PER_YEAR
from perennial.system.system import System

logger = logging.getLogger(__name__)

EXPORTED_FILES = "Cuts/BendersCuts_*.csv", "cuts.json", "rundata.json", "cuts.eoh", "cuts.rdt"


class Scales(NamedTuple):
    """The dollars and the Gl in one of the file's units."""

    objective: float = 1.0
    reservoirs: float = 1.0

    @classmethod
    def of(cls, settings: Jade) -> "Scales":
        return cls(settings.scale_objective or 1.0, settings.scale_reservoirs or 1.0)


def is_by_week(cuts: Path) -> bool:
    """Whether the file's nodes are calendar weeks, and not stages."""
    return cuts.suffix.lower() == ".eoh"


def rundata_path(cuts: Path) -> Path:
    return cuts.with_suffix(".rdt") if is_by_week(cuts) else cuts.with_name("rundata.json")


def read_scales(cuts: Path, settings: Jade) -> Scales:
    """From the file beside the cuts, or else from the run's own settings."""
    wanted = rundata_path(cuts)
    if path := find_entry(wanted.parent, wanted.name):
        content = read_json(path)
        scales: list[Any] = [
            content.get(f"scale_{name}") if isinstance(content, dict) else None for name in Scales._fields
        ]
        if not all(type(scale) in (int, float) and isfinite(scale) and scale > 0 for scale in scales):
            raise InputError(f"{path}: expected scale_objective and scale_reservoirs, each a number above 0")
        return Scales(*scales)
    if release_of(cuts.parent.parent / "training.json") == FIRST_RELEASE:
        return Scales()  # the first release exported dollars and Gl, and no file of scales
    own = Scales.of(settings)
    if settings == Jade():
        logger.warning(
            f"{cuts}: found no {wanted.name} beside it, so its cuts are taken as dollars and Gl. JADE's are mostly in "
            "millions: copy that file too, or set jade.scale_objective and jade.scale_reservoirs"
        )
    else:
        logger.info(f"{cuts}: found no {wanted.name} beside it, so its scales are taken as this run's: {tuple(own)}")
    return own


class Span(NamedTuple):
    """Of the run that made the cuts."""

    first_week: int
    repeats: bool


def read_span(cuts: Path) -> Span | None:
    """From the file beside the cuts, if that tells."""
    wanted = rundata_path(cuts)
    path = find_entry(wanted.parent, wanted.name)
    content = read_json(path) if path else {}
    if not isinstance(content, dict) or (week := content.get("start_wk")) is None:
        return None
    if isinstance(week, bool) or week not in range(1, WEEKS_PER_YEAR + 1):
        raise InputError(f"{path}: found {week!r} for start_wk, expected a week from 1 to {WEEKS_PER_YEAR}")
    return Span(int(week), bool(content.get("steady_state", True)))


def loss_model(settings: Settings, system: System | None) -> str:
    """As JADE names it once it has read the lines, which is what it compares."""
    if settings.model.losses != "file":
        return {"quadratic": "resistive"}.get(settings.model.losses, settings.model.losses)
    if system is None:
        logger.warning("without the run's inputs, `losses` in rundata.json is taken as piecewise; it may be none")
        return "piecewise"
    return "piecewise" if system.lines.loss_fraction.any() or (system.lines.tranche > 1).any() else "none"


def rundata(settings: Settings, losses: str) -> Mapping[str, Any]:
    """Every key that JADE needs before it loads any cuts. The settings' years must be filled in."""
    horizon = settings.horizon
    inflows = settings.inflows
    model = settings.model
    scales = Scales.of(settings.jade)
    years = list(range(inflows.first_year or 0, (inflows.last_year or 0) + 1))
    rules = [
        {
            "slope": rule.slope_mwh_per_gl,
            "intercept": rule.intercept_mwh,
            "boundtype": rule.bound,
            "station": rule.station.upper(),
            "reservoir": rule.lake.upper(),
            "flowtype": rule.flow,
            "weeks": rule.weeks or list(range(1, WEEKS_PER_YEAR + 1)),
        }
        for rule in model.decision_rules
    ]
    return {
        "data_dir": PurePath(settings.data or "nz").name,
        "policy_dir": settings.labels.policy or "perennial",
        "scenario_dir": settings.data_scenario or "",
        "losses": losses,
        "start_yr": settings.start.year,
        "start_wk": settings.start.week,
        "number_of_wks": horizon.stages,
        "dialength": inflows.correlation_weeks,
        "nscenarios": len(years),
        "penalty_lb": model.penalty_below_nzd_per_mwh,
        "penalty_ub": model.penalty_above_nzd_per_mwh,
        "discount": {"finite": 0.0, "discounted": horizon.discount}.get(horizon.kind, 1.0),
        "scale_reservoirs": scales.reservoirs,
        "scale_objective": scales.objective,
        "weekly_discounting": horizon.weekly_discounting,
        "use_terminal_mwvs": horizon.kind == "finite" and horizon.terminal == "table",
        "first_week_known": inflows.first_week_known,
        "steady_state": horizon.kind != "finite",
        "sample_years": years,
        "decision_rules": rules,
    }
