"""Shaped cuts are valid everywhere, and are tighter than planes."""

from dataclasses import replace
from unittest.mock import Mock

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mixed_stores import mixed_stores
from oracles import Reservoirs, shaped_heights, tree_value

from perennial.engine.options import Algorithm
from perennial.engine.sddp.estimate.flattening import flattened
from perennial.engine.sddp.horizons.choice import make_horizon
from perennial.engine.sddp.passes.shaped_backward import _rounded_down
from perennial.engine.sddp.training.totals import Clocks
from perennial.engine.sddp.training.trainer import Observer, Trainer

SEEDS = st.integers(0, 10_000)
COEFFICIENTS = st.floats(1e-6, 1e12) | st.floats(-1e12, -1e-6) | st.just(0.0)
QUIET = {"evaluation_years": 0}


@numba.njit
def _stored(intercept, slope):
    return _rounded_down(intercept, slope)


def cost_from(horizon, stage, regime, state):
    """One LP of the tree from a stage to the terminal function, in the money of the stage before."""
    problem, last = horizon.problem, horizon.lifter.levels[-1]
    rest = problem.stages[stage:]
    later = replace(problem, stages=rest, initial_state=state, opening=rest[0].probability[regime])
    terminal = [np.c_[levels.values, levels.pool.cuts[:, 1:]] for levels in last]
    value = tree_value(later, terminal=terminal, discounts=horizon.discounts[stage:-1])
    return value * (horizon.discounts[stage - 1] if stage else 1.0)


def states_in(box, pool, random):
    """A corner, a state inside, and one at which a cut was made."""
    return np.where(random.random(len(box[0])) < 0.5, *box), random.uniform(*box), pool.states[-1]


@pytest.mark.parametrize(("solver", "outcomes"), [("kernel", 2), ("highs", 2), ("kernel", 8)])
@pytest.mark.parametrize("kind", ["average", "discounted", "finite"])
@pytest.mark.slow_cases(where=lambda solver, outcomes: (solver, outcomes) != ("kernel", 2))
@settings(max_examples=3)
@given(seed=SEEDS, iterations=st.integers(8, 40))
def test_no_cut_lies_above_its_stage_s_true_function(trainer, kind, solver, outcomes, seed, iterations):
    problem = mixed_stores(seed, stages=3 if outcomes == 2 else 2, outcomes=outcomes)
    made = trainer(problem, kind, {"discount": 0.8}, iterations=iterations, J=7, solver=solver, **QUIET)
    pools, random = made.run().policy.pools, np.random.default_rng(seed)
    assert pools[1][0].planes.curves.lines.any()
    for stage in range(len(problem.stages)):
        pool = pools[stage][regime := int(random.integers(2))]
        for state in states_in(problem.stages[stage - 1].box, pool, random):
            highest = max(shaped_heights(pool, state).max(), (pool.cuts @ np.r_[1, state]).max())
            assert highest <= cost_from(made.horizon, stage, regime, state) + 1e-7


@given(intercept=COEFFICIENTS, slope=COEFFICIENTS, level=st.floats(-1e4, 1e4))
def test_a_stored_line_lies_just_below_its_curve(intercept, slope, level):
    short = [float(number) for number in _stored(intercept, slope)]
    assert short == pytest.approx([intercept, slope], rel=4e-4)
    assert short[0] + short[1] * level <= max(intercept + slope * level, 0)


@pytest.mark.parametrize("solver", ["kernel", "highs"])
@pytest.mark.slow_cases(where=lambda solver: solver == "highs")
@settings(max_examples=4)
@given(seed=SEEDS, regimes=st.integers(1, 2))
def test_a_finite_bound_reaches_the_tree_s_optimum_and_never_passes_it(trainer, solver, seed, regimes):
    problem = mixed_stores(seed, regimes, outcomes=4 // regimes)
    updates = trainer(problem, "finite", iterations=600, solver=solver, **QUIET).run().history.updates
    assert updates[-1].lower_bound == pytest.approx(tree_value(problem), abs=1e-6)
    assert max(update.lower_bound for update in updates) <= tree_value(problem) + 1e-9


@settings(max_examples=5)
@given(seed=SEEDS)
def test_the_average_bound_is_the_least_by_which_a_lap_raises_the_terminal_function(trainer, seed):
    made = trainer(problem := mixed_stores(seed), iterations=60, **QUIET)
    bound, random = made.run().history.updates[-1].lower_bound, np.random.default_rng(seed)
    for regime, pool in enumerate(made.horizon.pools[-1]):
        for state in states_in(problem.box, pool, random):
            assert bound <= cost_from(made.horizon, 0, regime, state) - pool.height(state) + 1e-7


@settings(max_examples=5)
@given(seed=SEEDS, regimes=st.integers(1, 3))
def test_no_curve_lies_above_the_discounted_cost_to_come(trainer, seed, regimes):
    system = Reservoirs(seed, 2, regimes)
    made = trainer(system.problem(), "discounted", {"discount": 0.9}, iterations=40, **QUIET)
    pools, factor = made.run().policy.pools, made.horizon.discounts[0]
    grid, values = system.discounted_values([factor] * 3)
    for stage, regime in np.ndindex(3, regimes):
        heights = [shaped_heights(pools[stage][regime], np.array(state)).max() for state in grid]
        assert (heights <= (factor if stage else 1) * values[stage][:, regime] + 1e-7).all()


@settings(max_examples=3)
@given(seed=SEEDS)
def test_a_risk_averse_bound_meets_that_of_planes(trainer, seed):
    training = {"iterations": 300, "risk": {"weight": 0.6, "tail": 0.3}, **QUIET}
    shaped, planes = (
        trainer(mixed_stores(seed), "finite", shaped_cuts=each, **training).run().history.updates[-1].lower_bound
        for each in (True, False)
    )
    assert shaped == pytest.approx(planes, abs=1e-6)
    assert shaped > tree_value(mixed_stores(seed))


def test_a_few_shaped_cuts_cover_the_box_better_than_as_many_planes(trainer):
    problem, random = mixed_stores(3), np.random.default_rng(0)
    shaped, planes = (trainer(problem, "finite", iterations=8, shaped_cuts=each, **QUIET) for each in (True, False))
    states = random.uniform(*problem.stages[0].box, (20, 4))
    pools = [made.run().policy.pools[1][0] for made in (shaped, planes)]
    exact = np.array([cost_from(shaped.horizon, 1, 0, state) for state in states])
    short = [(exact - [pool.height(state) for state in states]).mean() for pool in pools]
    assert 0 <= short[0] < 0.7 * short[1]


def test_planes_can_end_on_shaped_cuts(trainer):
    """The first stage, ending on the cuts after it, has the value of the whole tree."""
    problem = mixed_stores(7)
    after = trainer(problem, "finite", iterations=200, **QUIET).run().policy.pools[2]
    shorter = replace(problem, stages=problem.stages[:2])
    for shaped in (True, False):
        horizon = make_horizon(
            shorter, Algorithm(iterations=100, shaped_cuts=shaped, **QUIET), "finite", terminal=after
        )
        assert Trainer(horizon).run().history.updates[-1].lower_bound == pytest.approx(tree_value(problem), abs=1e-6)


@settings(max_examples=3)
@given(seed=SEEDS)
def test_a_flattened_policy_lies_below_the_shaped_one_and_costs_as_much(trainer, seed):
    made = trainer(problem := mixed_stores(seed), iterations=20, evaluation_years=400)
    result, random = made.run(), np.random.default_rng(seed)
    planes = flattened(problem, result.policy, made.settings, cyclic=True)
    assert result.policy.has_curves and not planes.has_curves
    for stage, own, shaped in zip(problem.stages, planes.pools[1:], result.policy.pools[1:], strict=True):
        assert all(own[0].height(x) <= shaped[0].height(x) + 1e-9 for x in random.uniform(*stage.box, (20, 4)))
    made.horizon.pools[:] = planes.pools
    assert made.evaluator.evaluate(400).cost.mean == pytest.approx(result.evaluation.cost.mean, rel=0.005)


def test_a_batch_is_made_smaller_to_keep_a_time_limit(trainer, monkeypatch):
    """By a clock on which an iteration takes a second. The batch from 760 would end at 980."""
    made = trainer(mixed_stores(0), iterations=5000, time_limit_seconds=800, **QUIET)
    clock = Mock(Observer)
    monkeypatch.setattr(Clocks, "elapsed", property(lambda _: (clock.on_iteration.call_args or [[0]])[0][0]))
    assert made.run(observer=clock).stop == "time"
    assert made.iteration == 800


@pytest.mark.parametrize("training", [{"shaped_cuts": False}, {"lift_cuts": False}])
def test_the_settings_that_give_planes(trainer, training):
    pools = trainer(mixed_stores(0), iterations=8, **training, **QUIET).run().policy.pools
    assert not any(pool.planes.curves.lines.size for of_stage in pools for pool in of_stage)


def test_a_model_without_a_stock_s_row_trains_as_it_does_with_planes(trainer):
    problem = Reservoirs(2, lakes=2).problem()
    mixing = np.array([[0.9, 0.1], [0.1, 0.9], [0, 0]])
    stages = tuple(replace(stage, program=replace(stage.program, coupling=mixing)) for stage in problem.stages)
    runs = [trainer(replace(problem, stages=stages), iterations=20, shaped_cuts=each).run() for each in (True, False)]
    assert runs[0].policy.digest == runs[1].policy.digest


def test_a_state_without_a_row_keeps_a_straight_curve(trainer):
    problem = Reservoirs(2, lakes=2).problem()
    feeding = np.array([[1.0, 0], [0.1, 0.9], [0, 0]])
    stages = tuple(replace(stage, program=replace(stage.program, coupling=feeding)) for stage in problem.stages)
    result = trainer(problem := replace(problem, stages=stages), "finite", iterations=100, **QUIET).run()
    first, second = np.hsplit(result.policy.pools[1][0].planes.curves.lines, 2)
    assert first.any() and not second.any()
    assert result.history.updates[-1].lower_bound == pytest.approx(tree_value(problem), abs=1e-6)
