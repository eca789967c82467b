"""The runs of a study side by side."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from perennial.analysis.study_table import study_rows
from perennial.plots import style
from perennial.plots.axes import MILLION, amount_axis, name_rows, spaced_axis, week_axis
from perennial.plots.money import sweeps, totals
from perennial.plots.plan_figures import plans_along_sweeps
from perennial.plots.run_tables import RunTables, StudyTables
from perennial.plots.wording import POLICY_COST, YEARLY, cost_basis, titled, variants
from perennial.runs.layout import Member
from perennial.system.calendar import WEEKS_PER_YEAR

_OUTCOMES = {
    "blackout_probability": ("Forced cuts\n(% of years)", 100, style.RED),
    "demand_response_probability": ("Demand response\n(% of years)", 100, style.ORANGE),
    "contingent_probability": ("Contingent storage\n(% of years)", 100, style.ORANGE),
    "blackout_gwh": ("Forced cuts\n(GWh a year)", 1, style.RED),
    "demand_response_gwh": ("Demand response\n(GWh a year)", 1, style.ORANGE),
    "price_nzd_per_mwh": ("Price ($/MWh)", 1, style.BLUE),
    "renewable_share": ("Renewable share (%)", 100, style.GREEN),
    "emissions_t": ("Emissions\n(kt CO₂ a year)", 1e-3, style.GREY),
    "coal_tj": ("Coal (PJ a year)", 1e-3, style.GREY),
}
_THIN = {"elinewidth": 0.8}
_LEAST_SHOWN = 1e-7
"""Below this a mean is rounding."""


def plot_study(members: Sequence[Member], results: Path) -> None:
    rows = titled(study_rows(members), members)
    labels = [
        ", ".join(filter(None, [style.readable(row["title"], 32), variant]))
        for row, variant in zip(rows, variants(rows), strict=True)
    ]
    table = pd.DataFrame(rows).assign(label=labels, variant=variants(rows), basis=[cost_basis(row) for row in rows])
    study = StudyTables(table, members)
    style.save_figures(STUDY_FIGURES, study, results / "figures", table.synthetic_data.any())


def costs(study: StudyTables) -> Figure | None:
    table = study.table
    money = table.filter(regex="^(lower_bound|policy_cost|policy_cost_stderr|cost_difference.*)$").astype(float)
    money /= MILLION
    if money.isna().all(axis=None):
        return None
    mixed = table.basis.nunique() > 1
    labels = [
        f"{row.label}\n({row.basis})" if mixed and row.basis != YEARLY else row.label for row in table.itertuples()
    ]
    compared = money.cost_difference_nzd.fillna(0).ne(0).any()
    figure, axes = style.panels(
        "Cost of each run", 1 + compared, 0.8 + (0.36 if mixed else 0.3) * len(table), sharey=True
    )
    axes[0].errorbar(
        money.policy_cost, table.index, xerr=2 * money.policy_cost_stderr, label=POLICY_COST, **style.ESTIMATE
    )
    axes[0].plot(money.lower_bound, table.index, ">", color=style.BLUE, markersize=6, label="Lower bound")
    spaced_axis(axes[0], f"$ million {'a year, or as labelled' if mixed else table.basis[0]}")
    if compared:
        least, most = (table[f"optimum_difference_{end}_nzd"].astype(float) / MILLION for end in ("low", "high"))
        if least.notna().any():
            axes[1].hlines(table.index, least, most, color=style.SKY, linewidth=9, label="Best policies' difference")
        draw_differences(axes[1], table)
        if table.base_scenario.nunique() > 1:
            axes[1].set_title("Difference from the base that is named")
            for row in table[table.scenario != table.base_scenario].dropna(subset="base_scenario").itertuples():
                base = style.readable(row.base_title)
                axes[1].text(1.02, row.Index, base, transform=axes[1].get_yaxis_transform(), va="center")
    name_rows(axes[0], labels)
    style.legend(figure, axes)
    return figure


def draw_differences(axes: Axes, table: pd.DataFrame) -> None:
    mean, high = (table[f"cost_difference{part}_nzd"].astype(float) / MILLION for part in ("", "_high"))
    axes.axvline(0, color=style.GREY, linewidth=1)
    axes.errorbar(mean, table.index, xerr=high - mean, **style.ESTIMATE)
    axes.set_title("Difference from the base")
    spaced_axis(axes, "$ million, with 95% interval")


def outcomes(study: StudyTables) -> Figure | None:
    table = _leading(study)
    if table.empty:
        return None
    figure, axes = style.panels("Simulated outcomes", len(_OUTCOMES), 0.4 + 0.24 * len(table), sharey=True)
    for panel, (column, (title, scale, colour)) in zip(axes, _OUTCOMES.items(), strict=True):
        values = table[column].astype(float) * scale
        is_rare = f"{column}_stderr" in table
        margins = (2 * scale * table[f"{column}_stderr"].astype(float)).where(values > 0).fillna(0) if is_rare else None
        bars = panel.barh(range(len(table)), values, height=0.65, color=colour, xerr=margins, error_kw=_THIN)
        panel.bar_label(bars, [_bar_text(value, is_rare) for value in values], padding=3, fontsize=8.5)
        panel.set(title=title, xticks=[], xlim=(0, 1.3 * max(0.1, panel.dataLim.x1)))
        panel.spines["bottom"].set_visible(False)
        panel.grid(visible=False)
    name_rows(axes[0], table.label.tolist())
    return figure


def _leading(study: StudyTables) -> pd.DataFrame:
    """The simulated run that stands for each scenario, under the scenario's title alone."""
    table = study.leading
    return table.assign(label=[style.readable(title, 32) for title in table.title]).query("simulated_years > 0")


def _bar_text(value: float, is_rare: bool) -> str:
    if is_rare and value < 0.1:
        return f"{value:.1g}" if value >= _LEAST_SHOWN else "none seen"
    return f"{value:,.{0 if value >= 100 else 1}f}"


def storage(study: StudyTables) -> Figure | None:
    return _stored_energy(study, _leading(study), "Stored energy")


def inflow_models(study: StudyTables) -> Figure | None:
    """Runs that differ only in J have nearly one policy, so the first stands for them all."""
    table = study.table.query("simulated_years > 0").drop_duplicates(["scenario", "inflows"])
    return _stored_energy(study, table[table.scenario.duplicated(keep=False)], "Stored energy under each inflow model")


def _stored_energy(study: StudyTables, table: pd.DataFrame, heading: str) -> Figure | None:
    if table.empty:
        return None
    figure, axes = style.panels(heading, 2, 3.0 + 0.07 * len(table), sharey=True)
    calendar = pd.Series(range(1, WEEKS_PER_YEAR + 1), range(1, WEEKS_PER_YEAR + 1))
    for panel, statistic, title in zip(axes, ("p50", "p05"), ("Median", "5th percentile"), strict=True):
        for number, row in enumerate(table.itertuples()):
            first_year = RunTables(study.members[row.Index].layout).profile(statistic).drop_duplicates("week")
            look = style.line_style(number)
            look["marker"] = "o" if len(first_year) == 1 else ""
            panel.plot(first_year.set_index("week").stored_gwh.reindex(calendar), label=row.label, **look)
        panel.set_title(title)
        week_axis(panel, calendar, most_ticks=6)
    amount_axis(axes[0], "Stored energy (GWh)")
    style.legend(figure, axes, columns=3 if table.label.str.len().max() < 35 else 2)
    return figure


STUDY_FIGURES = {
    "sweep-plans": plans_along_sweeps,
    "scenario-totals": totals,
    "sweeps": sweeps,
    "scenario-costs": costs,
    "scenario-outcomes": outcomes,
    "scenario-storage": storage,
    "inflow-models": inflow_models,
}
