"""A backcast's figures and its page."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from perennial.files import write_text
from perennial.plots import style
from perennial.plots.axes import amount_axis, week_axis
from perennial.plots.pages import embedded, render

CAPTIONS = {
    "backcast-storage": "Energy at each week's end, in the lakes that were observed. Below 0 is contingent storage.",
    "backcast-prices": "The week's mean price. The model's is a marginal cost, and a market's holds margins too.",
    "backcast-thermal": "The output of all thermal stations. What the folder gives as fixed output is not counted.",
    "backcast-lakes": "Each lake at the week's end. The model values energy, and cares little which lake holds it.",
    "backcast-risk": (
        "The storage from which that share of the recorded years run short within 52 weeks, with all thermal plant "
        "running. Published curves define storage and fuel in their own way, so the two need not agree."
    ),
}
_Tables = Mapping[str, pd.DataFrame]


def write_backcast_page(tables: _Tables, summary: Mapping[str, Any], basis: str, path: Path) -> None:
    drawers: dict[str, Callable[[_Tables], Figure | None]] = {
        "backcast-storage": lambda tables: _national(tables["weeks"], "Stored energy", "stored_gwh", "GWh"),
        "backcast-prices": _prices,
        "backcast-thermal": lambda tables: _national(tables["weeks"], "Thermal output", "thermal_gwh", "GWh a week"),
        "backcast-lakes": _lakes,
        "backcast-risk": _risk,
    }
    folder = path.parent / "figures"
    style.save_figures(drawers, tables, folder, summary["synthetic_data"])
    prices = _observed_prices(tables["prices"])
    weeks = tables["weeks"].to_dict("records")
    page = render(
        "backcast.html",
        summary=summary,
        basis=basis,
        errors=tables["errors"].to_dict("records"),
        start=tables["start"].to_dict("records"),
        nodes=prices.node.unique().tolist(),
        weeks=[week | {"prices": prices[prices.week == week["week"]].to_dict("records")} for week in weeks],
        figures=embedded(folder, CAPTIONS),
    )
    write_text(page, path)


def _observed_prices(prices: pd.DataFrame) -> pd.DataFrame:
    """Or else the model's last, which is the national one."""
    nodes = prices.dropna(subset="observed_nzd_per_mwh").node
    return prices[prices.node.isin(nodes if len(nodes) else prices.node.tail(1))]


def _both(axes: Axes, table: pd.DataFrame, ending: str, label: str, most_ticks: int = 13) -> None:
    stages = range(1, len(table) + 1)
    if table[f"observed_{ending}"].notna().any():
        axes.plot(stages, table[f"observed_{ending}"], ".-", markersize=4, color=style.INK, label="Observed")
    axes.plot(stages, table[f"model_{ending}"], color=style.BLUE, label="Model")
    if len(table) > 1:
        week_axis(axes, table.week.set_axis(stages), most_ticks)
    amount_axis(axes, label)


def _national(weeks: pd.DataFrame, title: str, ending: str, unit: str) -> Figure:
    figure, (axes,) = style.panels(title)
    _both(axes, weeks, ending, f"{title} ({unit})")
    style.legend(figure, [axes])
    return figure


def _prices(tables: _Tables) -> Figure:
    return _in_panels("Price", _observed_prices(tables["prices"]), "node", "nzd_per_mwh", "$/MWh")


def _lakes(tables: _Tables) -> Figure:
    return _in_panels("Storage by lake", tables["lakes"], "lake", "gl", "Gl")


def _in_panels(title: str, table: pd.DataFrame, key: str, ending: str, unit: str) -> Figure:
    places = table.groupby(key, sort=False)
    many = len(places) > 3
    figure, panels = style.panels(title, len(places), row_inches=1.9 if many else 3.2)
    for axes, (place, own) in zip(panels, places, strict=True):
        _both(axes, own, ending, unit, most_ticks=13 if len(places) == 1 else 5)
        axes.set_title(style.readable(str(place)))
    style.legend(figure, panels)
    return figure


def _risk(tables: _Tables) -> Figure | None:
    if "risk_curves" not in tables:
        return None
    figure, panels = style.panels("Risk curves with all thermal plant running", 3, sharey=True)
    for axes, (risk, own) in zip(panels, tables["risk_curves"].groupby("risk"), strict=True):
        axes.plot(own.week, own.published_gwh, ".-", markersize=4, color=style.INK, label="Published")
        axes.plot(own.week, own.model_gwh, color=style.BLUE, label="Model")
        week_axis(axes, own.week.set_axis(own.week), most_ticks=5)
        axes.set_title(f"{risk:.0%} run short")
    amount_axis(panels[0], "Stored energy (GWh)")
    style.legend(figure, panels)
    return figure
