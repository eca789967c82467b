"""The workbook of a study, or of one run."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from perennial.analysis import by_the_hour, names, security
from perennial.files import read_table
from perennial.runs.layout import BUILD_FILE, POLICY_FILE, Member
from perennial.sheets.xlsx import write_sheets

_WITHOUT_UNIT = (
    "lower_bound",
    "total_lower_bound",
    *(f"{of}_cost{end}" for of in ("policy", "history", "hourly") for end in ("", "_stderr")),
)
_SCENARIO_COLUMNS = (
    *(
        "total_cost_nzd",
        "total_difference_nzd",
        "total_optimum_difference_low_nzd",
        "total_optimum_difference_high_nzd",
    ),
    *("total_sign_settled", "base_scenario", "capital_cost_nzd", "policy_cost", "policy_cost_stderr", "lower_bound"),
    *("total_lower_bound", "total_gap"),
    *("gap", "converged", "history_cost", "history_cost_stderr", "inflow_spread_ratio", "shortage_probability"),
    *("lost_load_gwh", "price_nzd_per_mwh", "renewable_share", "emissions_t", "coal_tj", "horizon", "horizon_weeks"),
    *("simulated_years", "iterations", "synthetic_data", "synthetic_series"),
    *security.FIELDS,
    *("emissions_stderr_t", "price_stderr_nzd_per_mwh"),
    *("blocks", "hourly_years", *by_the_hour.FIELDS, "blocks_too_coarse", "synthetic_hours"),
)
_FILLS = range(0, 101, 10)


def write_summary_workbook(members: Sequence[Member], summaries: Sequence[Mapping[str, Any]], path: Path) -> None:
    """What a run lacks, as one of an earlier release may, is left out."""
    keys = pd.DataFrame([{"scenario": run.scenario, "inflows": run.inflows, "J": run.J} for run in members])

    def stacked(table_of: Callable[[Path], pd.DataFrame]) -> pd.DataFrame:
        parts = (keys.iloc[[k]].merge(table_of(run.layout.run), how="cross") for k, run in enumerate(members))
        return pd.concat(parts, ignore_index=True)

    def stored(name: str) -> pd.DataFrame:
        return stacked(lambda folder: read_table(folder / name) if (folder / name).is_file() else pd.DataFrame())

    scenarios = pd.DataFrame(summaries, dtype=object).filter(_SCENARIO_COLUMNS)
    headings = {name: f"{name}_nzd" for name in _WITHOUT_UNIT} | {"capital_cost_nzd": "capital_cost_nzd_per_year"}
    sheets = {
        "Scenarios": (keys.join(scenarios.rename(columns=headings)), 3),
        "Years": (stored(names.YEARS_FILE), 4),
        "Water values": (stacked(_water_values), 6),
        "Earnings": (stored(names.EARNINGS_FILE), 4),
        "Plan": (stored(BUILD_FILE).drop(columns="change", errors="ignore"), 4),
    }
    write_sheets(sheets, path)


def _water_values(folder: Path) -> pd.DataFrame:
    """A row for each stage, state and place, and a column for each tenth of the lakes."""
    if (folder / names.WATER_VALUES_FILE).is_file():
        curves = read_table(folder / names.WATER_VALUES_FILE)
    else:
        from perennial.analysis.water_values import water_value_curves
        from perennial.model.stock_policy import StockPolicy

        curves = water_value_curves(StockPolicy.load(folder / POLICY_FILE))
    percent = (100 * curves.fill_share).round()
    full = curves[percent == 100].reset_index(drop=True)
    table = full[["week", "markov_state"]].assign(lake=full.lake.fillna("All lakes"), when_full_gwh=full.stored_gwh)
    values = {
        f"value_at_{fill}%_full_nzd_per_mwh": curves.water_value_nzd_per_mwh[percent == fill].to_numpy()
        for fill in _FILLS
    }
    return table.assign(**values)
