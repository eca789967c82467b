"""One solve of a program with thousands of columns, on HiGHS, from a guess of its solution."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from perennial.arrays import Floats
from perennial.engine.lp.highs import configure, failure, own_thread_pool
from perennial.engine.lp.program import Planes, Program
from perennial.engine.lp.scan import tangents_at

_OPTIONS: dict[str, object] = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0}
_RETRIES: tuple[dict[str, object], ...] = ({}, {"solver": "ipm"})
_TOLERANCE = 1e-5
"""A cut may stay broken by this share of the program's own cost."""
_ROUNDING = 1e-9
"""And by this share of the future cost."""
_STEPS = (0.002, 0.01, 0.04)
"""Shares of a state's range. Tangents are first taken this far from the guess, in each state and direction."""


class Guess(NamedTuple):
    x: Floats
    """What lies between its bounds starts in the basis."""
    duals: Floats


class Solved(NamedTuple):
    x: Floats
    duals: Floats
    future: float
    gradient: Floats
    """Of the future cost, in the outgoing state."""


def solve_large(program: Program, state: Floats, cuts: Planes, guess: Guess) -> Solved:
    """Solve the first outcome.

    A row that the guess leaves out of the basis starts with a dual of 0. So the rows are priced into the costs at the
    duals of the guess, which changes no solution.
    """
    rows, columns = program.matrix.shape
    likely_end = guess.x[: program.states].clip(*program.box)
    tangents = np.unique(tangents_at(cuts, _around(likely_end, program)), axis=0)
    level = _height(tangents, likely_end)
    highs = _priced(program, state, guess.duals)
    _add_cuts(highs, tangents, level, future_column=columns)
    start = highspy.HighsSolution()
    start.col_value = np.r_[likely_end, guess.x[program.states :], np.zeros(highs.getNumCol() - columns)]
    highs.setSolution(start)

    with own_thread_pool():
        while True:
            solution = _solved(highs)
            x = np.array(solution.col_value)
            end = x[: program.states]
            new = tangents_at(cuts, end[None])
            future = _height(new, end)
            allowed = _TOLERANCE * abs(program.cost @ x[:columns] + program.offset[0]) + _ROUNDING * (1 + abs(future))
            if future <= _height(tangents, end) + allowed:
                break
            tangents = np.r_[tangents, new]
            _add_cuts(highs, new, level, future_column=columns)
    duals = np.array(solution.row_dual)
    x = x[:columns].clip(program.lower, program.upper)
    return Solved(x, duals[:rows] + guess.duals, future, duals[rows:] @ tangents[:, 1:])


def _around(state: Floats, program: Program) -> Floats:
    lower, upper = program.box
    moves = np.concatenate([sign * step * np.diag(upper - lower) for step in _STEPS for sign in (1, -1)])
    return np.vstack((state, state + moves)).clip(lower, upper)


def _height(planes: Floats, state: Floats) -> float:
    return float((planes[:, 0] + planes[:, 1:] @ state).max())


def _priced(program: Program, state: Floats, prices: Floats) -> highspy.Highs:
    """Its columns are the program's, the future cost, and the slacks of the inequalities that have a price."""
    rows = program.matrix.shape[0]
    slack = (prices != 0) & (program.row_lower < program.row_upper)
    slacks = -sparse.eye_array(rows, format="csc")[:, slack]
    matrix = sparse.hstack((program.matrix.tocsc(), sparse.csc_array((rows, 1)), slacks), format="csc")
    rhs = program.rhs[0] + program.coupling @ state
    none = np.zeros(0, np.int32)
    highs = highspy.Highs()
    configure(highs, _OPTIONS)
    limits = (rhs + np.where(slack, 0.0, limit) for limit in (program.row_lower, program.row_upper))
    highs.addRows(rows, *limits, 0, none, none, np.zeros(0))
    highs.addCols(
        matrix.shape[1],
        np.r_[program.cost, 1.0, np.zeros(slack.sum())] - prices @ matrix,
        np.r_[program.lower, -np.inf, program.row_lower[slack]],
        np.r_[program.upper, np.inf, program.row_upper[slack]],
        *(matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data),
    )
    return highs


def _add_cuts(highs: highspy.Highs, planes: Floats, level: float, future_column: int) -> None:
    """The future cost is counted from `level`, which keeps its numbers small."""
    count, width = planes.shape
    columns = np.tile(np.r_[np.arange(width - 1), future_column], count).astype(np.int32)
    values = np.c_[-planes[:, 1:], np.ones(count)].ravel()
    starts = width * np.arange(count, dtype=np.int32)
    highs.addRows(count, planes[:, 0] - level, np.full(count, np.inf), len(values), starts, columns, values)


def _solved(highs: highspy.Highs) -> highspy.HighsSolution:
    for options in (None, *_RETRIES):
        if options is not None:
            highs.clearSolver()
            configure(highs, options)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return highs.getSolution()
    raise failure(highs, 0)
