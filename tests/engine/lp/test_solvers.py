import os
import subprocess
import sys
from dataclasses import replace

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import planes, solve_all, stage_value
from scipy.sparse import csr_array

from perennial.engine.lp import kernel
from perennial.engine.lp.highs import HighsSolver
from perennial.engine.lp.program import Program, Solutions, SolveError
from perennial.engine.lp.scan import highest
from perennial.engine.lp.solvers import MOST_KERNEL_ROWS, SolverMaker
from perennial.engine.lp.workspace import lay_out

SOLVERS = ["kernel", "highs"]
SEEDS = st.integers(0, 2**32)


def random_program(seed, degenerate, outcomes=6, more_states=0):
    """Feasible and bounded by construction. A degenerate one has small whole numbers, ties and a repeated row."""
    random = np.random.default_rng(seed)
    states, rows = random.integers(1, 5) + more_states, random.integers(2, 25)
    columns = states + random.integers(1, 40)

    def numbers(*shape):
        return random.integers(-2, 3, shape).astype(float) if degenerate else random.normal(size=shape)

    matrix = numbers(rows, columns) * (random.random((rows, columns)) < 0.3)
    coupling, sense = numbers(rows, states), random.integers(-1, 2, rows)
    if degenerate:
        matrix[-1], coupling[-1] = matrix[0], coupling[0]
    lower = -abs(numbers(columns))
    upper = lower + abs(numbers(columns)) * 2
    shares = random.integers(0, 2, (outcomes, columns)) if degenerate else random.random((outcomes, columns))
    state, cost = numbers(states), numbers(columns) * (random.random(columns) < 0.7)
    rhs = (lower + shares * (upper - lower)) @ matrix.T - coupling @ state
    open_ended = (np.arange(columns) >= states) & (random.random(columns) < 0.3)
    program = Program(
        matrix=csr_array(matrix),
        cost=cost,
        lower=np.where(open_ended & (cost <= 0), -np.inf, lower),
        upper=np.where(open_ended & (cost >= 0), np.inf, upper),
        row_lower=np.where(sense > 0, -np.inf, 0.0),
        row_upper=np.where(sense < 0, np.inf, 0.0),
        rhs=rhs,
        coupling=coupling,
        offset=numbers(outcomes),
        state_cost=numbers(states),
    )
    cuts = np.r_[[np.r_[-3.0, np.zeros(states)]], numbers(random.integers(0, 60), states + 1)]
    return program, state, cuts


def one_lake(**changes):
    """Keep water x0 or release x1 towards a demand of 4; fuel x2 costs 10. The inflow is 1 or 6."""
    program = Program(
        matrix=csr_array([[1.0, 1, 0], [0, 1, 1]]),
        cost=np.array([0.0, 0, 10]),
        lower=np.zeros(3),
        upper=np.array([5.0, np.inf, np.inf]),
        row_lower=np.zeros(2),
        row_upper=np.array([0, np.inf]),
        rhs=np.array([[1.0, 4], [6, 4]]),
        coupling=np.array([[1.0], [0]]),
        offset=np.zeros(2),
        state_cost=np.zeros(1),
    )
    return replace(program, **changes)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_case_solved_by_hand(solver):
    # Water kept is worth 20 up to 2 units and 5 up to 6. With 3 to share: keep 2, burn 3. With 8: keep 4.
    solved, _ = solve_all(one_lake(), [2], [[0, 0], [60, -20], [30, -5]], solver)
    assert solved.value == pytest.approx([30 + 20, 10])
    assert solved.slope[:, 0] == pytest.approx([-10, -5])
    assert solved.outgoing[:, 0] == pytest.approx([2, 4])
    assert solved.future == pytest.approx([20, 10])
    assert solved.detail[0] == pytest.approx([2, 1, 3, -10, 10, -10])


@pytest.mark.parametrize("degenerate", [False, True])
@settings(max_examples=100)
@given(seed=SEEDS)
def test_both_solvers_agree_with_one_lp_that_holds_every_cut(seed, degenerate):
    program, state, cuts = random_program(seed, degenerate)
    exact = [stage_value(program, state, outcome, cuts) for outcome in range(program.outcomes)]
    for solver in SOLVERS:
        assert solve_all(program, state, cuts, solver)[0].value == pytest.approx(exact, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=25)
@given(seed=SEEDS, more_states=st.integers(4, 16))
def test_a_state_may_be_longer_than_one_vector(solver, seed, more_states):
    program, state, cuts = random_program(seed, False, 3, more_states)
    exact = [stage_value(program, state, outcome, cuts) for outcome in range(3)]
    solved, made = solve_all(program, state, cuts, solver)
    assert solved.value == pytest.approx(exact, rel=1e-6, abs=1e-6)
    assert made.fallbacks == 0


def test_the_kernel_solves_random_programs_by_itself():
    fallbacks = [solve_all(*random_program(seed, seed % 2))[1].fallbacks for seed in range(300)]
    assert sum(fallbacks) <= 0.01 * 6 * len(fallbacks)


@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=30)
@given(other=st.floats(0, 5), state=st.floats(0, 5))
def test_a_tangent_lies_below_the_value_everywhere(solver, state, other):
    cuts = [[0, 0], [60, -20], [30, -5]]
    solved, _ = solve_all(one_lake(), [state], cuts, solver)
    for outcome in range(2):
        tangent = solved.value[outcome] + solved.slope[outcome, 0] * (other - state)
        assert tangent <= stage_value(one_lake(), np.array([other]), outcome, cuts) + 1e-6


@settings(max_examples=20)
@given(seed=SEEDS)
def test_highs_gives_the_same_when_it_holds_every_cut(seed):
    program, state, cuts = random_program(seed, False)
    solved = Solutions.empty(program)
    solver = HighsSolver(program, lay_out(program), hold_all=True)
    solver.solve(state, np.arange(program.outcomes), planes(cuts), cuts[0], solved)
    assert solved.value == pytest.approx(solve_all(program, state, cuts)[0].value, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_extra_cut_counts(solver):
    _, made = solve_all(one_lake(), [2], [[0, 0]], solver)
    solved = Solutions.empty(one_lake())
    made.solve(np.array([2.0]), np.arange(2), planes([[0, 0]]), np.array([30.0, -5]), solved)
    assert solved.value == pytest.approx([10 + 30, 10])


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_slope_too_small_for_highs_to_hold_does_not_stop_a_solve(solver):
    vast = one_lake(upper=np.array([1e7, np.inf, np.inf]), lower=np.array([9e6, 0, 0]))
    solved, _ = solve_all(vast, [9.5e6], [[0, 0], [1, 5e-12]], solver)
    assert solved.value == pytest.approx([1, 1], abs=1e-4)


@pytest.mark.parametrize("damage", ["inverse", "basic", "reduced"])
@pytest.mark.parametrize("factor", [1.01, np.nan])
def test_the_kernel_notices_and_mends_a_damaged_basis(damage, factor):
    for seed in range(20):
        program, state, cuts = random_program(seed, False)
        solved, solver = solve_all(program, state, cuts)
        exact = solved.value.copy()
        getattr(solver._basis, damage)[::2] *= factor
        solver.solve(state, np.arange(program.outcomes), planes(cuts), cuts[0], solved)
        assert solved.value == pytest.approx(exact, rel=1e-6, abs=1e-6)


def test_what_the_kernel_cannot_finish_goes_to_highs_and_is_counted(monkeypatch):
    monkeypatch.setattr(kernel, "solve_outcomes", lambda *arguments: 0)
    solved, solver = solve_all(one_lake(), [2], [[0, 0], [60, -20], [30, -5]])
    assert solved.value == pytest.approx([50, 10])
    assert solver.fallbacks == 2


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_infeasible_outcome_is_named_and_written_out(solver):
    with pytest.raises(SolveError, match="infeasible") as caught:
        solve_all(one_lake(rhs=np.array([[1.0, 4], [-3, 4]])), [2], [[0, 0]], solver)
    assert caught.value.outcome == 1
    assert "min" in caught.value.lp_text


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_unbounded_program_is_not_given_a_value(solver):
    with pytest.raises(SolveError, match="unbounded"):
        solve_all(one_lake(cost=np.array([0.0, 0, -10])), [2], [[0, 0]], solver)


def test_highs_still_solves_after_the_caller_has_run_it_on_more_threads():
    highspy.Highs.resetGlobalScheduler(True)
    theirs = highspy.Highs()
    theirs.setOptionValue("threads", 2)
    theirs.silent()
    theirs.minimize(theirs.addVariable(lb=1))
    assert solve_all(one_lake(), [2], [[0, 0]], "highs")[0].value == pytest.approx([10, 0])


@pytest.mark.slow
def test_of_jobs_that_start_together_only_one_compiles(tmp_path):
    code = """
import numpy as np
from perennial.engine.lp import program, scan
scan.highest(program.Planes.of(np.ones((1, 2))), np.ones(1))
print(len(scan._highest.stats.cache_misses))
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    jobs = [subprocess.Popen([sys.executable, "-c", code], env=environment, stdout=subprocess.PIPE) for _ in range(3)]
    assert sorted(int(job.communicate()[0]) for job in jobs) == [0, 0, 1]


def test_large_programs_go_to_highs():
    large = one_lake(matrix=csr_array((MOST_KERNEL_ROWS + 1, 3)))
    assert (SolverMaker(one_lake(), "kernel").name, SolverMaker(large, "kernel").name) == ("kernel", "highs")


@given(seed=SEEDS, count=st.integers(1, 700), states=st.integers(1, 9))
def test_the_scan_finds_the_highest_cut(seed, count, states):
    random = np.random.default_rng(seed)
    cuts, state = random.normal(size=(count, states + 1)), random.normal(size=states)
    heights = cuts[:, 0] + cuts[:, 1:] @ state
    assert highest(planes(cuts), state) == (heights.argmax(), pytest.approx(heights.max()))
