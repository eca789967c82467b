"""The bounds and the shift over the iterations."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from perennial.engine.sddp.training.trust import chose_capacities, deciding_gap
from perennial.plots import style
from perennial.plots.axes import MILLION, counting_axis, zoom
from perennial.plots.run_tables import RunTables, second_half
from perennial.plots.wording import POLICY_COST, TRAINING_VIEWS, Row, cost_basis, counted

_COSTS = ["lower_bound_nzd", "delta_nzd", "policy_cost_nzd", "policy_cost_stderr_nzd"]


def convergence(run: RunTables) -> Figure | None:
    costs = run.convergence.set_index("iteration")[_COSTS] / MILLION
    costs.columns = ["bound", "shift", "cost", "stderr"]
    if run.summary["delta"] is None:
        costs["shift"] = float("nan")
    if costs.isna().all(axis=None):
        return None
    late = second_half(costs)
    views = dict(zip(TRAINING_VIEWS, (costs, late), strict=True)) if len(costs) > 3 else {"": costs}
    total = "total " if chose_capacities(run.summary) else ""
    gap = "" if (share := deciding_gap(run.summary)) is None else f": {total}gap {share:.2%}"
    figure, axes = style.panels(f"Convergence over {counted(run.summary['iterations'], 'iteration')}{gap}", len(views))
    for panel, (title, shown) in zip(axes, views.items(), strict=True):
        _draw(panel, shown, run.summary)
        panel.set_title(title)
        counting_axis(panel, "Iteration")
    zoom(axes[-1], _extent(late if len(views) > 1 else costs))
    if len(views) > 1:
        # The first updates can be wild, and may leave the picture.
        last = _extent(late).abs().max()
        zoom(axes[0], _extent(costs).clip(min(0, _extent(late).min()), 2 * last))
    axes[0].set_ylabel(
        f"$ million {cost_basis(run.summary)}".replace(", ", ",\n") + (", with capital" if total else "")
    )
    style.legend(figure, axes)
    return figure


def _draw(axes: Axes, costs: pd.DataFrame, summary: Row) -> None:
    bound = "Certified lower bound" if summary["lower_bound_proven"] else "Lower bound (not proven)"
    if summary["risk_averse"]:
        bound += ", risk-adjusted"
    marker = "o" if len(costs) < 12 else ""
    for column, label, colour, dashes in (("bound", bound, style.BLUE, "-"), ("shift", "Shift", style.ORANGE, "--")):
        if costs[column].notna().any():
            axes.plot(costs[column].dropna(), color=colour, linestyle=dashes, marker=marker, markersize=4, label=label)
    estimates = costs.dropna(subset="cost")
    if len(estimates):
        axes.errorbar(estimates.index, estimates.cost, 2 * estimates.stderr, label=POLICY_COST, **style.ESTIMATE)


def _extent(costs: pd.DataFrame) -> pd.Series:
    return pd.concat([costs.bound, costs["shift"], costs.cost - 2 * costs.stderr, costs.cost + 2 * costs.stderr])
