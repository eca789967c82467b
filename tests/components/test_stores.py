"""Fuel stocks, batteries and pumped storage on cases solved by hand. `folders.py` describes the base."""

import json

import numpy as np
import pytest
from folders import THERMAL, demand, inflows, weekly
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import tree_value
from solving import EMPTY, load, solve

import perennial
from perennial import InputError
from perennial.jade.cut_files import read_jade_cuts, write_jade_cuts
from perennial.model.staging import stage_sampled

STORES = "FUELSTORAGE,INITIAL,CAPACITY,MAX_INJECTION,MAX_WITHDRAW\n"
RANGES = "YEAR,WEEK,FUEL_STORAGE,MIN,MAX\n"
FILES = {
    "fuel_storages": STORES + "Tank,30,100,na,na\n",
    "thermal_stations_fuel_storage": "GENERATOR,FUELSTORAGE\nGas,Tank\n",
    "fuel_contracts": weekly("Tank", 20),
}
TANK = {"add_fuel_stock": "Tank", "stations": "Gas", "capacity_tj": 100, "initial_tj": 30, "delivery_tj_per_week": 20}
POND = {"add_pumped_storage": "Pond", "node": "N", "generate_mw": 20, "pump_mw": 20, "capacity_gwh": 50}
CELL = {"add_battery": "Cell", "node": "N", "power_mw": 10, "energy_mwh": 1000, "efficiency": 0.8}
TWO_WEEKS = EMPTY | {"horizon.weeks": 2}
PEAKY = {
    "hours_per_block": weekly("peak,off", [48, 48]),
    "demand": demand("peak,off", N=[80, 40]),
    "fixed_stations": "STATION,NODE,YEAR,WEEK,peak,off\n",
    "inflows": inflows({2020: 0}),
}


@pytest.mark.parametrize(
    ("changes", "files"),
    [([], FILES), ([], FILES | {"fuel_contracts": RANGES + "all,all,Tank,5,20\n"}), ([TANK], {})],
    ids=["contract", "range", "change"],
)
def test_gas_runs_out_and_is_then_worth_what_it_saves(tmp_path, changes, files):
    # Of 12,000 MWh, 70 TJ make 7,000 at $50, diesel 4,000 at $200, and 1,000 are lost.
    cost, tables = solve(tmp_path, TWO_WEEKS | {"changes": changes}, **files)
    assert cost == pytest.approx(350_000 + 800_000 + 1_000_000)
    stock = tables["fuel_stocks"]
    assert (stock.burn_tj.sum(), stock.stock_tj.iloc[-1]) == pytest.approx((70, 0), abs=1e-6)
    assert stock.value_nzd_per_gj.iloc[0] == pytest.approx((1000 - 50) / 10)


def test_the_folder_s_stores_can_be_ignored(tmp_path):
    assert solve(tmp_path, TWO_WEEKS | {"model.fuel_stocks": False}, **FILES)[0] == pytest.approx(600_000)


@pytest.mark.parametrize(
    ("store", "contract", "burnt"),
    [
        ("Tank,90,100,na,10", "all,all,Tank,0,20", 60),
        ("Tank,na,100,15,na", "all,1,Tank,0,200", 75),
        ("Tank,na,25,na,na", "all,1,Tank,0,200", 85),
        ("Tank,na,na,na,na", "all,1,Tank,0,200", 120),
        ("Tank,na,10,na,na", "all,2,Tank,0,na", 60),
    ],
)
def test_the_limits_of_a_store(tmp_path, store, contract, burnt):
    files = FILES | {"fuel_storages": STORES + store, "fuel_contracts": RANGES + contract}
    assert solve(tmp_path, TWO_WEEKS, **files)[1]["fuel_stocks"].burn_tj.sum() == pytest.approx(burnt)


@pytest.mark.parametrize("solver", ["kernel", "highs"])
@pytest.mark.parametrize(("least", "lost"), [(20, [0, 0, 0, 10, 20]), (0, [0] * 5)])
def test_fuel_is_kept_while_there_is_room_though_it_has_no_use(tmp_path, solver, least, lost):
    files = FILES | {"fuel_contracts": RANGES + f"all,all,Tank,{least},20\n", "inflows": inflows({2020: 100})}
    stock = solve(tmp_path, {"horizon.weeks": 5, "training.solver": solver}, **files)[1]["fuel_stocks"]
    assert stock.stock_tj.tolist() == pytest.approx([50, 70, 90, 100, 100])
    assert stock.lost_tj.tolist() == pytest.approx(lost)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"fuel_storages": STORES + "Tank,101,100,na,na"}, "line 2, column INITIAL.*at most the store's CAPACITY"),
        ({"fuel_storages": STORES + "Tank,1,100,-1,na"}, "MAX_INJECTION.*at least 0"),
        ({"thermal_stations_fuel_storage": "GENERATOR,FUELSTORAGE\nDam,Tank"}, "'Dam', expected a thermal station"),
        ({"thermal_stations_fuel_storage": "GENERATOR,FUELSTORAGE\nGas,Tunk"}, "did you mean 'Tank'"),
        ({"thermal_stations_fuel_storage": None}, "thermal_stations_fuel_storage.csv: no such file"),
        ({"fuel_contracts": weekly("Tunk", 1)}, "did you mean 'Tank'"),
        ({"fuel_contracts": weekly("Tank", 1, [2021])}, "fuel_contracts.csv.*no row for 2020 week 1"),
        ({"fuel_contracts": RANGES + "all,all,Tank,3,2"}, "MIN.*at most MAX"),
        ({"fuel_contracts": RANGES + "all,all,Tank,1,2\n2020,1,Tank,1,2"}, "line 2 also gives one in 2020 week 1"),
    ],
)
def test_faults_of_the_files(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, **FILES | files)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"changes": [TANK, TANK | {"add_fuel_stock": "Other"}]}, "Gas, which Tank feeds already"),
        ({"changes": [TANK | {"add_fuel_stock": "lake"}]}, "a lake and a fuel stock both called"),
        ({"changes": [TANK | {"initial_tj": 101}]}, "initial_tj of at most capacity_tj"),
        ({"changes": [TANK], "start.stocks": {"Tank": 101}}, "start.stocks.Tank: found 101, expected 0 to 100 TJ"),
        ({"changes": [CELL | {"efficiency": 85}]}, "efficiency: found 85"),
        ({"changes": [POND | {"add_pumped_storage": "Dam"}]}, "a name that no station has yet"),
        ({"changes": [{"scale_deliveries": 0.5}]}, "matches nothing; expected a fuel stock"),
    ],
)
def test_faults_of_the_settings(tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, given)


def test_changes_to_a_stock(tmp_path):
    changes = [{"scale_deliveries": 0.5, "weeks": 2}, {"feed_from": "tank", "stations": "Diesel"}]
    case = load(tmp_path, TWO_WEEKS | {"changes": changes, "start.stocks": {"tank": 5}}, **FILES)
    assert case.system.fuel_deliveries.max_tj.tolist() == [20, 10]
    assert perennial.train(case).summary["lower_bound"] == pytest.approx(3500 * 50 + 8500 * 1000)
    assert len(load(tmp_path, {"changes": [{"retire": "Gas"}]}, **FILES).stocks) == 1


@pytest.mark.parametrize(("energy_mwh", "moved_mwh"), [(1000, 384), (50, 200)])
def test_a_battery_moves_gas_to_the_peak(tmp_path, energy_mwh, moved_mwh):
    # It can take in 10 MW for 48 hours, and has four cycles.
    cost, tables = solve(tmp_path, EMPTY | {"changes": [CELL | {"energy_mwh": energy_mwh}]}, **PEAKY)
    assert cost == pytest.approx(48 * (100 * 50 + 20 * 200) - moved_mwh * (200 - 50 / 0.8))
    assert tables["batteries"].discharged_gwh.item() == pytest.approx(moved_mwh / 1000)


def test_pumped_storage_carries_gas_to_a_dear_week(tmp_path):
    files = {"demand": demand(N=lambda year, week: 30 if week == 1 else 80), "inflows": inflows({2020: 0})}
    cost, tables = solve(tmp_path, TWO_WEEKS | {"changes": [POND]}, **files)
    assert cost == pytest.approx(100 * (110 * 50 + 5 * 200))
    first = tables["pumped_storage"].iloc[0]
    assert (first.pumped_gwh, first.stored_gwh, first.value_nzd_per_mwh) == pytest.approx((2, 1.5, 200))


def test_a_store_that_takes_years_to_empty_is_no_yearly_gain(tmp_path):
    # The start would spare diesel for 9 years. In the long run 20 MW of it burn in every week.
    pond = POND | {"capacity_gwh": 1000, "initial_gwh": 1000}
    given = {"horizon.kind": "average", "changes": [pond], "training": {"iterations": 120, "evaluation_years": 20}}
    case = load(tmp_path, given, inflows=inflows({2020: 20}), reservoir_limits=weekly("Lake MAX_LEVEL", 36))
    run, yearly = perennial.train(case), 5200 * (60 * 50 + 20 * 200)
    assert (run.summary["lower_bound"], run.summary["policy_cost"]) == pytest.approx((yearly, yearly))
    assert perennial.simulate(case, run)["weeks"].cost_nzd.sum() == pytest.approx(yearly)


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from(["kernel", "highs"]))
def test_all_stores_together_match_one_lp_and_balance(tmp_path_factory, seed, solver):
    random = np.random.default_rng(seed)
    tank = TANK | {"delivery_tj_per_week": random.uniform(0, 60), "max_injection_tj_per_week": random.uniform(0, 30)}
    wind = {"add_variable": "Wind", "node": "N", "capacity_mw": random.uniform(0, 300), "profile": "wind"}
    files = PEAKY | {
        "inflows": inflows({year: lambda *_: random.integers(60) for year in (2019, 2020, 2021)}),
        "thermal_stations": THERMAL + f"Gas,N,gas,10,{random.integers(20, 70)},0,0,0,0,0\n",
    }
    given = {"horizon.weeks": 3, "inflows": {"first_year": 2019, "last_year": 2021}, "simulation.years": 5}
    given |= {"changes": [tank, wind, CELL, POND], "training": {"solver": solver, "iterations": 120}}
    case = load(tmp_path_factory.mktemp("stores"), EMPTY | given, **files)
    run = perennial.train(case)
    assert run.summary["lower_bound"] == pytest.approx(tree_value(stage_sampled(case).problem), rel=1e-6, abs=0.1)
    tables = perennial.simulate(case, run)
    made = tables["generation"].pivot(index=["year", "stage"], columns="station", values="generation_gwh")
    for table, balance in {
        "weeks": "generation_gwh + lost_load_gwh - demand_gwh - surplus_gwh",
        "fuel_stocks": "start_tj + delivery_tj - burn_tj - lost_tj - stock_tj",
        "pumped_storage": "start_gwh + 0.75 * pumped_gwh - generated_gwh - stored_gwh",
        "batteries": "0.8 * charged_gwh - discharged_gwh",
    }.items():
        assert tables[table].eval(balance).abs().max() < 1e-7
    np.testing.assert_allclose(tables["fuel_stocks"].burn_tj, 10 * made.Gas, atol=1e-7)
    np.testing.assert_allclose(tables["variable"].eval("available_gwh - curtailed_gwh"), made.Wind, atol=1e-7)
    assert tables["fuel_stocks"].delivery_tj.to_numpy() == pytest.approx(tank["delivery_tj_per_week"])


def test_cut_files_name_fuel_as_the_fork_does_and_never_scale_it(tmp_path):
    case = load(tmp_path / "in", TWO_WEEKS | {"jade": {"scale_objective": 1e6, "scale_reservoirs": 10}}, **FILES)
    policy = perennial.train(case)._policy
    write_jade_cuts(policy, case.settings, tmp_path)
    cuts = json.loads((tmp_path / "cuts.json").read_text())[0]["single_cuts"]
    assert min(cut["coefficients"]["fuelstoragelevel[TANK]"] for cut in cuts) == pytest.approx(-0.095)
    (pool,) = read_jade_cuts(tmp_path / "cuts.json", case.stocks, case.settings.jade)[1]
    assert pool.height(np.array([1.0, 9.0])) == pytest.approx(policy.cuts.pools[1][0].height(np.array([1.0, 9.0])))


def test_a_policy_without_the_fuel_stocks_still_serves(tmp_path, caplog):
    old = perennial.train(load(tmp_path, TWO_WEEKS | {"model.fuel_stocks": False}, **FILES))
    assert perennial.simulate(load(tmp_path, TWO_WEEKS, **FILES), old)["fuel_stocks"].burn_tj.sum() == pytest.approx(70)
    assert "the cuts know nothing of Tank" in caplog.text
