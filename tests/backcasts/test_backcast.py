"""A year replayed by hand. Gas always runs, and the lake gives the rest of the 100 MW."""

import json

import numpy as np
import pandas as pd
import pytest
from folders import THERMAL, inflows, weekly_rows
from solving import load
from typer.testing import CliRunner

import perennial
from perennial.backcasts.comparing import error_figures
from perennial.cli import app

FILES = {"thermal_stations": THERMAL + "Gas,N,gas,10,60,0,0,0,0,0\n", "inflows": inflows({2019: 20, 2020: 30})}
HEADER = "YEAR,WEEK,Lake,price,thermal_gwh\n"
START = "2019,52,36,,\n"
YEAR = weekly_rows(lambda _, week: [max(0, 36 - week), 900, 5], [2020])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backcast")
    given = {"horizon.kind": "average", "inflows.first_year": 2019, "training.iterations": 60}
    perennial.train(load(folder / "in", given, **FILES)).save(folder / "run")
    return folder / "run"


def backcast(run, folder, text, *more, year=2020):
    (folder / "seen.csv").write_text(text, encoding="utf-8")
    arguments = [run, "--observed", folder / "seen.csv", "--year", year, "--out", folder / "out", *more]
    return CliRunner().invoke(app, ["backcast", *map(str, arguments)], catch_exceptions=False)


def test_a_year_by_hand(run, tmp_path):
    # 52 GWh are lacking, and the lake starts with 10.
    result = backcast(run, tmp_path, HEADER + START + YEAR)
    assert result.exit_code == 0, result.output
    weeks = pd.read_csv(tmp_path / "out" / "weeks.csv")
    assert weeks.model_thermal_gwh.tolist() == pytest.approx([6] * 52)
    assert weeks.model_lost_load_gwh.sum() == pytest.approx(42 + weeks.model_stored_gwh.iloc[-1])
    assert weeks.observed_stored_gwh[0] == pytest.approx(35 / 3.6)
    errors = pd.read_parquet(tmp_path / "out" / "errors.parquet").set_index("quantity")
    assert errors.bias[["price", "thermal output"]].tolist() == pytest.approx([100, 1])
    assert (tmp_path / "out" / "backcast.html").read_text(encoding="utf-8").count("<img") >= 3
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["year_was_sampled"]


def test_a_year_beyond_the_record_needs_its_inflows_and_may_be_a_part(run, tmp_path):
    text = "Year;Week;lake (Gl);Other\n2022;10;50,5;1\n2022;11;-;1\n2022;12;60;1\n"
    assert "give a file that has it with --inflows" in backcast(run, tmp_path, text, year=2022).output
    (tmp_path / "real.csv").write_text(inflows({2022: 50}))
    result = backcast(run, tmp_path, text, "--inflows", tmp_path / "real.csv", year=2022)
    assert "2022, weeks 11 to 52" in result.output
    assert "are those of 2020, and not of 2022" in result.output
    lakes = pd.read_csv(tmp_path / "out" / "lakes.csv")
    first = pd.read_csv(tmp_path / "out" / "weeks.csv").iloc[0]
    hydro_gwh = 10 - first.model_thermal_gwh - first.model_lost_load_gwh
    assert lakes.model_gl[0] == pytest.approx(50.5 + 3.6 * (5 - hydro_gwh))
    assert lakes.observed_gl.count() == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("YEAR,WEEK,price\n2020,1,5\n", "none of the run's lakes"),
        ("YEAR,WEEK,Lake (m)\n2020,1,5\n", "expected Lake in Gl"),
        (HEADER + "2020,1,-50,1,1\n", "within the lake's range"),
        (HEADER + "2020,1,lots,1,1\n", "line 2"),
        (HEADER + START + START, "line 3"),
        (HEADER + "2015,1,5,1,1\n", "expected it for 2019 week 52 or in 2020"),
    ],
)
def test_a_fault_of_the_observations_is_named(run, tmp_path, text, message):
    result = backcast(run, tmp_path, text)
    assert (result.exit_code, message in result.output) == (2, True), result.output


def test_errors_are_over_the_weeks_that_have_both():
    figures = error_figures(pd.Series([1, 2, np.nan, 4, 5]), pd.Series([3, 6, 100, 12, np.nan]))
    assert (figures["weeks"], figures["bias"], figures["correlation"]) == pytest.approx((3, 14 / 3, 1))
    assert figures["root_mean_square_error"] == pytest.approx(28**0.5)
