from dataclasses import replace

import numpy as np
import pytest
from oracles import Reservoirs

from perennial.engine.sddp.horizons.criteria import Profile, project
from perennial.engine.sddp.passes.tour import short_tour


def test_a_projected_cut_keeps_its_value_at_its_own_state():
    cuts, states = np.array([[100.0, -2, -9], [50, -1, -1]]), np.array([[3.0, 1], [0, 0]])
    assert project(cuts, states, np.array([1.0, 2])).tolist() == [[100, -15 / 5]]


def test_the_integral_is_the_area_under_the_envelope():
    problem = Reservoirs(0).problem()
    profile = Profile(replace(problem, weights=4 / problem.box[1], grid_step=1.0))
    per_unit = 4 / problem.box[1][0]
    profile.add(0, np.array([[6, -4 * per_unit], [3, -per_unit]]), np.ones((2, 1)))
    assert profile.integral == pytest.approx((6 + 2) / 2 + 2 * 2 / 2)
    assert profile.slope[0] == pytest.approx([-4, -1, -1, 0])


def test_the_tour_of_points_on_a_circle_goes_round_it():
    angles = np.random.default_rng(0).permutation(30)
    tour = short_tour(np.c_[np.cos(angles * np.pi / 15), np.sin(angles * np.pi / 15)])
    assert set(np.diff(angles[tour]) % 30) in ({1}, {29})
