"""How the system runs under a policy: storage, generation, prices and dry years."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from perennial.analysis.generation import kinds_counted
from perennial.analysis.years import inflow_groups
from perennial.colours import SKY, YELLOW
from perennial.components.all import KINDS
from perennial.plots import style
from perennial.plots.axes import MILLION, amount_axis, price_axis, spaced_axis, week_axis
from perennial.plots.run_tables import RunTables
from perennial.plots.wording import counted
from perennial.system.calendar import WEEKS_PER_YEAR
from perennial.system.declared import Counted

_SPARE_COLOURS = (SKY, YELLOW, "#BBBBBB", "#882255", "#999933")
_NO_OUTPUT = 1e-6


def storage(run: RunTables) -> Figure | None:
    if run.years.empty:
        return None
    figure, (axes,) = style.panels(f"Stored energy over {_span(run)}")
    _fan(axes, run, "stored_gwh")
    full = run.water_values.query("scope == 'nation' and fill_share == 1").groupby("stage").first()
    weeks = run.profile("mean").week
    # A simulation may begin at a later stage than the policy does.
    skipped = len(full) - round(weeks.index.max()) or full.week.tolist().index(weeks.iloc[0])
    axes.plot(
        weeks.index,
        np.roll(full.stored_gwh, -skipped)[weeks.index.to_numpy().round().astype(int) - 1],
        color=style.GREY,
        linestyle="--",
        label="Lakes full",
    )
    amount_axis(axes, "Stored energy (GWh)")
    style.legend(figure, [axes])
    return figure


def prices(run: RunTables) -> Figure | None:
    if run.years.price_nzd_per_mwh.isna().all():
        return None
    figure, (axes,) = style.panels(f"Weekly price over {_span(run)}")
    drawn = _fan(axes, run, "price_nzd_per_mwh")
    axes.plot(run.profile("mean").price_nzd_per_mwh, color=style.RED, linestyle="--", label="Mean")
    price_axis(axes, drawn, "Price ($/MWh)")
    style.legend(figure, [axes])
    return figure


def generation(run: RunTables) -> Figure | None:
    if run.years.empty:
        return None
    figure, (axes,) = style.panels(f"Generation by source, mean of {_span(run)}")
    mean = run.profile("mean")
    mix = run.mix()
    layers = [(mix[source], *look) for source, look in source_looks(mix).items()]
    stack_layers(axes, [*layers, (mean.lost_load_gwh, "Lost load", style.RED)])
    axes.plot(mean.demand_gwh, color=style.INK, linestyle="--", linewidth=1.2, label="Demand")
    week_axis(axes, mean.week)
    amount_axis(axes, "Energy (GWh a week)")
    style.legend(figure, [axes], columns=6)
    return figure


def source_looks(mix: pd.DataFrame) -> dict[tuple[str, str], tuple[str, str]]:
    """From the bottom up: the label and colour of each kind and source that has any output."""
    spare = cycle(_SPARE_COLOURS)
    running = (key for key in mix.columns if mix[key].abs().max() > _NO_OUTPUT)
    looks = {key: source_look(*key) for key in sorted(running, key=lambda key: (KINDS[key[0]].layer, -mix[key].sum()))}
    return {key: (label, colour or next(spare)) for key, (label, colour) in looks.items()}


def stack_layers(axes: Axes, layers: Sequence[tuple[pd.Series, str, str]]) -> None:
    """Each has its amounts, a label and a colour. What stores take is stacked below 0."""
    given = taken = 0.0
    for amount, label, colour in layers:
        if amount.abs().max() > _NO_OUTPUT:
            top, bottom = given + amount.clip(lower=0), taken + amount.clip(upper=0)
            axes.fill_between(amount.index, given, top, color=colour, linewidth=0, label=label)
            axes.fill_between(amount.index, taken, bottom, color=colour, linewidth=0)
            given, taken = top, bottom


def dry_years(run: RunTables) -> Figure | None:
    if len(run.years) < 2:
        return None
    dry = run.years.year.isin(inflow_groups(run.years)["dry"])
    figure, axes = style.panels(f"The driest {dry.sum():,} of {_span(run)}", 6, row_inches=2.3)
    means = {group: _with_thermal(run, group) for group in ("all", "dry")}
    quantities = {
        "inflow_gwh": "Inflow (GWh a week)",
        "stored_gwh": "Stored energy (GWh)",
        "thermal_gwh": "Thermal output (GWh a week)",
        "price_nzd_per_mwh": "Price ($/MWh)",
        "lost_load_gwh": "Lost load (GWh a week)",
    }
    for panel, (quantity, title) in zip(axes, quantities.items(), strict=False):
        panel.plot(means["all"][quantity], color=style.BLUE, label="Mean of all years")
        panel.plot(means["dry"][quantity], color=style.RED, linestyle="--", label="Mean of the dry years")
        panel.set_title(title)
        week_axis(panel, means["all"].week, most_ticks=6)
        amount_axis(panel, "")
    _cost_against_inflow(axes[-1], run.years, dry)
    style.legend(figure, axes)
    return figure


def _span(run: RunTables) -> str:
    weeks = run.summary["horizon_weeks"]
    if weeks == WEEKS_PER_YEAR:
        return counted(len(run.years), "simulated year")
    return f"{counted(len(run.years), 'simulation')} of {counted(weeks, 'week')}"


def _fan(axes: Axes, run: RunTables, quantity: str) -> pd.Series:
    """Gives the values that it has drawn."""
    median = run.profile("p50")
    axes.plot(median[quantity], color=style.BLUE, label="Median")
    drawn = [median[quantity]]
    for low, high, label, colour in style.BANDS:
        edges = [run.profile(statistic)[quantity] for statistic in (low, high)]
        axes.fill_between(median.index, *edges, color=colour, linewidth=0, label=label)
        drawn += edges
    week_axis(axes, median.week)
    return pd.concat(drawn)


def source_look(kind: str, source: str) -> tuple[str, str | None]:
    """A source's label, and its colour if it has its own."""
    label = KINDS[kind].label or style.readable(source)
    return label[0].upper() + label[1:], KINDS[kind].colour(source)


def _with_thermal(run: RunTables, group: str) -> pd.DataFrame:
    mix = run.mix(group)
    mean = run.profile("mean", group)
    return mean.assign(
        thermal_gwh=sum((mix[key] for key in mix.columns if key[0] in kinds_counted(Counted.THERMAL)), 0.0)
    )


def _cost_against_inflow(axes: Axes, years: pd.DataFrame, dry: pd.Series) -> None:
    colours = np.where(dry, style.RED, style.BLUE)
    cost = years.operating_cost_nzd / MILLION
    axes.scatter(years.inflow_gwh / 1000, cost, s=9, c=colours, linewidths=0, rasterized=len(years) > 1000)
    axes.set_title("Operating cost ($ million)")
    spaced_axis(axes, "Each year's inflow (TWh)")
    amount_axis(axes, "")
