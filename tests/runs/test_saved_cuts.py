import csv
import json

import numpy as np
import pytest
from folders import demand, inflows
from solving import EMPTY, load

import perennial
from perennial import InputError
from perennial.runs.jade_cuts import write_jade_cuts

WINTER = {"demand": demand(N=lambda year, week: 115 if 20 < week < 30 else 70)}
YEARLY = {"horizon.kind": "average", "training": {"iterations": 200, "J": 10}}
THREE_WEEKS = {"horizon": {"weeks": 3, "terminal": "table"}, "inflows": {"first_year": 2019, "last_year": 2021}}


def saved(path, settings, **files):
    run = perennial.train(load(path / "in", settings, **files))
    run.save(path / "run")
    write_jade_cuts(run._policy, path / "jade")
    return run


@pytest.mark.parametrize("start", [1, 45])
@pytest.mark.parametrize("source", ["run", "jade/cuts.eoh"])
@pytest.mark.parametrize(("week", "value"), [(18, 200), (35, 50)])
def test_a_finite_run_ends_on_the_policy_of_its_last_calendar_week(tmp_path, start, source, week, value):
    # Winter needs 48.6 Gl more than gas and the inflow give, so before it an empty lake is worth diesel's price.
    trained = saved(tmp_path, YEARLY | {"start.week": start, "training.iterations": 400}, **WINTER)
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
