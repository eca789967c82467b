"""The figures of Foster (2018) that show water values.

The report projects each cut onto stored energy (its Algorithm 9). A cut made where the lakes were unevenly full can
then rule the whole curve, so the exact slice through equally full lakes stands beside the projection.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from perennial.analysis.foster_tables import FosterRuns
from perennial.files import read_table
from perennial.plots import style
from perennial.plots.axes import price_axis, storage_axis
from perennial.plots.run_tables import RunTables
from perennial.plots.wording import UPDATE
from perennial.runs.layout import Member
from perennial.system.calendar import WEEKS_PER_YEAR


def terminal_table(runs: FosterRuns) -> Figure:
    figure, axes = _two_views("Figure 3.4: terminal marginal water value")
    _both_curves(axes, runs.independent["base"], label="Average-cost horizon", color=style.BLUE)
    _both_curves(axes, runs.independent["restart"], label="Restarting", color=style.ORANGE, linestyle="--")
    table = read_table(runs.independent["fixed-terminal"].layout.inputs / "terminal_values.parquet")
    edges = [0.0, *table.stored_gwh]
    edges.append(max(edges[-1], axes[1].dataLim.x1))
    for panel in axes:
        panel.step(edges, [*table.value_nzd_per_mwh, 0, 0], where="post", color=style.INK, label="Fixed table")
    return _finish(figure, axes)


def marginal_values(runs: FosterRuns) -> Figure:
    base = runs.independent["base"]
    figure, (axes,) = style.panels(f"Figure 5.3: projected terminal marginal water value, J = {base.J}")
    curves = [curve for _, curve in _projections(base).groupby("iteration")]
    shades = ScalarMappable(Normalize(1, max(2, len(curves))), colormaps["viridis_r"])
    for number, curve in enumerate(curves[:-1], 1):
        _draw(axes, curve, color=shades.to_rgba(np.array(number)), linewidth=1)
    if curves:
        _draw(axes, curves[-1], color=style.RED, linestyle="--", label=f"Last update ({len(curves)})")
    figure.colorbar(shades, ax=axes, label=UPDATE, ticks=MaxNLocator(integer=True), pad=0.02)
    return _finish(figure, [axes])


def markov_values(runs: FosterRuns) -> Figure:
    """Where every year starts wet, all states share one terminal function; they differ again after week 1."""
    figure, axes = _two_views("Figure 7.1: marginal water value by inflow model", week=1)
    _both_curves(axes, runs.independent["markov"], week=1, label="Independent", color=style.INK)
    for scenario, name, dashes in (("markov", "Years start wet", "-"), ("markov-chain", "Chain", "--")):
        run = runs.markov[scenario]
        for panel, curves in zip(axes, (_last_projection(run), _slice(run, 1)), strict=True):
            for number, (state, curve) in enumerate(list(curves.groupby("markov_state", sort=False))[::-1]):
                _draw(panel, curve, label=f"{name}: {state}", **style.line_style(number) | {"linestyle": dashes})
    return _finish(figure, axes)


def coal_values(runs: FosterRuns) -> Figure:
    figure, axes = _two_views("Terminal marginal water value by number of coal units")
    for number, (scenario, label) in enumerate({"four-coal": "Four", "base": "Two", "no-coal": "None"}.items()):
        _both_curves(axes, runs.independent[scenario], label=label, **style.line_style(number))
    return _finish(figure, axes)


def _two_views(title: str, week: int = WEEKS_PER_YEAR) -> tuple[Figure, list[Axes]]:
    figure, axes = style.panels(title, 2, sharey=True)
    axes[0].set_title("Projected as in the report, at the year's end")
    axes[1].set_title(f"Exact for equally full lakes, after week {week}")
    return figure, axes


def _both_curves(axes: Sequence[Axes], run: Member, week: int = WEEKS_PER_YEAR, **look: Any) -> None:
    _draw(axes[0], _last_projection(run), **look)
    _draw(axes[1], _slice(run, week), **look)


def _projections(run: Member) -> pd.DataFrame:
    table = read_table(run.layout.run / "terminal_values.parquet")
    return table.rename(columns={"value_nzd_per_mwh": "water_value_nzd_per_mwh"})


def _last_projection(run: Member) -> pd.DataFrame:
    curves = _projections(run)
    return curves[curves.iteration == curves.iteration.max()]


def _slice(run: Member, week: int) -> pd.DataFrame:
    curves = RunTables(run.layout).water_values
    return curves[(curves.scope == "nation") & (curves.week == week)]


def _draw(axes: Axes, curve: pd.DataFrame, **look: Any) -> None:
    axes.plot(curve.stored_gwh, curve.water_value_nzd_per_mwh, **look)


def _finish(figure: Figure, axes: Sequence[Axes]) -> Figure:
    for panel in axes:
        storage_axis(panel, "Stored energy (GWh)")
    drawn = [value for panel in axes for line in panel.lines for value in np.ravel(line.get_ydata())]
    price_axis(axes[0], drawn, "Water value ($/MWh)")
    style.legend(figure, axes, columns=3)
    return figure
