"""The inflow model and the policy against the record."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from perennial.files import read_table
from perennial.inflows.spread import HALF_YEAR
from perennial.plots import style
from perennial.plots.axes import amount_axis, week_axis
from perennial.plots.run_tables import RunTables

_DROUGHTS = 6
_MARGIN_WEEKS = 26


def inflow_spread(run: RunTables) -> Figure | None:
    table = read_table(run.layout.inflows / "spread.parquet")
    if table.spread_ratio.isna().all():
        return None
    figure, (totals, shares) = style.panels("How much inflows vary over several weeks", 2)
    record = table[table.used].set_index("window_weeks").record_spread_gwh
    totals.plot(record, color=style.INK, linewidth=2.4, label="The record")
    shares.axhline(100, color=style.INK, linewidth=2.4)
    for number, ((name, used), part) in enumerate(table.groupby(["inflow_model", "used"], sort=False)):
        look: dict[str, Any] = style.line_style(number) | {
            "linewidth": 2.4 if used else 1.2,
            "linestyle": "-" if used else "--",
        }
        label = name[0].upper() + name[1:] + (" (this run)" if used else "")
        totals.plot(part.window_weeks, part.spread_gwh, label=label, **look)
        shares.plot(part.window_weeks, 100 * part.spread_ratio, **look)
    for panel, label in ((totals, "Standard deviation of the total (GWh)"), (shares, "Share of the record's (%)")):
        panel.set(xlabel="Weeks added together", xticks=[4, 13, 26, 39, 52], xlim=(1, 52))
        amount_axis(panel, label)
    style.legend(figure, [totals], columns=3)
    return figure


def droughts(run: RunTables) -> Figure | None:
    weeks = read_table(run.layout.run / "history.parquet").query("sampled").reset_index(drop=True)
    if weeks.inflow_year.nunique() < 2:
        return None
    usual = weeks.groupby("week").agg({"inflow_gwh": "mean", "stored_gwh": "median"}).loc[weeks.week]
    deficits = (usual.inflow_gwh.to_numpy() - weeks.inflow_gwh).rolling(HALF_YEAR).sum()
    if not (ends := _worst(deficits)):
        return None
    figure, axes = style.panels("Storage through the worst recorded droughts", len(ends), 2.4, sharey=True)
    for panel, end in zip(axes, ends, strict=True):
        start = end - HALF_YEAR + 1
        shown = weeks.assign(usual_gwh=usual.stored_gwh.to_numpy()).loc[start - _MARGIN_WEEKS : end + _MARGIN_WEEKS]
        offset = shown.index[0] - 1
        shown = shown.set_axis(range(1, len(shown) + 1))
        panel.axvspan(
            start - offset - 1,
            end - offset,
            color="#FBE9D9",
            label="The half year, with its inflow's shortfall from the mean",
        )
        panel.plot(shown.stored_gwh, color=style.RED, label="Under this policy")
        panel.plot(shown.usual_gwh, color=style.GREY, linestyle="--", label="Median of the recorded years")
        years = "-".join(dict.fromkeys(str(weeks.inflow_year[row]) for row in (start, end)))
        panel.set_title(f"{years}: {deficits[end]:,.0f} GWh short")
        week_axis(panel, shown.week, most_ticks=6)
    amount_axis(axes[0], "")
    figure.supylabel("Stored energy (GWh)")
    style.legend(figure, axes)
    return figure


def _worst(deficits: pd.Series) -> list[int]:
    """The last rows of the driest half years, at least a year apart."""
    left = deficits.fillna(0.0).to_numpy(copy=True)
    ends = list[int]()
    while len(ends) < _DROUGHTS and left.max() > 1e-6:
        ends.append(int(np.argmax(left)))
        left[max(ends[-1] - 52, 0) : ends[-1] + 52] = 0.0
    return ends
