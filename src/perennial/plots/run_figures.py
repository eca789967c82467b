"""The figures of one run."""

from collections.abc import Callable

from matplotlib.figure import Figure

from perennial.plots import drought_figures, hourly_figures, money, operation, plan_figures, stock_figures, water
from perennial.plots.convergence import convergence
from perennial.plots.run_tables import RunTables
from perennial.plots.style import save_figures
from perennial.plots.transitions import transitions
from perennial.runs.layout import Layout, RunFigure

RUN_FIGURES: dict[str, Callable[[RunTables], Figure | None]] = {
    RunFigure.PLAN: plan_figures.plan,
    RunFigure.STORAGE: operation.storage,
    RunFigure.WATER_VALUES: water.national,
    RunFigure.LAKE_WATER_VALUES: water.by_lake,
    RunFigure.STOCKS: stock_figures.stocks,
    RunFigure.EARNINGS: money.earnings,
    RunFigure.DRY_YEARS: operation.dry_years,
    RunFigure.GENERATION: operation.generation,
    RunFigure.PRICES: operation.prices,
    RunFigure.HOURLY_WEEKS: hourly_figures.two_weeks,
    RunFigure.PRICE_DURATION: hourly_figures.price_duration,
    RunFigure.HOURLY_EARNINGS: hourly_figures.technology_earnings,
    RunFigure.DROUGHTS: drought_figures.droughts,
    RunFigure.INFLOW_SPREAD: drought_figures.inflow_spread,
    RunFigure.TRANSITIONS: transitions,
    RunFigure.CONVERGENCE: convergence,
}


def plot_run(layout: Layout) -> None:
    run = RunTables(layout)
    save_figures(RUN_FIGURES, run, layout.run / "figures", run.summary["synthetic_data"])
