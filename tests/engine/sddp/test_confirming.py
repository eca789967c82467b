"""A gap is claimed on a short estimate only where the cost is spread over many laps."""

from types import SimpleNamespace

import numpy as np
import pytest

from perennial.engine.options import Algorithm
from perennial.engine.sddp.estimate.evaluation import Estimate, Evaluation
from perennial.engine.sddp.training.stopping import confirming_laps


@pytest.mark.parametrize(
    ("plain_error", "laps", "bound", "given", "expected"),
    [
        (2, 100, 99, None, 0),
        (4, 100, 99, None, 200),
        (9, 100, 99, None, 900),
        (90, 100, 99, None, 2000),
        (90, 2000, 99, None, 0),
        (9, 100, 90, None, 0),
        (9, 100, 99, 100, 0),
    ],
)
def test_a_lumpy_cost_of_100_needs_a_longer_estimate(plain_error, laps, bound, given, expected):
    plain = Estimate(np.array([100.0 - plain_error, 100.0 + plain_error]))
    evaluation = Evaluation(Estimate(np.full(2, 100.0)), plain, laps, None)
    last = SimpleNamespace(lower_bound=bound, policy_cost=100.0, policy_cost_stderr=0.0)
    found = confirming_laps(Algorithm(gap=0.03, evaluation_years=given), last, evaluation)
    assert found == pytest.approx(expected, abs=1 if expected else 0)
