"""A gap that is claimed is there, also where the start is slow to fade or the cost lies in rare events."""

import numpy as np
import pyomo.environ as pyo
import pytest
from small_models import accident, shop, switching, tank

from perennial import InputError, train_model


def summary(stages, start, horizon="average", discount=None, **training):
    training = {"iterations": 3000, "gap": 0.01} | training
    return train_model(stages, [start], horizon, discount=discount, training=training).summary


def is_right(result, exact):
    assert result["lower_bound"] <= exact + 1e-9 * abs(exact)
    return result["gap_reached"] and exact - result["lower_bound"] <= result["gap_target"] * abs(exact)


def test_a_full_shelf_is_run_down_before_the_cost_is_taken():
    result = summary(shop(20, holding=0), 20)
    assert is_right(result, 2)
    assert result["policy_cost"] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("horizon", ["finite", "average"])
def test_an_accident_is_paid_for(horizon):
    result = summary(accident(0.001, 1e6), 0, horizon)
    assert is_right(result, 1001)
    assert result["policy_cost"] == pytest.approx(1001, rel=0.01)


def test_a_rare_drought_is_paid_for():
    stages, exact = tank()
    assert exact == pytest.approx(21.6568, abs=1e-4)
    assert all(is_right(summary(stages, 10, gap=0.03, seed=seed), exact) for seed in range(3))


def random_case(seed):
    random = np.random.default_rng(seed)
    if seed % 3 == 0:
        room = int(random.integers(10, 150))
        return shop(room, holding=0), room, 2
    if seed % 3 == 1:
        chance, damage = 10 ** random.uniform(-6, -2), random.uniform(0.1, 10)
        return accident(chance, damage / chance, delay=int(random.integers(4))), 0, 1 + damage
    size, wet = int(random.integers(6, 16)), random.uniform(0.6, 0.7)
    stages, exact = tank(size, wet, penalty=random.uniform(1, 4) / (tank(size, wet, 1)[1] - 20))
    return stages, size, exact


@pytest.mark.parametrize("count", [6, pytest.param(21, marks=pytest.mark.slow)])
def test_claimed_gaps_hold_on_random_slow_starts_and_rare_events(count):
    cases = [random_case(seed) for seed in range(count)]
    right = [is_right(summary(stages, start, gap=0.03), exact) for stages, start, exact in cases]
    assert sum(right) >= count - 1


def slow_chain(seed):
    """In turn: both states last, the dear one is nearly closed, it is rare, and the cost lies in the switch."""
    random = np.random.default_rng(seed)
    slow, slower = 10 ** random.uniform(-4, -2.5), 10 ** random.uniform(-8, -5)
    leave = [(slow, slow), (slow, slower), (slower, slow), (slow, slow)][seed % 4]
    costs = 1, 1 + random.uniform(0.5, 2) * sum(leave) / leave[0]
    return switching(leave, costs, stages=int(random.integers(1, 13)), toll=2 / slow if seed % 4 == 3 else 0)


@pytest.mark.parametrize("case", [switching((0.001, 0.001)), switching((1e-4, 1e-4)), *map(slow_chain, range(8))])
def test_a_slow_chain_costs_its_long_run_shares(case):
    arguments, exact = case
    result = train_model(**arguments, training={"iterations": 100, "gap": 0.03, "seed": 1}).summary
    assert result["policy_cost"] == pytest.approx(exact, rel=0.01, abs=3 * result["policy_cost_stderr"])
    assert is_right(result, exact) or not result["gap_reached"]


def test_a_slow_chain_with_a_discount_costs_what_its_powers_say():
    arguments, _ = switching((0.002, 0.001), stages=1)
    exact = np.linalg.solve(np.eye(2) - 0.999 * (moves := np.array(arguments["transitions"][0])), moves @ [1, 2])[0]
    training = {"iterations": 0, "evaluation_years": 3000}
    result = train_model(**arguments, horizon="discounted", discount=0.999, training=training).summary
    assert result["policy_cost"] == pytest.approx(exact, abs=3 * result["policy_cost_stderr"])
    assert result["policy_cost_stderr"] < 0.03 * exact


@pytest.mark.parametrize("seed", range(1, 6))
def test_the_estimate_finds_the_cost_that_training_has_missed(seed):
    stages, start, exact = random_case(3 * seed + 1)
    result = summary(stages, start, iterations=0, seed=seed)
    assert not result["gap_reached"]
    assert result["policy_cost"] == pytest.approx(exact, abs=4 * result["policy_cost_stderr"])
    assert result["policy_cost_stderr"] < 0.2 * exact


def test_an_estimate_that_cannot_forget_its_start_says_so(caplog):
    result = summary(shop(1e6, holding=0), 1e6, iterations=0, evaluation_years=20)
    assert (result["gap_reached"], result["converged"]) == (False, False)
    assert "still depends on where the simulation began" in result["estimate_doubt"]
    assert "cannot be trusted" in caplog.text


def test_a_wide_state_converges():
    assert is_right(summary(shop(1000), 0), 4)


def test_a_discount_near_1_converges_and_simulates_the_years_that_it_says():
    result = summary(shop(), 1, "discounted", 0.99, iterations=100, gap=None, evaluation_years=200)
    assert (result["lower_bound"], result["policy_cost"]) == pytest.approx((400, 400), rel=1e-3)
    assert result["evaluation_years"] == 200


def fee(limit):
    def change(day):
        day.u, day.v, day.z = (
            pyo.Var(bounds=(-limit, limit)),
            pyo.Var(bounds=(-limit, limit)),
            pyo.Var(bounds=(0, None)),
        )
        day.rules = pyo.ConstraintList()
        for rule in (day.u == 0.3 * day.express + 0.1, day.v == day.u, day.z >= day.v):
            day.rules.add(rule)
        day.cost.expr += day.z

    return change


def earning(day):
    day.earned = pyo.Var(bounds=(0, 1e12))
    day.sales = pyo.Constraint(expr=day.earned <= day.demand)
    day.cost.expr -= 10 * day.earned


def slacks(day):
    day.slack = pyo.Var(range(3), bounds=(0, None))
    day.served.set_value(day.sold + day.express + sum(day.slack.values()) == day.demand)
    day.cost.expr += 1e15 * sum(day.slack.values())


@pytest.mark.parametrize("solver", ["kernel", "highs"])
@pytest.mark.parametrize(
    ("change", "exact"), [(fee(1e9), 4.1), (fee(1e15), 4.1), (fee(1e20), 4.1), (earning, -6), (slacks, 4)]
)
@pytest.mark.slow_cases(where=lambda solver, exact: solver == "highs" and exact != 4)
def test_large_but_harmless_numbers_change_nothing(solver, change, exact):
    result = summary(shop(change=change), 0, solver=solver, iterations=200, gap=None)
    assert result["lower_bound"] <= exact + 1e-9
    assert (result["lower_bound"], result["policy_cost"]) == pytest.approx((exact, exact), abs=1e-6)


def test_a_penalty_that_is_paid_but_out_of_scale_is_refused_by_name():
    def no_other_way(day):
        slacks(day)
        day.express.setub(0)
        day.stock.setub(1)

    with pytest.raises(InputError, match=r"slack\[.\]: found a cost of 1e\+15"):
        summary(shop(change=no_other_way), 0, iterations=40, gap=None)
