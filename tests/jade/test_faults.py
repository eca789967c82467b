import pytest
from folders import ARCS, DEMAND_RESPONSE, FILES, HYDRO, LOST_LOAD, THERMAL, demand, weekly
from jade.examples import faults_of, read, read_folder

from perennial import limits

TWO_NODES = {"demand": demand(N=100, S=0)}
LINES = "FROM_NODE,TO_NODE,CAPACITY,LOSS_TRANCHE_1,LOSS_FRACTION_1,LOSS_TRANCHE_2,LOSS_FRACTION_2\n"
OUTAGES = "YEAR,WEEK,LOADBLOCK,STATION,OUTAGE\n"
CONTINGENT = "Lake MAX_LEVEL,Lake MIN_1_LEVEL,Lake MIN_1_PENALTY,Lake MIN_2_LEVEL,Lake MIN_2_PENALTY"


def edited(stem, old, new):
    assert old in FILES[stem]
    return {stem: FILES[stem].replace(old, new, 1)}


def in_week_3(stem, new):
    old = next(row for row in FILES[stem].splitlines(keepends=True) if "2020,3," in row)
    return edited(stem, old, new)


def limit_in_week_1(*cells):
    rows = weekly(CONTINGENT, lambda year, week: cells if (year, week) == (2020, 1) else [9, 0, 0, 0, 0])
    return {"reservoir_limits": rows}


CASES = [
    ({"demand": None}, "demand.csv: no such file"),
    ({"lost_load": None}, "expected it, or demand_response.csv,"),
    ({"hours_per_block": ""}, "found an empty file"),
    ({"reservoirs": b"PK\x03\x04"}, "found a workbook"),
    (in_week_3("demand", "N,2020,3,lots\n"), "line 4, column flat: found 'lots', expected a number"),
    (in_week_3("demand", "N,2020,3,\n"), "line 4, column flat: found an empty cell"),
    (in_week_3("demand", "N,2020,3,nan\n"), "found 'nan', expected a number"),
    (in_week_3("demand", 'N,2020,3,"1,234"\n'), "write 1234 for thousands, or 1,2340 for 1.234"),
    (in_week_3("demand", "N,2020,3,1,234\n"), "line 4, column 5: found '234'"),
    (in_week_3("demand", ""), "after line 3, column WEEK: found no row of node N for 2020 week 3"),
    (in_week_3("inflows", ""), "found no row for 2020 week 3, expected a record without gaps"),
    (in_week_3("hours_per_block", "2020,3,1\n2020,3,2\n"), "line 5, column WEEK: found '3', expected one row"),
    (in_week_3("hours_per_block", "2020,3,1\n2020,53,2\n"), "no week 53"),
    (in_week_3("hours_per_block", "2020,3,0\n"), "some hours in the week"),
    (edited("demand", "flat", "flta"), "did you mean 'flat'?"),
    (edited("hydro_stations", "CAPACITY", "CAPACTY"), "line 1, column CAPACTY: found 'CAPACTY', expected CAPACITY"),
    (edited("thermal_stations", "OMCOST", "OMCSOT"), "did you mean 'OM_COST'?"),
    (edited("thermal_stations", "N,gas", "N,gass"), "line 2, column FUEL: found 'gass', expected a fuel"),
    (edited("thermal_stations", "Gas,", "dam,"), "a name that no hydro station has"),
    (edited("thermal_stations", "Diesel,", "GAS,"), "this repeats line 2"),
    (edited("thermal_stations", "60,", "-60,"), "found '-60', expected a number of at least 0"),
    ({"thermal_stations": THERMAL + "G,N,gas,1,1,0,2021,1,2020,1\n"}, "no earlier than the start"),
    (edited("lost_load", "1,1,1000", "1,1,5%"), "without a percent sign"),
    (edited("inflows", "Lake", "Lkae"), "did you mean 'Lake'?"),
    (edited("thermal_fuel_costs", "CO2_CONTENT,,0.05,0.07\n", ""), "found 0 CO2_CONTENT rows"),
    ({"terminal_water_value": "10,100\nSTORED_ENERGY,VALUE\n"}, "line 1: found a row of data"),
    ({"terminal_water_value": "STORED_ENERGY,VALUE\n30,50\n10,20\n"}, "line 2, column VALUE: found '50'"),
    ({"hydro_stations": HYDRO + "Dam,Lake,Pond,N,1,1,na\n"}, "found 'Pond', expected a place with a way to the sea"),
    ({"hydro_stations": HYDRO, "inflows": None}, "found 'Lake', expected a lake with a way to the sea"),
    ({"hydro_arcs": ARCS + "Lake,Lake,0,1\n"}, "loops back to Lake"),
    ({"hydro_arcs": ARCS + "sea,Lake,0,1\n"}, "a place other than the sea"),
    ({"hydro_arcs": ARCS + "Lake,SEA,2,1\n"}, "no less than MIN_FLOW"),
    (in_week_3("demand", "N,2020,3,200\n") | {"lost_load": LOST_LOAD}, "line 4, column flat: found '200'"),
    (
        {
            "demand": demand(N=100, S=lambda year, week: 90 * ((year, week) == (2020, 1))),
            "lost_load": LOST_LOAD,
            "transmission": "FROM_NODE,TO_NODE,CAPACITY\nN,S,500\n",
        },
        "10 MW more than the stations, lines and lost load of all nodes together",
    ),
    ({"station_outages": weekly("Gas", lambda _, week: 61 * (week == 2))}, "the capacity of Gas, 60 MW"),
    ({"station_outages": weekly("Gaz", 1)}, "did you mean 'Gas'?"),
    ({"generator_outages": OUTAGES + "all,1,all,Gas,61\n"}, "the capacity of Gas, 60 MW"),
    ({"generator_outages": OUTAGES + "all,1-5,all,Gas,1\nall,5,all,Gas,2\n"}, "line 2 also gives one in 2020 week 5"),
    ({"generator_outages": OUTAGES + "all,50-3,all,Gas,1\n"}, "a range that runs upward"),
    ({"generator_outages": OUTAGES + "all,!3,all,Gas,1\n"}, "a set with something in it"),
    ({"generator_outages": OUTAGES + "all,1-Oct,all,Gas,1\n"}, "found '1-Oct', expected a range such as 1-10"),
    ({"demand_response": DEMAND_RESPONSE + "a,b,all,all,all,all,power,absolute,1,1\n" * 2}, "line 2 has it too"),
    ({"demand_response": DEMAND_RESPONSE + "a,b,all,all,all,all,powr,absolute,1,1\n"}, "did you mean 'power'?"),
    ({"fixed_stations": FILES["fixed_stations"] + "W,N,2020,1,5\n" * 2}, "this repeats line 2"),
    (TWO_NODES | {"transmission": LINES + "N,S,9,5,0.2,9,0.1\n"}, "LOSS_FRACTION_2: found '0.1'"),
    (TWO_NODES | {"transmission": LINES + "N,S,9,5,0.1,4,0.2\n"}, "expected cumulative MW"),
    (TWO_NODES | {"transmission": LINES + "N,S,9,5,0.1,9\n"}, "LOSS_FRACTION_2: found an empty cell"),
    (TWO_NODES | {"transmission": LINES + "N,S,9,9,0\nN,S,8,9,0\n"}, "one row for each direction"),
    (limit_in_week_1(9, -5, 1, -4, 2), "line 2, column Lake MIN_2_LEVEL: found '-4'"),
    (limit_in_week_1(9, -5, 2, -6, 1), "line 2, column Lake MIN_2_PENALTY: found '1'"),
    (limit_in_week_1(9, -5, 1, -6, 2) | edited("reservoirs", "36", "-7"), "expected at least -6 Gl"),
    ({"reservoir_limits": weekly("Lake MAX_LEVEL,Lake MIN_1_LEVEL", [9, -1])}, "MIN_1_PENALTY: found no such column"),
]


@pytest.mark.parametrize(("files", "message"), CASES, ids=[message for _, message in CASES])
def test_a_fault_is_named_once(tmp_path, files, message):
    faults = faults_of(read, tmp_path, **files)
    assert len([fault for fault in faults if message in fault]) == 1, faults
    assert len(faults) <= 2, faults


def test_all_faults_come_at_once_and_floods_are_capped(tmp_path):
    files = edited("hydro_stations", ",N,", ",M,") | {"lost_load": None, "demand": demand(N="x")}
    faults = [fault.removeprefix(f"{tmp_path}/") for fault in faults_of(read, tmp_path, **files)]
    assert len(faults) == 23
    assert faults[20] == "demand.csv: and 84 more faults"
    assert (
        faults[21] == "hydro_stations.csv, line 2, column POWER_SYSTEM_NODE: "
        "found 'M', expected a node of demand.csv (N)"
    )
    assert faults[22].startswith("lost_load.csv: no such file")


@pytest.mark.parametrize("stem", sorted(set(FILES) - {"terminal_water_value"}))
def test_a_missing_file_is_not_blamed_on_the_others(tmp_path, stem):
    (fault,) = faults_of(read, tmp_path, **{stem: None})
    assert f"{stem}.csv: no such file" in fault


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"horizon.kind": "finite"}, "terminal_water_value.csv: no such file"),
        ({"horizon.kind": "finite", "start": {"year": 2021, "week": 2}}, "no row for 2022 week 1"),
        ({"start.year": 2030}, "no row for 2030 week 1 to 2030 week 52"),
        ({"start.storage_gl": {"Lak": 1}}, "start.storage_gl: found 'Lak', expected a lake; did you mean 'Lake'?"),
        ({"start.storage_gl": {"Lake": -1}}, "start.storage_gl.Lake: found -1, expected at least 0 Gl"),
        ({"data_scenario": "dry"}, "data_scenario: found 'dry'"),
    ],
)
def test_settings_that_do_not_suit_the_folder(tmp_path, settings, message):
    assert message in faults_of(read, tmp_path, settings, terminal_water_value=None)[0]


def test_a_folder_that_is_absent_or_empty(tmp_path):
    assert "expected a folder of JADE input files" in faults_of(read_folder, tmp_path / "absent")[0]
    assert "found no JADE input files" in faults_of(read_folder, tmp_path)[0]


def test_limits_are_in_the_message(tmp_path):
    lakes = "RESERVOIR,INI_STATE\n" + "".join(f"L{i},0\n" for i in range(limits.MAX_LAKES + 1))
    assert f"at most {limits.MAX_LAKES}" in faults_of(read, tmp_path, reservoirs=lakes)[0]
    years = "YEAR,WEEK,Lake\n" + "".join(f"{y + 1},1,0\n" for y in range(limits.MAX_INFLOW_YEARS + 1))
    assert f"at most {limits.MAX_INFLOW_YEARS:,}" in faults_of(read, tmp_path, inflows=years)[0]
    with (tmp_path / "inflows.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    assert f"at most {limits.MAX_FILE_BYTES:,}" in faults_of(read_folder, tmp_path)[0]
