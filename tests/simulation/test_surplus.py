"""Who gives way where there is more power than can be used."""

import pytest
from folders import HYDRO, demand, inflows, weekly
from solving import solve

WINDY = {
    "hours_per_block": weekly("flat", 168),
    "capacity_factors": "PROFILE,YEAR,WEEK,flat\nwind,all,all,0.1\nwind,all,1-30,0.9\n",
}
WIND = {"add_variable": "Wind", "node": "N", "capacity_mw": 300, "profile": "wind"}
POND = {"add_pumped_storage": "Pond", "node": "N", "generate_mw": 40, "pump_mw": 40, "capacity_gwh": 7}
BANK = {"add_battery": "Bank", "node": "N", "power_mw": 40, "energy_mwh": 900}
YEAR = {"horizon.weeks": 52, "training.iterations": 40}
FLOOD = {"start.storage_gl": {"Lake": 100}}


def by_station(tables, column):
    return tables["generation"].groupby("station")[column].sum()


def test_no_store_pumps_and_generates_in_one_block(tmp_path):
    _, tables = solve(tmp_path, YEAR | {"changes": [WIND, POND, BANK]}, **WINDY)
    pond = tables["pumped_storage"]
    assert pond[["pumped_gwh", "generated_gwh"]].min(axis=1).max() == pytest.approx(0, abs=1e-9)
    assert pond.eval("start_gwh + 0.75 * pumped_gwh - generated_gwh - stored_gwh").abs().max() < 1e-9
    assert tables["batteries"].discharged_gwh.abs().max() < 1e-9
    assert tables["weeks"].surplus_gwh.max() < 1e-9 < tables["variable"].curtailed_gwh.max()


def test_a_battery_does_not_discharge_into_a_surplus(tmp_path):
    files = {
        "hours_per_block": weekly("a,b", [84, 84]),
        "demand": demand("a,b", N=lambda year, week: [100, 100 + 200 * (week % 2)]),
        "fixed_stations": "STATION,NODE,YEAR,WEEK,a,b\n",
        "capacity_factors": "PROFILE,YEAR,WEEK,a,b\nwind,all,all,0.9,0.9\n",
    }
    _, tables = solve(tmp_path, {"horizon.weeks": 4, "changes": [WIND, BANK, {"retire": "Dam"}]}, **files)
    assert (tables["batteries"].discharged_gwh[::2] >= 30 * 0.084 - 1e-9).all()
    assert tables["batteries"].discharged_gwh[1::2].tolist() == pytest.approx([0, 0], abs=1e-9)
    assert tables["batteries"].eval("0.85 * charged_gwh - discharged_gwh").abs().max() < 1e-9


@pytest.mark.parametrize(("spillway", "spilt", "dumped_gwh"), [("na", 110, 0), (70, 70, 4)])
def test_water_that_cannot_be_used_is_spilt_as_far_as_the_spillway_allows(tmp_path, spillway, spilt, dumped_gwh):
    files = {"hydro_stations": HYDRO + f"Dam,Lake,SEA,N,100,1,{spillway}\n", "inflows": inflows({2020: 150})}
    _, tables = solve(tmp_path, FLOOD | {"horizon.terminal": "table"}, demand=demand(N=40), **files)
    kept_gl = 100 - tables["storage"].storage_gl.item()
    assert tables["spill"].spill_gl.item() - kept_gl == pytest.approx(0.36 * spilt)
    assert by_station(tables, "generation_gwh")["Dam"] == pytest.approx(4 + dumped_gwh)
    assert by_station(tables, "surplus_gwh")["Dam"] == pytest.approx(dumped_gwh)


def test_fixed_output_that_is_dumped_is_shown_by_station(tmp_path):
    changes = [{"add_fixed": name, "node": "N", "output_mw": mw} for name, mw in (("A", 90), ("B", 30))]
    _, tables = solve(tmp_path, {"changes": changes})
    assert by_station(tables, "surplus_gwh")[["A", "B", "Dam"]].tolist() == pytest.approx([1.5, 0.5, 0])
    assert tables["weeks"].surplus_gwh.item() == pytest.approx(2)
