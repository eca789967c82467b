"""Pairs of changes, and changes for some weeks: what stays in service, and what is paid or saved."""

import pytest
from folders import THERMAL
from solving import EMPTY, load, solve

from perennial.components.capital import yearly_costs_nzd

YEAR = {"horizon.kind": "average", "horizon.terminal": "table", "horizon.weeks": 52}
PEAKER = {"add_thermal": "New", "node": "N", "fuel": "gas", "capacity_mw": 10, "heat_rate_gj_per_mwh": 9}
TANK = {"add_fuel_stock": "Tank", "stations": "Gas", "capacity_tj": 300, "delivery_tj_per_week": 40}
POND = {"add_pumped_storage": "Pond", "node": "N", "generate_mw": 10, "pump_mw": 10, "capacity_gwh": 9}
PRICED = {"fixed_nzd_per_year": 52}


def retire(station="Gas", **keys):
    return {"retire": station} | keys


def yearly_nzd(path, changes, settings=YEAR, **files):
    case = load(path, settings | {"changes": changes}, **files)
    return sum(yearly_costs_nzd(case.system, case.settings.changes, 0.0).values())


@pytest.mark.parametrize(
    ("changes", "weeks_paid"),
    [
        ([retire(weeks=1, **PRICED)], -1),
        ([retire(weeks=1, fixed_nzd_per_kw_year=52 / 60_000)], -1),
        ([retire(weeks="1-10", **PRICED), retire(weeks="6-15", **PRICED)], -15),
        ([retire(weeks="1-10", **PRICED), retire(**PRICED)], -52),
        ([PEAKER | PRICED | {"weeks": "1-13"}], 13),
        ([PEAKER | {"weeks": "1-13", "capital_nzd": 104, "life_years": 2}], 13),
        ([PEAKER | PRICED | {"weeks": "1-13"}, retire("New", weeks="10-30", **PRICED)], 9),
        ([PEAKER | PRICED, retire("New", weeks=1, **PRICED), retire("New")], 0),
        ([retire(**PRICED), PEAKER | {"add_thermal": "Gas", "fixed_nzd_per_year": 7}, retire()], -52),
        ([TANK | PRICED | {"add_fuel_stock": "Diesel"}, retire("Diesel")], 52),
        ([{"resize_lake": "Lake", "capacity_gl": 120, "weeks": "1-4"} | PRICED], 4),
    ],
)
def test_an_asset_is_paid_for_in_the_weeks_that_it_serves(tmp_path, changes, weeks_paid):
    assert yearly_nzd(tmp_path, changes) == pytest.approx(weeks_paid)


def test_a_station_that_the_folder_closes_in_mid_year_saves_only_until_then(tmp_path):
    stations = THERMAL + "Gas,N,gas,10,60,0,0,0,2020,26\nDiesel,N,diesel,10,20,0,0,0,0,0\n"
    assert yearly_nzd(tmp_path, [retire(**PRICED)], thermal_stations=stations) == pytest.approx(-26)


def test_a_short_run_saves_the_weeks_that_it_has(tmp_path):
    yearly = yearly_nzd(tmp_path, [retire(weeks="4-30", **PRICED)], {"horizon.weeks": 4})
    assert yearly * 4 / 52 == pytest.approx(-1)


@pytest.mark.parametrize(
    ("change", "table", "column", "by_week"),
    [
        (retire(weeks=1), "availability", "available_mw", {"Gas": [0, 60]}),
        (retire("Dam", weeks=1), "availability", "available_mw", {"Dam": [0, 100]}),
        (PEAKER | {"weeks": 2}, "availability", "available_mw", {"New": [0, 10]}),
        ({"add_fixed": "New", "node": "N", "output_mw": 7, "weeks": 2}, "fixed", "output_mw", {"New": [0, 7]}),
    ],
)
def test_clearing_outages_brings_back_no_station(tmp_path, change, table, column, by_week):
    system = load(tmp_path, {"horizon.weeks": 2, "changes": [change, {"clear_outages": "*"}]}).system
    ((station, expected),) = by_week.items()
    assert system.tables[table].set_index("station")[column][station].tolist() == expected


@pytest.mark.parametrize(
    ("changes", "is_warned"),
    [
        ([TANK, PEAKER], True),
        ([PEAKER, TANK], True),
        ([TANK, retire(), PEAKER], True),
        ([TANK, retire(), PEAKER | {"add_thermal": "Gas"}], True),
        ([TANK, PEAKER, {"feed_from": "Tank", "stations": "New"}], False),
        ([TANK, PEAKER | {"fuel": "diesel"}], False),
        ([PEAKER], False),
    ],
)
def test_a_new_station_with_fuel_that_does_not_exist_is_warned_of(tmp_path, caplog, changes, is_warned):
    load(tmp_path, {"changes": changes})
    assert ("feed_from: Tank" in caplog.text) is is_warned


def test_a_new_station_does_not_inherit_the_stock_of_one_with_its_name(tmp_path):
    changes = [TANK, retire(), PEAKER | {"add_thermal": "Gas", "fuel": "diesel"}]
    assert load(tmp_path, {"changes": changes}).system.fuel_feeds.empty


def test_pumped_energy_that_is_left_is_valued_as_the_lake_s_is(tmp_path):
    # At $100/MWh it is worth more than the gas that it could save, so it stays, and the terminal cost is lower by that.
    settings = EMPTY | {"horizon.terminal": "table", "changes": [POND | {"pump_mw": 0, "initial_gwh": 2}]}
    bound, tables = solve(tmp_path / "with", settings)
    assert tables["pumped_storage"].stored_gwh.item() + tables["storage"].stored_gwh.item() == pytest.approx(2)
    assert solve(tmp_path / "without", EMPTY | {"horizon.terminal": "table"})[0] - bound == pytest.approx(200_000)


@pytest.mark.parametrize("capacity_tj", [1e5, 9_999_999, 1e12])
def test_a_capacity_that_stands_for_none_changes_no_cost(tmp_path, capacity_tj):
    # 55 TJ makes 5,500 MWh at $50, and diesel the other 500 at $200.
    tank = TANK | {"capacity_tj": capacity_tj, "delivery_tj_per_week": 55}
    bound, _ = solve(tmp_path, YEAR | {"changes": [tank], "training.iterations": 300, "simulation.years": 0})
    assert bound == pytest.approx(52 * 375_000, rel=1e-6)
