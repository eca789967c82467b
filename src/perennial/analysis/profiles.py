"""The spread of each week's results over the simulated years."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from perennial.files import read_table

_QUANTILES = {"min": 0.0, "p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95, "max": 1.0}
_QUANTITIES = ["inflow_gwh", "stored_gwh", "demand_gwh", "lost_load_gwh", "price_nzd_per_mwh"]


def weekly_profiles(path: Path, groups: Mapping[str, pd.Series]) -> pd.DataFrame:
    weeks = read_table(path, ["year", "stage", "week", *_QUANTITIES])
    parts = {}
    for group, years in groups.items():
        by_week = weeks[weeks.year.isin(years)].groupby(["stage", "week"])[_QUANTITIES]
        parts[group, "mean"] = by_week.mean()
        parts |= {(group, name): by_week.quantile(share) for name, share in _QUANTILES.items()}
    return pd.concat(parts, names=["inflow_group", "statistic"]).reset_index()
