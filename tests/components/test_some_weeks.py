import pytest
from folders import demand
from solving import load

from perennial import InputError
from perennial.settings.load import parse_settings

FILES = {"demand": demand(N=100, S=0), "transmission": "FROM_NODE,TO_NODE,CAPACITY\nN,S,50\n"}
LINE = "origin == 'N'"
PEAKER = {"add_thermal": "New", "node": "N", "fuel": "gas", "capacity_mw": 9, "heat_rate_gj_per_mwh": 9}


@pytest.mark.parametrize(
    ("change", "table", "rows", "column", "usual", "changed"),
    [
        ({"fuel_price": "gas", "nzd_per_gj": 40}, "fuels", "fuel == 'gas'", "price_nzd_per_gj", 5, 40),
        ({"carbon_price": 80}, "fuels", "fuel == 'gas'", "co2_nzd_per_t", 0, 80),
        ({"scale_demand": 0.5}, "demand", "node == 'N'", "demand_mw", 100, 50),
        ({"scale_inflows": 2}, "inflows", "year == 2020 and 2 <= week <= 4", "inflow_cumecs", 40, 80),
        ({"outage": "Gas"}, "availability", "station == 'Gas'", "available_mw", 60, 0),
        ({"outage": "Dam", "mw": 30}, "availability", "station == 'Dam'", "available_mw", 100, 70),
        ({"retire": "Dam"}, "availability", "station == 'Dam'", "available_mw", 100, 0),
        (PEAKER, "availability", "station == 'New'", "available_mw", 0, 9),
        ({"add_fixed": "New", "node": "N", "output_mw": 7}, "fixed", "stage > 0", "output_mw", 0, 7),
        ({"line_outage": "N_to_S", "mw": 20}, "lines", LINE, "width_mw", 50, 30),
        ({"line_outage": "*"}, "lines", LINE, "width_mw", 50, 0),
        ({"resize_line": "*", "capacity_mw": 80}, "lines", LINE, "width_mw", 50, 80),
        ({"resize_lake": "Lake", "capacity_gl": 60}, "lake_limits", "stage > 0", "max_gl", 100, 60),
    ],
)
def test_a_change_holds_only_in_its_calendar_weeks(tmp_path, caplog, change, table, rows, column, usual, changed):
    case = load(tmp_path, {"start.week": 2, "horizon.weeks": 3, "changes": [change | {"weeks": 3}]}, **FILES)
    assert case.system.tables[table].query(rows)[column].tolist() == [usual, changed, usual]
    assert not [message for message in caplog.messages if "outage" in message]


@pytest.mark.parametrize(
    ("weeks", "meant"),
    [("27-35", "27-35"), (7, "7"), ([1, 2, "5 - 6"], "1-2;5-6"), ("50-2", "1-2;50-52"), ("4, 3;9", "3-4;9")],
)
def test_weeks_as_people_write_them(weeks, meant):
    assert parse_settings({"changes": [{"carbon_price": 1, "weeks": weeks}]}).changes[0].weeks == meant


@pytest.mark.parametrize("weeks", [0, "1-53", "winter", [], 2.5, "1-2-3"])
def test_other_weeks_are_refused(weeks):
    with pytest.raises(InputError, match=r"changes\[0\].weeks: found .*expected weeks from 1 to 52"):
        parse_settings({"changes": [{"carbon_price": 1, "weeks": weeks}]})


@pytest.mark.parametrize("change", [{"outage": "Gas", "mw": 61}, {"line_outage": "N_to_S", "mw": 51}])
def test_an_outage_above_the_capacity_is_refused(tmp_path, change):
    with pytest.raises(InputError, match="expected at most the capacity of"):
        load(tmp_path, {"changes": [change]}, **FILES)


def test_weeks_outside_the_run_are_warned_of(tmp_path, caplog):
    load(tmp_path, {"changes": [{"carbon_price": 1, "weeks": 30}]})
    assert "does nothing" in caplog.text
