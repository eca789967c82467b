import pytest
from jade.examples import faults_of

from perennial.jade.run_file import read_run_file
from perennial.jade.sequences import read_sequences
from perennial.settings.load import parse_settings


@pytest.fixture
def folder(tmp_path):
    (deck := tmp_path / "Input" / "deck").mkdir(parents=True)
    return deck


def overrides(folder, text, encoding="utf-8"):
    (folder / "run.csv").write_text(text, encoding=encoding)
    return read_run_file(folder / "run.csv", folder)


def test_every_key(folder, caplog):
    (policy := folder.parents[1] / "Output" / "deck" / "old").mkdir(parents=True)
    (folder / "EOH").mkdir()
    for path in (policy / "cuts.json", folder / "EOH" / "long.eoh", folder / "dry.csv"):
        path.touch()
    text = """Policy name, 2008
        Scenario, "dry"
        Problem start year, 2008
        Problem start week, 45
        Number of weeks, 20
        Steady state, 0.0
        Sample start year, 1997
        Sample end year, 2007
        Inflow correlation length, 3
        LB flow penalty, 400
        UB flow penalty, 40.5
        Loss model, resistive
        Maximum iterations, 30
        Random seed, 7
        Risk lambda, 0.3
        Risk beta, 0.1
        Use saved cuts from, deck\\old
        Write EOH cuts file, TRUE
        Load EOH cuts file, long
        Fraction of forward passes using Monte Carlo inflow sequences, 0.75
        Custom inflow sequences from, DRY.csv
        Simulation name, test
        Simulation type, "historical"
        Simulation sample size, 5
        Simulation start year, 1980
        Simulation end year, 1990
        Reset initial simulation state, false
        Scale reservoirs, 100
        Scale objective, 1000
        Cut selection, 1
        Cut selection frequency, 0
        System, NZ"""
    found = overrides(folder, text)
    assert found == {
        "labels": {"policy": "2008", "simulation": "test"},
        "data_scenario": "dry",
        "start": {"year": 2008, "week": 45},
        "horizon": {"kind": "finite", "weeks": 20, "terminal": str(folder / "EOH" / "long.eoh")},
        "inflows": {"first_year": 1997, "last_year": 2007, "correlation_weeks": 3, "first_week_known": True},
        "model": {"penalty_below_nzd_per_mwh": 400, "penalty_above_nzd_per_mwh": 40.5, "losses": "quadratic"},
        "training": {
            "iterations": 30,
            "seed": 7,
            "risk": {"weight": 0.3, "tail": 0.1},
            "warm_start": str(policy / "cuts.json"),
            "sampled_share": 0.75,
            "sequences": str(folder / "dry.csv"),
        },
        "export": {"jade_cuts": True},
        "jade": {"scale_objective": 1000, "scale_reservoirs": 100},
        "simulation": {
            "kind": "historical",
            "order": "random",
            "years": 5,
            "first_year": 1980,
            "last_year": 1990,
            "reset": False,
        },
    }
    assert not parse_settings(found).training.risk.neutral
    assert not caplog.messages


def test_a_steady_state_saved_by_a_european_spreadsheet(folder):
    found = overrides(folder, "STEADY STATE;0,9;\r\nNumber of weeks;52;a note\r\n", "utf-16")
    assert found == {"horizon": {"kind": "discounted", "discount": 0.9}, "inflows": {"first_week_known": False}}


@pytest.mark.parametrize("text", ["Risk lambda,1\nRisk beta,0.1", "Risk lambda,0.5\nRisk beta,1"])
def test_either_risk_key_at_1_is_neutral(folder, text):
    assert parse_settings(overrides(folder, text)).training.risk.neutral


def test_history_without_a_sample_size_takes_each_year_once(folder):
    text = "Simulation type,Historical\nSample start year,1970\nSample end year,2009\nSimulation end year,1979"
    simulation = overrides(folder, text)["simulation"]
    assert (simulation["order"], simulation["years"]) == ("sequence", 10)


def test_an_unknown_key_warns(folder, caplog):
    assert "training" not in overrides(folder, "Number of weeks,3\nMaximum iteratons,5")
    assert "line 2: the unknown key 'Maximum iteratons' is ignored; did you mean 'Maximum iterations'?" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Problem start week,53", "line 1, Problem start week: found 53, expected a number less than or equal to 52"),
        ("Random seed,abc", "found 'abc', expected a number"),
        ("Steady state,0,5", "found '0, 5', expected one value"),
        ("Steady state,0.5\nNumber of weeks,20", "line 2, Number of weeks: found 20, expected 52"),
        ("Loss model,quadratc", "did you mean 'quadratic'?"),
        ("Random seed,1\nRandom seed,2", "line 2: found 'Random seed' again"),
        ("Use saved cuts from,nowhere", "found 'nowhere', expected something at"),
        ("Fraction of forward passes using Monte Carlo inflow sequences,0.5", "custom_sequences.csv"),
        ("YEAR,WEEK", "found no known key"),
    ],
)
def test_faults(folder, text, message):
    (fault,) = faults_of(overrides, folder, text)
    assert message in fault


def test_the_decks_run_files_give_valid_settings(decks, caplog):
    paths = sorted(decks.glob("*/run*.csv"))
    paths.remove(decks / "nz-2024" / "run_finite.csv")  # it ends on cuts that the folder does not hold
    kinds = [parse_settings(read_run_file(path, path.parent)).horizon.kind for path in paths]
    assert sorted(kinds) == ["discounted"] * 3 + ["finite"] * 8
    assert not caplog.messages


def test_sequences(tmp_path):
    path = tmp_path / "sequences.csv"
    path.write_text("Dry years\n% by week\n;1992;1992;2001;\n\n;2008;2008;2008\n", encoding="utf-8-sig")
    assert read_sequences(path, 3) == [[1992, 1992, 2001], [2008] * 3]
    path.write_text("1992,1992\n1992,x,1992\n")
    assert [fault.removeprefix(f"{path}, ") for fault in faults_of(read_sequences, path, 3)] == [
        "line 1: found 2 years, expected 3, one for each week",
        "line 2, column 2: found 'x', expected a number",
    ]
