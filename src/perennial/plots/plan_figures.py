"""What is built: one run's plan, and the plans along a sweep."""

from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from perennial.plots import style
from perennial.plots.axes import amount_axis, name_rows, spaced_axis
from perennial.plots.run_tables import RunTables, StudyTables
from perennial.runs.build_table import read_build

_MOST_SWEEPS = 6
_KW_PER_MW = 1000


def plan(run: RunTables) -> Figure | None:
    build = read_build(run.layout.run)
    if build.empty:
        return None
    figure, (built, worth) = style.panels("The least-cost plan found", 2, 0.8 + 0.5 * len(build), sharey=True)
    built.barh(build.index, build.capacity_mw, 0.55, color=style.BLUE, label="Chosen")
    if build.least_mw.notna().all():
        half = (build.most_mw - build.least_mw) / 2
        label = "Outside this, no plan is within 1% of the cost"
        built.errorbar(
            build.least_mw + half, build.index, xerr=half, fmt="none", capsize=3, color=style.INK, label=label
        )
    built.set(title="Capacity", xlim=(0, None))
    spaced_axis(built, "MW")

    worth.barh(build.index - 0.19, build.earnings_nzd_per_mw / _KW_PER_MW, 0.36, color=style.GREEN, label="Earns")
    worth.barh(build.index + 0.19, build.yearly_cost_nzd_per_mw / _KW_PER_MW, 0.36, color=style.ORANGE, label="Costs")
    worth.set_title("One more kW")
    spaced_axis(worth, "$ a year")
    name_rows(built, [_named_with_mw(row.asset, row.capacity_mw, row.limit) for row in build.itertuples()])
    for axes in (built, worth):
        axes.grid(visible=False, axis="y")
    style.legend(figure, [built, worth])
    return figure


def _named_with_mw(asset: str, capacity_mw: float, limit: str | None) -> str:
    return f"{fill(style.readable(asset), 20)}\n{capacity_mw:,.0f} MW" + (", its limit" if limit == "max" else "")


def plans_along_sweeps(study: StudyTables) -> Figure | None:
    """A panel for each swept scenario that has candidates."""
    families: dict[str, list[int]] = {}
    for row in study.leading.index:
        if study.members[row].point and pd.notna(study.table.total_lower_bound[row]):
            families.setdefault(study.members[row].family, []).append(row)
    if not families:
        return None
    figure, axes = style.panels("What is built along each sweep", min(len(families), _MOST_SWEEPS))
    looks: dict[str, int] = {}
    for panel, (family, rows) in zip(axes, families.items(), strict=False):
        members = [study.members[row] for row in rows]
        if study.table.swept_value[rows].notna().all():
            members.sort(key=lambda member: [*member.point.values()])
        plans = [read_build(member.layout.run).set_index("asset").capacity_mw for member in members]
        below = np.zeros(len(plans))
        for asset, mw in pd.DataFrame(plans).fillna(0.0).items():
            look = style.fill_style(looks.setdefault(asset, len(looks)))
            panel.bar(range(len(plans)), mw, 0.7, bottom=below, label=style.readable(asset), **look)
            below = below + mw.to_numpy()
        panel.set_xticks(range(len(plans)), ["\n".join(map(_value, member.point.values())) for member in members])
        panel.set(
            title=style.readable(family), xlabel=", ".join(key.removeprefix("changes.") for key in members[0].point)
        )
        panel.grid(visible=False, axis="x")
        amount_axis(panel, "MW")
    style.legend(figure, axes)
    return figure


def _value(value: object) -> str:
    return f"{value:,.12g}" if isinstance(value, int | float) else style.readable(str(value), 16)
