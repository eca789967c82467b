import logging

import pandas as pd
import pytest
from folders import demand, inflows, weekly
from solving import load

import perennial
from perennial import InputError
from perennial.simulation import simulator as simulation

YEARLY = {"horizon.kind": "average", "inflows": {"first_year": 2019, "last_year": 2021}}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    case = load(tmp_path_factory.mktemp("folder"), YEARLY | {"inflows.model": "markov"})
    return case, perennial.train(case)


def inflow_years(tables):
    return tables["weeks"].groupby("year").inflow_year.unique().map(list).tolist()


def test_history_runs_in_sequence_with_each_week_s_markov_state(trained):
    tables = perennial.simulate(*trained, kind="historical", years=100)
    assert inflow_years(tables) == [[2019], [2020], [2021]]
    assert tables["weeks"].groupby("year").markov_state.first().tolist() == ["dry", "wet", "wet"]


def test_history_may_draw_whole_years_at_random(trained):
    drawn = inflow_years(perennial.simulate(*trained, kind="historical", order="random", years=12, first_year=2020))
    assert len(drawn) == 12
    assert {tuple(years) for years in drawn} == {(2020,), (2021,)}


@pytest.mark.parametrize("kind", ["monte_carlo", "historical"])
@pytest.mark.parametrize("reset", [False, True])
def test_storage_is_carried_or_reset_from_the_chosen_start(trained, kind, reset):
    storage = perennial.simulate(*trained, kind=kind, years=3, reset=reset, storage_gl={"lake": 77})["storage"]
    starts, ends = storage.query("stage == 1").start_gl.tolist(), storage.query("stage == 52").storage_gl.tolist()
    assert starts == ([77] * 3 if reset else [77, *ends[:2]])
    assert 77 not in ends


def test_history_is_unadjusted_and_may_lie_outside_the_sample(tmp_path):
    record = inflows({2019: lambda year, week: 20 + week % 5, 2020: 40, 2021: 60})
    case = load(tmp_path, YEARLY | {"inflows.first_year": 2020, "inflows.correlation_weeks": 4}, inflows=record)
    storage = perennial.simulate(case, perennial.train(case), kind="historical", first_year=2019)["storage"]
    assert storage.inflow_gl.tolist() == pytest.approx([0.36 * (20 + week % 5) for week in range(1, 53)])


def test_the_outcomes_drawn_follow_the_transition_matrices(tmp_path):
    record = inflows({year: lambda year, week: (year + week // 4) % 4 for year in range(2000, 2004)})
    case = load(
        tmp_path,
        {"horizon.kind": "average", "inflows": {"first_year": 2000, "last_year": 2003, "model": "markov"}},
        inflows=record,
    )
    weeks = perennial.simulate(case, perennial.train(case), years=150)["weeks"]
    stayed = (weeks.markov_state == weeks.markov_state.shift(-1)).groupby(weeks.week).mean()
    assert stayed[[1, 2, 4, 5]].tolist() == [1, 1, 1, 1]
    assert stayed.loc[[3, 7, 11, 15, 19, 23]].mean() == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("week", [45, 52])
@pytest.mark.parametrize("model", ["independent", "markov"])
@pytest.mark.parametrize("kind", ["average", "finite", "discounted", "restart"])
@pytest.mark.slow_cases(
    where=lambda week, model, kind: (
        (week == 52) == (model == "markov") or (week == 52) == (kind in ("average", "restart"))
    )
)
def test_a_start_in_mid_year_runs_on_into_the_next(tmp_path, caplog, week, model, kind):
    horizon = {"kind": kind, "weeks": 52, "discount": 0.9}
    settings = YEARLY | {
        "horizon": horizon,
        "start.week": week,
        "inflows.model": model,
        "inflows.first_week_known": True,
    }
    case = load(
        tmp_path,
        settings | {"horizon.kind": kind, "training.J": 10},
        demand=demand(N=lambda year, week: week + 100 * (year == 2021) / 4),
        reservoir_limits=weekly("Lake MAX_LEVEL", lambda year, week: 40 + week),
    )
    run = perennial.train(case)
    calendar = [*range(week, 53), *range(1, week)]
    sampled = perennial.simulate(case, run, warmup_years=0)
    assert sampled["weeks"].week.tolist() == calendar
    assert sampled["nodes"].demand_mw.tolist() == [each + 25 * (each < week) for each in calendar]
    assert sampled["weeks"].inflow_year[0] == 2020

    with caplog.at_level(logging.WARNING):
        history = perennial.simulate(case, run, kind="historical", years=3)
    assert inflow_years(history) == [[2019, 2020], [2020, 2021], [2021, 2019]]
    assert "past the end of the inflow record" in caplog.text


def test_the_average_cost_does_not_depend_on_the_start_week(tmp_path):
    seasonal = demand(N=lambda year, week: 110 if 20 < week < 30 else 70)
    settings = {"horizon.kind": "average", "training": {"iterations": 200, "J": 10}}
    runs = [perennial.train(load(tmp_path, settings | {"start.week": week}, demand=seasonal)) for week in (1, 45, 52)]
    # All 40 MW of inflow are used, and the lake carries the 10 MW of the peak that gas cannot.
    cost = 100 * 50 * (9 * 110 + 43 * 70 - 52 * 40)
    assert [run.summary["lower_bound"] for run in runs] == pytest.approx([cost] * 3)


def test_parts_join_into_the_same_tables(trained, monkeypatch):
    whole = perennial.simulate(*trained, years=5)
    monkeypatch.setattr(simulation, "STAGES_AT_A_TIME", 104)
    for name, table in perennial.simulate(*trained, years=5).items():
        pd.testing.assert_frame_equal(table, whole[name])


def test_no_years_give_empty_tables_with_the_same_columns(trained):
    some, none = (perennial.simulate(*trained, years=years) for years in (1, 0))
    for name, table in none.items():
        pd.testing.assert_frame_equal(table, some[name].iloc[:0])


def test_a_policy_of_another_shape_is_refused(trained, tmp_path):
    with pytest.raises(InputError, match="found a policy with the markov states"):
        perennial.simulate(load(tmp_path, YEARLY), trained[1])


RECORD = {"horizon.kind": "average", "inflows": {"first_year": 2019, "last_year": 2021}, "training.iterations": 8}


@pytest.mark.parametrize("kind", ["historical", "monte_carlo"])
def test_cycles_carry_storage_over_and_then_reset_it(tmp_path, kind):
    case = load(tmp_path, RECORD)
    tables = perennial.simulate(case, perennial.train(case), kind=kind, cycles=2, years=4, last_year=2020)
    starts, ends = (tables["storage"].query(f"stage == {stage}") for stage in (1, 52))
    assert starts.start_gl.tolist() == [36, ends.storage_gl.iloc[0], 36, ends.storage_gl.iloc[2]]
    if kind == "historical":
        assert tables["weeks"].query("stage == 1").inflow_year.tolist() == [2019, 2020, 2020, 2021]


@pytest.mark.parametrize(
    ("horizon", "weeks"), [({"kind": "average"}, [*range(4, 53), 1, 2, 3]), ({"kind": "finite", "weeks": 5}, [4, 5])]
)
def test_a_simulation_may_begin_at_a_later_stage(tmp_path, horizon, weeks):
    case = load(tmp_path, {"horizon": horizon}, demand=demand(N=lambda year, week: 50 + week))
    tables = perennial.simulate(case, perennial.train(case), initial_stage=4, storage_gl={"Lake": 7})
    assert (tables["weeks"].week.tolist(), tables["storage"].start_gl[0]) == (weeks, 7)
    assert tables["weeks"].demand_gwh.tolist() == pytest.approx([5 + week / 10 for week in weeks])
