"""Counterparts of the figures of Foster (2018). Water values here are Algorithm 9's projection, as they are there."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from perennial.analysis.foster import SELECTIONS, FosterRuns
from perennial.files import read_table
from perennial.plots import style
from perennial.plots.axes import MILLION, amount_axis, counting_axis, grouped_digits, price_axis, zoom
from perennial.plots.methods import METHOD_NAMES, methods
from perennial.plots.tables import RunTables
from perennial.runs.layout import Member

_UPDATE = "Update of the terminal function"


def plot_foster_figures(runs: FosterRuns, folder: Path) -> None:
    drawers = {
        "figure-3-4": terminal_table,
        "figure-4-1": forward_passes,
        "figure-5-1": shift_spread,
        "figure-5-2": integral,
        "figure-5-3": marginal_values,
        "figure-5-4": shifts,
        "figure-6-2": selected_cuts,
        "figure-7-1": markov_values,
        "methods": methods,
        "coal-units": coal_values,
    }
    style.save_figures(drawers, runs, folder, RunTables(runs.independent["base"].layout).summary["synthetic_data"])


def terminal_table(runs: FosterRuns) -> Figure:
    figure, (axes,) = style.panels("Figure 3.4: terminal marginal water value")
    table = read_table(runs.independent["fixed-terminal"].layout.inputs / "terminal_values.parquet")
    trained = _last_values(runs.independent["base"])
    edges = [0.0, *table.stored_gwh]
    edges.append(max([edges[-1], *trained.stored_gwh]))
    axes.stairs([*table.value_nzd_per_mwh, 0.0], edges, baseline=None, color=style.INK, lw=1.7, label="Fixed table")
    _curve(axes, trained, label="Average-cost horizon", color=style.BLUE)
    _curve(axes, _last_values(runs.independent["restart"]), label="Restarting", color=style.ORANGE, linestyle="--")
    return _finish_values(figure, axes)


def forward_passes(runs: FosterRuns) -> Figure:
    figure, (axes,) = style.panels("Figure 4.1: stored energy over successive forward passes")
    passes = read_table(runs.independent["base"].layout.run / "passes.parquet")
    for number, path in passes.groupby("forward_pass"):
        axes.plot(number - 1 + path.stage / path.stage.max(), path.stored_gwh, **style.line_style(number % 2))
    axes.margins(x=0)
    counting_axis(axes, "Forward passes of one lane, a year each, at the end of training")
    amount_axis(axes, "Stored energy (GWh)")
    return figure


def shift_spread(runs: FosterRuns) -> Figure:
    title = "Figure 5.1: standard deviation of the shifts"
    return _by_update(runs.independent["base"], title, "delta_std_nzd", MILLION, "$ million")


def integral(runs: FosterRuns) -> Figure:
    title = "Figure 5.2: integral of the terminal function"
    return _by_update(runs.independent["base"], title, "integral_nzd_gwh", 1e9, "$ billion GWh")


def marginal_values(runs: FosterRuns) -> Figure:
    base = runs.independent["base"]
    figure, (axes,) = style.panels(f"Figure 5.3: terminal marginal water value at each update, J = {base.J}")
    curves = [curve for _, curve in _terminal_values(base).groupby("iteration")]
    shades = ScalarMappable(Normalize(1, max(2, len(curves))), colormaps["viridis_r"])
    for number, curve in enumerate(curves[:-1], 1):
        _curve(axes, curve, color=shades.cmap(shades.norm(number)), linewidth=1)
    if curves:
        _curve(axes, curves[-1], color=style.RED, linestyle="--", label=f"Last update ({len(curves)})")
    figure.colorbar(shades, ax=axes, label=_UPDATE, ticks=MaxNLocator(integer=True), pad=0.02)
    return _finish_values(figure, axes)


def shifts(runs: FosterRuns) -> Figure:
    figure, axes = style.panels("Figure 5.4: the shift for each J", 2, columns=2)
    late = []
    for number, run in enumerate(runs.sweep):
        shift = RunTables(run.layout).convergence.set_index("iteration").delta_nzd / MILLION
        late.append(shift[shift.index >= shift.index[-1] / 2])
        for panel, shown in zip(axes, (shift, late[-1]), strict=True):
            panel.plot(shown, marker=".", markersize=4, lw=1.2, label=f"J = {run.J}", **style.line_style(number))
    _whole_and_end(axes, "Iteration", "Shift ($ million a year)", pd.concat(late))
    style.legend(figure, axes, columns=4)
    return figure


def selected_cuts(runs: FosterRuns) -> Figure:
    figure, axes = style.panels("Figure 6.2: cuts selected at each update", 2, columns=2)
    for number, scenario in enumerate(("base", *SELECTIONS)):
        cuts = _updates(runs.independent[scenario]).selected_cuts
        for panel in axes if scenario == "base" else axes[1:]:
            panel.plot(cuts, marker=".", label=METHOD_NAMES[scenario], **style.line_style(number))
    for panel, title in zip(axes, ("Level 1", "Each kind of selection"), strict=True):
        panel.set_title(title)
        counting_axis(panel, _UPDATE)
        amount_axis(panel, "Selected cuts, mean for a week")
    style.legend(figure, axes, columns=2)
    return figure


def markov_values(runs: FosterRuns) -> Figure:
    figure, (axes,) = style.panels("Figure 7.1: terminal marginal water value by inflow model")
    _curve(axes, _last_values(runs.independent["markov"]), label="Independent", color=style.INK)
    # Where every year starts wet, the last week's state does not matter: all states have one curve.
    wet_start = _last_values(runs.markov["markov"])
    wettest = wet_start[wet_start.markov_state.isin(wet_start.markov_state.tail(1))]
    _curve(axes, wettest, label="Markov, every year starts wet", color=style.GREEN)
    for number, (state, curve) in enumerate(_last_values(runs.markov["markov-chain"]).groupby("markov_state")):
        look = style.line_style(number ^ 1) | {"linestyle": "--"}
        _curve(axes, curve, label=f"Markov chain, year ends {state}", **look)
    return _finish_values(figure, axes)


def coal_values(runs: FosterRuns) -> Figure:
    figure, (axes,) = style.panels("Terminal marginal water value by number of coal units")
    for number, (scenario, label) in enumerate({"base": "Two units", "four-coal": "Four", "no-coal": "None"}.items()):
        _curve(axes, _last_values(runs.independent[scenario]), label=label, **style.line_style(number))
    return _finish_values(figure, axes)


def _updates(run: Member) -> pd.DataFrame:
    table = RunTables(run.layout).convergence
    return table.set_axis(table.index + 1)


def _by_update(run: Member, title: str, column: str, unit: float, label: str) -> Figure:
    figure, axes = style.panels(f"{title}, J = {run.J}", 2, columns=2)
    values = _updates(run)[column] / unit
    late = values[values.index >= len(values) / 2]
    for panel, shown in zip(axes, (values, late), strict=True):
        panel.plot(shown, marker="o", markersize=4, color=style.BLUE)
    _whole_and_end(axes, _UPDATE, label, late)
    return figure


def _whole_and_end(axes: Sequence[Axes], x_label: str, y_label: str, late: pd.Series) -> None:
    for panel, title in zip(axes, ("All of training", "Its second half"), strict=True):
        panel.set_title(title)
        counting_axis(panel, x_label)
    amount_axis(axes[0], y_label)
    zoom(axes[1], late)


def _terminal_values(run: Member) -> pd.DataFrame:
    return read_table(run.layout.run / "terminal_values.parquet")


def _last_values(run: Member) -> pd.DataFrame:
    values = _terminal_values(run)
    return values[values.iteration == values.iteration.max()]


def _curve(axes: Axes, values: pd.DataFrame, **look: Any) -> None:
    axes.plot(values.stored_gwh, values.value_nzd_per_mwh, **look)


def _finish_values(figure: Figure, axes: Axes) -> Figure:
    axes.set_xlabel("Stored energy (GWh)")
    axes.margins(x=0)
    grouped_digits(axes.xaxis)
    price_axis(axes, [value for line in axes.lines for value in np.ravel(line.get_ydata())], "Water value ($/MWh)")
    style.legend(figure, [axes], columns=4)
    return figure
