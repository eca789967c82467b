"""A run in a few numbers: its simulation's fields of `summary.json`."""

from math import isfinite, nan

import pandas as pd

from perennial.analysis.intervals import batch_means, standard_error
from perennial.analysis.years import counted_gwh, inflow_groups
from perennial.system.declared import Counted

LEAST_SHORTAGE_GWH = 0.001
"""Less lost load than this in a year is rounding."""


def headlines(years: pd.DataFrame) -> dict[str, float | None]:
    groups = {name: years[years.year.isin(numbers)] for name, numbers in inflow_groups(years).items()}
    short = years.lost_load_gwh >= LEAST_SHORTAGE_GWH
    figures = {
        "operating_cost_nzd": years.operating_cost_nzd.mean(),
        "operating_cost_stderr_nzd": _stderr(years.operating_cost_nzd),
        "dry_year_operating_cost_nzd": groups["dry"].operating_cost_nzd.mean(),
        "terminal_cost_nzd": years.terminal_cost_nzd.mean(),
        "shortage_probability": short.mean(),
        "lost_load_gwh": years.lost_load_gwh.mean(),
        "shortage_year_lost_load_gwh": years.lost_load_gwh[short].mean(),
        "max_lost_load_gwh": years.lost_load_gwh.max(),
        "renewable_share": _renewable_share(years),
        "median_year_renewable_share": _renewable_share(groups["median"]),
        "emissions_t": years.emissions_t.mean(),
        "emissions_stderr_t": _stderr(years.emissions_t),
        "coal_tj": years.coal_tj.mean(),
        "price_nzd_per_mwh": _quotient((years.price_nzd_per_mwh * years.demand_gwh).sum(), years.demand_gwh.sum()),
        "price_stderr_nzd_per_mwh": _stderr(years.price_nzd_per_mwh),
        "p95_price_nzd_per_mwh": years.price_nzd_per_mwh.quantile(0.95),
        "min_stored_gwh": years.min_stored_gwh.min(),
    }
    return {"simulated_years": len(years)} | {
        name: float(value) if isfinite(value) else None for name, value in figures.items()
    }


def _stderr(yearly: pd.Series) -> float:
    return standard_error(batch_means(yearly)) if len(yearly) else nan


def _renewable_share(years: pd.DataFrame) -> float:
    return _quotient(years.renewable_gwh.sum(), years.renewable_gwh.sum() + counted_gwh(years, Counted.THERMAL).sum())


def _quotient(amount: float, whole: float) -> float:
    return amount / whole if whole else nan
