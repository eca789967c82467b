"""What each station and store earns in a year, beside what it costs."""

from collections.abc import Mapping
from math import nan
from pathlib import Path

import pandas as pd

from perennial.analysis.intervals import margin
from perennial.files import read_table
from perennial.simulation.revenue import AMOUNTS
from perennial.system.stocks import FUEL, LAKE

_MEANS = [*AMOUNTS, "earnings_nzd"]
_NUMBERS = [*_MEANS, "earnings_low_nzd", "earnings_high_nzd", "yearly_cost_nzd"]


def earnings_table(long_revenue: Path, costs_nzd: Mapping[str, float]) -> pd.DataFrame:
    """`costs_nzd` is by asset. One that earns nothing that can be told, as a retired station or a line, has no kind."""
    none = pd.DataFrame(columns=["asset", "kind", "years", *AMOUNTS])
    batches = read_table(long_revenue) if long_revenue.is_file() else none
    batches["earnings_nzd"] = batches.revenue_nzd - batches.running_cost_nzd
    left = {asset: cost for asset, cost in costs_nzd.items() if cost}
    rows = []
    # Of a station and a stock with one name, the station bears the cost.
    for (asset, kind), own in sorted(batches.groupby(["asset", "kind"]), key=lambda group: group[0][1] in (LAKE, FUEL)):
        means = (own[_MEANS].sum() / own.years.sum()).tolist()
        # The last batch may be shorter, so each counts by its sum.
        half = margin((own.earnings_nzd - own.years * means[-1]).to_numpy() / own.years.mean())
        rows.append([asset, kind, *means, means[-1] - half, means[-1] + half, left.pop(asset, nan)])
    rows += [[asset, None, *[nan] * (len(_NUMBERS) - 1), cost] for asset, cost in left.items()]
    table = pd.DataFrame(rows, columns=["asset", "kind", *_NUMBERS])
    table = table.astype({"asset": "str", "kind": "str"} | dict.fromkeys(_NUMBERS, float))
    table["net_earnings_nzd"] = table.earnings_nzd - table.yearly_cost_nzd
    return table
