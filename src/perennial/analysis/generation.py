"""Sums of the simulated generation, the largest table of a run, in one pass."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from perennial.analysis.batches import read_batches
from perennial.arrays import Floats
from perennial.components.all import KINDS
from perennial.components.thermal import is_coal
from perennial.system.declared import Counted

_MIX_KEYS = ["inflow_group", "stage", "week", "kind", "source"]
_COLUMNS = ["year", "stage", "week", "kind", "source", "generation_gwh", "fuel_tj"]


def kinds_counted(way: Counted) -> list[str]:
    return [name for name, kind in KINDS.items() if kind.counted is way]


def sum_generation(path: Path, groups: Mapping[str, pd.Series]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each year's generation by kind and its coal; and each group's mean generation by week and source."""
    yearly: list[pd.DataFrame] = []
    weekly: list[pd.DataFrame] = []
    for batch in read_batches(path, _COLUMNS, labels=["kind", "source"]):
        yearly.append(_by_year(batch))
        weekly = [_by_week(pd.concat([*weekly, *(_share(batch, name, years) for name, years in groups.items())]))]
    mix = weekly[0].astype(dict.fromkeys(["inflow_group", "kind", "source"], "str"))
    return pd.concat(yearly).groupby("year").sum(), mix.sort_values(_MIX_KEYS, ignore_index=True)


def _by_year(batch: pd.DataFrame) -> pd.DataFrame:
    coal = batch.source.isin([fuel for fuel in batch.source.cat.categories if is_coal(fuel)])
    kinds = (kind for way in Counted for kind in kinds_counted(way))
    terms = {f"{kind}_gwh": batch.generation_gwh.where(batch.kind == kind, 0.0) for kind in kinds}
    return pd.DataFrame(terms | {"coal_tj": batch.fuel_tj.where(coal, 0.0)}).groupby(batch.year).sum()


def _share(batch: pd.DataFrame, group: str, years: pd.Series) -> pd.DataFrame:
    """What the batch adds to the group's mean."""
    sums = _by_week(batch[batch.year.isin(years)])
    sums.insert(0, "inflow_group", group)
    return sums.assign(generation_gwh=sums.generation_gwh / len(years))


def _by_week(rows: pd.DataFrame) -> pd.DataFrame:
    keys = [key for key in _MIX_KEYS if key in rows]
    return rows.groupby(keys, as_index=False, observed=True).generation_gwh.sum()


def weekly_thermal_gwh(generation: pd.DataFrame) -> Floats:
    """In the order of the table `weeks`."""
    thermal_gwh = generation.generation_gwh.where(generation.kind.isin(kinds_counted(Counted.THERMAL)), 0.0)
    return thermal_gwh.groupby([generation.year, generation.stage]).sum().to_numpy()
