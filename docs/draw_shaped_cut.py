"""Draw docs/figures/shaped-cut.png, from a short run of the built-in system."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import perennial
from perennial.engine.lp.curves import POINTS
from perennial.plots.style import BLUE, GREY, ORANGE, styled

LAKE, WEEK = "Lakes_Manapouri_Te_Anau", 20

case = perennial.load_case(settings={"training": {"iterations": 200, "evaluation_years": 0}})
policy = perennial.train(case, threads=2)._policy
(pool,), lake = policy.after_week(WEEK), policy.names.index(LAKE)

# The cut that was made nearest to the usual levels, and a slice through its state.
usual = policy.usual_levels(WEEK - 1)
column = min(range(1, pool.planes.size), key=lambda k: np.abs(pool.states[pool.selected[k]] - usual).sum())
cut, made_at = pool.cuts[pool.selected[column]], pool.states[pool.selected[column]]
levels = np.linspace(0, policy.most[WEEK - 1, lake], 200)
states = np.tile(made_at, (len(levels), 1))
states[:, lake] = levels

function = np.array([pool.height(state) for state in states])
plane = cut[0] + states @ cut[1:]
intercepts, slopes = pool.planes.curves.lines[column].reshape(-1, 2, POINTS)[lake]
shaped = plane + (intercepts + slopes * levels[:, None]).max(axis=1).clip(min=0)

with styled():
    figure = Figure(figsize=(7, 2.8), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    for panel, title, heights, colour in zip(axes, ("A plane", "A shaped cut"), (plane, shaped), (ORANGE, BLUE), strict=True):
        panel.plot(levels, (function - function.min()) / 1e6, color=GREY, linewidth=4, label="trained cost to come")
        panel.plot(levels, (heights - function.min()) / 1e6, color=colour, label="the cut")
        panel.plot(made_at[lake], (cut[0] + made_at @ cut[1:] - function.min()) / 1e6, "o", color=colour, label="made here")
        panel.set(title=title, xlabel="Manapouri and Te Anau, Gl")
        panel.legend()
    axes[0].set_ylabel("$ million above a full lake")
    figure.savefig(Path(__file__).with_name("figures") / "shaped-cut.png", dpi=130)
