"""A simplex basis with a dense explicit inverse, and the ways in which it changes."""

import numpy as np

from perennial.arrays import Floats
from perennial.lp.jit import inner, seldom
from perennial.lp.layout import Basis, Data, Scratch
from perennial.lp.vectors import add_multiple, clear, dot, list_above

NEGLIGIBLE = 1e-13
CANCELLED = 1e-10
"""A difference this small beside its terms is rounding error. Left in, it would fill the inverse."""
PIVOT_TOLERANCE = 1e-7
DUAL_TOLERANCE = 1e-12


@inner
def add_column(data: Data, basis: Basis, variable: int, factor: float, into: Floats) -> None:
    """into += factor x inverse . (the variable's column)"""
    inverse, size = basis.inverse, len(basis.head)
    if variable >= data.first_logical:
        logical = np.uint32(variable - data.first_logical)
        for i in range(size):
            into[i] += factor * inverse[i, logical]
        return
    for entry in range(data.column_start[variable], data.column_start[variable + 1]):
        row, value = data.column_row[entry], factor * data.column_value[entry]
        for i in range(size):
            into[i] += value * inverse[i, row]
    if variable <= data.states:
        for slot in range(len(basis.slots)):
            row, value = np.uint32(data.rows + slot), factor * basis.slots[slot, variable]
            if value != 0 and basis.position[data.first_logical + row] >= 0:
                into[basis.position[data.first_logical + row]] += value
            elif value != 0:
                for i in range(size):
                    into[i] += value * inverse[i, row]


@inner
def solve_column(data: Data, basis: Basis, variable: int, into: Floats) -> None:
    clear(into)
    add_column(data, basis, variable, 1.0, into)


@inner
def price(data: Data, slots: Floats, multipliers: Floats, into: Floats) -> None:
    """into = multipliers . (every variable's column)"""
    rows, values = data.pair_row, data.pair_value
    for j in range(data.first_logical):
        into[j] = values[2 * j] * multipliers[rows[2 * j]] + values[2 * j + 1] * multipliers[rows[2 * j + 1]]
    for entry in range(len(data.extra_value)):
        into[data.extra_column[entry]] += data.extra_value[entry] * multipliers[data.extra_row[entry]]
    of_slots = multipliers[data.rows :]
    for slot in range(len(slots)):
        if of_slots[slot] != 0:
            for j in range(data.states + 1):
                into[j] += of_slots[slot] * slots[slot, j]
    of_logicals = into[data.first_logical :]
    for i in range(len(multipliers)):
        of_logicals[i] = multipliers[i]


@inner
def exchange(data: Data, basis: Basis, scratch: Scratch, position: int, entering: int) -> None:
    """Make `entering` basic in `position`. `scratch.column` is its column under the present inverse."""
    column, pivot_row, old_row = scratch.column, scratch.pivot_row, basis.inverse[position]
    scale, column[position] = 1.0 / column[position], 0.0
    for j in range(len(column)):
        value = old_row[j] * scale
        pivot_row[j] = old_row[j] = value if abs(value) > NEGLIGIBLE else 0.0
    for i in range(len(column)):
        scratch.sizes[i] = abs(column[i])
    for k in range(list_above(scratch.sizes, NEGLIGIBLE, scratch.listed)):
        row, factor = basis.inverse[scratch.listed[k]], column[scratch.listed[k]]
        for j in range(len(row)):
            value = row[j] - factor * pivot_row[j]
            row[j] = value if abs(value) > CANCELLED * abs(row[j]) else 0.0
    basis.position[basis.head[position]] = -1
    basis.head[position], basis.position[entering] = entering, position
    basis.basic_lower[position], basis.basic_upper[position] = data.lower[entering], data.upper[entering]


@inner
def rest(data: Data, basis: Basis, variable: int, at_upper: bool) -> None:
    """Put a nonbasic variable on a bound, or on the stand-in for an infinite one."""
    lower, upper = data.lower[variable], data.upper[variable]
    bound, sign = (upper, -1.0) if at_upper else (lower, 1.0)
    basis.x[variable] = bound if abs(bound) < np.inf else -sign * data.stand_in
    basis.direction[variable] = sign if lower < upper else 0.0


@inner
def move_rhs(basis: Basis, target: Floats, change: Floats) -> None:
    """Update the basic solution from the change in the right-hand side."""
    size = len(target)
    for i in range(size):
        change[i], basis.rhs[i] = target[i] - basis.rhs[i], target[i]
    inverse, basic = basis.inverse, basis.basic
    for i in range(0, size, 4):  # four sums at once keep the processor busy
        a = b = c = d = 0.0
        first, second, third, fourth = inverse[i], inverse[i + 1], inverse[i + 2], inverse[i + 3]
        for j in range(size):
            a, b = a + first[j] * change[j], b + second[j] * change[j]
            c, d = c + third[j] * change[j], d + fourth[j] * change[j]
        basic[i], basic[i + 1], basic[i + 2], basic[i + 3] = (
            basic[i] + a,
            basic[i + 1] + b,
            basic[i + 2] + c,
            basic[i + 3] + d,
        )


@inner
def measure_rhs(data: Data, basis: Basis) -> None:
    """Set `x` from the basic solution, and `rhs` to what x really gives under the original matrix.

    The next `move_rhs` then takes out whatever error has gathered.
    """
    x, rhs = basis.x, basis.rhs
    for i in range(len(rhs)):
        x[basis.head[i]] = basis.basic[i]
    logicals = x[data.first_logical :]
    for i in range(len(rhs)):
        rhs[i] = logicals[i]
    for j in range(data.first_logical):
        if x[j] != 0:
            rhs[data.pair_row[2 * j]] += data.pair_value[2 * j] * x[j]
            rhs[data.pair_row[2 * j + 1]] += data.pair_value[2 * j + 1] * x[j]
    for entry in range(len(data.extra_value)):
        rhs[data.extra_row[entry]] += data.extra_value[entry] * x[data.extra_column[entry]]
    for slot in range(len(basis.slots)):
        rhs[data.rows + slot] += dot(basis.slots[slot], x)


@inner
def make_logicals_basic(data: Data, basis: Basis) -> None:
    for j in range(data.first_logical):
        basis.position[j] = -1
    for i in range(len(basis.head)):
        row, logical = basis.inverse[i], data.first_logical + i
        clear(row)
        row[i] = 1.0
        basis.head[i], basis.position[logical] = logical, i
        basis.basic_lower[i], basis.basic_upper[i] = data.lower[logical], data.upper[logical]


@seldom
def restore_solution(data: Data, basis: Basis, scratch: Scratch) -> None:
    """Work out the reduced costs afresh, and rest each nonbasic variable where they are feasible."""
    size = len(basis.head)
    clear(scratch.dual)
    for i in range(size):
        basis.basic[i], cost = 0.0, data.cost[basis.head[i]]
        if cost != 0:
            add_multiple(scratch.dual, cost, basis.inverse[i])
    price(data, basis.slots, scratch.dual, scratch.row)
    for j in range(len(data.cost)):
        reduced = data.cost[j] - scratch.row[j]
        if basis.position[j] >= 0:
            basis.reduced[j], basis.direction[j] = 0.0, 0.0
        elif abs(reduced) > 10 * DUAL_TOLERANCE:
            basis.reduced[j] = reduced
            rest(data, basis, j, reduced < 0)
        else:
            basis.reduced[j] = reduced
            rest(
                data,
                basis,
                j,
                data.upper[j] < np.inf and (basis.direction[j] < 0 or data.lower[j] == -np.inf),
            )
    measure_rhs(data, basis)


@seldom
def start_cold(data: Data, basis: Basis, scratch: Scratch) -> None:
    """The basis of logicals, with every slot empty."""
    for slot in range(len(basis.slots)):
        basis.slot_rhs[slot] = 0.0
        clear(basis.slots[slot])
    clear(basis.direction)
    make_logicals_basic(data, basis)
    restore_solution(data, basis, scratch)


@seldom
def refactorise(data: Data, basis: Basis, scratch: Scratch) -> None:
    """Invert the basis afresh from the original columns. A column that proves dependent becomes nonbasic."""
    was_basic = scratch.candidates
    for j in range(len(data.cost)):
        was_basic[j] = basis.position[j] >= 0
    make_logicals_basic(data, basis)
    for variable in range(data.first_logical):
        if was_basic[variable]:
            solve_column(data, basis, variable, scratch.column)
            position, largest = -1, PIVOT_TOLERANCE
            for i in range(len(basis.head)):
                if not was_basic[basis.head[i]] and abs(scratch.column[i]) > largest:
                    position, largest = i, abs(scratch.column[i])
            if position >= 0:
                exchange(data, basis, scratch, position, variable)
    restore_solution(data, basis, scratch)


@inner
def install_cut(data: Data, basis: Basis, cut: Floats) -> int:
    """Put a cut in the slackest slot, which changes one row of the inverse. Gives the slot, or -1."""
    states, slot, position = data.states, -1, -1
    slackest = -np.inf
    for candidate in range(len(basis.slots)):
        place = basis.position[data.first_logical + data.rows + candidate]
        if place >= 0:
            slack = basis.basic[place] if basis.slots[candidate, states] != 0 else np.inf
            if slack > slackest:
                slot, position, slackest = candidate, place, slack
    if slot < 0:
        return slot
    for j in range(states):
        basis.slots[slot, j] = cut[j + 1] / data.cost_unit
    basis.slots[slot, states] = -1.0
    slack = (basis.future_floor[0] - cut[0]) / data.cost_unit
    basis.slot_rhs[slot], basis.rhs[data.rows + slot] = slack, slack

    row = basis.inverse[position]
    clear(row)
    row[data.rows + slot] = 1.0
    for variable in range(states + 1):
        coefficient, place = basis.slots[slot, variable], basis.position[variable]
        slack -= coefficient * value_of(basis, variable)
        if place >= 0:
            add_multiple(row, -coefficient, basis.inverse[place])
    basis.basic[position] = slack
    return slot


@inner
def value_of(basis: Basis, variable: int) -> float:
    position = basis.position[variable]
    return basis.basic[position] if position >= 0 else basis.x[variable]
