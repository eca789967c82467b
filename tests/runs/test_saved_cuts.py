import csv
import json
import shutil

import numpy as np
import pytest
from folders import demand, inflows
from solving import EMPTY, load

import perennial
from perennial import InputError, steps
from perennial.jade.run_file import read_run_file
from perennial.runs.layout import Layout

WINTER = {"demand": demand(N=lambda year, week: 115 if 20 < week < 30 else 70)}
YEARLY = {"horizon.kind": "average", "training": {"iterations": 200, "J": 10}}
THREE_WEEKS = {"horizon": {"weeks": 3, "terminal": "table"}, "inflows": {"first_year": 2019, "last_year": 2021}}


def saved(path, settings, **files):
    run = perennial.train(load(path / "in", settings, **files))
    run.save(path / "run")
    steps.export_cuts(Layout.within(path / "run"))
    shutil.move(path / "run" / "jade", path / "jade")
    return run


@pytest.fixture(
    scope="module", params=[pytest.param(week, marks=pytest.mark.xdist_group("yearly")) for week in (1, 30)]
)
def yearly(request, tmp_path_factory):
    """A policy that was trained from this week, and its folder."""
    path = tmp_path_factory.mktemp("yearly")
    return saved(path, YEARLY | {"start.week": request.param, "training.iterations": 400}, **WINTER), path


def copied(path, to, without):
    shutil.copytree(path, to, dirs_exist_ok=True, ignore=shutil.ignore_patterns(without))


@pytest.mark.parametrize("without", ["cuts.eoh", "rundata.json"])
def test_a_warm_start_takes_each_week_s_cuts_whatever_week_their_run_began_in(yearly, tmp_path, without):
    trained, path = yearly
    copied(path, tmp_path, without)
    settings = YEARLY | {"start.week": 9, "training": {"iterations": 0, "warm_start": tmp_path / "jade"}}
    warm = perennial.train(load(tmp_path / "in", settings, **WINTER))
    for week in (19, 36):
        assert warm.water_values(week, {"Lake": 30}).equals(trained.water_values(week, {"Lake": 30}))


def test_the_cuts_of_other_weeks_are_refused(tmp_path):
    saved(tmp_path, THREE_WEEKS | {"start.week": 30})
    with pytest.raises(InputError, match="found cuts from week 30 on"):
        perennial.train(load(tmp_path / "in", THREE_WEEKS | {"training.warm_start": tmp_path / "jade"}))


@pytest.mark.parametrize("source", ["run", "jade"])
def test_cuts_that_know_no_pumped_storage_value_it_as_the_lake(yearly, tmp_path, source):
    pond = {"add_pumped_storage": "Pond", "node": "N", "generate_mw": 9, "pump_mw": 9, "capacity_gwh": 2}
    today = {"start.week": 19, "horizon.terminal": str(yearly[1] / source), "changes": [pond]}
    worth = perennial.train(load(tmp_path, today, **WINTER))._policy.worth_nzd(19, {"Lake": 30, "Pond": 1})[0]
    assert worth[1] == pytest.approx(200 * 1000)


@pytest.mark.parametrize(
    ("source", "without"),
    [("run", "-"), ("jade/cuts.eoh", "-"), ("jade/cuts.json", "cuts.eoh"), ("jade", "rundata.json")],
)
@pytest.mark.parametrize(("week", "value"), [(18, 200), (35, 50)])
def test_a_finite_run_ends_on_the_policy_of_its_last_calendar_week(yearly, tmp_path, source, without, week, value):
    # Winter needs 48.6 Gl more than gas and the inflow give, so before it an empty lake is worth diesel's price.
    trained, path = yearly
    copied(path, tmp_path, without)
    today = EMPTY | {"start.week": week, "horizon": {"weeks": 2, "terminal": str(tmp_path / source)}}
    run = perennial.train(load(tmp_path / "in", today, **WINTER))
    for storage in np.linspace(1, 99, 9):
        ours, theirs = (each.water_values(week + 1, {"Lake": storage}) for each in (run, trained))
        assert ours.water_value_nzd_per_gl.item() == pytest.approx(theirs.water_value_nzd_per_gl.item())
    assert run.water_values(week + 1, {"Lake": 30}).water_value_nzd_per_mwh.item() == pytest.approx(value)


def test_a_finite_run_on_a_discounted_policy_costs_what_that_policy_does(tmp_path):
    horizon = {"kind": "discounted", "discount": 0.5, "weekly_discounting": False}
    whole = saved(tmp_path, {"horizon": horizon, "training.iterations": 200}, **WINTER)
    settings = {"horizon": {"weeks": 10, "terminal": str(tmp_path / "run")}}
    part = perennial.train(load(tmp_path / "in", settings, **WINTER))
    assert part.summary["lower_bound"] == pytest.approx(whole.summary["lower_bound"], rel=1e-4)


@pytest.mark.parametrize("model", ["independent", "markov"])
@pytest.mark.parametrize(("source", "proven"), [("run", True), ("jade", False), ("jade/cuts.json", False)])
@pytest.mark.slow_cases(where=lambda model, source: model == "independent" and source != "run")
def test_saved_cuts_give_their_bound_without_training(tmp_path, model, source, proven):
    settings = THREE_WEEKS | {"inflows.model": model}
    bound = saved(tmp_path, settings).summary["lower_bound"]
    cold = perennial.train(load(tmp_path / "in", settings | {"training.iterations": 0}))
    warm = perennial.train(
        load(tmp_path / "in", settings | {"training": {"iterations": 0, "warm_start": tmp_path / source}})
    )
    assert cold.summary["lower_bound"] < 0.9 * bound
    assert warm.summary["lower_bound"] == pytest.approx(bound)
    assert warm.summary["lower_bound_proven"] is proven


def test_an_average_run_goes_on_from_its_certified_bound(tmp_path):
    bound = saved(tmp_path, YEARLY, **WINTER).summary["lower_bound"]
    settings = YEARLY | {"training": {"iterations": 3, "warm_start": tmp_path / "run"}}
    warm = perennial.train(load(tmp_path / "in", settings, **WINTER)).summary
    assert (warm["lower_bound"], warm["lower_bound_proven"]) == (pytest.approx(bound), True)


def test_cuts_of_other_inputs_do_not_prove_a_bound(tmp_path, caplog):
    saved(tmp_path, THREE_WEEKS)
    settings = THREE_WEEKS | {"training.warm_start": tmp_path / "run", "changes": [{"scale_demand": 0.5}]}
    assert perennial.train(load(tmp_path / "in", settings)).summary["lower_bound_proven"] is False
    assert "not proven" in caplog.text


def test_both_of_jade_s_formats_by_hand(tmp_path):
    # After week 1 the lake is empty. Week 2 then burns 6,000 MWh of gas, and a Gl would save $13,889 of it.
    saved(tmp_path, EMPTY | {"horizon.weeks": 2}, inflows=inflows({2020: 41}))
    first, last = json.loads((tmp_path / "jade/cuts.json").read_text())
    assert (first["node"], last["node"], last["single_cuts"]) == ("1", "2", [])
    cut = first["single_cuts"][0]
    slope, state = cut["coefficients"]["reslevel[LAKE]"], cut["state"]["reslevel[LAKE]"]
    assert (slope, cut["intercept"] - slope * state) == pytest.approx((-50 / 0.0036, 5900 * 50))
    with (tmp_path / "jade/Cuts/BendersCuts_1_1.csv").open() as file:
        intercept, empty, value = next(csv.reader(file))
    assert (float(intercept), empty, float(value)) == (pytest.approx(5900 * 50), "", pytest.approx(50 / 0.0036))


def test_jade_s_intercept_is_taken_at_the_cut_s_state(tmp_path):
    cut = {"intercept": 1e6, "coefficients": {"reslevel[LAKE]": -1000}, "state": {"reslevel[LAKE]": 20}}
    (tmp_path / "end.eoh").write_text(json.dumps([{"node": "1", "single_cuts": [cut]}]))
    run = perennial.train(load(tmp_path / "in", {"horizon.terminal": str(tmp_path / "end.eoh")}))
    assert run.summary["lower_bound"] == pytest.approx(1e6 - 1000 * (14.4 - 20))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "expected JSON"),
        ("{}", "expected a list of nodes"),
        ('[{"node": "x", "single_cuts": []}]', "entry 1: expected a `node` number"),
        ('[{"node": "1", "single_cuts": [{"intercept": 1}]}]', "node 1, cut 1: expected an `intercept`"),
        ('[{"node": 1, "single_cuts": [{"intercept": NaN, "coefficients": {"reslevel[LAKE]": 1}}]}]', "finite"),
        ('[{"node": 1, "single_cuts": [{"intercept": 1, "coefficients": {"reslevel[X]": 1}}]}]', "each of Lake"),
        ('[{"node": "7", "single_cuts": []}]', "expected 1 to 1"),
    ],
)
def test_a_bad_cut_file_is_named(tmp_path, content, message):
    (tmp_path / "cuts.json").write_text(content)
    with pytest.raises(InputError, match=message):
        perennial.train(load(tmp_path / "in", {"training.warm_start": tmp_path}))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"horizon.terminal": "{run}"}, "found a finite run"),
        ({"horizon.terminal": "tabel"}, "found no saved cuts at 'tabel'"),
        ({"training.warm_start": "{run}"}, "a policy of 3 weeks from week 1 .* expected one of 1 weeks"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused(tmp_path, settings, message):
    saved(tmp_path, THREE_WEEKS)
    with pytest.raises(InputError, match=message):
        perennial.train(
            load(tmp_path / "in", {key: text.format(run=tmp_path / "run") for key, text in settings.items()})
        )


# In millions and in hundreds of Gl: $1 million at 20 Gl, and $1,000 less for each Gl more.
SCALED = {"intercept": 1.0, "coefficients": {"reslevel[LAKE]": -0.1}, "state": {"reslevel[LAKE]": 0.2}}
SCALES = {"scale_objective": 1e6, "scale_reservoirs": 100.0}


def ended_on(path, cuts, **settings):
    (path / "end.eoh").write_text(json.dumps([{"node": "1", "single_cuts": cuts}]))
    return perennial.train(load(path / "in", {"horizon.terminal": str(path / "end.eoh")} | settings))


def test_jade_s_scales_come_from_the_file_beside_the_cuts_or_else_from_the_run(tmp_path, caplog):
    right = pytest.approx(1e6 - 1000 * (14.4 - 20))
    assert ended_on(tmp_path, [SCALED], jade=SCALES).summary["lower_bound"] == right
    ended_on(tmp_path, [SCALED])
    assert caplog.text.count("taken as dollars") == 1
    (tmp_path / "end.rdt").write_text(json.dumps(SCALES))
    assert ended_on(tmp_path, [SCALED], jade={"scale_objective": 5}).summary["lower_bound"] == right
    (tmp_path / "end.rdt").write_text('{"scale_objective": 0}')
    with pytest.raises(InputError, match=r"end\.rdt: expected scale_objective and scale_reservoirs"):
        ended_on(tmp_path, [SCALED])


def test_dollars_are_not_taken_for_millions(tmp_path):
    with pytest.raises(InputError, match=r"set jade\.scale_objective to 1"):
        ended_on(tmp_path, [SCALED | {"coefficients": {"reslevel[LAKE]": -20_000}}], jade={"scale_objective": 1e6})


def test_an_empty_last_node_is_refused(tmp_path):
    with pytest.raises(InputError, match="found no cuts at node 1"):
        ended_on(tmp_path, [])


def test_exports_are_in_the_run_s_scales_and_have_all_that_jade_needs(tmp_path):
    trained = saved(tmp_path, YEARLY | {"jade": SCALES, "training.iterations": 20}, **WINTER)
    rundata = json.loads((tmp_path / "jade/rundata.json").read_text())
    assert rundata == json.loads((tmp_path / "jade/cuts.rdt").read_text())
    kinds = {
        str: "data_dir policy_dir scenario_dir losses",
        int: "start_yr start_wk number_of_wks dialength nscenarios",
        float: "penalty_lb penalty_ub discount scale_reservoirs scale_objective",
        bool: "weekly_discounting use_terminal_mwvs first_week_known steady_state",
        list: "sample_years decision_rules",
    }
    assert {key: type(value) for key, value in rundata.items()} == {k: t for t in kinds for k in kinds[t].split()}
    assert (rundata["scale_objective"], rundata["start_yr"], rundata["sample_years"]) == (1e6, 2020, [2020])
    assert rundata["losses"] == "none"
    cuts = json.loads((tmp_path / "jade/cuts.json").read_text())[9]["single_cuts"]
    pool = trained._policy.cuts.pools[10][0]
    assert [cut["coefficients"]["reslevel[LAKE]"] for cut in cuts] == pytest.approx(
        pool.cuts[pool.selected[1:], 1] / 1e4
    )
    back = perennial.train(
        load(tmp_path / "in", {"horizon": {"weeks": 10, "terminal": str(tmp_path / "jade/cuts.eoh")}})
    )
    assert back._policy.cuts.pools[10][0].height(np.array([30.0])) == pytest.approx(pool.height(np.array([30.0])))


def test_the_exported_loss_model_is_the_one_that_jade_finds_in_the_file(tmp_path):
    lines = "FROM_NODE,TO_NODE,CAPACITY,LOSS_TRANCHE_1,LOSS_FRACTION_1\nN,S,50,50,0.02\n"
    saved(tmp_path, {}, demand=demand(N=100, S=0), transmission=lines)
    assert json.loads((tmp_path / "jade/rundata.json").read_text())["losses"] == "piecewise"


@pytest.mark.parametrize("terminal", ["none", "table"])
def test_a_run_that_ended_on_cuts_keeps_them_through_jade_s_files(tmp_path, terminal):
    (tmp_path / "end.eoh").write_text(json.dumps([{"node": "2", "single_cuts": [SCALED]}]))
    first = saved(tmp_path, {"horizon": {"weeks": 2, "terminal": str(tmp_path / "end.eoh")}, "jade": SCALES})
    again = {"horizon": {"weeks": 2, "terminal": terminal}, "training.warm_start": tmp_path / "jade"}
    assert (
        perennial.train(load(tmp_path / "in", again))
        .water_values(2, {"Lake": 5})
        .equals(first.water_values(2, {"Lake": 5}))
    )


def test_end_of_horizon_files_are_found_beside_the_folder(tmp_path):
    for folder in ("EOH", "deck"):
        (tmp_path / folder).mkdir()
    (tmp_path / "EOH/long.eoh").touch()
    (tmp_path / "deck/run.csv").write_text("Load EOH cuts file, long\n")
    assert read_run_file(tmp_path / "deck/run.csv", tmp_path / "deck")["horizon"]["terminal"].endswith("long.eoh")
