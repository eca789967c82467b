from math import isnan

import numpy as np
import pytest
from oracles import Reservoirs, stage_value

from perennial.engine.options import Risk
from perennial.engine.sddp.horizons.history import History
from perennial.engine.sddp.passes.backward import backward_pass
from perennial.engine.sddp.passes.forward import forward_pass
from perennial.engine.sddp.passes.lane import Lane
from perennial.engine.sddp.passes.sampling import GivenPaths
from perennial.engine.sddp.passes.selected import SelectedCuts
from perennial.engine.sddp.training.stopping import Stop
from perennial.engine.sddp.training.summary import summarise
from perennial.engine.sddp.training.trainer import Observer, Trainer

PROBLEM = Reservoirs(5, lakes=2, regimes=2, stages=4, outcomes=3).problem()
HORIZONS = [("average", None), ("finite", None), ("discounted", {"discount": 0.8}), ("restart", None)]
METHODS = [{"solver": "kernel"}, {"solver": "highs"}, {"shaped_cuts": False}]


def figures(history: History):
    return np.nan_to_num([[value for name, value in vars(u).items() if name != "seconds"] for u in history.updates])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("kind", "horizon"), HORIZONS)
@pytest.mark.slow_cases(where=lambda kind, method: method.get("solver") == "highs" and kind != "finite")
def test_threads_change_nothing(trainer, kind, horizon, method):
    one, *more = (trainer(PROBLEM, kind, horizon, iterations=42, J=14, **method).run(n) for n in (1, 2, 16))
    for other in more:
        assert other.policy.digest == one.policy.digest
        assert (figures(other.history) == figures(one.history)).all()


def test_the_seed_changes_the_policy(trainer):
    assert len({trainer(PROBLEM, iterations=20, seed=seed).run().policy.digest for seed in range(3)}) == 3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("kind", "horizon"), HORIZONS)
@pytest.mark.slow_cases(where=lambda kind, method: method.get("solver") == "highs" and kind != "finite")
def test_a_run_resumed_from_any_snapshot_is_the_unbroken_one(trainer, kind, horizon, method):
    snapshots = []

    class Keeper(Observer):
        def on_epoch(self, iteration, take_snapshot):
            snapshots.append(take_snapshot())

    def new():
        return trainer(PROBLEM, kind, horizon, iterations=60, J=30, selection={"extra_states": 5}, **method)

    unbroken = new().run(observer=Keeper())
    assert len(snapshots) >= 3
    for snapshot in snapshots[:: len(snapshots) // 3]:
        resumed = new()
        resumed.restore(snapshot)
        result = resumed.run()
        assert result.policy.digest == unbroken.policy.digest
        assert result.totals["lp_solves"] == unbroken.totals["lp_solves"]
        assert (figures(result.history) == figures(unbroken.history)).all()


@pytest.mark.parametrize("lanes", [1, 3, 8])
def test_an_iteration_is_one_forward_and_one_backward_pass_and_updates_come_every_j(trainer, lanes):
    result = trainer(PROBLEM, iterations=25, J=10, lanes=lanes, lift_cuts=False).run()
    assert result.totals["lp_solves"] == 25 * 4 * (1 + 6)
    assert [update.iteration for update in result.history.updates] == [10, 20, 25]


def test_each_forward_pass_starts_where_its_lane_s_last_ended(trainer):
    trace = np.array(trainer(PROBLEM, iterations=100).run().history.trace)
    assert len(trace) == 10
    assert (trace[1:, 0] == trace[:-1, -1]).all()


def test_given_paths_are_followed(trainer):
    horizon = trainer(PROBLEM, "finite", iterations=30, lanes=1).horizon
    made = Trainer(horizon, GivenPaths([[0, 5, 2, 3]], sampled_share=0.5))
    paths = [made.iterations.paths.draw(np.random.default_rng(seed), None, laps=1) for seed in range(400)]
    assert paths.count([0, 5, 2, 3]) == pytest.approx(200, abs=40)


def test_training_stops_at_its_gap_with_room_for_sampling_error(trainer):
    made = trainer(PROBLEM, iterations=5000, gap=0.02)
    summary = summarise(made.horizon, made.run())
    assert (summary["stopped_by"], summary["gap_reached"]) == ("gap", True)
    assert summary["iterations"] < 5000
    assert summary["lower_bound"] >= 0.98 * (summary["policy_cost"] + 2 * summary["policy_cost_stderr"])


def test_a_run_that_stops_short_of_its_gap_says_so(trainer):
    made = trainer(PROBLEM, iterations=8, gap=1e-6)
    summary = summarise(made.horizon, made.run())
    assert (summary["stopped_by"], summary["gap_reached"]) == ("iterations", False)


@pytest.mark.parametrize(("kind", "iterations"), [("average", 4), ("restart", 20)])
def test_the_time_limit_leaves_a_whole_policy(trainer, kind, iterations):
    result = trainer(PROBLEM, kind, iterations=1000, time_limit_seconds=1e-9).run()
    assert (result.stop, result.totals["iterations"]) == (Stop.TIME, iterations)
    assert not isnan(result.history.updates[-1].lower_bound)


@pytest.mark.parametrize("criterion", ["delta_spread", "integral_change", "marginal_change"])
def test_each_of_the_report_s_criteria_can_stop_training(trainer, criterion):
    result = trainer(PROBLEM, iterations=5000, stop={criterion: 1e-3}).run()
    met = [getattr(update, criterion) <= 1e-3 for update in result.history.updates]
    assert result.stop is Stop.CRITERIA
    assert met[-4:] == [False, True, True, True]


def test_no_iterations_still_give_a_policy_and_its_cost(trainer):
    last = trainer(PROBLEM, iterations=0).run().history.updates[-1]
    assert last.lower_bound == 0 < last.policy_cost


def both_passes(made, lane):
    table, cuts, path = made.prepared.outcomes(), SelectedCuts(made.horizon.pools), [0, 5, 2, 3]
    states = forward_pass(table, cuts, lane, PROBLEM.initial_state, path).states
    return backward_pass(table, cuts, lane, states, path, [1.0] * 4, Risk())


@pytest.mark.parametrize("solver", ["kernel", "highs"])
def test_a_pass_makes_the_cuts_that_an_lp_for_each_outcome_gives(trainer, solver):
    made = trainer(PROBLEM, iterations=8, solver=solver, shaped_cuts=False)
    pools = made.run().policy.pools
    done = both_passes(made, Lane(made.prepared))
    for t, stage in enumerate(PROBLEM.stages):
        newest = done.cuts[t + 1 : t + 2]
        cuts = [np.r_[pools[t + 1][r].cuts[pools[t + 1][r].selected], newest[:, r]] for r in stage.regime]
        exact = [stage_value(stage.program, done.states[t], k, cuts[k]) for k in range(6)]
        assert done.cuts[t] @ np.r_[1, done.states[t]] == pytest.approx(stage.probability @ exact)


def test_a_pass_goes_on_after_each_solve_that_the_kernel_hands_to_highs(trainer):
    made = trainer(PROBLEM, iterations=8)
    made.run()
    sound, lane = both_passes(made, Lane(made.prepared)), Lane(made.prepared)
    made.prepared.solver_makers[2][0]._kernel_data.rhs[[1, 2]] = np.nan  # no check can pass; HiGHS has its own data
    mended = both_passes(made, lane)
    assert (lane.fallbacks, lane.solves) == (3, 4 * (1 + 6))
    assert mended.cuts == pytest.approx(sound.cuts)


def test_a_pass_does_not_see_later_cuts_even_when_their_table_moves(trainer):
    made = trainer(PROBLEM, iterations=8)
    pools = made.run().policy.pools

    def values(cuts):
        return forward_pass(
            made.prepared.outcomes(), cuts, Lane(made.prepared), PROBLEM.initial_state, [0, 5, 2, 3]
        ).value

    before = values(selected := SelectedCuts(pools))
    for pool in [*pools[1], *pools[2]] * 400:
        pool.add(np.array([1e6, 0, 0]), np.zeros(2))
    assert (values(selected) == before).all()
    assert values(SelectedCuts(pools))[0] >= 1e6
