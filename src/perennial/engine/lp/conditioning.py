"""Limits and penalties so far beyond a program's other numbers that they would drown those in rounding.

They usually stand for "none" and "never". Easing them can only lower the optimum, so a lower bound stays one.
"""

from dataclasses import replace

import numpy as np

from perennial.arrays import Floats
from perennial.engine.lp.program import Program

FAR = 1e7
"""A limit this many times the size of the rows is none."""
PROHIBITIVE = 1e9
"""A penalty is cut to this many times the typical cost."""


def cost_unit(cost: Floats) -> float:
    """A power of two near the typical cost: dividing by it rounds nothing.

    Where costs fall into groups that are far apart, the group nearest to 1 counts. The others are penalties, or
    break ties, as a tiny reward most likely does.
    """
    cost = cost[cost != 0]
    powers = np.log2(np.abs(cost))
    if not len(powers):
        return 1.0
    if np.ptp(powers) > np.log2(PROHIBITIVE):
        order = np.argsort(powers)
        distances = abs(powers) * (1 + ((cost < 0) & (powers < 0)))
        groups = np.split(order, np.flatnonzero(np.diff(powers[order]) > 20) + 1)
        powers = powers[min(groups, key=lambda group: distances[group].min())]
    return float(2.0 ** np.round(powers.mean()))


def eased(program: Program) -> Program:
    """The program itself where nothing is out of scale."""
    dearest = PROHIBITIVE * cost_unit(program.cost)
    cost = np.where((program.cost > dearest) & (program.lower >= 0), dearest, program.cost)
    lower, upper = program.lower, program.upper
    if ((np.abs(limits := np.r_[lower, upper]) > FAR) & np.isfinite(limits)).any():
        entries = program.matrix.tocoo()
        weakest = np.full(len(cost), np.inf)
        np.minimum.at(weakest, entries.col, np.abs(entries.data))
        far = np.maximum(FAR, FAR * row_size(program) / weakest)
        far[: program.states] = far[np.isinf(weakest) | program.varying] = np.inf
        lower, upper = np.where(lower < -far, -np.inf, lower), np.where(upper > far, np.inf, upper)
    same = (cost == program.cost).all() and (lower == program.lower).all() and (upper == program.upper).all()
    if same:
        return program
    uppers = None if program.uppers is None else np.where(np.isinf(upper), np.inf, program.uppers)
    return replace(program, cost=cost, lower=lower, upper=upper, uppers=uppers)


def row_size(program: Program) -> float:
    """The largest right-hand side that an outcome and a state give, without those that stand for no limit."""
    equal = program.row_lower == program.row_upper
    sizes = np.abs(program.rhs).max(axis=0) + np.abs(program.coupling) @ program.reach
    return float(max(sizes[equal].max(initial=0.0), np.median(sizes) if len(sizes) else 0.0)) or 1.0
