"""What the hourly replay shows: two weeks, the spread of prices, and what each technology earns."""

from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from perennial.colours import RED
from perennial.files import read_table
from perennial.plots import style
from perennial.plots.axes import amount_axis, name_rows, price_axis, spaced_axis
from perennial.plots.operation import source_look, source_looks, stack_layers
from perennial.plots.run_tables import RunTables
from perennial.plots.wording import counted
from perennial.simulation.table_names import HourlyTable
from perennial.system.calendar import HOURS_PER_DAY, HOURS_PER_WEEK, WEEKS_PER_YEAR

_WINTER = range(22, 36)
"""June to August."""
_SUMMER = (*range(49, 53), *range(1, 10))
_CURVE_POINTS = 400
_BY_HOUR, _BY_BLOCK = "Hour by hour", "By blocks"


def two_weeks(run: RunTables) -> Figure | None:
    if not run.summary.get("hourly_years"):
        return None
    generation, prices, weeks = (
        _table(run, name) for name in (HourlyTable.GENERATION, HourlyTable.PRICES, HourlyTable.WEEKS)
    )
    weeks = weeks[weeks.year.isin(generation.year.unique())]
    winter, summer = (weeks[weeks.week.isin(season)].sort_values("cost_nzd") for season in (_WINTER, _SUMMER))
    chosen = {
        "A dry winter's week": winter[winter.year.isin(winter.nsmallest(1, "stored_gwh").year)].tail(1),
        "A usual summer's week": summer.iloc[len(summer) // 2 :].head(1),
    }
    shown = {name: row for name, row in chosen.items() if len(row)} or {
        "The dearest week": weeks.nlargest(1, "cost_nzd")
    }
    keys = pd.concat(shown.values())[["year", "stage"]]
    mix = generation.merge(keys).pivot_table("output_mw", ["year", "stage", "hour"], ["kind", "source"], "sum")
    prices = prices.merge(keys).set_index(["year", "stage", "hour"]).sort_index()

    count = len(shown)
    figure, axes = style.panels(
        _titled(run, "Hour by hour"), 2 * count, 2.4, count, sharex=True, sharey="row", height_ratios=[2, 1]
    )
    looks = source_looks(mix)
    for (name, row), above, below in zip(shown.items(), axes[:count], axes[count:], strict=True):
        own = row.year.item(), row.stage.item()
        hours = prices.loc[own]
        layers = [(mix.loc[own][source], *look) for source, look in looks.items()]
        stack_layers(above, [*layers, (hours.lost_load_mw, "Lost load", RED)])
        above.plot(hours.demand_mw, color=style.INK, linestyle="--", linewidth=1.1, label="Demand")
        above.set_title(f"{name}\nWeek {row.week.item()}, ending with {row.stored_gwh.item():,.0f} GWh in the lakes")
        below.plot(hours.block_price_nzd_per_mwh, color=style.GREY, linewidth=1, label="Price by blocks")
        below.plot(hours.price_nzd_per_mwh, color=style.INK, linewidth=1.2, label="Price hour by hour")
        _day_axis(below)
    axes[0].dataLim.update_from_data_y([axes[count - 1].dataLim.y0, axes[count - 1].dataLim.y1], ignore=False)
    amount_axis(axes[0], "Power (MW)")
    price_axis(axes[count], prices.filter(like="price"), "")
    axes[count].set_ylabel("Price ($/MWh)" + (", log scale" if axes[count].get_yscale() != "linear" else ""))
    style.legend(figure, axes, columns=6)
    return figure


def price_duration(run: RunTables) -> Figure | None:
    if not (years := run.summary.get("hourly_years")):
        return None
    columns = {_BY_BLOCK: "block_price_nzd_per_mwh", _BY_HOUR: "price_nzd_per_mwh"}
    prices = _table(run, HourlyTable.PRICES, [*columns.values()]).dropna()
    if prices.empty:
        return None
    figure, axes = style.panels(_titled(run, f"Price duration over {counted(years, 'year')}"), 2, sharey=True)
    spans = np.linspace(0, 1, _CURVE_POINTS), np.geomspace(1 / len(prices), 0.1, _CURVE_POINTS)
    for panel, shares, title in zip(axes, spans, ("All hours", "The dearest tenth, on a log scale"), strict=True):
        for (label, column), colour in zip(columns.items(), (style.ORANGE, style.BLUE), strict=True):
            panel.plot(100 * shares, np.quantile(prices[column], 1 - shares), color=colour, label=label)
        panel.set(title=title, xlabel="Share of hours with a higher price")
        panel.margins(x=0.01)
    axes[1].set_xscale("log")
    for panel in axes:
        panel.xaxis.set_major_formatter(FuncFormatter(lambda percent, _: f"{percent:g}%"))
    price_axis(axes[0], prices, "Price ($/MWh)")
    style.legend(figure, axes)
    return figure


def technology_earnings(run: RunTables) -> Figure | None:
    if not run.summary.get("hourly_years"):
        return None
    stations = run.earnings[run.earnings.rating_mw > 0].dropna(subset="hourly_earnings_nzd")
    if stations.empty:
        return None
    labels = [source_look(kind, source)[0] for kind, source in zip(stations.kind, stations.source, strict=True)]
    sums = stations.groupby(labels).sum(numeric_only=True, min_count=1)
    per_kw = sums.div(1000 * sums.rating_mw, axis=0).sort_values("hourly_earnings_nzd", ascending=False)
    figure, (axes,) = style.panels(_titled(run, "What each technology earns"), row_inches=0.7 + 0.42 * len(per_kw))
    for offset, prefix, label, colour in (
        (-0.19, "", _BY_BLOCK, style.ORANGE),
        (0.19, "hourly_", _BY_HOUR, style.BLUE),
    ):
        mean = per_kw[f"{prefix}earnings_nzd"]
        margin = (per_kw[f"{prefix}earnings_high_nzd"] - mean).abs().fillna(0.0)
        places = np.arange(len(per_kw)) + offset
        axes.barh(places, mean, 0.36, xerr=margin, capsize=2, color=colour, label=label, error_kw={"linewidth": 0.8})
        for place, value, end in zip(places, mean, (mean + margin).clip(lower=0), strict=True):
            axes.annotate(f"{value:z,.0f}", (end, place), (4, 0), textcoords="offset points", va="center", size=8)
    name_rows(axes, [fill(label, 22) for label in per_kw.index])
    spaced_axis(axes, "$ a kW " + ("a year" if run.summary["horizon_weeks"] == WEEKS_PER_YEAR else "over the horizon"))
    axes.margins(x=0.07)
    axes.grid(visible=False, axis="y")
    style.legend(figure, [axes])
    return figure


def _table(run: RunTables, name: HourlyTable, columns: list[str] | None = None) -> pd.DataFrame:
    return read_table(name.within(run.layout.simulation), columns)


def _titled(run: RunTables, title: str) -> str:
    synthetic = run.summary["synthetic_hours"]
    return f"{title} (synthetic hours of {synthetic})" if synthetic else title


def _day_axis(axes: Axes) -> None:
    midnights = np.arange(0, HOURS_PER_WEEK + 1, HOURS_PER_DAY) + 0.5
    axes.set_xticks(midnights, [""] * len(midnights))
    axes.set_xticks(midnights[1:] - HOURS_PER_DAY / 2, map(str, range(1, len(midnights))), minor=True)
    axes.tick_params(axis="x", which="minor", length=0)
    axes.set(xlim=midnights[[0, -1]], xlabel="Day of the week")
