"""Maximising, Markov states with their own models, and a stated bound, against one LP of the whole tree."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import perennial
from perennial import InputError

TRAINING = {"iterations": 200, "evaluation_years": 200}


def market(price, growth, arrivals, room=None, sense=pyo.maximize, loan=False):
    """A stock grows and gains what arrives, and up to 4 units of it sell. `loan` adds a variable of no use."""
    model = pyo.ConcreteModel()
    model.before, model.arrives = pyo.Var(), pyo.Var()
    model.after, model.sold = pyo.Var(bounds=(0, room)), pyo.Var(bounds=(0, 4))
    model.balance = pyo.Constraint(expr=model.after + model.sold <= growth * model.before + model.arrives)
    profit = price * model.sold - 0.1 * model.after
    if loan:
        model.loan = pyo.Var(bounds=(0, None))
        model.covered = pyo.Constraint(expr=model.loan <= model.after)
        profit -= model.loan
    model.profit = pyo.Objective(expr=profit if sense == pyo.maximize else -profit, sense=sense)
    return perennial.StageModel(model, [(model.before, model.after)], [(model.arrives, arrivals)])


def best_profit(data, matrices, start, state, room):
    """Two variables for each node of the tree: what is kept and what is sold."""
    nodes, leaves = [], [(None, state, 1.0)]
    for states, matrix in zip(data, matrices, strict=True):
        parents, leaves = leaves, []
        for parent, before, chance in parents:
            for now, (price, growth, arrivals) in enumerate(states):
                for arrives in arrivals:
                    leaves.append((len(nodes), now, chance * matrix[before][now] / len(arrivals)))
                    nodes.append((parent, price, growth, arrives, leaves[-1][2]))
    rows, limits, gains = np.zeros((len(nodes), 2 * len(nodes))), [], []
    for k, (parent, price, growth, arrives, chance) in enumerate(nodes):
        rows[k, 2 * k : 2 * k + 2] = 1
        if parent is not None:
            rows[k, 2 * parent] = -growth
        limits.append(arrives + growth * start * (parent is None))
        gains += [-0.1 * chance, price * chance]
    return -linprog(-np.array(gains), rows, limits, bounds=[(0, room), (0, 4)] * len(nodes)).fun


@settings(max_examples=16)
@given(st.integers(0, 10**6), st.sampled_from(["kernel", "highs"]), st.sampled_from([None, 6]), st.booleans())
@pytest.mark.slow
def test_random_markets_match_one_lp(seed, solver, room, maximises):
    random = np.random.default_rng(seed)
    counts, sign = random.integers(1, 4, 3), 1 if maximises else -1
    data = [
        [
            (random.uniform(1, 9), random.uniform(0.8, 1.3), random.uniform(0, 4, random.integers(1, 3)))
            for _ in range(count)
        ]
        for count in counts
    ]
    matrices = [
        random.dirichlet(np.full(count, 3.0), before) for before, count in zip([2, *counts], counts, strict=False)
    ]
    sense = pyo.maximize if maximises else pyo.minimize
    stages = [[market(*own, room, sense, loan=k == 1) for k, own in enumerate(states)] for states in data]
    run = perennial.train_model(
        stages,
        [2],
        "finite",
        transitions=matrices,
        initial_markov_state=2,
        bound=None if room else sign * 200,
        training=TRAINING | {"solver": solver},
    )
    best, summary = sign * best_profit(data, matrices, 2, 1, room), run.summary
    bound, other = ("upper_bound", "lower_bound")[::sign]
    assert (summary[bound], summary["policy_cost"], summary[other]) == (pytest.approx(best), pytest.approx(best), None)
    assert run.convergence[bound].iloc[-1] == summary[bound]

    days = run.simulate(20)
    for day in days.itertuples():
        price, growth, arrivals = data[day.stage - 1][getattr(day, "markov_state", 1) - 1]
        assert day.arrives in arrivals and day.after + day.sold <= growth * day.before + day.arrives + 1e-7
        assert day.objective == pytest.approx(sign * (price * day.sold - 0.1 * day.after))

    first = days.iloc[0]
    state = int(first.get("markov_state", 1))
    value, (slope,) = run.value(1, [first.after], state)
    exact = [sign * best_profit(data[1:], matrices[1:], first.after + step, state - 1, room) for step in (0, 0.01)]
    assert value == pytest.approx(exact[0])
    assert sign * (value + 0.01 * slope - exact[1]) > -1e-7


@pytest.mark.parametrize(
    ("horizon", "room", "bound"),
    [("average", 4, None), ("discounted", 4, None), ("discounted", 4, 100), ("discounted", None, 100)],
)
def test_prices_that_alternate_for_ever(tmp_path, horizon, room, bound):
    # What arrives at a price of 1 waits a stage for 0.1, and sells at 5 with what arrives then.
    discount = 0.25 if horizon == "discounted" else None
    stage = [market(1, 1, [1], room), market(5, 1, [1], room)]
    options = {
        "transitions": [[[1, 0], [1, 0]], [[0, 1], [0, 1]]],
        "initial_markov_state": 2,
        "bound": bound,
        "training": {"iterations": 200},
    }
    run = perennial.train_model([stage, stage], [0], horizon, discount=discount, **options)
    assert run.summary["upper_bound"] == pytest.approx((-0.1 + 0.5 * 10) / 0.75 if discount else 9.9)
    assert run.summary["policy_cost"] == pytest.approx(run.summary["upper_bound"], rel=1e-4)

    run.save(tmp_path)
    again = perennial.load_model(tmp_path)
    assert again.summary == run.summary
    pd.testing.assert_frame_equal(again.convergence, run.convergence)
    pd.testing.assert_frame_equal(again.simulate(9), run.simulate(9))
    assert again.value(1, [0.5]) == run.value(1, [0.5])
    assert again.value(1, [1])[1] == pytest.approx([2.5 if discount else 5])
    with pytest.raises(InputError, match="load_model opens"):
        perennial.load_run(tmp_path)


def seller(price, sense):
    model = pyo.ConcreteModel()
    model.before, model.after, model.sold = pyo.Var(), pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.balance = pyo.Constraint(expr=model.after == model.before - model.sold)
    model.profit = pyo.Objective(expr=-sense * price * model.sold, sense=sense)
    return perennial.StageModel(model, [(model.before, model.after)])


@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
@pytest.mark.parametrize(("stock", "bound"), [(10, 0), (10, 29), (10, 30), (10, 1e4), (1e6, 0), (1e-3, 0), (10, -5)])
@pytest.mark.slow_cases(where=lambda sense, bound: sense == pyo.minimize and bound != 29)
def test_a_bound_that_cuts_off_the_optimum_is_widened(sense, stock, bound):
    stages = [seller(2, sense), seller(3, sense)]
    summary = perennial.train_model(stages, [stock], "finite", bound=-sense * bound, training={"gap": 1e-6}).summary
    proven = summary["lower_bound" if sense == pyo.minimize else "upper_bound"]
    assert (proven, summary["policy_cost"]) == pytest.approx((-sense * 3 * stock,) * 2)
    assert summary["lower_bound_proven"] and summary["gap_reached"]


def test_a_bound_that_the_policy_beats_gives_the_optimum_all_the_same():
    run = perennial.train_model([market(5, 1, [2, 3])] * 4, [0], "finite", bound=3, training=TRAINING)
    assert run.summary["upper_bound"] == pytest.approx(4 * 5 * 2.5)


def test_a_result_that_rests_on_its_bound_is_no_proof(caplog):
    stages, training = [seller(2, pyo.maximize), seller(3, pyo.maximize)], {"iterations": 0, "gap": 0.9}
    summary = perennial.train_model(stages, [10], "finite", bound=0, training=training).summary
    assert (summary["lower_bound_proven"], summary["gap_reached"], summary["converged"]) == (False, False, False)
    assert "nothing is proven" in caplog.text


PAIR = [market(1, 1, [1], 4), market(5, 1, [1], 4)]


@pytest.mark.parametrize(
    ("stages", "options", "message"),
    [
        ([PAIR], {}, "a matrix for each of the 1 stages"),
        ([PAIR], {"transitions": [[[0.5, 0.5]]]}, "a row for each of the 2 Markov states of the stage before"),
        ([PAIR], {"transitions": [[[0.5, 0.6], [1, 0]]]}, "add up to 1"),
        ([PAIR], {"transitions": [[[0.5, 0.5], [1]]]}, "rows of one length"),
        ([PAIR], {"transitions": [np.eye(2)], "initial_markov_state": 0}, "found 0, expected 1 to 2"),
        ([PAIR[0], market(1, 1, [1], 4, pyo.minimize)], {}, "one sense in all stages"),
        ([PAIR[0]], {"bound": 9}, "whose sum has no end"),
        ([[PAIR[0], market(1, 1, [1])]], {"transitions": [np.eye(2)]}, "Markov state 2, after: expected finite bounds"),
    ],
)
def test_faults(stages, options, message):
    with pytest.raises(InputError, match=message):
        perennial.train_model(stages, [0], **options)


@pytest.mark.parametrize(
    ("where", "message"), [((2, [0]), "stage"), ((1, [0, 0]), "state"), ((1, [0], 2), "markov_state")]
)
def test_a_value_is_asked_for_within_the_model(where, message):
    run = perennial.train_model(PAIR[:1], [0], "finite", training={"iterations": 1, "evaluation_years": 0})
    with pytest.raises(InputError, match=f"^{message}: found"):
        run.value(*where)
