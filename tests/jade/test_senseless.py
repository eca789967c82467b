"""Input that makes no sense is named, and input with a plain meaning is read."""

import pytest
from folders import DEMAND_RESPONSE, HYDRO, THERMAL, demand, inflows, weekly, write_folder
from solving import load, solve

import perennial
from perennial import InputError
from perennial.jade.run_file import read_run_file
from perennial.settings.load import parse_assignments, parse_settings

OFFER = "all,a,N,all,{weeks},all,power,proportional,1,1000\n"


@pytest.mark.parametrize("key", ["start", "simulation"])
def test_storage_far_above_a_lake_is_refused_and_a_flood_spills(tmp_path, key):
    with pytest.raises(InputError, match="found 900000, expected a storage in Gl within the lake's range, 0 to 100"):
        load(tmp_path, {f"{key}.storage_gl": {"Lake": 900_000}})
    _, tables = solve(tmp_path, {f"{key}.storage_gl": {"Lake": 140}})
    assert tables["spill"].spill_gl.item() >= 140 + 14.4 - 36 - 100 - 1e-6


@pytest.mark.parametrize("storage", [900_000, -1, float("nan")])
def test_water_is_valued_only_within_the_lake(tmp_path, storage):
    with pytest.raises(InputError, match="Lake"):
        perennial.train(load(tmp_path)).water_values(1, {"Lake": storage})


@pytest.mark.parametrize("name", ["VOM", "OM_COST", "O&M", "Variable O&M ($/MWh)", "vom cost"])
def test_a_running_cost_is_read_under_its_usual_names(tmp_path, name):
    thermal = THERMAL.replace("OMCOST", name) + "Gas,N,gas,10,60,7,0,0,0,0\n"
    system = load(
        tmp_path, thermal_stations=thermal, hydro_stations=f"{HYDRO[:-1]},{name}\nDam,Lake,SEA,N,100,1,na,2\n"
    ).system
    assert (system.thermal.om_nzd_per_mwh.item(), system.hydro.om_nzd_per_mwh.item()) == (7, 2)


def test_jade_s_other_name_for_the_sector_is_read(tmp_path):
    text = DEMAND_RESPONSE.replace("SECTOR", "DEMAND") + OFFER.format(weeks="all")
    assert load(tmp_path, lost_load=None, demand_response=text).system.shedding.sector.tolist() == ["all"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"thermal_stations": THERMAL + "Gas,N,gas,10,60,0,0,0,30,52\n"},
            "END_YEAR: found '30', expected a year with all four",
        ),
        ({"thermal_stations": THERMAL + "Gas,N,gas,10,60,0,30,1,0,0\n"}, "START_YEAR: found '30'"),
        ({"demand": demand(N="1,900")}, "If 1,900 is one number, write it without the comma"),
        *(
            ({"demand_response": DEMAND_RESPONSE + OFFER.format(weeks=date)}, "turned into a date")
            for date in ("1-Oct", "Oct-01", "10/01/2024", "2024-10-01")
        ),
    ],
)
def test_the_cause_is_named(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, **files)


@pytest.mark.parametrize("assignment", ["training.iterations=1,900", "start.storage_gl={Lake: 1,900}"])
def test_a_comma_in_a_setting_s_number_is_named(assignment):
    with pytest.raises(InputError, match="write it without"):
        parse_settings(parse_assignments([assignment]))


def test_too_many_extra_states_are_refused_at_once():
    with pytest.raises(InputError, match="100000"):
        parse_settings({"training.selection.extra_states": 1_000_000})


def test_a_run_file_s_note_is_no_value(tmp_path):
    def read(text):
        (tmp_path / "run.csv").write_text(text)
        return read_run_file(tmp_path / "run.csv", write_folder(tmp_path))

    found = read("Maximum iterations,5\nScenario,,the dry one\nRandom seed,,any will do\n")
    assert (found["training"], "data_scenario" in found) == ({"iterations": 5}, False)
    assert read("Maximum iterations,,5\nPolicy name,,Dry\n")["labels"] == {"policy": "Dry"}
    with pytest.raises(InputError, match="if 1,900 is one number"):
        read("Maximum iterations,1,900\n")


def test_a_negative_inflow_is_clipped_and_its_week_keeps_its_mean(tmp_path, caplog):
    record = inflows({2019: lambda year, week: -30 if week == 2 else 5, 2020: 30, 2021: 90})
    flows = load(tmp_path, inflows=record).system.inflows
    assert flows.query("week == 2").inflow_cumecs.tolist() == pytest.approx([0, 22.5, 67.5])
    assert flows.query("week == 3").inflow_cumecs.tolist() == [5, 30, 90]
    assert "a negative inflow (1 in all)" in caplog.text


def test_a_block_of_no_hours_loses_no_load_and_needs_no_supply(tmp_path):
    files = {"hours_per_block": weekly("flat,none", [100, 0]), "demand": demand("flat,none", N=[100, 900])}
    cost, tables = solve(tmp_path, fixed_stations="STATION,NODE,YEAR,WEEK,flat,none\n", **files)
    assert (cost, tables["nodes"].lost_load_mw.tolist()) == (pytest.approx(0, abs=1e-6), [0, 0])
