"""The methods of Foster (2018) side by side."""

from matplotlib.figure import Figure

from perennial.analysis.foster_tables import TERMINALS, FosterRuns, method_costs
from perennial.plots import style
from perennial.plots.axes import MILLION, amount_axis, grouped_digits, name_rows, week_axis, zoom
from perennial.plots.comparison import draw_differences
from perennial.plots.run_tables import RunTables

METHOD_NAMES = {
    "base": "Average cost, Level 1",
    "selection-none": "No selection",
    "selection-level-3": "Level 3",
    "selection-extra": "Level 1, extra states",
    "fixed-terminal": "Fixed table",
    "restart": "Restarting",
}


def methods(runs: FosterRuns) -> Figure:
    figure, axes = style.panels("The methods compared", 4, row_inches=2.8)
    cost, seconds, storage, bound = axes
    table = method_costs(runs).set_index("scenario").loc[list(METHOD_NAMES)].reset_index()
    draw_differences(cost, table)
    cost.set_title("Simulated yearly cost, less the first's")
    name_rows(cost, list(METHOD_NAMES.values()))

    late = []
    for number, (scenario, name) in enumerate(METHOD_NAMES.items()):
        run = RunTables(runs.independent[scenario].layout)
        look = style.line_style(number)
        seconds.barh(number, run.summary["train_seconds"], height=0.65, color=look["color"])
        if scenario in ("base", *TERMINALS) and len(run.years):
            storage.plot(run.profile("mean").stored_gwh, label=name, **look)
            week_axis(storage, run.profile("mean").week, most_ticks=6)
        if scenario != "fixed-terminal":  # whose bound is on another cost
            bounds = run.convergence.set_index("seconds").lower_bound_nzd / MILLION
            bound.plot(bounds, marker=".", markersize=4, label=name, **look)
            late += bounds.tail(len(bounds) // 2 + 1).tolist()

    seconds.set(title="Training time", xlabel="Seconds")
    name_rows(seconds, [""] * len(METHOD_NAMES))
    storage.set_title("Mean stored energy")
    amount_axis(storage, "GWh")
    bound.set(title="Certified lower bound", xlabel="Seconds", ylabel="$ million a year")
    zoom(bound, late)
    for panel in (seconds, bound):
        grouped_digits(panel.xaxis)
    style.legend(figure, axes, columns=3)
    return figure
