"""The highest plane of a given slope that stays below a set of cuts within a box.

Its intercept is `min over the box of (highest cut - slope . x)`. By duality that is the best mean of cuts, plus
the least that the rest of the slope adds in the box. Any mean gives a lower bound, so a poor solve cannot overstate it.

The simplex method here has a row that adds the weights to 1, and one for each state, scaled to a box of unit size.
A basis lists cuts by their row, and the faces of the box as negative numbers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from perennial.arrays import Floats, Ints
from perennial.engine.lp.jit import entry, inner, signed
from perennial.engine.lp.program import Planes
from perennial.engine.lp.scan import height, highest_cut
from perennial.engine.lp.sizes import aligned, padded
from perennial.engine.lp.vectors import add_multiple, clear, dot

_PIVOT_TOLERANCE = 1e-11
_BOX_TOLERANCE = 1e-9


class Function(NamedTuple):
    """The cuts to stay below."""

    cuts: Floats
    levels: Floats
    """Intercepts to use in place of the cuts' own."""
    planes: Planes
    rows: Ints
    """Of each column of `planes`. Only these cuts can enter a basis."""
    lower: Floats
    upper: Floats


class Touches(NamedTuple):
    """For each plane, `rest + weights . levels[basis]` is a valid intercept, however the levels rise."""

    basis: NDArray[np.int32]
    weights: Floats
    """All 0 until the plane has been touched."""
    rest: Floats

    @classmethod
    def empty(cls, count: int, states: int) -> "Touches":
        return cls(np.zeros((count, states + 1), np.int32), np.zeros((count, states + 1)), np.zeros(count))


class Room(NamedTuple):
    inverse: Floats
    """Transposed, so that its first row holds the basic solution."""
    cost: Floats
    column: Floats
    head: Ints
    point: Floats

    @classmethod
    def empty(cls, states: int) -> "Room":
        size = states + 1
        vectors = aligned(padded(size)), aligned(padded(size))
        return cls(aligned(size, padded(size)), *vectors, np.zeros(size, np.int64), np.zeros(states))


@inner
def solve_column(function: Function, plane: Floats, scale: float, member: int, room: Room) -> float:
    """Set `room.column` to the member's column times the inverse, and give its cost."""
    clear(room.column)
    if member < 0:
        state = (-1 - member) // 2
        at_upper = (-1 - member) % 2
        add_multiple(room.column, 1.0 if at_upper else -1.0, room.inverse[state + 1])
        return -1.0 if at_upper else 0.0
    add_multiple(room.column, 1.0, room.inverse[0])
    cost = function.levels[member] - plane[0]
    for j in range(len(room.point)):
        tilt = function.cuts[member, j + 1] - plane[j + 1]
        cost += tilt * function.lower[j]
        add_multiple(room.column, tilt * (function.upper[j] - function.lower[j]) / scale, room.inverse[j + 1])
    return cost / scale


@inner
def exchange(room: Room, position: int, member: int, cost: float) -> None:
    reciprocal = 1.0 / room.column[position]
    for i in range(len(room.inverse)):
        factor = room.inverse[i, position] * reciprocal
        add_multiple(room.inverse[i], -factor, room.column)
        room.inverse[i, position] = factor
    room.head[position] = member
    room.cost[position] = cost


@inner
def invert(function: Function, plane: Floats, scale: float, basis: NDArray[np.int32], room: Room) -> bool:
    """False if the members are dependent."""
    unfilled = len(function.levels)
    for i in range(len(basis)):
        clear(room.inverse[i])
        room.inverse[i, i] = 1.0
        room.head[i] = unfilled
    for k in range(len(basis)):
        cost = solve_column(function, plane, scale, signed(basis[k]), room)
        position = -1
        largest = _PIVOT_TOLERANCE
        for i in range(len(basis)):
            if room.head[i] == unfilled and abs(room.column[i]) > largest:
                position = i
                largest = abs(room.column[i])
        if position < 0:
            return False
        exchange(room, position, signed(basis[k]), cost)
    return True


@inner
def begin_with(function: Function, plane: Floats, cut: int, basis: NDArray[np.int32]) -> None:
    """One cut, and the corner of the box at which it is least above the plane."""
    for j in range(len(basis) - 1):
        basis[j] = -1 - 2 * j - (function.cuts[cut, j + 1] < plane[j + 1])
    basis[len(basis) - 1] = cut


@inner
def face_beyond(function: Function, room: Room) -> int:
    """Set `room.point`, and give the face that the basis's point lies furthest beyond. Without one, no negative."""
    entering = len(function.levels)
    worst = _BOX_TOLERANCE
    for j in range(len(room.point)):
        share = -dot(room.inverse[j + 1], room.cost)
        room.point[j] = function.lower[j] + min(max(share, 0.0), 1.0) * (function.upper[j] - function.lower[j])
        if max(-share, share - 1) > worst:
            entering = -1 - 2 * j - (share > 0)
            worst = max(-share, share - 1)
    return entering


@inner
def _choose_entering(function: Function, plane: Floats, scale: float, slack: float, room: Room) -> int:
    """A face that the basis's point lies beyond, or else the highest cut there, if it is too high."""
    entering = face_beyond(function, room)
    if entering < 0:
        return entering
    reached = height(plane, room.point) + scale * dot(room.inverse[0], room.cost)
    column, _ = highest_cut(function.planes, room.point, reached + slack)
    return function.rows[column] if column >= 0 else entering


@inner
def ratio_test(room: Room) -> int:
    position = -1
    least = np.inf
    for i in range(len(room.head)):
        if room.column[i] > _PIVOT_TOLERANCE:
            ratio = (max(room.inverse[0, i], 0.0) + 1e-15) / room.column[i]  # among ties, the largest pivot
            if ratio < least:
                position = i
                least = ratio
    return position


@inner
def certify(function: Function, plane: Floats, room: Room, basis: NDArray[np.int32], weights: Floats) -> float:
    """Store the basis and its cuts' weights, and give the rest. This trusts nothing but the weights' signs."""
    total = 0.0
    for i in range(len(basis)):
        basis[i] = room.head[i]
        weights[i] = room.inverse[0, i] if room.head[i] >= 0 and room.inverse[0, i] > 0 else 0.0
        total += weights[i]
    for i in range(len(basis)):
        weights[i] = weights[i] / total if 0 < total < np.inf else 0.0
    rest = 0.0
    for j in range(len(room.point)):
        tilt = 0.0
        for i in range(len(basis)):
            tilt += weights[i] * (function.cuts[max(basis[i], 0), j + 1] - plane[j + 1])
        rest += min(tilt * function.lower[j], tilt * function.upper[j])
    return rest


@inner
def touched_level(touches: Touches, row: int, levels: Floats) -> float:
    level = touches.rest[row]
    total = 0.0
    for i in range(touches.basis.shape[1]):
        level += touches.weights[row, i] * levels[max(touches.basis[row, i], 0)]
        total += touches.weights[row, i]
    return level if total > 0 else -np.inf


@entry
def _touch(
    function: Function,
    planes: Floats,
    levels: Floats,
    wanted: Ints,
    tolerance: float,
    touches: Touches,
    points: Floats,
    room: Room,
) -> None:
    for k in range(len(wanted)):
        row = wanted[k]
        point = points[k]
        plane = planes[row]
        basis = touches.basis[row]
        scale = 0.0
        for j in range(len(point)):
            point[j] = min(max(point[j], function.lower[j]), function.upper[j])
        if touched_level(touches, row, function.levels) == -np.inf:
            column, top = highest_cut(function.planes, point, -np.inf)
            if top <= height(plane, point) - plane[0] + levels[row] + tolerance * abs(top):
                continue
            begin_with(function, plane, function.rows[column], basis)
        for j in range(len(point)):
            for i in range(len(basis)):
                slope = abs(plane[j + 1]) + abs(function.cuts[max(basis[i], 0), j + 1])
                scale = max(scale, slope * (function.upper[j] - function.lower[j]))
        scale = scale if scale > 0 else 1.0
        if not invert(function, plane, scale, basis, room):
            begin_with(function, plane, 0, basis)
            invert(function, plane, scale, basis, room)
        slack = tolerance * (scale + abs(function.levels[function.rows[-1]]))
        for _ in range(30 * len(basis)):
            entering = _choose_entering(function, plane, scale, slack, room)
            if entering == len(function.levels):
                break
            cost = solve_column(function, plane, scale, entering, room)
            position = ratio_test(room)
            if position < 0:
                break
            exchange(room, position, entering, cost)
        touches.rest[row] = certify(function, plane, room, basis, touches.weights[row])
        levels[row] = max(levels[row], touched_level(touches, row, function.levels))
        for j in range(len(point)):
            point[j] = room.point[j]


def touch(
    function: Function, planes: Floats, levels: Floats, wanted: Ints, near: Floats, touches: Touches, tolerance: float
) -> Floats:
    """Raise the `wanted` planes' `levels` until they touch, and give the states at which they do.

    Each search begins from the plane's last basis, or else at its row of `near`.
    """
    points = np.array(near, float, order="C")
    _touch(function, planes, levels, wanted, tolerance, touches, points, Room.empty(planes.shape[1] - 1))
    return points
