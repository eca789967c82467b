import pytest
from folders import ARCS, HYDRO
from jade.examples import faults_of, read, read_rich

from perennial.system.waterways import specific_power

NEW_THERMAL = {"add_thermal": "gas", "node": "s", "fuel": "DIESEL", "capacity_mw": 5, "heat_rate_gj_per_mwh": 9}


def changed(path, *changes):
    return read_rich(path, {"changes": list(changes)})


def test_a_retired_dam_passes_its_water_and_adds_no_energy(tmp_path):
    system = changed(tmp_path, {"retire": "UP*"}, {"retire": "w?nd"})
    assert system.arcs.query("origin == 'Taupō'").iloc[0].dropna().tolist() == ["Taupō", "Pond", 0, 440, 360]
    assert specific_power(system.arcs, system.hydro)["Taupō"] == 0.5
    assert set(system.availability.station) == {"Gas", "Lower", "Oil"}
    assert set(system.fixed.station) == {"Steam"}


def test_a_retired_dam_widens_the_arc_beside_it(tmp_path):
    files = {"hydro_stations": HYDRO + "Dam,Lake,SEA,N,100,2,7\n", "hydro_arcs": ARCS + "Lake,SEA,1,3\n"}
    arcs = read(tmp_path, {"changes": [{"retire": "Dam"}]}, **files).arcs
    assert arcs[["min_cumecs", "max_cumecs"]].to_numpy().tolist() == [[1, 60]]


def test_changes_apply_in_order_and_a_new_station_inherits_nothing(tmp_path):
    system = changed(tmp_path, {"retire": "Gas"}, NEW_THERMAL)
    assert system.thermal.query("station == 'gas'").to_numpy().tolist() == [["gas", "S", "diesel", 5, 9, 0]]
    assert set(system.availability.query("station == 'gas'").available_mw) == {5}


def test_fixed_output_is_one_number_or_one_for_each_block(tmp_path):
    sun = {"add_fixed": "Sun", "node": "N", "output_mw": {"PEAK": 8, "night": 0}}
    fixed = changed(tmp_path, sun, {"add_fixed": "Tide", "node": "S", "output_mw": 3}).fixed
    assert fixed.query("stage == 9 and station in ('Sun', 'Tide')").output_mw.tolist() == [0, 8, 3, 3]


def test_scaled_demand_scales_the_shares_that_can_be_shed(tmp_path):
    system = changed(tmp_path, {"scale_demand": 2, "node": "S"})
    assert system.demand.query("stage == 1").demand_mw.tolist() == [800, 1201.5, 400, 600.5]
    assert system.shedding.query("stage == 1 and node == 'S'").limit_mw.tolist() == [400, 600.5, 50]


def test_inflows_prices_and_outages(tmp_path):
    system = changed(
        tmp_path,
        {"scale_inflows": 0.5, "catchment": "Ta*"},
        {"fuel_price": "gas", "nzd_per_gj": 12},
        {"carbon_price": 80},
        {"clear_outages": "Gas"},
    )
    assert system.inflows.head(3).inflow_cumecs.tolist() == [0.25, 1, 500.75]
    assert system.fuels.head(2).to_numpy().tolist() == [[1, "diesel", 20, 0.07, 80], [1, "gas", 12, 0.05, 80]]
    week_4 = system.availability.query("stage == 4 and block == 'peak'").set_index("station").available_mw
    assert (week_4.Gas, week_4.Upper) == (1060, 1000)


@pytest.mark.parametrize(("capacity_mw", "widths_mw"), [(0, [0, 0]), (300, [300, 0]), (1500, [400, 1100])])
def test_a_line_is_resized_in_one_direction(tmp_path, capacity_mw, widths_mw):
    lines = changed(tmp_path, {"resize_line": "s_to_*", "capacity_mw": capacity_mw}).lines
    assert lines.query("stage == 1 and block == 'peak'").width_mw.tolist() == [400, 100, *widths_mw]
    assert lines.width_mw.min() == 0


def test_lakes_are_added_and_resized(tmp_path):
    changes = [{"add_lake": "pond", "capacity_gl": 7}, {"resize_lake": "taupo", "capacity_gl": 9}]
    system = read_rich(tmp_path, {"changes": changes, "start.storage_gl": {"Pond": 4}})
    assert system.lakes.to_numpy().tolist() == [["Taupō", 1036.5], ["Tarn", -2.5], ["Pond", 4]]
    assert system.lake_limits.query("stage == 52").max_gl.tolist() == [7, 20, 9]


def test_every_change_that_does_not_fit_is_named(tmp_path):
    faults = faults_of(
        changed,
        tmp_path,
        {"retire": "Uper"},
        NEW_THERMAL,
        {"add_fixed": "Sun", "node": "N", "output_mw": {"peak": 8}},
        {"add_lake": "Tarn", "capacity_gl": 1},
        {"scale_demand": 2, "node": "X*"},
    )
    assert faults == [
        "changes[0] (retire): found 'Uper', which matches nothing; expected a station; did you mean 'Upper'?",
        "changes[1] (add_thermal): found 'gas', expected a name that no station has yet",
        "changes[2] (add_fixed): found output_mw for ['peak'], expected it once for each of ['night', 'peak']",
        "changes[3] (add_lake): found 'Tarn', expected a junction that is not a lake yet (Pond, Tail)",
        "changes[4] (scale_demand): found 'X*', which matches nothing; expected a node (N, S)",
    ]
