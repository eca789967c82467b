from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import Reservoirs, stage_value, tree_value

from perennial.engine.sddp.passes.risk import adjusted
from perennial.engine.sddp.training.trainer import Observer

SEEDS = st.integers(0, 10_000)
AVERSE = {"weight": 0.6, "tail": 0.3}
QUIET = {"evaluation_years": 0}
PLANES = {"shaped_cuts": False}


def highest_planes(horizon, stage, regime):
    """Every cut, at the highest level that its children may inherit."""
    levels = horizon.lifter.levels[stage][regime]
    return np.c_[levels.values, levels.pool.cuts[:, 1:]]


@pytest.mark.parametrize(
    ("solver", "outcomes", "risk"), [("kernel", 2, {}), ("highs", 2, {}), ("kernel", 2, AVERSE), ("kernel", 9, {})]
)
@pytest.mark.parametrize("kind", ["average", "discounted"])
@pytest.mark.slow_cases(
    where=lambda kind, solver, outcomes: kind == "discounted" and (solver == "highs" or outcomes > 2)
)
@settings(max_examples=3)
@given(seed=SEEDS, lanes=st.integers(1, 5), iterations=st.integers(15, 70))
def test_no_lifted_cut_lies_above_its_stage_s_lps(trainer, kind, solver, outcomes, risk, seed, lanes, iterations):
    problem = Reservoirs(seed, 2, 2, outcomes=outcomes).problem()
    training = {"solver": solver, "lanes": lanes, "iterations": iterations, "J": 7, "risk": risk, **PLANES}
    made = trainer(problem, kind, {"discount": 0.9}, **training, **QUIET)
    pools, horizon, random = made.run().policy.pools, made.horizon, np.random.default_rng(seed)
    for t, stage in enumerate(problem.stages):
        made_at = pools[t][0].states[random.integers(len(pools[t][0]))]
        for state in (made_at, random.uniform(*problem.box)):
            values = [stage_value(stage.program, state, k, pools[t + 1][r].cuts) for k, r in enumerate(stage.regime)]
            exact = adjusted(stage.probability, np.array(values), made.settings.risk) @ values
            for regime in range(2):
                height = (highest_planes(horizon, t, regime) @ np.r_[1, state]).max()
                assert height <= (horizon.discounts[t - 1] if t else 1) * exact[regime] + 1e-7


@pytest.mark.parametrize("solver", ["kernel", "highs"])
@settings(max_examples=6)
@given(seed=SEEDS, regimes=st.integers(1, 3), iterations=st.integers(5, 100))
def test_no_discounted_cut_lies_above_the_true_cost_to_come(trainer, solver, seed, regimes, iterations):
    system = Reservoirs(seed, 2, regimes)
    made = trainer(system.problem(), "discounted", {"discount": 0.9}, iterations=iterations, solver=solver, **QUIET)
    made.run()
    factor = made.horizon.discounts[0]
    grid, values = system.discounted_values([factor] * 3)
    for t in range(4):
        for regime in range(regimes):
            heights = highest_planes(made.horizon, t, regime) @ np.c_[np.ones(len(grid)), grid].T
            assert (heights <= (factor if t else 1) * values[t % 3][:, regime] + 1e-7).all()


@settings(max_examples=4)
@given(seed=SEEDS, regimes=st.integers(1, 2))
@pytest.mark.slow
def test_thinned_passes_solve_fewer_outcomes_and_still_reach_the_optimum(trainer, seed, regimes):
    system = Reservoirs(seed, 1, regimes, stages=2, outcomes=20)
    exact, result = system.average_cost(), trainer(system.problem(), iterations=600, **QUIET).run()
    assert result.totals["lp_solves"] < 600 * 2 * (1 + 20 * regimes)
    assert exact - 1e-3 <= result.history.updates[-1].lower_bound <= exact + 1e-7
    finite = trainer(system.problem(), "finite", iterations=400, **QUIET).run().history.updates[-1]
    assert finite.lower_bound == pytest.approx(tree_value(system.problem()), abs=1e-6)


def test_a_discount_near_1_needs_no_more_iterations(trainer):
    system = Reservoirs(3)
    problem, exact = replace(system.problem(), initial_state=np.ones(1)), system.discounted_cost([1], [0.99] * 3)
    lifted, plain = (
        trainer(problem, "discounted", {"discount": 0.99**3}, iterations=60, lift_cuts=lift, **QUIET).run()
        for lift in (True, False)
    )
    assert lifted.history.updates[-1].lower_bound == pytest.approx(exact, rel=1e-3)
    assert plain.history.updates[-1].lower_bound < 0.7 * exact


@pytest.mark.parametrize("lift", [True, False])
def test_both_updates_reach_the_optimum_and_report_the_shift_and_the_criteria(trainer, lift):
    system = Reservoirs(5, 2, 2)
    last = trainer(system.problem(), iterations=800, lift_cuts=lift, **QUIET).run().history.updates[-1]
    assert (last.lower_bound, last.delta) == pytest.approx((system.average_cost(),) * 2, rel=1e-3)
    assert 0 <= max(last.delta_spread, last.integral_change, last.marginal_change) < 1e-2


def snapshots_of(made, threads=1):
    class Keeper(Observer):
        def on_epoch(self, iteration, take_snapshot):
            kept[iteration] = take_snapshot()

    kept = {}
    return made.run(threads, Keeper()), kept


@pytest.mark.parametrize("kind", ["average", "discounted"])
@pytest.mark.slow_cases(where=lambda kind: kind == "discounted")
@pytest.mark.slow
def test_a_long_thinned_run_is_the_same_resumed_and_on_more_threads(trainer, kind):
    def new(iterations):
        problem = Reservoirs(1, 2, 3, outcomes=6).problem()
        return trainer(problem, kind, {"discount": 0.9}, iterations=iterations, J=30, **PLANES, **QUIET)

    unbroken, (_, snapshots) = new(1100).run(), snapshots_of(new(720), threads=3)
    assert len(unbroken.policy.pools[0][0]) > 500  # so that threads have shared its touching
    for iteration in (20, 680, 720):
        resumed = new(1100)
        resumed.restore(snapshots[iteration])
        assert resumed.run().policy.digest == unbroken.policy.digest


@pytest.mark.parametrize("kind", ["average", "discounted"])
@pytest.mark.slow
def test_cuts_without_parents_resume_and_warm_start(trainer, kind):
    system = Reservoirs(5, 2, 2)
    problem = replace(system.problem(), initial_state=np.ones(2))
    exact = system.average_cost() if kind == "average" else system.discounted_cost([1, 1], [0.9] * 3)
    old, snapshots = snapshots_of(trainer(problem, kind, {"discount": 0.9**3}, iterations=40, lift_cuts=False, **QUIET))
    resumed, *warm = (
        trainer(problem, kind, {"discount": 0.9**3}, iterations=800, shaped_cuts=shaped, **QUIET)
        for shaped in (False, False, True)
    )
    resumed.restore(snapshots[40])
    for made in warm:
        made.horizon.warm_start(old.policy)
    for made in (resumed, *warm):
        assert exact * (1 - 1e-3) <= made.run().history.updates[-1].lower_bound <= exact + 1e-7
