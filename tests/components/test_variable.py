import numpy as np
import pytest
from folders import inflows
from solving import EMPTY, load, solve

import perennial
from perennial import InputError
from perennial.inflows.record import energy_gwh, wide_record

FACTORS = "PROFILE,YEAR,WEEK,flat\n"
WIND = {"add_variable": "Wind", "node": "N", "capacity_mw": 100, "profile": "wind"}
TWO_YEARS = EMPTY | {"inflows.first_year": 2019, "changes": [WIND]}


def test_an_outcome_takes_its_wind_from_the_year_of_its_inflows(tmp_path):
    # Dry and calm: 60 MW of gas and 10 of diesel. Wet and windy: nothing. The other pairing would cost half.
    cost, _ = solve(tmp_path, TWO_YEARS, capacity_factors=FACTORS + "wind,all,all,0.7\nwind,2019,1,0.1\n")
    assert cost == pytest.approx(100 * (60 * 50 + 10 * 200) / 2)


def test_a_listed_station_is_curtailed_and_can_have_an_outage(tmp_path):
    files = {
        "variable_stations": "STATION,NODE,PROFILE,CAPACITY\nHill,N,gusts,400\n",
        "capacity_factors": FACTORS + "gusts,all,all,0.5\n",
        "inflows": inflows({2020: 0}),
    }
    cost, tables = solve(tmp_path, EMPTY | {"changes": [{"outage": "Hill", "mw": 100}]}, **files)
    assert cost == pytest.approx(0, abs=1e-6)
    assert tables["variable"][["available_gwh", "curtailed_gwh"]].iloc[0].tolist() == pytest.approx([15, 5])
    assert (tables["weeks"].generation_gwh.item(), tables["nodes"].generation_mw.item()) == pytest.approx((10, 100))
    assert not load(tmp_path, **files).system.source["synthetic"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("wind,all,all,38", "column flat: found '38', expected a number from 0 to 1"),
        ("wind,2020,all,0.3", "no row of wind for 2019 week 1, expected every week of the years that are sampled"),
        ("wind,all,all,0.3\nwind,all,all,0.4", "this repeats line 2"),
        ("winds,all,all,0.3", "did you mean 'winds'"),
    ],
)
def test_faults(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, TWO_YEARS, capacity_factors=FACTORS + rows)


def test_a_synthetic_profile_says_so_and_is_the_same_in_every_scenario(tmp_path, caplog):
    system = load(tmp_path, {"changes": [WIND]}).system
    assert "those of Wind are synthetic" in caplog.text
    assert (system.synthetic_series, system.variable.profile.item()) == ("wind profiles", "synthetic wind")
    drier = load(tmp_path, {"changes": [{"scale_inflows": 0, "weeks": 3}, WIND]}).system
    assert drier.capacity_factors.equals(system.capacity_factors)
    assert not load(tmp_path, {"changes": [WIND], "model.profile_seed": 1}).system.capacity_factors.equals(
        system.capacity_factors
    )


def test_synthetic_wind_has_new_zealand_s_figures():
    system = perennial.load_case(
        settings={"changes": [WIND | {"node": "NI"}], "horizon": {"kind": "finite", "weeks": 1}}
    ).system
    wind = system.capacity_factors.query("block == 'peak'").factor.to_numpy()
    energy = energy_gwh(wide_record(system.inflows), system).to_numpy().reshape(-1, 52)
    wetness = ((energy - energy.mean(axis=0)) / energy.std(axis=0)).ravel()
    assert (wind.mean(), wind.std() / wind.mean()) == pytest.approx((0.38, 0.26), abs=0.01)
    ties = np.corrcoef(wind[1:], wind[:-1])[0, 1], np.corrcoef(wind, wetness)[0, 1]
    assert ties == pytest.approx((0.25, 0.40), abs=0.05)
