"""One week's LP with a step for each hour, tiled from the program of a week that has only one block.

That program has an outcome for each hour: the week as it would be if all its hours were like that one. Its rows by
block, and the columns in them, are repeated for each hour. The other rows hold for the mean of the hours.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from perennial.arrays import Floats, Ints, Mask
from perennial.engine.lp.conditioning import eased
from perennial.engine.lp.large import Guess
from perennial.engine.lp.program import Planes, Program, Solutions, SolveError
from perennial.engine.lp.reduction import Reduction, reduced
from perennial.engine.lp.solvers import SolverMaker

_WEAR_NZD_PER_MWH = 1e-4
"""It breaks ties, so that no battery cycles for nothing while power is free. It is not counted as a cost."""


class Charging(NamedTuple):
    """By battery."""

    gain: Floats
    """The MWh that it gains in an hour, as coefficients on the program's columns."""
    most_mwh: Floats


class Hours(NamedTuple):
    """A solution, by hour, in the terms of the one-block program."""

    x: Floats
    duals: Floats
    """Those of rows that the reduction took out are 0."""
    stored_mwh: Floats
    """By battery, at the hour's end."""


@dataclass(frozen=True, eq=False)
class HourlyLp:
    """The week's own columns come first, then each hour's, then the batteries' charges. So do the rows."""

    program: Program
    """With one outcome."""
    _hourly_rows: Mask
    _hourly_columns: Mask
    _battery_columns: Mask
    _reduction: Reduction
    _stated_rows: int

    @property
    def weekly_rows(self) -> Ints:
        """The stated rows that are its first."""
        return self._reduction.rows[~self._hourly_rows]

    def guess(self, end: Floats, weekly_duals: Floats) -> Guess:
        """Each hour on its own, with its batteries idle, and water and fuel at given prices. It saves most pivots."""
        x = self.program.lower.clip(min=0.0)
        x[: len(end)] = end
        each_hour = self._each_hour(weekly_duals)
        solved = Solutions.empty(each_hour, detailed=True)
        no_future = np.zeros((1, 2))
        with suppress(SolveError):  # an hour may need its battery
            hours = np.arange(each_hour.outcomes)
            SolverMaker(each_hour, "kernel")().solve(np.zeros(1), hours, Planes.of(no_future), no_future[0], solved)
            own = solved.detail[:, 1 : len(each_hour.cost)].ravel()
            x[(~self._hourly_columns).sum() :][: len(own)] = own
        return Guess(x, np.pad(weekly_duals, (0, self.program.matrix.shape[0] - len(weekly_duals))))

    def _each_hour(self, weekly_duals: Floats) -> Program:
        """Its first column is the state that every program must have, and does nothing."""
        one, rows, columns = self._reduction.program, self._hourly_rows, self._hourly_columns
        uppers = np.pad(np.where(self._battery_columns, 0.0, one.upper_by_outcome)[:, columns], ((0, 0), (1, 0)))
        return Program(
            matrix=sparse.hstack((sparse.csr_array((rows.sum(), 1)), one.matrix[rows][:, columns]), format="csr"),
            cost=np.r_[0.0, (one.cost - weekly_duals @ one.matrix[~rows])[columns]],
            lower=np.r_[0.0, one.lower[columns]],
            upper=uppers.max(axis=0),
            row_lower=one.row_lower[rows],
            row_upper=one.row_upper[rows],
            rhs=one.rhs[:, rows],
            coupling=np.zeros((rows.sum(), 1)),
            offset=np.zeros(one.outcomes),
            state_cost=np.zeros(1),
            uppers=uppers,
        )

    def by_hour(self, x: Floats, duals: Floats) -> Hours:
        hours = self._reduction.program.outcomes
        y, stored_mwh = _unstacked(x, self._hourly_columns, hours)
        kept_duals, _ = _unstacked(duals, self._hourly_rows, hours)
        stated_duals = np.zeros((hours, self._stated_rows))
        stated_duals[:, self._reduction.rows] = kept_duals * np.where(self._hourly_rows, hours, 1)
        return Hours(self._reduction.stated_x(y, np.arange(hours)), stated_duals, stored_mwh.reshape(hours, -1))


def hourly_lp(by_hour: Program, by_block: Mask, charging: Charging) -> HourlyLp:
    """`by_block` marks the rows that each hour has for itself."""
    reduction = reduced(eased(by_hour), kept_rows=np.flatnonzero(~by_block).tolist())
    one = reduction.program
    hours = one.outcomes
    rows = by_block[reduction.rows]
    gain = sparse.csr_array(charging.gain @ reduction.expansion)
    columns = np.isin(np.arange(len(one.cost)), np.r_[one.matrix[rows].indices, gain.indices])
    wear = _WEAR_NZD_PER_MWH * np.maximum(-gain.toarray(), 0).sum(axis=0)
    charges = hours * len(charging.most_mwh)

    def stacked(values: Floats, hourly: Mask, of_charges: Floats | float) -> Floats:
        values = np.broadcast_to(values, (hours, len(hourly)))
        rest = np.broadcast_to(of_charges, (hours, len(charging.most_mwh)))
        # The mean of equal numbers may round, and a state's limit must not.
        weekly = values[:, ~hourly].mean(axis=0).clip(values.min(axis=0)[~hourly], values.max(axis=0)[~hourly])
        return np.r_[weekly, values[:, hourly].ravel(), rest.ravel()]

    each_hour = sparse.eye_array(hours)
    # The last hour leads into the first, so a battery ends the week as it began.
    falls = sparse.eye_array(hours, k=-1) + sparse.eye_array(hours, k=hours - 1) - each_hour
    blocks = [
        [
            one.matrix[~rows][:, ~columns],
            sparse.kron(np.full((1, hours), 1 / hours), one.matrix[~rows][:, columns]),
            None,
        ],
        [None, sparse.kron(each_hour, one.matrix[rows][:, columns], "coo"), None],
        [
            None,
            sparse.kron(each_hour, gain[:, columns], "coo"),
            sparse.kron(falls, np.eye(len(charging.most_mwh)), "coo"),
        ],
    ]
    matrix = sparse.block_array(blocks, format="csr")
    matrix.eliminate_zeros()
    program = Program(
        matrix=matrix,
        cost=stacked(one.cost / np.where(columns, hours, 1) + wear, columns, 0.0),
        lower=stacked(one.lower, columns, 0.0),
        upper=stacked(one.upper_by_outcome, columns, charging.most_mwh),
        row_lower=stacked(one.row_lower, rows, 0.0),
        row_upper=stacked(one.row_upper, rows, 0.0),
        rhs=stacked(one.rhs, rows, 0.0)[None],
        coupling=np.pad(one.coupling[~rows], ((0, hours * rows.sum() + charges), (0, 0))),
        offset=one.offset.mean(keepdims=True),
        state_cost=one.state_cost,
    )
    return HourlyLp(program, rows, columns, gain.toarray().any(axis=0), reduction, len(by_block))


def _unstacked(values: Floats, hourly: Mask, hours: int) -> tuple[Floats, Floats]:
    """By hour and place in the one-block program, and what follows those."""
    weekly, own, rest = np.split(values, np.cumsum([(~hourly).sum(), hours * hourly.sum()]))
    by_hour = np.empty((hours, len(hourly)))
    by_hour[:, ~hourly] = weekly
    by_hour[:, hourly] = own.reshape(hours, -1)
    return by_hour, rest
