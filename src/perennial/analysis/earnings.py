"""What each station and store earns in a year, beside what it costs."""

from collections.abc import Mapping
from math import nan
from pathlib import Path

import pandas as pd

from perennial.analysis.intervals import centred_sums, margin
from perennial.files import read_arrow, read_table
from perennial.model.assembly import stations_of
from perennial.simulation.revenue import AMOUNTS, LONG_REVENUE, RevenueBatches
from perennial.system.declared import Station
from perennial.system.stocks import FUEL, LAKE
from perennial.system.system import System

_MEANS = [*AMOUNTS, "earnings_nzd"]
_NUMBERS = [*_MEANS, "earnings_low_nzd", "earnings_high_nzd", "yearly_cost_nzd"]


def earnings_table(simulation: Path, costs_nzd: Mapping[str, float]) -> pd.DataFrame:
    """`costs_nzd` is by asset. One that earns nothing that can be told, as a retired station or a line, has no kind."""
    batches = _batches(simulation)
    batches["earnings_nzd"] = batches.revenue_nzd - batches.running_cost_nzd
    left = {asset: cost for asset, cost in costs_nzd.items() if cost}
    rows = []
    # Of a station and a stock with one name, the station bears the cost.
    for (asset, kind), own in sorted(batches.groupby(["asset", "kind"]), key=lambda group: group[0][1] in (LAKE, FUEL)):
        means = (own[_MEANS].sum() / own.years.sum()).tolist()
        half = margin(centred_sums(own.earnings_nzd.to_numpy(float), own.years.to_numpy(float)))
        rows.append([asset, kind, *means, means[-1] - half, means[-1] + half, left.pop(asset, nan)])
    rows += [[asset, None, *[nan] * (len(_NUMBERS) - 1), cost] for asset, cost in left.items()]
    table = pd.DataFrame(rows, columns=["asset", "kind", *_NUMBERS])
    table = table.astype({"asset": "str", "kind": "str"} | dict.fromkeys(_NUMBERS, float))
    table["net_earnings_nzd"] = table.earnings_nzd - table.yearly_cost_nzd
    return table


def with_ratings(earnings: pd.DataFrame, system: System) -> pd.DataFrame:
    """Each station's source, and the most that it can give in any block of the run."""
    fixed_mw = system.fixed.groupby(["station", "stage", "block"]).output_mw.sum()
    rating_mw = pd.concat([fixed_mw, system.availability.set_index(fixed_mw.index.names).available_mw])
    stations = pd.DataFrame(stations_of(system), columns=Station._fields, dtype="str").drop_duplicates("station")
    stations["rating_mw"] = stations.station.map(rating_mw.groupby("station").max()).astype(float)
    return earnings.merge(stations.drop(columns="node").rename(columns={"station": "asset"}), how="left")


def _batches(simulation: Path) -> pd.DataFrame:
    """A simulation of an earlier release has only the revenue of its own years, or none."""
    if (path := simulation / f"{LONG_REVENUE}.parquet").is_file():
        return read_table(path)
    batches = RevenueBatches()
    if (path := simulation / "revenue.parquet").is_file():
        batches.add(read_arrow(path)[0])
    return pd.DataFrame(columns=["asset", "kind", "years", *AMOUNTS]) if batches.table is None else batches.table
