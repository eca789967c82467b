"""Fuel stocks and pumped storage through the year."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from perennial.files import read_table
from perennial.plots import style
from perennial.plots.axes import amount_axis, price_axis, week_axis
from perennial.plots.run_tables import RunTables

_MOST_STOCKS = 8
_COLUMNS = {
    "fuel_stocks": ("stock", "stock_tj", "TJ", "value_nzd_per_gj", "$/GJ"),
    "pumped_storage": ("station", "stored_gwh", "GWh", "value_nzd_per_mwh", "$/MWh"),
}
_BANDS = ((0, 1), (0.05, 0.95), (0.25, 0.75))


def stocks(run: RunTables) -> Figure | None:
    paths = {name: run.layout.simulation / f"{name}.parquet" for name in _COLUMNS}
    return draw_stocks({name: read_table(path) for name, path in paths.items() if path.is_file()})


def draw_stocks(tables: Mapping[str, pd.DataFrame]) -> Figure | None:
    """From simulated tables by name: a row of two panels for each stock."""
    found = [
        (name, rows.groupby("stage"), columns)
        for table, (key, *columns) in _COLUMNS.items()
        if table in tables
        for name, rows in tables[table].groupby(key)
    ][:_MOST_STOCKS]
    if not found or len(found[0][1]) < 2:
        return None
    figure, axes = style.panels("Stocks besides the lakes, and their worth", 2 * len(found), 1.9, columns=2)
    for (name, weeks, (level, unit, value, per)), left, right in zip(found, axes[::2], axes[1::2], strict=True):
        for panel, quantity, title in ((left, level, style.readable(name)), (right, value, "Worth of one more unit")):
            median = weeks[quantity].median()
            panel.plot(median, color=style.BLUE, label="Median")
            for (*_, label, colour), shares in zip(style.BANDS, _BANDS, strict=True):
                edges = (weeks[quantity].quantile(share) for share in shares)
                panel.fill_between(median.index, *edges, color=colour, linewidth=0, label=label)
            panel.set_title(title)
            week_axis(panel, weeks.week.first(), most_ticks=6)
        amount_axis(left, unit)
        price_axis(right, pd.concat([weeks[value].median(), weeks[value].max()]), "")
        right.set_ylim(top=max(right.get_ylim()[1], 1.0))  # a worth of nearly nothing should look so
        right.set_ylabel(f"{per}, log scale" if right.get_yscale() == "symlog" else per)
    style.legend(figure, axes)
    return figure
