"""A run's plan: as the table `build`, and as changes to paste into a config."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from perennial.arrays import Floats
from perennial.files import read_table
from perennial.runs.layout import BUILD_FILE, PLAN_NOTE
from perennial.settings.changes import verb_of
from perennial.system.candidates import Candidate

AS_GOOD = 0.01
"""A plan within this share of the chosen one's cost counts as about as good."""
PLAN_FIELDS = "total_lower_bound", "total_gap"
"""Those of a summary that only a run with candidates fills."""
_NONE = np.zeros(0)


def build_table(
    candidates: Sequence[Candidate] = (),
    plan_mw: Floats = _NONE,
    ranges_mw: Floats | tuple[Floats, Floats] = (_NONE, _NONE),
    yearly_cost_nzd: np.ndarray = _NONE,
    cost_nzd_per_mw: Floats = _NONE,
    earnings_nzd_per_mw: Floats = _NONE,
) -> pd.DataFrame:
    """It is empty for a run without candidates."""
    given = pd.DataFrame(candidates, columns=Candidate._fields).astype(Candidate.__annotations__)
    limit = (
        pd.Series(None, given.index, "str").mask(plan_mw == given.max_mw, "max").mask(plan_mw == given.min_mw, "min")
    )
    columns = {
        "asset": given.asset,
        "capacity_mw": plan_mw,
        "least_mw": np.minimum(ranges_mw[0], plan_mw),
        "most_mw": np.maximum(ranges_mw[1], plan_mw),
        "yearly_cost_nzd": yearly_cost_nzd,
        "earnings_nzd": plan_mw * earnings_nzd_per_mw,
        "yearly_cost_nzd_per_mw": cost_nzd_per_mw,
        "earnings_nzd_per_mw": earnings_nzd_per_mw,
    }
    return pd.DataFrame(columns).join(given[["min_mw", "max_mw"]]).assign(limit=limit, change=given.change)


def read_build(run: Path) -> pd.DataFrame:
    """A run of an earlier release has no such file."""
    return read_table(run / BUILD_FILE) if (run / BUILD_FILE).is_file() else build_table()


def planned_changes(changes: Sequence[dict[str, Any]], build: pd.DataFrame) -> list[dict[str, Any]]:
    """Dumped changes with their verbs first, without unset keys, and with the chosen MW in place of each range."""
    chosen_mw = dict(zip(build.change, build.capacity_mw.tolist(), strict=True))
    planned = []
    for place, change in enumerate(changes):
        own = {str(verb_of(change)): None} | {key: value for key, value in change.items() if value is not None}
        if place in chosen_mw:
            own = {key: chosen_mw[place] if isinstance(value, dict) else value for key, value in own.items()}
        planned.append(own)
    return planned


def as_yaml(changes: Sequence[dict[str, Any]]) -> str:
    """Every text is quoted, as the config's reader takes more for numbers than YAML itself does."""

    class Dumper(yaml.SafeDumper):
        pass

    def quoted(dumper: yaml.SafeDumper, text: str) -> yaml.ScalarNode:
        return dumper.represent_scalar("tag:yaml.org,2002:str", text, style=None if text.isidentifier() else '"')

    Dumper.add_representer(str, quoted)
    return PLAN_NOTE + yaml.dump(
        {"changes": changes}, None, Dumper, default_flow_style=None, sort_keys=False, allow_unicode=True, width=110
    )
