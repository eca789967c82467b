"""The Markov chain of inflows."""

from matplotlib import colormaps
from matplotlib.figure import Figure

from perennial.files import read_table
from perennial.plots import style
from perennial.plots.axes import week_axis
from perennial.plots.run_tables import RunTables


def transitions(run: RunTables) -> Figure | None:
    table = read_table(run.layout.inflows / "transitions.parquet")
    states = table.from_state.unique()
    if len(states) < 2:
        return None
    figure, axes = style.panels("Transition probabilities", len(states), 2.6, sharey=True)
    colours = colormaps["cividis_r"].resampled(len(states))(range(len(states)))
    for panel, state in zip(axes, states, strict=True):
        chances = table[table.from_state == state].pivot(index="week", columns="to_state", values="probability")
        panel.stackplot(
            chances.index,
            chances[states].to_numpy().T,
            step="mid",
            colors=[style.ORANGE, style.BLUE] if len(states) == 2 else colours,
            labels=[f"Next week {to}" for to in states],
            linewidth=0,
        )
        panel.axhline(0.5, color="white", linewidth=0.8, linestyle=":")
        panel.set(title=f"This week {state}", ylim=(0, 1))
        week_axis(panel, chances.index.to_series(), most_ticks=6)
    figure.supylabel("Probability")
    style.legend(figure, axes)
    return figure
