"""Ordinary files, and slips in them, that could pass for something else."""

import pytest
from folders import THERMAL, weekly
from solving import EMPTY, load, solve

from perennial import InputError
from perennial.jade.run_file import read_run_file

STORES = "FUELSTORAGE,INITIAL,CAPACITY,MAX_INJECTION,MAX_WITHDRAW"
FEEDS = {"thermal_stations_fuel_storage": "GENERATOR,FUELSTORAGE\nGas,Tank\n"}
FARMS = "GENERATOR,NODE,CAPACITY,OMCOST\n"


@pytest.mark.parametrize(
    ("store", "delivery", "message"),
    [
        ("0,0.9,na,na", 55, "Tank holds 0.9 TJ, which its stations burn in 1.5 hours"),
        ("0,900,na,na", 0.055, "Tank gets in a year 2.86 TJ"),
        ("0,900,na,0.06", 55, "Tank may give in a year"),
        ("0,0,na,na", 55, None),
        ("0,900,na,na", 0, None),
    ],
)
def test_fuel_in_pj_is_warned_of(tmp_path, caplog, store, delivery, message):
    load(tmp_path, fuel_storages=f"{STORES}\nTank,{store}\n", fuel_contracts=weekly("Tank", delivery), **FEEDS)
    assert message in caplog.text if message else "PJ" not in caplog.text


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"reservoirs": "RESERVOIR,INI_STATE,Unit\nLake,10,GWh\n"}, "found 'GWh', expected Gl"),
        (
            {"fuel_storages": f"{STORES},UNITS\nTank,0,1,na,na,PJ\n", "fuel_contracts": weekly("Tank", 5), **FEEDS},
            "found 'PJ', expected TJ",
        ),
        ({"thermal_stations": "GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY,unit\nGas,N,gas,10,6,GW\n"}, "expected MW"),
        ({"thermal_stations": "GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY,O&M ($/kW)\nGas,N,gas,10,6,9\n"}, r"\$/MWh"),
        ({"thermal_stations": THERMAL + "Gas,N,gas,10,60,0,0,0,203,52\n"}, "END_YEAR: found '203', expected a year"),
        ({"thermal_stations": THERMAL + "Gas,N,gas,10,60,0,202,1,0,0\n"}, "all four digits"),
        ({"fixed_stations": "STATION,NODE,YEAR,WEEK,flat\nA,N,202,all,5\n"}, "found '202', .* all four digits"),
        ({"wind_stations": FARMS + "Gas,N,5,0\n"}, "a name that no station has"),
    ],
)
def test_a_slip_is_named(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, **files)


@pytest.mark.parametrize(
    "files",
    [
        {"reservoirs": "RESERVOIR,INI_STATE,Unit\nLake,36,Mm3\n"},
        {"thermal_stations": "GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY,UNIT,O&M ($/MWh)\nGas,N,gas,10,60,G5,0\n"},
    ],
)
def test_a_file_s_own_unit_may_be_stated(tmp_path, files):
    assert solve(tmp_path, **files)[0] == pytest.approx(0)


def test_a_start_far_above_the_lake_s_limit_is_warned_of(tmp_path, caplog):
    load(tmp_path, reservoirs="RESERVOIR,INI_STATE\nLake,175\n")
    assert "reservoirs.csv, line 2: Lake at 175 Gl is 175% of its range" in caplog.text


def test_a_fork_s_wind_and_solar_give_their_capacity_less_their_outage(tmp_path):
    files = {
        "wind_stations": FARMS + "Breeze,N,50,0\n",
        "solar_stations": FARMS + "Sun,N,10,20\nDear,N,10,70\n",
        "station_outages": weekly("Breeze,Sun", [30, 4]),
    }
    bound, tables = solve(tmp_path, EMPTY, **files)
    made = tables["generation"].query("kind == 'variable'").set_index("station").generation_gwh
    assert made.to_dict() == pytest.approx({"Breeze": 2, "Dear": 0, "Sun": 0.6})
    assert bound == pytest.approx(600 * 20 + 3400 * 50)
    assert tables["variable"].set_index("station").curtailed_gwh["Dear"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "seed"),
    [
        ("Policy name,Dry\nRandom seed,,2021", None),
        ("Policy name,Dry,\nRandom seed,,2021\nNumber of weeks,3", None),
        ("Policy name,,Dry\nRandom seed,,2021", 2021),
        ('Policy name," ""Dry"""\nRandom seed,2021', 2021),
        (",Policy name,Dry,a note\n,Random seed,2021", 2021),
    ],
)
def test_a_note_in_a_run_file_is_no_value(tmp_path, caplog, text, seed):
    (tmp_path / "run.csv").write_text(text)
    found = read_run_file(tmp_path / "run.csv", tmp_path)
    assert (found["labels"]["policy"], found.get("training", {}).get("seed")) == ("Dry", seed)
    assert ("taken as a note" in caplog.text) is (seed is None)


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"horizon.discount": 0.9}, "horizon.discount"),
        ({"horizon": {"kind": "average", "weeks": 52, "terminal": "table", "discount": 0.9}}, "horizon.discount"),
        ({"horizon": {"kind": "average", "weeks": 13}}, "horizon.weeks"),
    ],
)
def test_a_setting_without_effect_is_warned_of(tmp_path, caplog, settings, key):
    load(tmp_path, settings)
    assert f"{key} is ignored" in caplog.text
