"""A row for each simulated year. A year of a finite run is its horizon."""

from math import ceil
from pathlib import Path

import pandas as pd

from perennial.analysis.batches import read_batches
from perennial.analysis.generation import kinds_counted
from perennial.arrays import ratio
from perennial.system.declared import Counted

GROUP_SHARE = 0.1
"""The dry years are this share of all, with the least inflow; the median years are as many in the middle."""

_SUMMED = ["inflow_gwh", "demand_gwh", "lost_load_gwh", "surplus_gwh", "emissions_t"]
_NOT_SUMMED = {"min_stored_gwh": "min", "end_stored_gwh": "last", "max_weekly_price_nzd_per_mwh": "max"}


def sum_years(weeks: Path) -> pd.DataFrame:
    """The columns that need only the table of weeks."""
    years = _by_year(pd.concat(_by_year(_terms(batch)) for batch in read_batches(weeks)))
    years["price_nzd_per_mwh"] = ratio(years.pop("paid_nzd"), 1000 * years.demand_gwh)
    years.insert(1, "inflow_rank", years.inflow_gwh.rank(method="first").astype("int32"))
    return years.reset_index()


def _terms(weeks: pd.DataFrame) -> pd.DataFrame:
    weeks = weeks.set_index("year")
    parts = [name for name in weeks if name.endswith("_cost_nzd") and name != "terminal_cost_nzd"]
    return weeks[_SUMMED + parts].assign(
        operating_cost_nzd=weeks[parts].sum(axis=1),
        terminal_cost_nzd=weeks.terminal_cost_nzd,
        paid_nzd=1000 * weeks.demand_gwh * weeks.price_nzd_per_mwh,
        min_stored_gwh=weeks.stored_gwh,
        end_stored_gwh=weeks.stored_gwh,
        max_weekly_price_nzd_per_mwh=weeks.price_nzd_per_mwh,
    )


def _by_year(terms: pd.DataFrame) -> pd.DataFrame:
    return terms.groupby("year").agg({name: _NOT_SUMMED.get(name, "sum") for name in terms})


def add_generation(years: pd.DataFrame, generation: pd.DataFrame) -> pd.DataFrame:
    """`generation` is by year. Dumped energy is taken off the renewable, as no fuel is burnt to be dumped."""
    years = years.join(generation.reindex(years.year, fill_value=0.0), on="year").astype({"year": "int32"})
    years["renewable_gwh"] = (counted_gwh(years, Counted.RENEWABLE) - years.surplus_gwh).clip(lower=0)
    years["renewable_share"] = ratio(years.renewable_gwh, years.renewable_gwh + counted_gwh(years, Counted.THERMAL))
    return years


def counted_gwh(years: pd.DataFrame, way: Counted) -> pd.Series:
    return sum(years[f"{kind}_gwh"] for kind in kinds_counted(way))


def inflow_groups(years: pd.DataFrame) -> dict[str, pd.Series]:
    """The numbers of `all`, the `dry` and the `median` years. No group is empty unless all are."""
    size = ceil(GROUP_SHARE * len(years))
    beside = (len(years) - size) // 2
    return {
        "all": years.year,
        "dry": years.year[years.inflow_rank <= size],
        "median": years.year[years.inflow_rank.between(beside + 1, len(years) - beside)],
    }
