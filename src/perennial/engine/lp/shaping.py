"""The curve that one solve's duals give for one stock, with no further solve. docs/method.md derives it.

Every other row keeps its dual, while that of the stock's row (stock_rows.py) changes by a `step`. With reduced
costs d, weak duality adds to the solve's plane this line in the incoming level z:

    step (supply + carry z)
    + the change in the least of (d_j - step flow_j) y_j, for each column j of the row
    + the change in the least of (d_x - step) x + F(x), over the outgoing level x

F is what the parents' curves and the stock's known cost add to the lines that the solve held them by. The sum is
concave in the step, so only its breakpoints are tried: where a column starts to flow, and the slopes of F.
"""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats
from perennial.engine.lp.curves import CURVE, POINTS
from perennial.engine.lp.jit import inner
from perennial.engine.lp.program import Curves, Solutions
from perennial.engine.lp.simd import copies, larger, least, load, most, smaller, store, where
from perennial.engine.lp.sizes import WIDTH, aligned, padded
from perennial.engine.lp.stock_rows import StockRows


class Room(NamedTuple):
    """For one stock of one solve at a time."""

    lines: Floats
    """Of F, laid out as a cut's curve is."""
    hull: Floats
    """For each line of F's upper envelope: its intercept, its slope, and the level from which it is the highest."""
    reduced: Floats
    """By column of the stock's row."""
    steps: Floats
    settled: Floats
    """For each step, the part of its line that no outcome changes."""
    intercepts: Floats

    @classmethod
    def for_columns(cls, columns: int) -> "Room":
        steps = padded(columns + POINTS + 1)
        return cls(aligned(CURVE), np.zeros((POINTS + 1, 3)), np.zeros(columns), *aligned(3, steps))


@inner
def _mix_lines(rows: StockRows, after: Curves, solved: Solutions, source: int, stock: int, lines: Floats) -> None:
    """The lines of F: the mean of the parents' curves, point by point, less the line that the solve used."""
    costs = rows.costs
    reduced = solved.reduced[source]
    bend = solved.bend[source]
    intercept, slope = bend[stock], bend[len(rows.carry) + stock]
    for k in range(costs.first[stock], costs.first[stock + 1]):
        own = reduced[costs.variable[k]]
        intercept += min(own * costs.lower[k], own * costs.upper[k])
        slope += own * costs.tilt[k]
    for at in range(0, CURVE, WIDTH):
        mean = load(costs.curve[stock], at) - (intercept if at < POINTS else slope)
        for k in range(solved.shares.shape[1] if len(after.grid) else 0):
            if not solved.shares[source, k] > 0:
                break
            mean += solved.shares[source, k] * load(after.lines[solved.parents[source, k]], stock * CURVE + at)
        store(lines, at, mean)


@inner
def _push(hull: Floats, count: int, intercept: float, slope: float, lower: float, upper: float) -> int:
    """Add a line to an envelope of `count` lines with no greater slopes. Gives the new count."""
    while count:
        last = hull[np.uint32(count - 1)]
        if not intercept - last[0] + (slope - last[1]) * upper > 0:
            return count
        if slope > last[1] and intercept - last[0] + (slope - last[1]) * last[2] < 0:
            break
        count -= 1
    new = hull[np.uint32(count)]
    new[0] = intercept
    new[1] = slope
    new[2] = lower
    if count:
        last = hull[np.uint32(count - 1)]
        new[2] = min(max((last[0] - intercept) / (slope - last[1]), lower), upper)
    return count + 1


@inner
def _envelop(lines: Floats, lower: float, upper: float, hull: Floats) -> int:
    """The envelope of F's lines and of 0, which is the line that the solve used. Gives the count of its lines."""
    count = 0
    has_zero = False
    for point in range(POINTS):
        if not has_zero and lines[POINTS + point] >= 0:
            count = _push(hull, count, 0.0, 0.0, lower, upper)
            has_zero = True
        count = _push(hull, count, lines[point], lines[POINTS + point], lower, upper)
    return count if has_zero else _push(hull, count, 0.0, 0.0, lower, upper)


@inner
def list_steps(rows: StockRows, after: Curves, solved: Solutions, source: int, stock: int, room: Room) -> int:
    """List the steps worth trying from one solve's duals, with their `settled` parts. Gives their count."""
    first = rows.first[stock]
    columns = rows.first[stock + 1] - rows.first[stock]
    width = rows.width[source]
    reduced = solved.reduced[source]
    steps = room.steps
    lowest, highest = -np.inf, np.inf
    for k in range(columns):
        room.reduced[k] = reduced[rows.variable[first + k]] * rows.portion[first + k]
        if rows.is_priced[first + k] or width[first + k] == np.inf:
            room.reduced[k] = max(room.reduced[k], 0.0)
        if width[first + k] == np.inf:  # its reduced cost must stay at 0 or above
            limit = room.reduced[k] / rows.flow[first + k]
            lowest = max(lowest, limit) if rows.flow[first + k] < 0 else lowest
            highest = min(highest, limit) if rows.flow[first + k] > 0 else highest
    if lowest == highest:
        return 0

    count = 0
    for k in range(columns):
        steps[count] = room.reduced[k] / rows.flow[first + k]
        count += (width[first + k] > 0) & (lowest <= steps[count] <= highest) & (steps[count] != 0)
    lower = rows.lower[stock]
    upper = rows.upper[stock]
    own = reduced[stock]
    hull = room.hull
    _mix_lines(rows, after, solved, source, stock, room.lines)
    pieces = _envelop(room.lines, lower, upper, hull)
    for k in range(pieces):
        steps[count] = own + hull[k, 1]
        count += lowest <= steps[count] <= highest
    for k in range(count, -(-count // WIDTH) * WIDTH):
        steps[k] = 0.0

    # Where two lines cross, the lower of them bounds their envelope less any slope between theirs, however the
    # crossing was rounded. So the least over these corners is valid.
    last = hull[pieces - 1]
    for at in range(0, count, WIDTH):
        tilt = own - load(steps, at)
        lowest_sum = last[0] + (last[1] + tilt) * upper
        for k in range(pieces):
            line = hull[k]
            before = hull[max(k - 1, 0)]
            corner = min(line[0] + line[1] * line[2], before[0] + before[1] * line[2])
            lowest_sum = smaller(corner + tilt * line[2], lowest_sum)
        store(room.settled, at, lowest_sum - min(own * lower, own * upper))
    return count


@inner
def price_steps(rows: StockRows, outcome: int, stock: int, count: int, room: Room) -> None:
    """Set the `intercepts` of the steps' lines in an outcome. It need not be the one that was solved."""
    first = rows.first[stock]
    width = rows.width[outcome]
    for at in range(0, count, WIDTH):
        store(room.intercepts, at, load(room.settled, at) + rows.supply[outcome, stock] * load(room.steps, at))
    for k in range(rows.first[stock + 1] - first):
        if 0 < width[first + k] < np.inf:
            reduced = room.reduced[k]
            flow = rows.flow[first + k]
            for at in range(0, count, WIDTH):
                change = smaller(reduced - flow * load(room.steps, at), 0.0) - min(reduced, 0.0)
                store(room.intercepts, at, load(room.intercepts, at) + width[first + k] * change)


@inner
def best_at_level(room: Room, count: int, carry: float, level: float, least_gain: float) -> tuple[float, float]:
    """The height and slope of the highest line at an incoming level, or 0 and 0 if it gains no more than this."""
    tops = copies(least_gain)
    steps = copies(0.0)
    for at in range(0, count, WIDTH):
        heights = load(room.intercepts, at) + carry * level * load(room.steps, at)
        steps = where(heights > tops, load(room.steps, at), steps)
        tops = larger(heights, tops)
    top = most(tops)
    return (top, carry * least(where(tops == top, steps, np.inf))) if top > least_gain else (0.0, 0.0)


@inner
def best_at_points(room: Room, count: int, carry: float, points: Floats, into: Floats) -> None:
    """The highest line at each point, laid out as a cut's curve is, but with its height there for its intercept."""
    low, high = load(points, 0), load(points, WIDTH)
    low_tops = high_tops = low_slopes = high_slopes = copies(0.0)
    for k in range(count):
        intercept, slope = room.intercepts[k], carry * room.steps[k]
        at_low = intercept + slope * low
        at_high = intercept + slope * high
        low_slopes = where(at_low > low_tops, slope, low_slopes)
        high_slopes = where(at_high > high_tops, slope, high_slopes)
        low_tops = larger(at_low, low_tops)
        high_tops = larger(at_high, high_tops)
    store(into, 0, low_tops)
    store(into, WIDTH, high_tops)
    store(into, POINTS, low_slopes)
    store(into, POINTS + WIDTH, high_slopes)
