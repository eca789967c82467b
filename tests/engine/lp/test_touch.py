import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import planes, stage_value

from perennial.engine.lp.program import Program
from perennial.engine.lp.touch import Function, Touches, touch


@settings(max_examples=60)
@given(seed=st.integers(0, 10_000), states=st.integers(1, 12), whole=st.booleans())
def test_a_touch_matches_an_lp_from_cold_and_after_the_cuts_have_risen(seed, states, whole):
    random = np.random.default_rng(seed)
    cuts, tried = (random.normal(0, 3, (count, states + 1)) for count in (1 + seed % 40, 3))
    lower = random.normal(size=states)
    upper = lower + random.integers(0, 4, states)
    if whole:  # many ties
        cuts, tried, lower, upper = (np.round(each) for each in (cuts, tried, lower, upper))
    levels, touches, near = np.full(3, -np.inf), Touches.empty(3, states), np.tile(lower, (3, 1))
    for _ in range(2):
        function = Function(cuts, cuts[:, 0].copy(), planes(cuts), np.arange(len(cuts)), lower, upper)
        points = touch(function, tried, levels, np.arange(3), near, touches, 1e-12)
        for plane, level, point in zip(tried, levels, points, strict=True):
            exact = stage_value(Program.in_box(lower, upper, -plane[1:]), 0 * point, 0, cuts)
            assert level == pytest.approx(exact, abs=1e-7)
            assert level == pytest.approx((cuts @ np.r_[1, point]).max() - plane[1:] @ point, abs=1e-7)
        cuts[:, 0] += random.integers(0, 3, len(cuts))
