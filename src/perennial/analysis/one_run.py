"""The analysis of one run."""

import logging

from perennial.analysis import names
from perennial.analysis.by_the_hour import coarseness, hourly_figures, with_hourly_earnings
from perennial.analysis.earnings import earnings_table, with_ratings
from perennial.analysis.generation import sum_generation
from perennial.analysis.headlines import headlines
from perennial.analysis.profiles import weekly_profiles
from perennial.analysis.security import simulated_security
from perennial.analysis.water_values import water_value_curves
from perennial.analysis.years import add_generation, inflow_groups, sum_years
from perennial.components.capital import yearly_costs_nzd
from perennial.engine.sddp.training.trust import has_converged
from perennial.files import FORMAT_VERSION, read_json, write_json, write_table
from perennial.model.plans import planned_system
from perennial.model.stock_policy import StockPolicy
from perennial.model.synthetic import synthetic_fields
from perennial.runs.build_table import PLAN_FIELDS, read_build
from perennial.runs.layout import TRAINING_FILE, Layout
from perennial.runs.total_cost import total_cost_fields
from perennial.settings.run_keys import Settings
from perennial.system.calendar import WEEKS_PER_YEAR
from perennial.system.system import System

logger = logging.getLogger(__name__)


def analyse_run(settings: Settings, policy: StockPolicy, layout: Layout) -> None:
    write_table(water_value_curves(policy), layout.run / names.WATER_VALUES_FILE)

    weeks = layout.simulation / "weeks.parquet"
    years = sum_years(weeks)
    groups = inflow_groups(years)
    generation, mix = sum_generation(layout.simulation / "generation.parquet", groups)
    years = add_generation(years, generation)
    write_table(years, layout.run / names.YEARS_FILE)
    write_table(mix, layout.run / names.MIX_FILE)
    write_table(weekly_profiles(weeks, groups), layout.run / names.PROFILES_FILE)

    system = planned_system(System.load(layout.inputs), read_build(layout.run))
    span = settings.horizon.stages / WEEKS_PER_YEAR
    costs_nzd = {k: span * v for k, v in yearly_costs_nzd(system, settings.changes, settings.capital.rate).items()}
    earnings = with_ratings(earnings_table(layout.simulation, costs_nzd), system)
    write_table(with_hourly_earnings(earnings, layout.simulation, settings), layout.run / names.EARNINGS_FILE)

    training = read_json(layout.run / TRAINING_FILE)
    summary = {
        "format_version": FORMAT_VERSION,
        "horizon": settings.horizon.kind,
        "horizon_weeks": settings.horizon.stages,
        "risk_averse": not settings.training.risk.neutral,
        "blocks": ", ".join(map(str, settings.model.blocks or ())) or None,
        **synthetic_fields(system, settings),
        **dict.fromkeys(PLAN_FIELDS),  # which an earlier release's training lacks
        **training["summary"],
        "converged": has_converged(training["summary"]),
        **total_cost_fields(system, settings, training["summary"]),
        **headlines(years),
        **simulated_security(layout.simulation),
    }
    summary |= hourly_figures(layout.simulation, settings, summary)
    if reason := coarseness(summary):
        logger.warning(f"this run's blocks are too coarse: {reason}")
    write_json(summary, layout.run / names.SUMMARY_FILE)

    # Training need not run again when these change, so its record of them may be out of date.
    provenance = training["provenance"]
    provenance["settings"] |= settings.model_dump(
        mode="json", include={"changes", "capital", "simulation", "export", "labels"}
    )
    write_json({"format_version": FORMAT_VERSION, **provenance}, layout.run / names.PROVENANCE_FILE)
