"""Counterparts of the figures of Foster (2018)."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from perennial.analysis.foster_tables import SELECTIONS, FosterRuns
from perennial.files import read_table
from perennial.plots import foster_values, style
from perennial.plots.axes import MILLION, amount_axis, counting_axis, zoom
from perennial.plots.methods import METHOD_NAMES, methods
from perennial.plots.run_tables import RunTables, second_half
from perennial.plots.wording import TRAINING_VIEWS, UPDATE
from perennial.runs.layout import Member


def plot_foster_figures(runs: FosterRuns, folder: Path) -> None:
    synthetic = RunTables(runs.independent["base"].layout).summary["synthetic_data"]
    style.save_figures(FOSTER_FIGURES, runs, folder, synthetic)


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
    return _by_update(runs.independent["base"], title, "integral_nzd_gwh", 1e9, "Integral (billion $ GWh)")


def shifts(runs: FosterRuns) -> Figure:
    figure, axes = style.panels("Figure 5.4: the shift for each J", 2)
    late = []
    for number, run in enumerate(runs.sweep):
        shift = RunTables(run.layout).convergence.set_index("iteration").delta_nzd / MILLION
        late.append(second_half(shift))
        for panel, shown in zip(axes, (shift, late[-1]), strict=True):
            panel.plot(shown, marker=".", markersize=4, lw=1.2, label=f"J = {run.J}", **style.line_style(number))
    _whole_and_end(axes, "Iteration", "Shift ($ million a year)", pd.concat(late))
    zoom(axes[0], [value for line in axes[0].lines for value in np.asarray(line.get_ydata())])
    style.legend(figure, axes, columns=4)
    return figure


def selected_cuts(runs: FosterRuns) -> Figure:
    figure, axes = style.panels("Figure 6.2: cuts selected at each update", 2)
    for number, scenario in enumerate(("base", *SELECTIONS)):
        cuts = _updates(runs.independent[scenario]).selected_cuts
        for panel in axes if scenario == "base" else axes[1:]:
            panel.plot(cuts, marker=".", label=METHOD_NAMES[scenario], **style.line_style(number))
    for panel, title in zip(axes, ("Level 1", "Each kind of selection"), strict=True):
        panel.set_title(title)
        counting_axis(panel, UPDATE)
        amount_axis(panel, "Selected cuts, mean for a week")
    style.legend(figure, axes, columns=2)
    return figure


def _updates(run: Member) -> pd.DataFrame:
    table = RunTables(run.layout).convergence
    return table.set_axis(table.index + 1)


def _by_update(run: Member, title: str, column: str, unit: float, label: str) -> Figure:
    figure, axes = style.panels(f"{title}, J = {run.J}", 2)
    values = _updates(run)[column] / unit
    late = second_half(values)
    for panel, shown in zip(axes, (values, late), strict=True):
        panel.plot(shown, marker="o", markersize=4, color=style.BLUE)
    _whole_and_end(axes, UPDATE, label, late)
    return figure


def _whole_and_end(axes: Sequence[Axes], x_label: str, y_label: str, late: pd.Series) -> None:
    for panel, title in zip(axes, TRAINING_VIEWS, strict=True):
        panel.set_title(title)
        counting_axis(panel, x_label)
    amount_axis(axes[0], y_label)
    zoom(axes[1], late)


FOSTER_FIGURES = {
    "figure-3-4": foster_values.terminal_table,
    "figure-4-1": forward_passes,
    "figure-5-1": shift_spread,
    "figure-5-2": integral,
    "figure-5-3": foster_values.marginal_values,
    "figure-5-4": shifts,
    "figure-6-2": selected_cuts,
    "figure-7-1": foster_values.markov_values,
    "methods": methods,
    "coal-units": foster_values.coal_values,
}
