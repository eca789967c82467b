"""The next 52 weeks, once for each recorded year's inflows."""

import pandas as pd

from perennial.analysis.generation import weekly_thermal_gwh
from perennial.analysis.headlines import LEAST_SHORTAGE_GWH
from perennial.analysis.security import APART
from perennial.model.case import Case
from perennial.model.stock_policy import StockPolicy
from perennial.outlooks.today import Today, week_before
from perennial.settings.run_keys import Simulation
from perennial.simulation.simulator import simulated_tables
from perennial.simulation.table_names import SECURITY

_STOCKS = ("fuel_stocks", "pumped_storage")
_KEPT = ["inflow_gwh", "stored_gwh", "price_nzd_per_mwh", "thermal_gwh", "lost_load_gwh", "cost_nzd"]


def follow_record(case: Case, policy: StockPolicy, today: Today) -> dict[str, pd.DataFrame]:
    """The tables `weeks`, `lakes`, `years`, and those of any other stocks. A path is named by its start year."""
    starts = case.inflows.sampled_years
    simulation = Simulation(
        kind="historical",
        years=len(starts),
        reset=True,
        stocks=today.by_name,
        blackout_nzd_per_mwh=case.settings.simulation.blackout_nzd_per_mwh,
        initial_stage=policy.weeks.index(today.week) + 1,
    )
    case = case.with_settings(simulation=simulation)
    tables = simulated_tables(case, policy, ["weeks", "storage", "generation", SECURITY, *_STOCKS])
    weeks, lakes, generation, security, *others = tables.values()
    weeks["thermal_gwh"] = weekly_thermal_gwh(generation)
    for table in (weeks, lakes, security, *others):
        table.insert(0, "start_year", table.pop("year") + starts[0] - 1)
    keys = ["start_year", "stage", "week"]
    return {
        "weeks": weeks[[*keys, *_KEPT]],
        "lakes": lakes[[*keys, "lake", "storage_gl", "water_value_nzd_per_mwh"]],
        "years": _by_year(weeks, case, today.week).merge(security, on="start_year"),
    } | {name: table for name, table in zip(_STOCKS, others, strict=True) if len(table)}


def _by_year(weeks: pd.DataFrame, case: Case, week: int) -> pd.DataFrame:
    groups = weeks.assign(paid=weeks.price_nzd_per_mwh * weeks.demand_gwh).groupby("start_year")
    years = groups[["inflow_gwh", "thermal_gwh", "lost_load_gwh", "cost_nzd"]].sum()
    years["shortage"] = years.lost_load_gwh >= LEAST_SHORTAGE_GWH
    years["min_stored_gwh"] = groups.stored_gwh.min()
    years["price_nzd_per_mwh"] = groups.paid.sum() / groups.demand_gwh.sum()
    states = case.inflows.states
    before = states[states.week == week_before(week)].set_index("year").recorded_state
    years.insert(0, "start_state", before.reindex(years.index - (week == 1)).to_numpy())
    return years.reset_index()


def shortage_figures(years: pd.DataFrame) -> dict[str, float | None]:
    short = years.lost_load_gwh[years.shortage]
    return {
        "years": len(years),
        "shortage_years": len(short),
        "shortage_probability": len(short) / len(years),
        "shortage_year_lost_load_gwh": float(short.mean()) if len(short) else None,
        "max_lost_load_gwh": float(years.lost_load_gwh.max()),
        **{f"{kind}_years": int((years[f"{kind}_gwh"] >= LEAST_SHORTAGE_GWH).sum()) for kind in APART},
        **{f"max_{kind}_gwh": float(years[f"{kind}_gwh"].max()) for kind in APART},
        "thermal_gwh": float(years.thermal_gwh.mean()),
        "cost_nzd": float(years.cost_nzd.mean()),
    }
