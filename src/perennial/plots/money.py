"""What pays for itself: assets' earnings, scenarios' total costs, and costs along a sweep."""

from collections import defaultdict
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from perennial.plots import style
from perennial.plots.axes import MILLION, grouped_digits, name_rows, spaced_axis
from perennial.plots.run_tables import RunTables, StudyTables
from perennial.plots.wording import YEARLY

_MOST_ASSETS = 16
_MOST_SWEEPS = 12
_PHONE_INCHES = 5.8


def earnings(run: RunTables) -> Figure | None:
    table = run.earnings.dropna(subset="net_earnings_nzd").nlargest(_MOST_ASSETS, "yearly_cost_nzd").reset_index()
    if table.empty:
        return None
    money = table.filter(like="_nzd") / MILLION
    figure, (axes,) = style.panels("Does it pay for itself?", row_inches=0.7 + 0.45 * len(table))
    margin = (money.earnings_high_nzd - money.earnings_nzd).fillna(0.0)
    axes.barh(
        table.index - 0.19,
        money.earnings_nzd,
        0.36,
        xerr=margin,
        capsize=3,
        color=style.BLUE,
        label="Mean earnings, with 95% interval",
    )
    axes.barh(table.index + 0.19, money.yearly_cost_nzd, 0.36, color=style.ORANGE, label="Capital and fixed cost")
    name_rows(axes, [style.readable(asset) for asset in table.asset])
    spaced_axis(axes, "$ million a year" if run.summary["horizon_weeks"] == 52 else "$ million over the horizon")
    axes.grid(visible=False, axis="y")
    style.legend(figure, [axes])
    return figure


def totals(study: StudyTables) -> Figure | None:
    table = study.leading.dropna(subset="total_difference_nzd")
    table = table[table.scenario != table.base_scenario].reset_index(drop=True)
    if table.empty:
        return None
    money = table.filter(like="_nzd").astype(float) / MILLION
    places = table.index
    assets = money.total_difference_nzd - money.cost_difference_nzd
    several = table.base_scenario.nunique() > 1
    title = "Cost against each one's base" if several else f"Cost against {style.readable(table.base_title[0])}"
    figure, (axes,) = style.panels(title, row_inches=0.8 + (0.8 if several else 0.5) * len(table))
    figure.set_figwidth(_PHONE_INCHES)
    if assets.abs().max() > 1e-9:
        axes.barh(places - 0.2, money.cost_difference_nzd, 0.2, color=style.BLUE, label="Operation")
        axes.barh(places, assets, 0.2, color=style.ORANGE, label="Capital and fixed costs")
        places = places + 0.2
    bars = axes.barh(places, money.total_difference_nzd, 0.2, color="#555555", label="Total")
    least, most = (money[f"total_optimum_difference_{end}_nzd"] for end in ("low", "high"))
    if least.notna().any():
        middle = (least + most) / 2
        look: dict[str, Any] = {"fmt": "none", "capsize": 4, "color": style.RED, "label": "Range for the best policies"}
        axes.errorbar(middle, places, xerr=(most - middle).abs(), **look)
    for bar, total, low, high in zip(bars, money.total_difference_nzd, least, most, strict=True):
        end = np.nanmax([total, high, 0]) if total >= 0 else np.nanmin([total, low])
        side: dict[str, Any] = {"xytext": (5, 0), "ha": "left"} if total >= 0 else {"xytext": (-5, 0), "ha": "right"}
        text = f"{total:+,.{0 if abs(total) >= 10 else 2}f}"
        axes.annotate(text, (end, bar.get_center()[1]), textcoords="offset points", va="center", weight="bold", **side)
    axes.axvline(0, color=style.GREY, linewidth=1)
    axes.use_sticky_edges = False
    axes.margins(x=0.17)
    axes.grid(visible=False, axis="y")
    labels = [fill(style.readable(name, 60), 18) for name in table.title]
    if several:
        bases = (fill(f"against {style.readable(name, 60)}", 24) for name in table.base_title)
        labels = [f"{label}\n{base}" for label, base in zip(labels, bases, strict=True)]
    name_rows(axes, labels)
    spaced_axis(axes, f"$ million {table.basis[0] if table.basis.nunique() == 1 else YEARLY + ', or over the horizon'}")
    style.legend(figure, [axes], columns=2)
    return figure


def sweeps(study: StudyTables) -> Figure | None:
    """A panel for each scenario and swept key, with a line for each set of runs that differ only in that."""
    lines: dict[tuple[str, str], dict[str, dict[int, object]]] = defaultdict(lambda: defaultdict(dict))
    for row, member in enumerate(study.members):
        for key, value in member.point.items():
            others = [f"{k.rpartition('.')[2]} {v}" for k, v in member.point.items() if k != key]
            lines[member.family, key][", ".join(filter(None, [study.table.variant[row], *others]))][row] = value
    if not lines or study.table.total_cost_nzd.isna().all():
        return None
    figure, axes = style.panels("Cost along each sweep", min(len(lines), _MOST_SWEEPS))
    money = study.table.filter(regex="^(total_cost_nzd|policy_cost.*|(total_)?lower_bound)$").astype(float) / MILLION
    for panel, ((family, key), runs) in zip(axes, lines.items(), strict=False):
        for number, (label, values) in enumerate(runs.items()):
            along = pd.Series(values)
            along = along.sort_values() if pd.api.types.is_any_real_numeric_dtype(along) else along.map(str)
            own = money.loc[along.index]
            look = style.line_style(number)
            name = f" ({label})" if len(runs) > 1 else ""
            panel.errorbar(
                along,
                own.total_cost_nzd,
                2 * own.policy_cost_stderr,
                marker="o",
                markersize=4,
                capsize=3,
                label=f"Total cost{name}",
                **look,
            )
            least = own.total_lower_bound.fillna(own.total_cost_nzd - own.policy_cost + own.lower_bound)
            panel.fill_between(
                along,
                least,
                own.total_cost_nzd,
                color=look["color"],
                alpha=0.15,
                linewidth=0,
                label="Down to the lower bound" if number == 0 else None,
            )
            if (own.total_cost_nzd != own.policy_cost).any():
                panel.plot(along, own.policy_cost, label=f"Operation alone{name}", color=look["color"], linestyle=":")
        panel.set(
            title=style.readable(family),
            xlabel=key.removeprefix("changes."),
            ylabel=f"$ million {study.table.basis[along.index[0]]}",
        )
        grouped_digits(panel.yaxis)
    style.legend(figure, axes, columns=3)
    return figure
