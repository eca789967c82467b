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

# The cut that was made nearest to the usual levels with this lake half full, and a slice through its state.
full_gl, wanted = policy.most[WEEK - 1, lake], policy.usual_levels(WEEK - 1)
wanted[lake] = full_gl / 2
distances = np.abs(pool.states[pool.selected] - wanted)
column = int((distances.sum(axis=1) + len(wanted) * distances[:, lake])[1:].argmin()) + 1
cut, made_at = pool.cuts[pool.selected[column]], pool.states[pool.selected[column]]
levels = np.linspace(0, full_gl, 200)
states = np.tile(made_at, (len(levels), 1))
states[:, lake] = levels

function = np.array([pool.height(state) for state in states])
plane = cut[0] + states @ cut[1:]
intercepts, slopes = pool.planes.curves.lines[column].reshape(-1, 2, POINTS)[lake]
shaped = plane + (intercepts + slopes * levels[:, None]).max(axis=1).clip(min=0)
chord = np.linspace(function[0], function[-1], len(levels))  # which would hide the bend

with styled():
    figure = Figure(figsize=(7, 2.8), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    for panel, title, heights, colour in ((axes[0], "A plane", plane, ORANGE), (axes[1], "A shaped cut", shaped, BLUE)):
        millions = (heights - chord) / 1e6
        panel.plot(levels, (function - chord) / 1e6, color=GREY, linewidth=4, label="trained cost to come")
        panel.plot(levels, millions, color=colour, label="the cut")
        panel.plot(made_at[lake], np.interp(made_at[lake], levels, millions), "o", color=colour, label="made here")
        panel.set(title=title, xlabel="Manapouri and Te Anau, Gl")
        panel.legend(loc="upper center")
    axes[0].set_ylabel("$ million, less a straight line")
    figure.savefig(Path(__file__).with_name("figures") / "shaped-cut.png", dpi=130)
