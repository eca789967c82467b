"""Scanning, selecting and touching shaped cuts, against working each one out."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import minimise, shaped_heights, solve_all

from perennial.engine.lp.contact import Contacts, contact
from perennial.engine.lp.curves import POINTS, grid_over
from perennial.engine.lp.program import Program, Solutions
from perennial.engine.lp.solvers import SolverMaker
from perennial.engine.sddp.cuts.shaped_pool import FEW_CUTS, ShapedPool

SEEDS = st.integers(0, 10_000)


def bowls(seed, count, states=3, level=0, offset=0.0):
    """Cuts under a bowl, whose curves are tangents of narrower bowls. Gives the pool and its box."""
    random = np.random.default_rng(seed)
    box = random.uniform(-5, 0, states), random.uniform(1, 9, states)
    grid, made_at = grid_over(box), random.uniform(*box, (count, states))
    cuts = np.c_[offset - (made_at**2).sum(axis=1), 2 * made_at]
    bend = random.uniform(0, 0.9, (count, states, 1))
    slopes = 2 * bend * (grid - made_at[:, :, None])
    lines = np.concatenate((bend * (grid - made_at[:, :, None]) ** 2 - slopes * grid, slopes), axis=2)
    pool = ShapedPool(grid, offset - 1e3, level)
    pool.extend(cuts, made_at, lines.reshape(count, -1).astype(np.float32))
    return pool, box


def least_above(pool, box, slopes):
    """The least of the function less `slopes . x`, by one LP with a variable for each curve."""
    cuts, states = pool.cuts[pool.selected], len(slopes)
    lines = pool.planes.curves.lines.astype(float).reshape(len(cuts), states, 2, POINTS)
    rows, least = [], []
    for cut, plane in enumerate(cuts):
        own = np.eye(len(cuts) * states)[cut * states : (cut + 1) * states]
        rows.append(np.r_[-plane[1:], 1, -own.sum(axis=0)])
        least.append(plane[0])
        for state, point in np.ndindex(states, POINTS):
            rows.append(np.r_[-lines[cut, state, 1, point] * np.eye(states)[state], 0, own[state]])
            least.append(lines[cut, state, 0, point])
    bounds = [*zip(*box, strict=True), (None, None), *[(0, None)] * (len(cuts) * states)]
    cost = np.r_[-slopes, 1, np.zeros(len(cuts) * states)]
    return minimise(cost, np.array(rows), np.array(least), np.full(len(rows), np.inf), bounds)


@settings(max_examples=20)
@given(seed=SEEDS, count=st.integers(1, 200), states=st.integers(1, 9), offset=st.sampled_from([0.0, 1e7]))
def test_a_scan_finds_the_highest_cut_and_its_tangent(seed, count, states, offset):
    pool, box = bowls(seed, count, states, offset=offset)
    random = np.random.default_rng(seed)
    inside, beyond = random.uniform(*box, (5, states)), random.uniform(box[0] - 3, box[1] + 3, (5, states))
    for state in (*box, *inside, *beyond):
        assert pool.height(state) == pytest.approx(shaped_heights(pool, state).max(), abs=1e-6)
        (tangent,) = pool.tangents(state[None])
        assert all(tangent @ np.r_[1, other] <= pool.height(other) + 1e-6 for other in inside)


@pytest.mark.parametrize("level", [1, 3])
def test_selection_keeps_the_highest_cuts_at_the_visited_states(level):
    pool, _ = bowls(0, 3 * FEW_CUTS, level=level)
    with pool.raising() as cuts:
        cuts[1::4, 0] += 2
    heights = np.array([shaped_heights(pool, state) for state in pool.states[1:]])
    pool.select()
    assert pool.selected.tolist() == sorted({0, *np.argsort(-heights)[:, :level].ravel()})
    assert pool.planes.size < len(pool) == 3 * FEW_CUTS + 1
    assert [pool.height(state) for state in pool.states[1:]] == pytest.approx(heights.max(axis=1))


@settings(max_examples=5)
@given(seed=SEEDS)
def test_a_plane_is_raised_until_it_touches_and_then_follows_the_cuts(seed):
    (pool, box), random = bowls(seed, 12), np.random.default_rng(seed)
    planes = np.c_[np.zeros(3), random.normal(0, 6, (3, 3))]
    contacts, levels = Contacts.near(random.uniform(*box, (3, 3))), np.zeros(3)
    for _ in range(2):
        contact(pool.planes, box, planes, np.arange(3), contacts, levels, 1e-12)
        assert levels == pytest.approx([least_above(pool, box, plane[1:]) for plane in planes], abs=1e-6)
        with pool.raising() as cuts:
            cuts[:, 0] += random.uniform(0, 3, len(cuts))


@pytest.mark.parametrize("solver", ["kernel", "highs"])
@settings(max_examples=5)
@given(seed=SEEDS, tolerance=st.sampled_from([0.0, 0.5]))
def test_a_solver_minimises_over_the_curves_to_within_its_tolerance(solver, seed, tolerance):
    pool, box = bowls(seed, 12)
    program = Program.in_box(*box, np.random.default_rng(seed).normal(0, 6, 3))
    solutions, cuts = Solutions.empty(program), pool.planes._replace(tolerance=tolerance)
    SolverMaker(program, solver)().solve(np.zeros(3), np.arange(1), cuts, pool.floor_cut, solutions)
    exact = least_above(pool, box, -program.cost)
    assert exact - tolerance - 1e-5 <= solutions.value[0] <= exact + 1e-7
    assert solve_all(program, np.zeros(3), pool.cuts, solver)[0].value[0] <= exact + 1e-7


def test_rearranged_and_regridded_cuts_keep_their_curves():
    pool, box = bowls(1, 20)
    state = np.random.default_rng(0).uniform(*box)
    assert pool.rearranged(np.array([2, 3, 0, 1])).height(np.r_[state[2], 1e6, state[:2]]) == pytest.approx(
        pool.height(state)
    )
    wider = ShapedPool(grid := grid_over((box[0] - 1, box[1] + 2)), pool.floor_cut[0])
    wider.take(pool)
    assert [wider.height(point) for point in grid.T] == pytest.approx([pool.height(point) for point in grid.T])
