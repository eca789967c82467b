import json
import shutil

import numpy as np
import pandas as pd
import pytest
from folders import THERMAL, demand, inflows, write_folder
from hypothesis import given
from hypothesis import strategies as st
from solving import load
from typer.testing import CliRunner

import perennial
from perennial import InputError
from perennial.cli import app
from perennial.outlooks.risk_curves import safe_fills

# Gas and the inflow meet demand, but in weeks 21 to 25 the lake must give 2,000 MWh (7.2 Gl) a week in 2019, half of
# that in 2020, and nothing in 2021. Otherwise each Gl saves gas at $50/MWh.
FILES = {
    "demand": demand(N=lambda year, week: 100 if 20 < week <= 25 else 70),
    "thermal_stations": THERMAL + "Gas,N,gas,10,60,0,0,0,0,0\n",
    "inflows": inflows({2019: 20, 2020: 30, 2021: 40}),
}
SETTINGS = {
    "horizon.kind": "average",
    "inflows": {"first_year": 2019, "last_year": 2021, "model": "markov", "states": 3},
    "training.iterations": 300,
}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outlook")
    case = load(folder / "in", SETTINGS, **FILES)
    run = perennial.train(case)
    run.save(folder / "run")
    return case, run, folder / "run"


def command(*arguments):
    return CliRunner().invoke(app, ["outlook", *map(str, arguments)], catch_exceptions=False)


def test_water_values_and_shortages_by_hand(trained):
    outlook = perennial.outlook(trained[2], 21, {"lake": 25})
    assert outlook.water_values.water_value_nzd_per_mwh.tolist() == pytest.approx([1000, 50, 50])
    years = outlook.tables["years"]
    assert years.lost_load_gwh.tolist() == pytest.approx([(36 - 25) / 3.6, 0, 0], abs=1e-6)
    assert years.start_state.tolist() == ["q1", "q2", "q3"]
    assert outlook.summary["shortage_probability"] == pytest.approx(1 / 3)
    assert outlook.summary["by_state"]["q1"]["shortage_years"] == 1


def test_risk_curves_by_hand(trained):
    curves = perennial.outlook(trained[2], 1, threads=2).risk_curves.set_index(["risk", "week"])
    # With three years, no shortage at all is within 10%. The dry one needs 7.2 Gl for each winter week that is left.
    for risk in (0.01, 0.1):
        assert curves.fill_share[risk].loc[20:26].tolist() == pytest.approx([0.33, 0.36, 0.29, 0.22, 0.15, 0.08, 0])
    assert curves.stored_gwh[0.01, 21] == pytest.approx(10)


def test_the_operator_s_curves_run_all_thermal_plant_to_save_water(trained):
    # Gas at full output leaves the dry year 1 GWh a week to store, so ten weeks make up for an empty lake.
    curves = perennial.outlook(trained[2], 1, threads=2).operator_curves.query("risk == 0.01").set_index("week")
    assert curves.fill_share.loc[[10, 11, 16, 21, 24, 26]].tolist() == pytest.approx([0, 0, 0.18, 0.36, 0.15, 0])


@given(st.lists(st.tuples(st.integers(0, 101), st.sets(st.integers(0, 15))), min_size=10, max_size=30))
def test_a_curve_holds_for_every_fill_above_it_though_shortages_come_and_go(years):
    def runs_short(year, fill):
        need, relapses = years[year]
        return fill < need or (need > 0 and fill - need in relapses)

    short = [sum(runs_short(year, fill) for year in range(len(years))) for fill in range(101)]
    exact = [min(fill for fill in range(102) if max(short[fill:], default=0) <= allowed) for allowed in (0, 3, 8)]
    # Allowing every year takes the ladder to its foot, where all that can relapse are seen.
    assert safe_fills(runs_short, len(years), [0, 3, 8, len(years)], 0) == [*exact, 0]
    for allowed, found, least in zip((0, 3, 8), safe_fills(runs_short, len(years), [0, 3, 8], 0), exact, strict=True):
        assert found <= least
        assert sum(short[found : found + 1]) <= allowed


@pytest.mark.slow
def test_the_year_ahead_is_a_direct_simulation_of_a_run_that_starts_in_that_week(tmp_path):
    years = {"inflows": {"first_year": 1994, "last_year": 1999}, "start.year": 2019}
    case = perennial.load_case(None, years | {"training": {"iterations": 40, "evaluation_years": 0}})
    run = perennial.train(case)
    run.save(tmp_path)
    storage = dict(zip(case.lakes, 0.4 * case.system.lakes.initial_gl, strict=True))
    ours = perennial.outlook(tmp_path, 1, storage, refine=False).tables["weeks"]
    direct = perennial.simulate(case, run, kind="historical", reset=True, storage_gl=storage)["weeks"]
    assert ours.cost_nzd.tolist() == pytest.approx(direct.cost_nzd.tolist())

    later = perennial.outlook(tmp_path, 52, storage, refine=False).tables["weeks"].query("stage == 1")
    last_week = {
        "start": {"week": 52, "storage_gl": storage},
        "horizon": {"kind": "finite", "weeks": 1, "terminal": str(tmp_path)},
    }
    case = perennial.load_case(None, years | last_week | {"training.iterations": 0})
    direct = perennial.simulate(case, perennial.train(case), kind="historical")["weeks"]
    assert later.stored_gwh.tolist() == pytest.approx(direct.stored_gwh.tolist(), rel=1e-3)


@pytest.mark.parametrize(("given", "state"), [({"state": "Q3"}, "q3"), ({"recent_inflow_gwh": [6.8, 3.4]}, "q1")])
def test_the_state_may_be_named_or_follow_from_recent_inflows(trained, given, state):
    assert perennial.outlook(trained[2], 21, **given).water_values.markov_state.tolist() == [state]


@pytest.mark.parametrize(
    "text",
    [
        "lake,storage_gl\nLake,25.5\n",
        "Lake,25.5",
        "RESERVOIR,INFLOW_REGION,INI_STATE\nlake,SI,25.5\n",
        "\ufeffLake;Storage\r\nLAKE;25,5\r\n",
    ],
)
def test_storage_may_come_from_a_file(trained, tmp_path, text):
    (tmp_path / "today.csv").write_text(text, encoding="utf-8")
    assert perennial.outlook(trained[2], 21, tmp_path / "today.csv").storage.storage_gl.item() == 25.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--storage", "Loch=5"], "found 'Loch', expected a lake"),
        (["--storage", "Lake=900000"], "within the lake's range"),
        (["--storage", "Lake=lots"], "found 'lots', expected a number"),
        (["--storage", "Lake=1", "--storage", "lake=2"], "again"),
        (["--storage", "nowhere.csv"], "nowhere.csv"),
        (["--state", "damp"], "expected a Markov state of this run"),
        (["--state", "q1", "--recent-inflow", 3], "not both"),
        (["--recent-inflow", 5000], "GWh a week"),
        (["--week", 53], "week: found 53"),
        (["--out", "{run}"], "whose files would be lost"),
    ],
)
def test_bad_input_is_named(trained, arguments, message):
    result = command(trained[2], "--week", 21, *(str(part).format(run=trained[2]) for part in arguments))
    assert (result.exit_code, message in result.output) == (2, True), result.output


@pytest.mark.slow
def test_the_command_names_the_lakes_left_out_and_writes_a_page(trained, tmp_path):
    result = command(trained[2], "--week", 21, "--out", tmp_path)
    assert "Not given, and taken as half full: Lake (50.0 Gl)" in result.output
    assert "0 of 3 recorded years run short" in result.output
    assert (tmp_path / "outlook.html").read_text().count("<img") == 5
    assert len(pd.read_csv(tmp_path / "weeks.csv")) == 3 * 52
    assert json.loads((tmp_path / "summary.json").read_text())["stored_gwh"] == pytest.approx(50 / 3.6)


def test_inputs_that_have_changed_or_moved_are_noticed(trained, tmp_path):
    moved = shutil.copytree(trained[2].parent / "in", tmp_path / "moved")
    assert np.isfinite(perennial.outlook(trained[2], 1, data=moved).summary["cost_nzd"])
    write_folder(moved, **FILES | {"demand": demand(N=50)})
    with pytest.raises(InputError, match=r"found demand\.csv changed since the run was trained"):
        _ = perennial.outlook(trained[2], 1, data=moved).tables


def test_a_finite_run_has_no_outlook(tmp_path):
    perennial.train(load(tmp_path / "in")).save(tmp_path / "run")
    with pytest.raises(InputError, match="found a finite run"):
        perennial.outlook(tmp_path / "run", 1)


@pytest.mark.slow
def test_today_s_fuel_counts(tmp_path):
    # Less gas arrives than the station could burn, so more of it spares diesel, and saves $15 a GJ.
    tank = {"add_fuel_stock": "Tank", "stations": "Gas", "capacity_tj": 300, "delivery_tj_per_week": 50}
    given = {"changes": [tank], "training": {"iterations": 200, "evaluation_years": 0}}
    case = perennial.load_case(write_folder(tmp_path / "in", inflows=inflows({2019: 35, 2020: 35})), given)
    perennial.train(case).save(tmp_path / "run")
    empty, full = (perennial.outlook(tmp_path / "run", 20, {"Lake": 10}, stocks={"tank": tj}) for tj in (5, 200))
    assert empty.stocks.value_nzd_per_gj.item() == pytest.approx(15, abs=0.01)
    assert "Tank, at 5 TJ: $15.00/GJ" in str(empty)
    assert full.tables["fuel_stocks"].query("stage == 1").start_tj.tolist() == [200, 200]
    assert "not given: its usual level in training" in str(perennial.outlook(tmp_path / "run", 20))
    full.save(tmp_path / "page")
    assert "200 TJ" in (tmp_path / "page" / "outlook.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="expected 0 to 300 TJ"):
        perennial.outlook(tmp_path / "run", 20, {"Tank": 301})
