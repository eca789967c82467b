"""What the hourly replay adds to a run's summary and earnings. docs/hours.md gives the method."""

from collections.abc import Mapping
from math import hypot, isfinite, nan
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from perennial.analysis.intervals import centred_sums, margin, standard_error
from perennial.analysis.security import APART, security_figures
from perennial.files import read_table
from perennial.settings.run_keys import Settings
from perennial.simulation.table_names import BY_BLOCK, HourlyTable

COARSE = 0.03
"""Blocks are too coarse where they miss more than this share of the hourly cost: as much as a usual gap."""
_SECURITY = [f"{kind}_{end}" for kind in APART for end in ("probability", "probability_stderr", "gwh", "gwh_stderr")]
_COSTS = ("hourly_cost", "hourly_cost_stderr", "hourly_extra_cost_nzd", "hourly_extra_cost_stderr_nzd", "hourly_gap")
FIELDS = (*_COSTS, *(f"{prefix}_{name}" for prefix in ("hourly", "same_years") for name in _SECURITY))
EARNINGS = ["hourly_earnings_nzd", "hourly_earnings_low_nzd", "hourly_earnings_high_nzd"]


def hourly_figures(simulation: Path, settings: Settings, summary: Mapping[str, Any]) -> dict[str, Any]:
    """`summary` has the fields of training and of the simulation by blocks."""
    if not _was_replayed(simulation, settings):
        return {"hourly_years": 0} | dict.fromkeys((*FIELDS, "blocks_too_coarse"))
    years = read_table(HourlyTable.YEARS.within(simulation))
    extra = years.extra_cost_nzd.mean()
    is_certain = summary["policy_cost_stderr"] == 0 and years.chain.nunique() == 1
    extra_stderr = 0.0 if is_certain else standard_error(_by_chain(years.extra_cost_nzd, years.chain))
    by_block, by_block_stderr, bound = _block_estimate(settings, summary, years)
    cost = by_block + extra
    gap = (cost - bound) / abs(cost) if settings.model.blocks and cost else nan
    costs = cost, hypot(by_block_stderr, extra_stderr), extra, extra_stderr, gap

    same_years = years.filter(regex=f"^{BY_BLOCK}").rename(columns=lambda name: name.removeprefix(BY_BLOCK))
    security = [figures[name] for figures in map(security_figures, (years, same_years)) for name in _SECURITY]
    values = [*(float(value) if isfinite(value) else None for value in costs), *security]
    verdict = {"blocks_too_coarse": bool(abs(extra) > COARSE * abs(cost))}
    return {"hourly_years": len(years)} | dict(zip(FIELDS, values, strict=True)) | verdict


def _block_estimate(settings: Settings, summary: Mapping[str, Any], years: pd.DataFrame) -> tuple[float, float, float]:
    """The block model's yearly cost, its error, and its lower bound or NaN.

    Training's estimate is the best, but only of years that are drawn and begun as its own are.
    """
    total = summary["policy_cost"]
    if total is not None and settings.simulates_as_trained:
        yearly = total if settings.horizon.kind == "finite" else summary["model_year_cost"]
        share = yearly / total if total else 1.0
        is_bounded = summary["gap"] is not None and summary["lower_bound_proven"]
        return (
            yearly,
            share * (summary["policy_cost_stderr"] or 0.0),
            share * summary["lower_bound"] if is_bounded else nan,
        )
    terminal = summary["terminal_cost_nzd"] or 0.0
    if summary["simulated_years"] >= len(years):
        stderr = summary["operating_cost_stderr_nzd"]
        return summary["operating_cost_nzd"] + terminal, nan if stderr is None else stderr, nan
    return years.block_cost_nzd.mean() + terminal, standard_error(_by_chain(years.block_cost_nzd, years.chain)), nan


def with_hourly_earnings(earnings: pd.DataFrame, simulation: Path, settings: Settings) -> pd.DataFrame:
    """Those by block, plus what the hours add in the replayed years. Their luck mostly cancels in that."""
    figures = np.full((len(earnings), len(EARNINGS)), nan)
    if _was_replayed(simulation, settings):
        sales = read_table(HourlyTable.REVENUE.within(simulation))
        sales = sales.merge(read_table(HourlyTable.YEARS.within(simulation), ["year", "chain"]))
        sales["extra_nzd"] = sales.eval("revenue_nzd - running_cost_nzd - block_revenue_nzd + block_running_cost_nzd")
        by_asset = dict(iter(sales.groupby(["asset", "kind"])))
        for into, row in zip(figures, earnings.itertuples(), strict=True):
            if (own := by_asset.get((row.asset, row.kind))) is not None:
                half = hypot(row.earnings_high_nzd - row.earnings_nzd, margin(_by_chain(own.extra_nzd, own.chain)))
                into[:] = row.earnings_nzd + own.extra_nzd.mean() + np.array([0, -half, half])
    return earnings.join(pd.DataFrame(figures, earnings.index, EARNINGS))


def coarseness(summary: Mapping[str, Any]) -> str:
    """Why the blocks are too coarse; empty if they are not known to be."""
    if not summary.get("blocks_too_coarse"):
        return ""
    extra, stderr = summary["hourly_extra_cost_nzd"], summary["hourly_extra_cost_stderr_nzd"]
    scale = abs(summary["hourly_cost"]) or 1.0
    error = "" if stderr is None else f" ± {2 * stderr / scale:.1%}"
    mend = "more blocks in model.blocks" if summary["blocks"] else "blocks by net load (model.blocks)"
    return (
        f"they put the cost of operation {abs(extra) / scale:.1%}{error} too {'low' if extra > 0 else 'high'}, "
        f"against the same years hour by hour; {mend} would narrow that"
    )


def _was_replayed(simulation: Path, settings: Settings) -> bool:
    return settings.simulation.hourly_years > 0 and HourlyTable.YEARS.within(simulation).is_file()


def _by_chain(yearly: pd.Series, chains: pd.Series) -> np.ndarray:
    groups = yearly.groupby(chains)
    return centred_sums(groups.sum().to_numpy(), groups.size().to_numpy())
