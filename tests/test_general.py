from dataclasses import replace

import pyomo.environ as pyo
import pytest

import perennial
from perennial import InputError


def stage(price=1.0, demand=(1, 3), probabilities=None, change=lambda model: None):
    """Buy at `price` to meet a demand that is seen first. Up to 2 units keep, at 0.1 for each unit carried in."""
    model = pyo.ConcreteModel()
    model.before, model.demand = pyo.Var(), pyo.Var()
    model.after, model.buy = pyo.Var(bounds=(0, 2)), pyo.Var(bounds=(0, None))
    model.balance = pyo.Constraint(expr=model.after == model.before + model.buy - model.demand)
    model.cost = pyo.Objective(expr=price * model.buy + 0.1 * model.before + 7)
    change(model)
    return perennial.StageModel(model, [(model.before, model.after)], [(model.demand, demand)], probabilities)


def sell_without_limit(model):
    model.sold = pyo.Var(bounds=(0, None))
    model.cost.expr -= model.sold


CHEAP_THEN_DEAR = [stage(1), stage(5, demand=(2, 4), probabilities=(0.75, 0.25))]
LAP = (2 + 2) * 1 + 0.1 * 2 + 0.5 * 5 + 2 * 7


@pytest.mark.parametrize(
    ("horizon", "cost"), [("finite", LAP), ("average", LAP), ("discounted", (11 + 0.9 * 9.7) / 0.19)]
)
@pytest.mark.filterwarnings("ignore:discount is ignored")
def test_one_argument_picks_the_horizon(horizon, cost):
    run = perennial.train_model(CHEAP_THEN_DEAR, [0], horizon, discount=0.81, training={"iterations": 600})
    assert (run.summary["lower_bound"], run.summary["policy_cost"]) == pytest.approx((cost, cost), rel=1e-5)
    days = run.simulate(laps=30)
    assert days.query("stage == 1").after.tolist() == pytest.approx([2] * 30)
    assert days.eval("after - before - buy + demand").abs().max() < 1e-9
    assert days.groupby("lap").objective.sum().min() == pytest.approx(3 + 0.2 + 14)


def test_a_model_may_earn_money_and_is_left_as_it_was():
    def sell(model):
        model.sold = pyo.Var(bounds=(0, 3))
        model.cost.expr -= 4 * model.sold

    earning = stage(change=sell)
    components = list(earning.model.component_map(active=True))
    assert perennial.train_model([earning], [0]).summary["lower_bound"] == pytest.approx(2 + 7 - 12)
    assert list(earning.model.component_map(active=True)) == components


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"change": lambda model: model.after.setub(None)}, "after: expected finite bounds"),
        ({"change": lambda model: model.demand.fix(1)}, "demand: expected a variable that is not fixed"),
        ({"change": lambda model: setattr(model.buy, "domain", pyo.Integers)}, "buy: found an integer variable"),
        ({"change": lambda model: model.cost.deactivate()}, "exactly one objective"),
        (
            {"change": lambda m: m.add_component("no", pyo.LogicalConstraint(expr=pyo.lor(True)))},
            "only linear constraints",
        ),
        ({"change": lambda model: model.cost.set_value(model.buy * model.demand)}, "nonlinear"),
        (
            {"change": lambda model: model.buy.setub(2)},
            "stage 1, outcome 2: the LP is infeasible from the state before = 0",
        ),
        ({"change": lambda model: model.before.setub(0.5)}, "stage 1, before: found bounds of None to 0.5 on an inc"),
        ({"change": lambda model: model.before.setlb(1)}, "before: .* may come in at 0 to 2"),
        ({"change": lambda model: setattr(model.before, "domain", pyo.Integers)}, "before: found an integer"),
        ({"change": sell_without_limit}, "a bound on each variable that can lower the cost.*: sold"),
        ({"change": lambda model: model.demand.setub(2)}, "demand: found outcomes from 1 to 3"),
        ({"change": lambda model: model.after.setub(1e15)}, "after: found a limit of 1e.15"),
        ({"probabilities": (0.5, 0.6)}, "add up to 1"),
        ({"probabilities": (1,)}, "expected one length"),
    ],
)
def test_a_model_that_cannot_be_trained_is_explained(arguments, message):
    with pytest.raises(InputError, match=message) as raised:
        perennial.train_model([stage(**arguments)], [0])
    assert raised.type is InputError


def test_an_incoming_state_may_have_the_bounds_that_hold_anyway():
    def bounded(model):
        model.before.bounds = 0, 2

    assert perennial.train_model([stage(change=bounded)], [0], training={"iterations": 20}).summary["converged"]


def test_an_outcome_that_is_left_out_or_of_another_model_is_named():
    own, other = stage(), stage()
    with pytest.raises(InputError, match="stage 1, demand: found a free variable"):
        perennial.train_model([replace(own, outcomes=())], [0])
    with pytest.raises(InputError, match="stage 2, demand: found a free variable"):
        perennial.train_model([other, replace(own, outcomes=())], [0])
    with pytest.raises(InputError, match="demand: found a variable of another model"):
        perennial.train_model([replace(own, outcomes=other.outcomes)], [0])


def test_variables_do_not_overwrite_the_simulation_s_own_columns():
    def name_badly(model):
        model.stage, model.objective = pyo.Var(bounds=(8, 8)), pyo.Var(bounds=(9, 9))

    day = perennial.train_model([stage(demand=[1], change=name_badly)], [0]).simulate(1).iloc[0]
    assert day[["stage", "objective", "stage (variable)", "objective (variable)"]].tolist() == [1, 8, 8, 9]


def test_a_discount_that_has_no_effect_is_warned_of():
    with pytest.warns(UserWarning, match="discount is ignored"):
        run = perennial.train_model([stage()], [0], discount=0.9, training={"iterations": 40})
    assert run.summary["converged"]
