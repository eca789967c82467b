"""Right answers by other methods than SDDP, and small random problems to try them on."""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from perennial.engine.lp.program import Planes, Program, Solutions
from perennial.engine.lp.solvers import SolverMaker
from perennial.engine.sddp.problem import Problem, Stage


def planes(cuts):
    return Planes.of(np.array(cuts, float))


def shaped_heights(pool, state):
    """Of each selected cut: its plane, and for each stock the highest of 0 and of all its lines."""
    lines = pool.planes.curves.lines.astype(float).reshape(pool.planes.size, len(state), 2, -1)
    curves = (lines[:, :, 0] + lines[:, :, 1] * state[:, None]).max(axis=2, initial=0.0)
    return pool.cuts[pool.selected] @ np.r_[1, state] + curves.sum(axis=1)


def solve_all(program, state, cuts, solver="kernel"):
    """Every outcome on a new solver: the solutions, and the solver."""
    made, solutions = SolverMaker(program, solver)(), Solutions.empty(program, detailed=True)
    made.solve(np.array(state, float), np.arange(program.outcomes), planes(cuts), np.array(cuts[0], float), solutions)
    return solutions, made


def minimise(cost, matrix, row_lower, row_upper, bounds):
    matrix = sparse.csr_array(matrix)
    above, below = np.isfinite(row_lower), np.isfinite(row_upper)
    rows = sparse.vstack([matrix[below], -matrix[above]])
    result = linprog(cost, rows, np.r_[row_upper[below], -row_lower[above]], bounds=bounds)
    assert result.status == 0, result.message
    return result.fun


def stage_value(program, state, outcome, cuts):
    """One LP that holds every cut, on SciPy."""
    cuts, (rows, columns) = np.array(cuts, float), program.matrix.shape
    rhs = program.rhs[outcome] + program.coupling @ state
    cut_rows = np.c_[-cuts[:, 1:], np.zeros((len(cuts), columns - program.states)), np.ones(len(cuts))]
    value = minimise(
        np.r_[program.cost, 1.0],
        np.r_[np.c_[program.matrix.toarray(), np.zeros(rows)], cut_rows],
        np.r_[rhs + program.row_lower, cuts[:, 0]],
        np.r_[rhs + program.row_upper, np.full(len(cuts), np.inf)],
        np.c_[np.r_[program.lower, -np.inf], np.r_[program.upper_by_outcome[outcome], np.inf]],
    )
    return value + program.offset[outcome] + program.state_cost @ state


def _terminal_program(cuts):
    """Its one decision lies above each of the cuts."""
    count, states = len(cuts), cuts.shape[1] - 1
    return Program(
        matrix=sparse.csr_array(np.c_[np.zeros((count, states)), np.ones(count)]),
        cost=np.r_[np.zeros(states), 1.0],
        lower=np.r_[np.zeros(states), -np.inf],
        upper=np.r_[np.zeros(states), np.inf],
        row_lower=np.zeros(count),
        row_upper=np.full(count, np.inf),
        rhs=cuts[None, :, 0],
        coupling=cuts[:, 1:],
        offset=np.zeros(1),
        state_cost=np.zeros(states),
    )


def tree_value(problem, cyclic=False, terminal=None, discounts=None):
    """One LP of the whole scenario tree. A `cyclic` chain starts where it ends.

    `terminal` has each regime's terminal planes, and `discounts` the factor after each stage but the last.
    """
    nodes, leaves = [], [(None, None, 1.0)]
    for stage, discount in zip(problem.stages, [1.0, *(discounts or [1.0] * len(problem.stages))], strict=False):
        parents, leaves = leaves, []
        for parent, regime, weight in parents:
            probability = discount * (problem.opening if regime is None else stage.probability[regime])
            for outcome in np.flatnonzero(probability):
                leaves.append((len(nodes), stage.regime[outcome], weight * probability[outcome]))
                nodes.append((stage.program, outcome, parent, weight * probability[outcome]))
    if terminal:
        nodes += [(_terminal_program(terminal[regime]), 0, parent, weight) for parent, regime, weight in leaves]
    blocks, rhs = [[None] * len(nodes) for _ in nodes], []
    for place, (program, outcome, parent, _) in enumerate(nodes):
        blocks[place][place] = program.matrix
        parent = len(nodes) - 1 if cyclic and parent is None else parent
        if parent is None:
            rhs.append(program.rhs[outcome] + program.coupling @ problem.initial_state)
            continue
        link = np.pad(-program.coupling, ((0, 0), (0, len(nodes[parent][0].cost) - program.states)))
        blocks[place][parent] = sparse.csr_array(link) + (program.matrix if parent == place else 0)
        rhs.append(program.rhs[outcome])

    def joined(name):
        return np.concatenate([getattr(program, name) for program, *_ in nodes])

    rhs, cost = np.concatenate(rhs), np.concatenate([weight * program.cost for program, _, _, weight in nodes])
    uppers = [program.upper_by_outcome[outcome] for program, outcome, *_ in nodes]
    bounds = np.c_[joined("lower"), np.concatenate(uppers)]
    value = minimise(cost, sparse.block_array(blocks), rhs + joined("row_lower"), rhs + joined("row_upper"), bounds)
    return value + sum(weight * program.offset[outcome] for program, outcome, _, weight in nodes)


def policy_cost(problem, policy):
    """The exact average cost of a policy that reaches finitely many states, by following their distribution."""
    moves, spread = {}, {(tuple(problem.initial_state), 0): 1.0}
    for _ in range(200):
        lap_cost = 0.0
        for number, stage in enumerate(problem.stages):
            before, spread = spread, {}
            for (state, regime), weight in before.items():
                for outcome, after in enumerate(stage.regime):
                    if (number, state, outcome) not in moves:
                        solved, _ = solve_all(stage.program, state, policy.pools[number + 1][after].cuts, "highs")
                        end = tuple(solved.outgoing[outcome].round(6))
                        moves[number, state, outcome] = end, solved.value[outcome] - solved.future[outcome]
                    (end, cost), share = moves[number, state, outcome], weight * stage.probability[regime, outcome]
                    spread[end, after] = spread.get((end, after), 0.0) + share
                    lap_cost += share * cost
    return lap_cost


class Reservoirs:
    """Lakes side by side with whole-number data, which serve one demand before fuel of rising price does.

    Each stage is a network flow, so some optimal policy keeps to whole numbers, and an LP over the grid of
    storages gives the exact average cost.
    """

    def __init__(self, seed, lakes=1, regimes=1, stages=3, outcomes=2):
        random = np.random.default_rng(seed)
        self.capacity = random.integers(2, 6 if lakes == 1 else 4, lakes)
        self.turbine = random.integers(2, 5, lakes)
        self.demand = random.integers(2 * lakes, 4 * lakes + 1, stages)
        self.prices, self.widths = np.cumsum(random.integers(1, 9, 3)), np.array([1, 2, 20])
        self.regime = np.repeat(np.arange(regimes), outcomes)
        self.inflow = random.integers(0, 3, (stages, len(self.regime), lakes)) + self.regime[:, None]
        moves = random.dirichlet(np.full(regimes, 2.0), (stages, regimes))
        self.probability = moves[:, :, self.regime] / outcomes

    def problem(self):
        lakes, stages = len(self.capacity), []
        one, zero = np.eye(lakes), np.zeros((lakes, 3))
        matrix = np.r_[np.c_[one, one, one, zero], [np.r_[np.zeros(lakes), np.ones(lakes), np.zeros(lakes), 1, 1, 1]]]
        for number, (demand, inflow) in enumerate(zip(self.demand, self.inflow, strict=True)):
            program = Program(
                matrix=sparse.csr_array(matrix),
                cost=np.r_[np.zeros(3 * lakes), self.prices],
                lower=np.zeros(3 * lakes + 3),
                upper=np.r_[self.capacity, self.turbine, np.full(lakes, np.inf), self.widths],
                row_lower=np.zeros(lakes + 1),
                row_upper=np.r_[np.zeros(lakes), np.inf],
                rhs=np.c_[inflow, np.full(len(inflow), demand)].astype(float),
                coupling=np.r_[one, np.zeros((1, lakes))],
                offset=np.zeros(len(inflow)),
                state_cost=np.zeros(lakes),
            )
            names = tuple(map(str, range(len(inflow))))
            stages.append(
                Stage(f"stage {number + 1}", program, names, self.regime, self.probability[number], inflow.sum(axis=1))
            )
        return Problem(tuple(stages), self.capacity / 2, self.probability[0, 0], np.ones(lakes), 0.25)

    def fuel_cost(self, stage, released):
        short = max(0, self.demand[stage] - np.minimum(released, self.turbine).sum())
        return self.prices @ np.clip(short - (np.cumsum(self.widths) - self.widths), 0, self.widths)

    def average_cost(self):
        """The least cost of a lap, by an LP in how often each storage, outcome and choice occur."""
        grid = list(itertools.product(*(range(most + 1) for most in self.capacity)))
        stages, outcomes = len(self.demand), range(len(self.regime))
        row = {key: place for place, key in enumerate(itertools.product(range(stages), grid, outcomes))}
        columns, cost = [], []
        for (stage, start, outcome), end in itertools.product(row, grid):
            released = np.array(start) + self.inflow[stage, outcome] - end
            if released.min() >= 0:
                column, following = np.zeros(len(row) + 1), (stage + 1) % stages
                column[row[stage, start, outcome]], column[-1] = 1, stage == 0
                for after in outcomes:
                    column[row[following, end, after]] -= self.probability[following, self.regime[outcome], after]
                columns.append(column)
                cost.append(self.fuel_cost(stage, released))
        rhs = np.r_[np.zeros(len(row)), 1.0]
        return minimise(cost, np.array(columns).T, rhs, rhs, (0, None))

    def discounted_cost(self, start, factors):
        """From the first regime. `factors` applies after each stage."""
        grid, values = self.discounted_values(factors)
        return values[0][grid.index(tuple(start)), 0]

    def discounted_values(self, factors):
        """Value iteration: the grid, and the cost from each stage on, by grid point and regime."""
        grid = list(itertools.product(*(range(most + 1) for most in self.capacity)))
        released = np.array(grid)[:, None, None] + self.inflow[:, None, :, None] - np.array(grid)
        cost = np.full(released.shape[:-1], np.inf)
        for at in zip(*np.nonzero(released.min(axis=-1) >= 0), strict=True):
            cost[at] = self.fuel_cost(at[0], released[at])
        value = np.zeros((len(grid), self.probability.shape[1]))
        values = {}
        for _ in range(400):
            for stage in reversed(range(len(factors))):
                best = (cost[stage] + factors[stage] * value[:, self.regime].T).min(axis=-1)
                value = values[stage] = best @ self.probability[stage].T
        return grid, values
