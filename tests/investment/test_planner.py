"""The engine's choice of capacities, against exact costs."""

from copy import copy
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mixed_stores import mixed_stores
from oracles import Reservoirs, tree_value

from perennial.engine.lp.program import Growth
from perennial.engine.options import Algorithm
from perennial.engine.planning.envelope import Candidates, Envelope
from perennial.engine.planning.movable import Movable
from perennial.engine.planning.planner import Planner
from perennial.engine.sddp.training.trainer import Observer

MOST = np.array([2.0, 2.0, 1.0])


def growing(problem, places, rates):
    """Each capacity moves one limit, at the same rate in every outcome."""

    def grown(program):
        growth = Growth(np.arange(len(places)), np.array(places), np.tile(rates, (program.outcomes, 1)).astype(float))
        return replace(program, growth=growth)

    return replace(problem, stages=tuple(replace(stage, program=grown(stage.program)) for stage in problem.stages))


def with_plan(system, plan):
    """More of the first turbine, more of the cheapest fuel, and a steady supply."""
    other = copy(system)
    other.turbine = np.r_[1 + plan[0], system.turbine[1:]]
    other.widths = np.r_[plan[1], system.widths[1:]]
    other.demand = system.demand - plan[2]
    return other


def planner_of(system, cost, **training):
    lakes = len(system.capacity)
    problem = growing(with_plan(system, MOST).problem(), [lakes, 3 * lakes, 4 * lakes + 3], [1, 1, -1])
    return Planner(Movable(problem, Algorithm(**training), Candidates(0 * MOST, MOST, cost, 5.0)))


@pytest.mark.parametrize("shaped", [True, False])
@settings(max_examples=4)
@given(seed=st.integers(0, 2**32), lakes=st.integers(1, 2), regimes=st.integers(1, 2))
def test_every_plane_lies_below_the_exact_cost_of_every_plan(shaped, seed, lakes, regimes):
    system = Reservoirs(seed, lakes, regimes, stages=2)
    cost = np.random.default_rng(seed).uniform(0.1, 1.5, 3) * [3, 4, 14]
    planner = planner_of(system, cost, iterations=200, shaped_cuts=shaped, J=10, evaluation_years=200)
    last = planner.run().history.updates[-1]
    plans = np.array([*product(*(range(int(most) + 1) for most in MOST))])
    exact = np.array([5 + cost @ plan + with_plan(system, plan).average_cost() for plan in plans])
    assert (np.array([planner.envelope.height(plan) for plan in plans]) <= exact + 1e-6).all()
    assert 0.97 * last.policy_cost < last.lower_bound <= exact.min() + 1e-6


@pytest.mark.parametrize("shaped", [True, False])
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32))
def test_cuts_that_have_moved_lie_below_the_whole_tree_of_the_new_plan(shaped, seed):
    # The limits of a canal between two lakes, of a fuel's burner, and of a dam in a river.
    random, columns = np.random.default_rng(seed), [4, 10, 6]
    problem = growing(mixed_stores(seed), columns, [1, 1, 1])
    most = np.min([stage.program.upper[columns] for stage in problem.stages], axis=0)
    training = Algorithm(iterations=40, shaped_cuts=shaped, evaluation_years=0)
    horizon = Movable(problem, training, Candidates(0 * most, most, random.uniform(0, 3, 3), 0.0))
    Planner(horizon).run()
    for plan in (0 * most, most, random.random(3) * most):
        horizon.move(plan)
        stages = tuple(replace(stage, program=stage.program.moved(plan - most)) for stage in problem.stages)
        terminal = [np.c_[last.values, last.pool.cuts[:, 1:]] for last in horizon.lifter.levels[-1]]
        state = random.uniform(*problem.box)
        exact = tree_value(replace(problem, stages=stages, initial_state=state), terminal=terminal)
        assert horizon.pools[0][0].height(state) <= exact + 1e-6


@pytest.mark.parametrize("shaped", [True, False])
def test_the_plan_is_the_same_on_any_threads_and_from_any_checkpoint(shaped):
    def new():
        return planner_of(Reservoirs(3, 2, 2), np.array([1.0, 4.0, 20.0]), iterations=100, shaped_cuts=shaped)

    class Keeper(Observer):
        def on_epoch(self, iteration, take_snapshot):
            snapshots.append(take_snapshot())

    snapshots = []
    whole = new()
    digest = whole.run(observer=Keeper()).policy.digest
    for snapshot, threads in ((None, 2), (snapshots[1], 1), (snapshots[-2], 2)):
        other = new()
        if snapshot:
            other.restore(snapshot)
        assert other.run(threads).policy.digest == digest
        assert np.array_equal(other.envelope.planes, whole.envelope.planes)


class TestEnvelope:
    """Operation costs at least 100 - 10 x and 40 - x, whatever y is. Each costs 4, and 7 more is paid in any case."""

    ENVELOPE = (
        Envelope(Candidates(np.array([0.0, 1.0]), np.array([20.0, 5.0]), np.array([4.0, 4.0]), 7.0), np.zeros((0, 3)))
        .with_plane(np.zeros(2), 100.0, np.array([-10.0, 0.0]))
        .with_plane(np.array([10.0, 0.0]), 30.0, np.array([-1.0, 0.0]))
    )

    def test_its_bound_is_in_the_kink(self):
        assert self.ENVELOPE.bound == pytest.approx(71)
        assert self.ENVELOPE.slopes_at(np.array([20 / 3, 1])) == pytest.approx([-4, 0])
        assert self.ENVELOPE.slopes_at(np.array([2.0, 1])) == pytest.approx([-10, 0])

    def test_its_ranges_hold_every_plan_below_a_level(self):
        assert self.ENVELOPE.ranges(77).ravel() == pytest.approx([17 / 3, 1, 26 / 3, 2.5])

    def test_the_nearest_plan_keeps_its_limits(self):
        assert self.ENVELOPE.nearest(np.array([0.0, 1.0]), 81) == pytest.approx([5, 1])
