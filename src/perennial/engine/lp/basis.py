"""A simplex basis with a dense explicit inverse, and the ways in which it changes."""

import numpy as np

from perennial.arrays import Floats
from perennial.engine.lp.jit import inner, seldom
from perennial.engine.lp.program import UNKNOWN
from perennial.engine.lp.simd import copies, load, magnitude, store, total, where
from perennial.engine.lp.sizes import WIDTH
from perennial.engine.lp.tiles import read_tile
from perennial.engine.lp.vectors import add_multiple, clear, copy, dot, four_rows, list_nonzero
from perennial.engine.lp.workspace import Basis, Data, Scratch

NEGLIGIBLE = 1e-13
CANCELLED = 1e-10
"""A difference this small beside its terms is rounding error. Left in, it would fill the inverse."""
PIVOT_TOLERANCE = 1e-9
"""Where the state is worth almost nothing, a cut's slopes are this small and still decide the optimum."""
DUAL_TOLERANCE = 1e-12


@inner
def add_column(data: Data, basis: Basis, variable: int, factor: float, into: Floats) -> None:
    """into += factor x inverse . (the variable's column)"""
    if variable >= data.first_logical:
        add_multiple(into, factor, basis.inverse[np.uint32(variable - data.first_logical)])
        return
    for entry in range(data.column_start[np.uint32(variable)], data.column_start[np.uint32(variable + 1)]):
        add_multiple(into, factor * data.column_value[entry], basis.inverse[data.column_row[entry]])
    if variable <= data.states:
        for slot in range(len(basis.slots)):
            add_multiple(into, factor * basis.slots[slot, variable], basis.inverse[data.rows + slot])


@inner
def solve_column(data: Data, basis: Basis, variable: int, into: Floats) -> None:
    clear(into)
    add_column(data, basis, variable, 1.0, into)


@inner
def read_inverse_row(basis: Basis, position: int, into: Floats) -> None:
    for i in range(len(into)):
        into[i] = basis.inverse[i, np.uint32(position)]


@inner
def price(data: Data, slots: Floats, multipliers: Floats, into: Floats) -> None:
    """into = multipliers . (every column but the logicals')"""
    clear(into[: data.first_logical])
    for tile in range(len(data.tiles.places)):
        (a, b, c, d), (p, q, r, s), column = read_tile(data.tiles, tile)
        sums = (a * multipliers[p] + b * multipliers[q]) + (c * multipliers[r] + d * multipliers[s])
        store(into, column, load(into, column) + sums)
    for j in range(0, slots.shape[1], WIDTH):
        sums = load(into, j)
        for slot in range(len(slots)):
            sums += multipliers[np.uint32(data.rows + slot)] * load(slots[slot], j)
        store(into, j, sums)


@inner
def exchange(data: Data, basis: Basis, scratch: Scratch, position: int, entering: int) -> None:
    """Make `entering` basic in `position`, given its `scratch.column` and the position's `scratch.inverse_row`."""
    column = scratch.column
    place = np.uint32(position)
    scale = 1.0 / column[place]
    for k in range(0, len(column), WIDTH):
        store(column, k, where(magnitude(load(column, k)) > NEGLIGIBLE, load(column, k), 0.0))
    for k in range(list_nonzero(scratch.inverse_row, scratch.listed)):
        row = basis.inverse[scratch.listed[k]]
        factor = scratch.inverse_row[scratch.listed[k]] * scale
        factor = factor if abs(factor) > NEGLIGIBLE else 0.0
        for j in range(0, len(row), WIDTH):
            old = load(row, j)
            new = old - factor * load(column, j)
            store(row, j, where(magnitude(new) > CANCELLED * magnitude(old), new, 0.0))
        row[place] = factor
    basis.position[basis.head[place]] = -1
    basis.head[place] = entering
    basis.position[entering] = position
    basis.basic_lower[place] = data.lower[entering]
    basis.basic_upper[place] = basis.upper[entering]


@inner
def rest(data: Data, basis: Basis, variable: int, at_upper: bool) -> None:
    """Put a nonbasic variable on a bound, or on the stand-in for an infinite one."""
    j = np.uint32(variable)
    lower, upper = data.lower[j], basis.upper[j]
    bound, sign = (upper, -1.0) if at_upper else (lower, 1.0)
    basis.x[j] = bound if abs(bound) < np.inf else -sign * data.stand_in
    basis.direction[j] = sign if lower < upper else 0.0


@inner
def move_bounds(data: Data, basis: Basis, uppers: Floats) -> None:
    """Take an outcome's upper bounds. A variable that had no room rests where its reduced cost is feasible."""
    for k in range(0, len(uppers), WIDTH):
        j = data.first_logical - len(uppers) + k
        lower = load(data.lower, j)
        upper = load(uppers, k)
        direction = load(basis.direction, j)
        direction = where(direction == 0, where(load(basis.reduced, j) < 0, -1.0, 1.0), direction)
        store(basis.upper, j, upper)
        store(basis.x, j, where(direction < 0, upper, lower))
        store(basis.direction, j, where((load(basis.position, j) < 0) & (lower < upper), direction, 0.0))
    for i in range(len(basis.head)):
        basis.basic_upper[i] = basis.upper[basis.head[i]]


@inner
def measure_residual(data: Data, basis: Basis, scratch: Scratch) -> None:
    """Set `x` from the basic solution, and find what it leaves of the right-hand side under the original matrix."""
    x = basis.x
    sums = scratch.row_sums
    into = scratch.residual
    for i in range(len(into)):
        x[basis.head[i]] = basis.basic[i]
    clear(sums)
    for tile in range(len(data.tiles.places)):
        (a, b, c, d), (p, q, r, s), column = read_tile(data.tiles, tile)
        levels = load(x, column)
        store(sums, WIDTH * p, load(sums, WIDTH * p) + a * levels)
        store(sums, WIDTH * q, load(sums, WIDTH * q) + b * levels)
        store(sums, WIDTH * r, load(sums, WIDTH * r) + c * levels)
        store(sums, WIDTH * s, load(sums, WIDTH * s) + d * levels)
    for i in range(data.rows):
        into[i] = total(load(sums, WIDTH * i))
    for slot in range(len(basis.slots)):
        into[np.uint32(data.rows + slot)] = dot(basis.slots[slot], x)
    for i in range(0, len(into), WIDTH):
        store(into, i, load(basis.rhs, i) - load(x, data.first_logical + i) - load(into, i))


@inner
def correct_solution(data: Data, basis: Basis, scratch: Scratch) -> None:
    """Make the basic solution answer the right-hand side. That also takes out whatever error has gathered."""
    measure_residual(data, basis, scratch)
    residual = scratch.residual
    for k in range(0, len(residual), WIDTH):
        a = b = c = d = copies(0.0)  # four sums at once keep the processor busy
        for i in range(0, len(residual), 4):
            p, q, r, s = four_rows(basis.inverse, i, k)
            a, b = a + p * residual[np.uint64(i)], b + q * residual[np.uint64(i + 1)]
            c, d = c + r * residual[np.uint64(i + 2)], d + s * residual[np.uint64(i + 3)]
        store(basis.basic, k, load(basis.basic, k) + (a + b + c + d))


@inner
def make_logicals_basic(data: Data, basis: Basis) -> None:
    for j in range(data.first_logical):
        basis.position[j] = -1
    for i in range(len(basis.head)):
        row = basis.inverse[i]
        logical = data.first_logical + i
        clear(row)
        row[i] = 1.0
        basis.head[i] = logical
        basis.position[logical] = i
        basis.basic_lower[i] = data.lower[logical]
        basis.basic_upper[i] = data.upper[logical]


@seldom
def restore_solution(data: Data, basis: Basis, scratch: Scratch) -> None:
    """Work out the reduced costs afresh, and rest each nonbasic variable where they are feasible."""
    size = len(basis.head)
    basic_cost = scratch.column
    for i in range(size):
        basis.basic[i] = 0.0
        basic_cost[i] = data.cost[basis.head[i]]
    for i in range(size):
        scratch.dual[i] = dot(basis.inverse[i], basic_cost)
    price(data, basis.slots, scratch.dual, scratch.row)
    copy(scratch.dual, scratch.row[data.first_logical :])
    for j in range(len(data.cost)):
        reduced = data.cost[j] - scratch.row[j]
        if basis.position[j] >= 0:
            basis.reduced[j] = 0.0
            basis.direction[j] = 0.0
        else:
            stays_up = basis.upper[j] < np.inf and (basis.direction[j] < 0 or data.lower[j] == -np.inf)
            basis.reduced[j] = reduced
            rest(data, basis, j, reduced < 0 if abs(reduced) > 10 * DUAL_TOLERANCE else stays_up)


@seldom
def start_cold(data: Data, basis: Basis, scratch: Scratch) -> None:
    """The basis of logicals, with every slot empty."""
    for slot in range(len(basis.slots)):
        clear(basis.slots[slot])
        basis.held[slot] = UNKNOWN
    clear(basis.rhs)
    clear(basis.direction)
    copy(data.upper, basis.upper)
    make_logicals_basic(data, basis)
    restore_solution(data, basis, scratch)


@seldom
def refactorise(data: Data, basis: Basis, scratch: Scratch) -> None:
    """Invert the basis afresh from the original columns. A column that proves dependent becomes nonbasic."""
    was_basic = scratch.flips
    for j in range(len(data.cost)):
        was_basic[j] = basis.position[j] >= 0
    make_logicals_basic(data, basis)
    for variable in range(data.first_logical):
        if was_basic[variable]:
            solve_column(data, basis, variable, scratch.column)
            position = -1
            largest = PIVOT_TOLERANCE
            for i in range(len(basis.head)):
                if not was_basic[basis.head[i]] and abs(scratch.column[i]) > largest:
                    position = i
                    largest = abs(scratch.column[i])
            if position >= 0:
                read_inverse_row(basis, position, scratch.inverse_row)
                exchange(data, basis, scratch, position, variable)
    restore_solution(data, basis, scratch)


@inner
def install_cut(data: Data, basis: Basis, scratch: Scratch, column: int) -> bool:
    """Put `scratch.cut` in the slackest slot, if one is free. That changes one row of the inverse."""
    states = data.states
    slot = -1
    position = -1
    slackest = -np.inf
    for candidate in range(len(basis.slots)):
        place = basis.position[data.first_logical + data.rows + candidate]
        if place >= 0:
            slack = basis.basic[place] if basis.slots[candidate, states] != 0 else np.inf
            if slack > slackest:
                slot = candidate
                position = place
                slackest = slack
    if slot < 0:
        return False
    basis.held[slot] = column
    for j in range(len(scratch.bend)):
        basis.bends[slot, j] = scratch.bend[j]
    slack = basis.rhs[data.rows + slot] = (basis.future_floor[0] - scratch.cut[0]) / data.cost_unit
    by_position = scratch.column
    clear(by_position)
    for variable in range(states + 1):
        coefficient = scratch.cut[variable + 1] / data.cost_unit if variable < states else -1.0
        basis.slots[slot, variable] = coefficient
        slack -= coefficient * value_of(basis, variable)
        if basis.position[variable] >= 0:
            by_position[basis.position[variable]] = -coefficient
    for i in range(len(by_position)):
        basis.inverse[i, np.uint32(position)] = dot(basis.inverse[i], by_position)
    basis.inverse[data.rows + slot, position] = 1.0
    basis.basic[position] = slack
    return True


@inner
def value_of(basis: Basis, variable: int) -> float:
    position = basis.position[variable]
    return basis.basic[np.uint32(position)] if position >= 0 else basis.x[variable]
