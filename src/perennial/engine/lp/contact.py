"""Touching a function of shaped cuts: the highest plane of a given slope that stays below it within a box.

It is the simplex method of touch.py. The cuts of a basis are tangents of the shaped ones, which the scan supplies as
they are needed, and each plane keeps its own. A tangent rises with the cut that it came from.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perennial.arrays import Floats, Ints
from perennial.engine.lp.curves import Cell
from perennial.engine.lp.jit import entry, inner
from perennial.engine.lp.program import UNKNOWN, Planes
from perennial.engine.lp.scan import height, tangent_above
from perennial.engine.lp.touch import (
    Function,
    Room,
    Touches,
    begin_with,
    certify,
    exchange,
    face_beyond,
    invert,
    ratio_test,
    solve_column,
    touched_level,
)
from perennial.engine.lp.vectors import dot

_MOST_PIVOTS_PER_STATE = 60
"""Several times what a search from nothing takes. One that is cut short gives a level that is valid, but low."""


class Contacts(NamedTuple):
    """By plane. There is room for one more tangent than a basis holds."""

    tangents: Floats
    """Each intercept is counted from that of the tangent's cut."""
    owners: Ints
    """The column of each tangent's cut."""
    touches: Touches
    points: Floats
    """Where the plane touches. A search from nothing begins there."""

    @classmethod
    def near(cls, points: Floats) -> "Contacts":
        count, states = points.shape
        tangents = np.zeros((count, states + 2, states + 1))
        owners = np.zeros((count, states + 2), np.int64)
        return cls(tangents, owners, Touches.empty(count, states), np.array(points, float, order="C"))


class _Scan(NamedTuple):
    no_extra: Floats
    cell: Cell
    bend: Floats


@inner
def _free_place(head: Ints) -> int:
    for place in range(len(head)):
        used = False
        for member in head:
            used |= member == place
        if not used:
            return place
    return len(head)


@inner
def _take_tangent(function: Function, owners: Ints, place: int, point: Floats, limit: float, scan: _Scan) -> bool:
    """Put the highest cut's tangent at a point in a place, if it is above the limit."""
    tangent = function.cuts[place]
    column = tangent_above(function.planes, scan.no_extra, point, limit, scan.cell, tangent, scan.bend)
    if column != UNKNOWN:
        owners[place] = column
        function.levels[place] = tangent[0]
        tangent[0] -= function.planes.table[0, column]
    return column != UNKNOWN


@inner
def _scale(function: Function, plane: Floats, basis: NDArray[np.int32]) -> float:
    scale = 0.0
    for j in range(len(function.lower)):
        for member in basis:
            slope = abs(plane[j + 1]) + abs(function.cuts[max(member, 0), j + 1])
            scale = max(scale, slope * (function.upper[j] - function.lower[j]))
    return scale if scale > 0 else 1.0


@entry
def _contact(
    cuts: Planes,
    box: Floats,
    planes: Floats,
    wanted: Ints,
    tolerance: float,
    contacts: Contacts,
    levels: Floats,
    own_levels: Floats,
    room: Room,
    scan: _Scan,
) -> None:
    for row in wanted:
        plane = planes[row]
        owners = contacts.owners[row]
        basis = contacts.touches.basis[row]
        point = contacts.points[row]
        function = Function(contacts.tangents[row], own_levels, cuts, owners, box[0], box[1])
        for place in range(len(owners)):
            own_levels[place] = cuts.table[0, owners[place]] + function.cuts[place, 0]
        scale = _scale(function, plane, basis)
        if touched_level(contacts.touches, row, own_levels) == -np.inf or not invert(
            function, plane, scale, basis, room
        ):
            _take_tangent(function, owners, 0, point, -np.inf, scan)
            begin_with(function, plane, 0, basis)
            scale = _scale(function, plane, basis)
            invert(function, plane, scale, basis, room)
        slack = max(cuts.tolerance, tolerance * (scale + abs(own_levels[0])))
        for _ in range(_MOST_PIVOTS_PER_STATE * len(basis)):
            entering = face_beyond(function, room)
            if entering >= 0:
                entering = _free_place(room.head)
                reached = height(plane, room.point) + scale * dot(room.inverse[0], room.cost)
                if not _take_tangent(function, owners, entering, room.point, reached + slack, scan):
                    break
            cost = solve_column(function, plane, scale, entering, room)
            position = ratio_test(room)
            if position < 0:
                break
            exchange(room, position, entering, cost)
        contacts.touches.rest[row] = certify(function, plane, room, basis, contacts.touches.weights[row])
        levels[row] = touched_level(contacts.touches, row, own_levels)
        for j in range(len(point)):
            point[j] = room.point[j]


def contact(
    cuts: Planes,
    box: tuple[Floats, Floats],
    planes: Floats,
    wanted: Ints,
    contacts: Contacts,
    levels: Floats,
    tolerance: float,
) -> None:
    """Set the `levels` of the `wanted` planes to intercepts at which they touch, or lie just below.

    Each search begins from the plane's last basis. In between, the cuts must keep their columns.
    """
    states = planes.shape[1] - 1
    scan = _Scan(np.r_[-np.inf, np.zeros(states)], Cell.of(states), np.zeros(2 * states))
    own_levels = np.zeros(states + 2)
    _contact(cuts, np.array(box), planes, wanted, tolerance, contacts, levels, own_levels, Room.empty(states), scan)
