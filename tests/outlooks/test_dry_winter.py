"""The outlook from levels that training has not seen, against one LP and against direct simulation."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from folders import THERMAL, demand, inflows, weekly
from oracles import tree_value
from solving import load

import perennial
from perennial.model.staging import stage_sampled

WEEK = 20
PILE = {"add_fuel_stock": "Pile", "stations": "Gas", "capacity_tj": 2000, "initial_tj": 2000}
FILES = {
    "demand": demand(N=lambda year, week: 100 if 20 < week <= 35 else 60),
    "thermal_stations": THERMAL + "Gas,N,gas,10,60,0,0,0,0,0\nDiesel,N,diesel,10,20,0,0,0,0,0\n",
    "reservoir_limits": weekly("Lake MAX_LEVEL", 300),
}
SETTINGS = {
    "horizon.kind": "average",
    "changes": [PILE | {"delivery_tj_per_week": 30}],
    "training": {"iterations": 30, "evaluation_years": 10},
}
LOW = {"Lake": 30, "Pile": 20}
DISCOUNTED = {"horizon": {"kind": "discounted", "discount": 0.9}}


def saved(folder, settings, by_year):
    years = {"inflows": {"first_year": min(by_year), "last_year": max(by_year)}}
    case = load(folder / "in", SETTINGS | years | settings, **FILES, inflows=inflows(by_year))
    run = perennial.train(case)
    run.save(folder / "run")
    return case, run, folder / "run"


def random_years(count):
    random = np.random.default_rng(1)
    means = random.uniform(35, 55, count)
    return {2020 - age: lambda *_, mean=mean: mean * random.uniform(0.5, 1.5) for age, mean in enumerate(means)}


@pytest.fixture(scope="module")
def stochastic(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("winter"), {}, random_years(10))


def exact_value_nzd_per_mwh(case, levels, weekly_discount):
    """Of the lake's next Gl, by one LP of two years. It fills up in between, so what comes later does not matter."""
    problem = stage_sampled(case).problem
    stages = 2 * (problem.stages[WEEK - 1 :] + problem.stages[: WEEK - 1])
    start = np.array(list(levels.values()), float)
    problems = [replace(problem, stages=stages, initial_state=start + np.array([more, 0])) for more in (0, 0.1)]
    without, with_more = (tree_value(own, discounts=[weekly_discount] * len(stages)) for own in problems)
    return weekly_discount * (without - with_more) / 0.1 * 3.6 / 1000


@pytest.mark.parametrize("horizon", [{}, DISCOUNTED], ids=["average", "discounted"])
def test_training_from_today_finds_the_value_that_the_stored_policy_misses(tmp_path, horizon):
    case, _, folder = saved(tmp_path, horizon | {"training.iterations": 3}, {2020: 45})
    before = {path: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    stored, refined = (perennial.outlook(folder, WEEK, stocks=LOW, refine=refine) for refine in (False, True))
    exact = exact_value_nzd_per_mwh(case, LOW, 0.9 ** (1 / 52) if horizon else 1.0)
    assert refined.water_values.water_value_nzd_per_mwh.item() == pytest.approx(exact, rel=1e-3)
    assert (refined.summary["refined"], stored.summary["refined"]) == (True, False)
    assert refined.summary["gap_from_today"] < 1e-3 < stored.summary["gap_from_today"]
    assert "trained from them" in str(refined)
    assert any("not shown to hold at today's levels" in warning for warning in stored.warnings)
    assert any("cannot be called converged" in warning for warning in refined.warnings)
    assert before == {path: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_policy_that_holds_is_left_alone(tmp_path):
    _, _, folder = saved(tmp_path, {"training.iterations": 150}, {2020: 45})
    made = perennial.outlook(folder, WEEK, stocks={"Lake": 290, "Pile": 2000})
    assert (made.summary["refined"], made.warnings) == (False, [])
    assert "needed no more training" in str(made)


@pytest.mark.slow
def test_refined_values_are_the_same_at_any_thread_count_and_the_run_s_doubts_are_repeated(stochastic):
    one, two = (perennial.outlook(stochastic[2], WEEK, stocks=LOW, threads=threads) for threads in (1, 2))
    assert one.water_values.equals(two.water_values)
    assert "independent inflows, is risk-neutral, and was trained to a gap of" in str(one)
    assert any("understates droughts" in warning for warning in one.warnings)


def test_a_risk_averse_run_is_refined_and_claims_no_gap(tmp_path):
    _, _, folder = saved(tmp_path, {"training.risk": {"weight": 0.3, "tail": 0.4}}, random_years(3))
    made = perennial.outlook(folder, WEEK, stocks=LOW)
    assert (made.summary["refined"], made.summary["gap_from_today"]) == (True, None)
    assert "risk-averse, with a weight of 0.3" in str(made)


def test_water_values_warn_where_training_has_seldom_been(tmp_path, caplog):
    given = {"changes": [PILE | {"delivery_tj_per_week": 60}], "training.iterations": 100}
    _, run, _ = saved(tmp_path, given, {2020: 45})
    usual = dict(zip(run._policy.names, run._policy.usual_levels(WEEK - 1), strict=True))
    with caplog.at_level(logging.WARNING):
        caplog.clear()
        run.water_values(WEEK, usual)
        assert not caplog.text
        run.water_values(WEEK, usual | {"Pile": 0})
    assert "seldom had Pile at such a level" in caplog.text


@pytest.mark.slow
def test_no_more_years_run_short_from_above_a_risk_curve_than_it_allows(stochastic):
    case, run, folder = stochastic
    low, high = (perennial.outlook(folder, WEEK, stocks={"Pile": tj}, refine=False, threads=2) for tj in (20, 2000))
    curves = low.risk_curves.query("week == @WEEK").set_index("risk").fill_share
    assert curves[0.1] > high.risk_curves.query("week == @WEEK and risk == 0.1").fill_share.item()

    def short_years(percent):
        start = {"initial_stage": WEEK, "stocks": {"Lake": 3 * percent, "Pile": 20}}
        tables = perennial.simulate(case, run, kind="historical", years=10, reset=True, **start)
        return (tables["weeks"].groupby("year").lost_load_gwh.sum() >= 1e-3).sum()

    least = round(100 * curves[0.1])
    assert short_years(least - 1) > 1
    assert max(short_years(percent) for percent in range(least, 101, 9)) <= 1
