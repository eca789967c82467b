"""The outlook's figures and its page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from perennial.files import write_text
from perennial.plots import style
from perennial.plots.axes import amount_axis, price_axis, week_axis
from perennial.plots.pages import embedded, render
from perennial.plots.stock_figures import draw_stocks

CAPTIONS = {
    "outlook-storage": "Energy in all lakes at each week's end, if the inflows of each recorded year come again.",
    "outlook-operator": (
        "The system operator's kind of curve: all thermal plant runs to save water. From storage on or above a curve, "
        "that share of the recorded years, or fewer, run short within the next 52 weeks. Lakes are taken as equally "
        "full, and the fuel that was given as in stock in every week."
    ),
    "outlook-risk": (
        "The same under the stored policy, which may buy a little demand response in place of dear fuel. "
        "A curve has a break where even full lakes are not enough."
    ),
    "outlook-prices": "The weekly price: the marginal cost of demand, weighted by demand over nodes and load blocks.",
    "outlook-thermal": "The output of all thermal stations.",
    "outlook-stocks": "Each fuel stock and pumped store. A fuel's worth is its scarcity, on top of its price.",
    "outlook-shortage": "Lost load over the 52 weeks, for the recorded years that have any.",
}
_MOST_BARS = 20


@dataclass(frozen=True)
class _Data:
    tables: Mapping[str, pd.DataFrame]
    summary: Mapping[str, Any]

    @property
    def calendar(self) -> pd.Series:
        return self.tables["weeks"].groupby("stage").week.first()

    def quantile(self, quantity: str, share: float) -> pd.Series:
        return self.tables["weeks"].groupby("stage")[quantity].quantile(share)


def write_outlook_page(
    tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any], basis: Sequence[str], path: Path
) -> None:
    drawers: dict[str, Callable[[_Data], Figure | None]] = {
        "outlook-storage": partial(_fan_figure, "Stored energy", "stored_gwh", "GWh"),
        "outlook-operator": partial(_risk, "Risk curves with all thermal plant running", "operator_curves"),
        "outlook-risk": partial(_risk, "Risk curves under the policy", "risk_curves"),
        "outlook-prices": partial(_fan_figure, "Price", "price_nzd_per_mwh", "$/MWh"),
        "outlook-thermal": partial(_fan_figure, "Thermal output", "thermal_gwh", "GWh a week"),
        "outlook-stocks": lambda data: draw_stocks(data.tables),
        "outlook-shortage": _shortage,
    }
    folder = path.parent / "figures"
    values = tables["water_values"]
    style.save_figures(drawers, _Data(tables, summary), folder, summary["synthetic_data"])
    by_lake = values.groupby("lake").water_value_nzd_per_mwh.agg(list)
    page = render(
        "outlook.html",
        summary=summary,
        basis=basis,
        lakes=[row | {"worth": by_lake[row["lake"]]} for row in tables["storage"].to_dict("records")],
        stocks=[own.to_dict("records") for _, own in tables["stocks"].groupby("stock", sort=False)]
        if "stocks" in tables
        else [],
        states=values.markov_state.unique().tolist(),
        figures=embedded(folder, CAPTIONS),
    )
    write_text(page, path)


def _fan_figure(title: str, quantity: str, unit: str, data: _Data) -> Figure:
    figure, (axes,) = style.panels(f"{title} over the next 52 weeks")
    axes.plot(data.quantile(quantity, 0.5), color=style.BLUE, label="Median")
    for (low, high), (*_, label, colour) in zip(((0, 1), (0.05, 0.95), (0.25, 0.75)), style.BANDS, strict=True):
        edges = data.quantile(quantity, low), data.quantile(quantity, high)
        axes.fill_between(data.calendar.index, *edges, color=colour, linewidth=0, label=label)
    week_axis(axes, data.calendar)
    if quantity == "stored_gwh":
        _mark_today(axes, data, 0)
    if quantity == "price_nzd_per_mwh":
        price_axis(axes, data.tables["weeks"][quantity], f"{title} ({unit})")
    else:
        amount_axis(axes, f"{title} ({unit})")
    style.legend(figure, [axes])
    return figure


def _mark_today(axes: Axes, data: _Data, place: int) -> None:
    axes.plot(place, data.summary["stored_gwh"], "o", color=style.INK, clip_on=False, label="Today", zorder=5)
    axes.set_xlim(left=place)


def _risk(title: str, table: str, data: _Data) -> Figure:
    figure, (axes,) = style.panels(title)
    calendar = data.calendar
    curves = data.tables[table].pivot(index="week", columns="risk", values="stored_gwh").loc[calendar]
    for risk, colour in zip(curves, (style.GREEN, style.ORANGE, style.RED), strict=True):
        axes.plot(calendar.index, curves[risk], ".-", markersize=3, color=colour, label=f"{risk:.0%} run short")
    for share, label, dashes in ((0.5, "Median from today", "-"), (0.05, "5% from today", "--")):
        stored = data.quantile("stored_gwh", share).shift(fill_value=data.summary["stored_gwh"])
        axes.plot(stored, color=style.BLUE, linestyle=dashes, linewidth=1.2, label=label)
    week_axis(axes, calendar)
    _mark_today(axes, data, 1)
    amount_axis(axes, "Stored energy at the week's start (GWh)")
    style.legend(figure, [axes], columns=6)
    return figure


def _shortage(data: _Data) -> Figure | None:
    short = data.tables["years"].query("shortage")
    if short.empty:
        return None
    worst = short.nlargest(_MOST_BARS, "lost_load_gwh")
    title = (
        f"Lost load in the {len(worst)} worst years" if len(worst) < len(short) else "Lost load, in the years with any"
    )
    figure, (axes,) = style.panels(title, row_inches=2.4)
    years = worst.start_year.astype(str)
    axes.bar(years, worst.blackout_gwh, width=0.6, color=style.RED, label="Forced cuts")
    bars = axes.bar(years, worst.demand_response_gwh, 0.6, worst.blackout_gwh, color=style.SKY, label="Demand response")
    axes.bar_label(
        bars, [f"{gwh:,.{0 if gwh >= 10 else 1 if gwh >= 0.1 else 3}f}" for gwh in worst.lost_load_gwh], padding=2
    )
    axes.set(xlabel="Recorded year in which the 52 weeks begin", xlim=(-0.7, max(len(worst), 8) - 0.3))
    axes.grid(visible=False, axis="x")
    axes.margins(y=0.12)
    amount_axis(axes, "Lost load (GWh)")
    style.legend(figure, [axes])
    return figure
