from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import planes, solve_all, stage_value
from scipy.sparse import csr_array

import perennial
from perennial.engine.lp.program import Program, Solutions, SolveError
from perennial.engine.lp.reduction import reduced
from perennial.engine.lp.solvers import SolverMaker
from perennial.model.staging import stage_sampled
from perennial.system.stocks import worth_gwh


def program_of(columns, rhs, equalities, states=1):
    """From (lower, upper, cost, {row: coefficient}) for each column. The first rows are the lakes'."""
    rhs = np.array(rhs, float)
    matrix = np.zeros((rhs.shape[1], len(columns)))
    for column, (*_, entries) in enumerate(columns):
        matrix[list(entries), column] = list(entries.values())
    lower, upper, cost = np.array([column[:3] for column in columns], float).T
    return Program(
        matrix=csr_array(matrix),
        cost=cost,
        lower=lower,
        upper=upper,
        row_lower=np.zeros(len(matrix)),
        row_upper=np.where(np.arange(len(matrix)) < equalities, 0, np.inf),
        rhs=rhs,
        coupling=np.eye(len(matrix), states),
        offset=np.zeros(len(rhs)),
        state_cost=np.zeros(states),
    )


def two_stations(inflows, running_cost=0.0):
    """A lake feeds a turbine of 4 x 2 MW, then with the inflow one of 5 x 1 MW. Fuel costs 10 towards 20 MW."""
    columns = [
        (0, 9, 0, {0: 1}),
        (0, 4, running_cost, {0: 1, 1: -1, 2: 2}),
        (0, np.inf, 0, {0: 1, 1: -1}),
        (0, 5, 0, {1: 1, 2: 1}),
        (0, np.inf, 0, {1: 1}),
        (0, np.inf, 10, {2: 1}),
    ]
    return program_of(columns, [[0, inflow, 20] for inflow in inflows], equalities=2)


def random_rivers(seed, outcomes=7):
    """Two lakes over a random tree of junctions. Some reaches have no order, some junctions fork, rows are scaled."""
    random = np.random.default_rng(seed)
    places = int(random.integers(3, 12))
    power, columns = places + np.arange(2), [(0, 30, 0, {0: 1}), (0, 20, 0, {1: 1})]

    def size():
        return float(random.integers(1, 9)) if seed % 2 else random.uniform(0.5, 9)

    for place in [*range(places), *random.integers(0, places, seed % 3)]:
        below = place + 1 if random.random() < 0.7 else int(random.integers(place + 1, places + 1))
        flow = {place: 1} | ({below: -1} if below < places else {})
        reach = [(0, size(), 0, flow), (0, np.inf, size() * (random.random() < 0.5), flow)]
        if random.random() < 0.7:
            reach.append((0, size(), size() * (random.random() < 0.1), flow | {random.choice(power): size()}))
        if random.random() < 0.3:  # a least flow, and the penalty for falling short of it
            least = size()
            reach += [(least, least, 0, flow), (0, least, 20, {row: -value for row, value in flow.items()})]
        columns += reach[seed % 5 == 0 :]
    columns += [(0, np.inf, 5 * size(), {row: 1}) for row in power]
    rhs = np.c_[random.integers(0, 6, (outcomes, places)) * size() / 4, np.full((outcomes, 2), 15 * size())]
    program = program_of(columns, rhs, places, states=2)
    by_row = random.choice([-2, -1, 1, 1, 0.3], len(rhs.T))
    by_column = np.r_[1, 1, random.choice([-1, 1, 1, 4], len(columns) - 2)]
    lower, upper = np.sort([program.lower / by_column, program.upper / by_column], axis=0)
    row_lower, row_upper = np.sort([program.row_lower * by_row, program.row_upper * by_row], axis=0)
    return replace(
        program,
        matrix=csr_array(by_row[:, None] * program.matrix.toarray() * by_column),
        cost=program.cost * by_column,
        lower=lower,
        upper=upper,
        row_lower=row_lower,
        row_upper=row_upper,
        rhs=rhs * by_row,
        coupling=by_row[:, None] * program.coupling,
    )


def solve_reduced(program, state, cuts):
    solver, solved = SolverMaker(program, "kernel", reduce=True)(), Solutions.empty(program)
    solver.solve(np.array(state, float), np.arange(program.outcomes), planes(cuts), np.array(cuts[0], float), solved)
    return solved, solver


def test_two_stations_become_the_stretches_of_one_flow():
    # With an inflow of 0 the upper turbine is full first, at a release of 4; with 3 the lower one, at 2.
    smaller = reduced(two_stations([0, 3])).program
    stretches = sorted(zip(smaller.matrix.toarray()[1, 2:], smaller.uppers.T[2:].tolist(), strict=True))
    assert stretches == [(0, [np.inf, np.inf]), (1, [1, 0]), (2, [0, 2]), (3, [4, 2])]
    assert smaller.rhs.tolist() == [[0, 20], [0, 17]]


def test_a_turbine_that_costs_more_than_spilling_has_no_order_and_stays():
    program = two_stations([0, 3], running_cost=1.0)
    assert reduced(program).program is program


def test_a_negative_inflow_draws_on_the_lake_and_is_named_when_it_cannot():
    solved, _ = solve_reduced(two_stations([0, -3]), [4], [[0, 0]])
    assert solved.value == pytest.approx([10 * (20 - 8 - 4), 10 * (20 - 8 - 1)])
    with pytest.raises(SolveError, match="infeasible") as caught:
        solve_reduced(two_stations([0, -3]), [2], [[0, 0]])
    assert caught.value.outcome == 1


def test_an_inflow_that_no_flow_can_carry_is_left_for_the_solver_to_name():
    program = two_stations([0, 8])
    program.upper[4] = 1
    with pytest.raises(SolveError, match="infeasible") as caught:
        solve_reduced(program, [2], [[0, 0]])
    assert caught.value.outcome == 1


@settings(max_examples=60)
@given(seed=st.integers(0, 2**32))
def test_values_slopes_and_states_are_those_of_the_whole_program(seed):
    program, random = random_rivers(seed), np.random.default_rng(seed)
    state, other = random.random((2, 2)) * program.box[1]
    cuts = np.r_[np.zeros((1, 3)), np.c_[random.uniform(0, 900, 9), random.uniform(-40, 2, (9, 2))]]
    solved, solver = solve_reduced(program, state, cuts)
    assert solver.fallbacks == 0
    for k in range(program.outcomes):
        assert solved.value[k] == pytest.approx(stage_value(program, state, k, cuts), rel=1e-7, abs=1e-6)
    assert solved.value[k] + solved.slope[k] @ (other - state) <= stage_value(program, other, k, cuts) + 1e-5
    lower, upper = (np.r_[solved.outgoing[k], bounds[2:]] for bounds in (program.lower, program.upper))
    held = stage_value(replace(program, lower=lower, upper=upper), state, k, cuts)
    assert held == pytest.approx(solved.value[k], rel=1e-7, abs=1e-6)


@settings(max_examples=25)
@given(seed=st.integers(0, 2**32))
def test_a_solution_of_the_smaller_program_gives_one_of_the_whole_at_the_same_cost(seed):
    program = random_rivers(seed)
    reduction, state = reduced(program), program.box[1] / 2
    solved, _ = solve_all(reduction.program, state, [[0, 0, 0], [500, -30, -9]])
    x = reduction.stated_x(solved.detail[:, : len(reduction.program.cost)], np.arange(program.outcomes))
    slack = (program.matrix @ x.T).T - program.rhs - program.coupling @ state
    assert (program.row_lower - 1e-6 <= slack).all() and (slack <= program.row_upper + 1e-6).all()
    assert (program.lower - 1e-6 <= x).all() and (x <= program.upper + 1e-6).all()
    cost = x @ program.cost + program.offset + program.state_cost @ state
    assert cost == pytest.approx(solved.value - solved.future, rel=1e-7, abs=1e-5)


def test_most_random_rivers_do_shrink():
    assert sum(reduced(random_rivers(seed)).program.uppers is not None for seed in range(60)) > 40


@pytest.mark.parametrize("deck", ["test1", "test2", "updated"])
def test_a_real_week_loses_most_of_its_rows_and_keeps_its_values(decks, deck):
    case = perennial.load_case(decks / deck, {"horizon": {"kind": "finite", "weeks": 1}, "start.week": 30})
    program = stage_sampled(case).problem.stages[0].program
    assert reduced(program)[0].matrix.shape[0] < 0.6 * program.matrix.shape[0]
    for share in (0.0, 0.4, 1.0):
        state, cuts = share * program.box[1], [np.zeros(program.states + 1), np.r_[3e8, -6e4 * worth_gwh(case.stocks)]]
        solved, _ = solve_reduced(program, state, cuts)
        exact = [stage_value(program, state, k, cuts) for k in range(0, program.outcomes, 4)]
        assert solved.value[::4] == pytest.approx(exact, rel=1e-8)
