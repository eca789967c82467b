from dataclasses import replace

import numpy as np
import pytest
from oracles import Reservoirs, policy_cost


def estimates(made, laps, seeds):
    for seed in seeds:
        made.horizon.settings = made.settings.model_copy(update={"seed": seed})
        yield made.evaluator.evaluate(laps)


@pytest.mark.parametrize("regimes", [1, 2])
def test_the_interval_covers_the_true_cost_about_as_often_as_it_says(trainer, regimes):
    made = trainer(Reservoirs(5, 1, regimes).problem())
    # A rough policy, so that there is sampling error. No slope ties with a fuel's price, so its choices are unique.
    for pool in (pool for pools in made.horizon.pools for pool in pools):
        pool.add(np.array([50, -9.3]), np.zeros(1))
        pool.add(np.array([43.3, -2.6]), np.ones(1))
    true_cost = policy_cost(made.horizon.problem, made.horizon.policy)
    results = list(estimates(made, 100, range(150)))
    for kind in ("cost", "plain_cost"):
        errors = [abs(getattr(r, kind).mean - true_cost) / getattr(r, kind).stderr for r in results]
        assert 0.88 <= np.mean(np.array(errors) <= 2) <= 0.99


def test_the_control_variate_takes_out_most_of_a_good_policy_s_variance(trainer):
    evaluation = trainer(Reservoirs(5, 2, 2).problem(), iterations=200, evaluation_years=400).run().evaluation
    assert evaluation.cost.stderr < evaluation.plain_cost.stderr / 3


@pytest.mark.parametrize(("kind", "horizon"), [("average", None), ("finite", None), ("discounted", {"discount": 0.6})])
def test_the_control_variate_keeps_the_mean_of_a_poor_policy(trainer, kind, horizon):
    problem = replace(Reservoirs(2, 2, 2).problem(), initial_state=np.ones(2))
    made = trainer(problem, kind, horizon, iterations=2, J=1, lanes=1, evaluation_years=4000)
    result = made.run()
    cost, plain = result.evaluation.cost, result.evaluation.plain_cost
    assert cost.mean == pytest.approx(plain.mean, abs=3 * np.hypot(cost.stderr, plain.stderr))
    assert cost.mean > result.history.updates[-1].lower_bound + 3 * cost.stderr


def test_estimates_on_the_way_to_a_gap_are_few_and_small(trainer):
    made = trainer(Reservoirs(5, lakes=2, regimes=2, stages=4, outcomes=3).problem(), iterations=500, gap=1e-9)
    estimated = [update.iteration for update in made.run().history.updates if update.policy_cost_stderr >= 0]
    assert 5 <= len(estimated) <= 12
    assert min(np.diff(np.log(estimated[:-1]))) >= np.log(1.08)
