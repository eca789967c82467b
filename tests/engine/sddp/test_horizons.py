from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import Reservoirs, tree_value

from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.horizons.average import shifts

SEEDS = st.integers(0, 10_000)
SHAPES = pytest.mark.parametrize(("lakes", "regimes"), [(1, 1), (2, 1), (1, 2), (2, 2), (1, 3)])


@SHAPES
@pytest.mark.slow_cases(where=lambda lakes, regimes: (lakes, regimes) in {(2, 1), (1, 2)})
@settings(max_examples=5)
@given(seed=SEEDS)
def test_the_certified_bound_never_passes_the_average_cost_and_closes_on_it(trainer, seed, lakes, regimes):
    system = Reservoirs(seed, lakes, regimes)
    exact = system.average_cost()
    updates = trainer(system.problem(), iterations=10_000, gap=2e-4).run().history.updates
    assert max(update.lower_bound for update in updates) <= exact + 1e-7
    assert updates[-1].lower_bound == pytest.approx(exact, rel=1e-3, abs=1e-3)
    assert updates[-1].delta == pytest.approx(exact, rel=1e-3, abs=1e-3)


@settings(max_examples=10)
@given(seed=SEEDS, stages=st.integers(1, 5))
def test_a_certain_cycle_costs_what_its_cyclic_lp_does(trainer, seed, stages):
    problem = Reservoirs(seed, lakes=2, stages=stages, outcomes=1).problem()
    last = trainer(problem, iterations=300, J=10).run().history.updates[-1]
    assert last.lower_bound == pytest.approx(tree_value(problem, cyclic=True), abs=1e-6)


@pytest.mark.parametrize("solver", ["kernel", "highs"])
@settings(max_examples=4)
@given(seed=SEEDS, regimes=st.integers(1, 2))
def test_a_finite_horizon_costs_what_its_whole_tree_does(trainer, solver, seed, regimes):
    problem = Reservoirs(seed, 2, regimes).problem()
    last = trainer(problem, "finite", iterations=400, solver=solver).run().history.updates[-1]
    assert last.lower_bound == pytest.approx(tree_value(problem), abs=1e-6)
    assert last.policy_cost == pytest.approx(last.lower_bound, abs=1e-6)


@pytest.mark.parametrize(("weekly", "factors"), [(True, [0.5, 0.5, 0.5]), (False, [1, 1, 0.125])])
@settings(max_examples=6)
@given(seed=SEEDS, regimes=st.integers(1, 2))
def test_a_discounted_horizon_matches_value_iteration(trainer, weekly, factors, seed, regimes):
    system = Reservoirs(seed, 1, regimes)
    problem = replace(system.problem(), initial_state=np.ones(1))
    horizon = {"discount": 0.125, "weekly_discounting": weekly}
    last = trainer(problem, "discounted", horizon, iterations=600).run().history.updates[-1]
    exact = system.discounted_cost([1], factors)
    assert last.lower_bound <= exact + 1e-7
    assert (last.lower_bound, last.policy_cost) == pytest.approx((exact, exact), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("regimes", [1, 2])
@settings(max_examples=5)
@given(seed=SEEDS)
def test_the_restarting_method_finds_the_average_cost_of_one_lake(trainer, seed, regimes):
    # With one lake the projection loses nothing.
    system = Reservoirs(seed, 1, regimes)
    exact = system.average_cost()
    result = trainer(system.problem(), "restart", iterations=480, J=60, evaluation_years=400).run()
    last = result.history.updates[-1]
    assert len(result.policy.pools) == 3 + 1
    assert max(len(pool) for pools in result.policy.pools for pool in pools) <= 60 + 1
    assert last.lower_bound <= exact + 1e-7
    assert last.policy_cost == pytest.approx(exact, rel=0.02, abs=4 * last.policy_cost_stderr + 1e-6)


@pytest.mark.parametrize("block", [2, 3])
@pytest.mark.parametrize("stages", [1, 3])
def test_small_blocks_do_not_stall(trainer, block, stages):
    system = Reservoirs(7, stages=stages)
    last = trainer(system.problem(), iterations=1500, J=block, evaluation_years=0).run().history.updates[-1]
    assert last.lower_bound == pytest.approx(system.average_cost(), rel=0.01)


def test_blocks_of_one_iteration_still_teach_the_terminal_function(trainer):
    assert len(trainer(Reservoirs(7).problem(), iterations=20, J=1).run().policy.pools[-1][0]) > 2


@pytest.mark.parametrize("kind", ["finite", "average"])
def test_costs_may_be_negative(trainer, kind):
    problem = Reservoirs(3, 1, 2).problem()
    stages = [replace(s, program=replace(s.program, offset=s.program.offset - 100)) for s in problem.stages]
    exact = tree_value(problem) if kind == "finite" else Reservoirs(3, 1, 2).average_cost()
    last = trainer(replace(problem, stages=tuple(stages)), kind, iterations=2000).run().history.updates[-1]
    assert last.lower_bound == pytest.approx(exact - 300, abs=1e-3)


def test_the_shift_is_the_highest_new_cut_less_the_highest_old_one():
    terminal = CutPool(1, 0.0)
    terminal.add(np.array([4.0, -2]), np.zeros(1))
    cuts, states = np.array([[[20.0, -6]], [[12, -1]]]), np.array([[1.0], [3]])
    assert shifts(cuts, states, [terminal]).tolist() == [[14 - 2, 9 - 0]]
