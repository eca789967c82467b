"""Water-value curves."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from perennial.plots import style
from perennial.plots.axes import price_axis, storage_axis
from perennial.plots.run_tables import RunTables
from perennial.system.calendar import WEEKS_PER_YEAR

MOST_LAKES = 24
_MID_SEASON_WEEKS = (3, 16, 29, 42)
_SEASON_COLOURS = (style.ORANGE, style.PURPLE, style.BLUE, style.INK)
_PER_MWH = "water_value_nzd_per_mwh"
_PER_GL = "water_value_nzd_per_gl"


def national(run: RunTables) -> Figure | None:
    curves = _seasons(run.water_values[run.water_values.scope == "nation"])
    if curves[_PER_MWH].isna().all():
        return None
    states = curves.markov_state.unique()
    figure, axes = style.panels("National water value by season", len(states), sharey=True)
    for panel, state in zip(axes, states, strict=True):
        _draw(panel, curves[curves.markov_state == state], "stored_gwh", _PER_MWH)
        panel.set_title(f"After a {state} week" if len(states) > 1 else "")
        storage_axis(panel, "Stored energy (GWh)")
    price_axis(axes[0], curves[_PER_MWH], "Water value ($/MWh)")
    style.legend(figure, axes)
    return figure


def by_lake(run: RunTables) -> Figure | None:
    curves = _seasons(run.water_values[run.water_values.scope == "lake"])
    sizes = curves.groupby("lake", sort=False)[["stored_gwh", "storage_gl"]].max()
    if sizes.empty:
        return None
    lakes = sizes.nlargest(MOST_LAKES, ["stored_gwh", "storage_gl"]).index
    which = "each lake" if len(lakes) == len(sizes) else f"the {len(lakes)} largest of {len(sizes)} lakes"
    figure, axes = style.panels(f"Water value of {which}", len(lakes), 2.0 if len(lakes) > 2 else 3.2)
    states = curves.markov_state.unique()
    for panel, lake in zip(axes, lakes, strict=True):
        own = curves[curves.lake == lake]
        value, unit = (_PER_GL, "$/Gl") if own[_PER_MWH].isna().all() else (_PER_MWH, "$/MWh")
        own = own[own.markov_state.isin([states[0], states[-1]])]
        _draw(panel, own[own.markov_state == states[0]], "storage_gl", value)
        if len(states) > 1:
            _draw(panel, own[own.markov_state == states[-1]], "storage_gl", value, dashes="--")
        panel.set_title(style.readable(lake, 28))
        storage_axis(panel, "Storage (Gl)")
        panel.locator_params(axis="x", nbins=4)
        price_axis(panel, own[value], "")
        panel.set_ylabel(unit)
    if any(panel.get_yscale() == "symlog" for panel in axes):
        figure.supylabel("Log scale for high values")
    if len(states) > 1:
        for state, dashes in ((states[0], "-"), (states[-1], "--")):
            axes[-1].plot([], [], color=style.GREY, linestyle=dashes, label=f"After a {state} week")
    style.legend(figure, axes, columns=3 if len(states) > 1 else 4)
    return figure


def _seasons(curves: pd.DataFrame) -> pd.DataFrame:
    """The rows of four stages: the first in the middle of each season, or else spread over a short horizon."""
    stages = curves.groupby("week").stage.min()
    if len(stages) == WEEKS_PER_YEAR:
        return curves[curves.stage.isin(stages[list(_MID_SEASON_WEEKS)])].sort_values("week", kind="stable")
    return curves[curves.stage.isin(np.linspace(1, len(stages), len(_SEASON_COLOURS)).round())]


def _draw(axes: Axes, curves: pd.DataFrame, x: str, y: str, dashes: str = "-") -> None:
    for colour, (week, curve) in zip(_SEASON_COLOURS, curves.groupby("week", sort=False), strict=False):
        month = date(2001, 1, 4) + timedelta(weeks=int(week) - 1)
        label = f"Week {week} ({month:%B})" if dashes == "-" else None
        axes.plot(curve[x], curve[y], color=colour, linestyle=dashes, linewidth=1.4, label=label)
