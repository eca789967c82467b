import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import Reservoirs

from perennial.engine.options import Risk
from perennial.engine.sddp.passes.risk import adjusted
from perennial.engine.sddp.training.summary import summarise


def test_the_worst_share_may_split_an_outcome():
    weights = adjusted(np.full((1, 4), 0.25), np.array([1.0, 9, 5, 3]), Risk(weight=0.5, tail=0.4))
    assert weights[0] == pytest.approx([0.125, 0.125 + 0.5 * 25 / 40, 0.125 + 0.5 * 15 / 40, 0.125])


@given(seed=st.integers(0, 10_000), weight=st.floats(0, 1), tail=st.floats(0.01, 1))
def test_the_measure_is_that_of_rockafellar_and_uryasev(seed, weight, tail):
    random = np.random.default_rng(seed)
    probability, cost = random.dirichlet(np.ones(7), 2), random.normal(size=7)
    cvar = (cost + probability @ np.maximum(cost[:, None] - cost, 0) / tail).min(axis=1)
    expected = (1 - weight) * probability @ cost + weight * cvar
    assert adjusted(probability, cost, Risk(weight=weight, tail=tail)) @ cost == pytest.approx(expected)


def test_a_risk_averse_average_run_claims_no_bound_and_no_gap(trainer):
    system = Reservoirs(5, 2)
    made = trainer(system.problem(), iterations=300, risk={"weight": 0.5, "tail": 0.5})
    summary = summarise(made.horizon, made.run())
    assert summary["lower_bound"] is summary["gap"] is None
    assert summary["delta"] > 1 + system.average_cost()
