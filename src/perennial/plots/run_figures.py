"""The figures of one run."""

from perennial.plots import drought_figures, money, operation, stock_figures, water
from perennial.plots.convergence import convergence
from perennial.plots.run_tables import RunTables
from perennial.plots.style import save_figures
from perennial.plots.transitions import transitions
from perennial.runs.layout import Layout

RUN_FIGURES = {
    "storage": operation.storage,
    "water-values": water.national,
    "lake-water-values": water.by_lake,
    "stocks": stock_figures.stocks,
    "earnings": money.earnings,
    "dry-years": operation.dry_years,
    "generation": operation.generation,
    "prices": operation.prices,
    "droughts": drought_figures.droughts,
    "inflow-spread": drought_figures.inflow_spread,
    "transitions": transitions,
    "convergence": convergence,
}


def plot_run(layout: Layout) -> None:
    run = RunTables(layout)
    save_figures(RUN_FIGURES, run, layout.run / "figures", run.summary["synthetic_data"])
