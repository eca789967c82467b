"""An average-cost run with Markov inflows, as `perennial solve` of commit ece5318 left it, but for its figures."""

import json
import shutil
from pathlib import Path

import pytest
from folders import write_folder

import perennial
from perennial import steps
from perennial.files import read_json
from perennial.runs.layout import Layout
from perennial.runs.training import train_case

STORED = Path(__file__).parent / "average-1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "run")


def case(tmp_path, **training):
    settings = {"inflows.model": "markov", "training": training}
    return perennial.load_case(write_folder(tmp_path / "deck"), settings)


def test_it_gives_an_outlook_from_its_own_copy_of_the_inputs():
    outlook = perennial.outlook(STORED, 20, {"Lake": 40}, recent_inflow_gwh=[3.4])
    assert outlook.water_values.equals(perennial.load_run(STORED).water_values(19, {"Lake": 40}).iloc[:1])
    assert outlook.summary["years"] == 3


@pytest.mark.parametrize("lift", [True, False])
def test_its_training_goes_on(tmp_path, folder, caplog, lift):
    caplog.set_level("INFO")
    summary = train_case(
        case(tmp_path, iterations=200, lift_cuts=lift), checkpoint=folder / "checkpoint.parquet"
    ).summary
    assert "resuming from iteration 20" in caplog.text
    assert read_json(STORED / "summary.json")["lower_bound"] < summary["lower_bound"]
    assert summary["lower_bound"] < summary["policy_cost"] + 3 * summary["policy_cost_stderr"]


@pytest.mark.parametrize("finished", [True, False])
def test_it_is_trained_afresh_only_if_it_had_finished(tmp_path, folder, caplog, finished):
    caplog.set_level("INFO")
    if not finished:
        (folder / "summary.json").unlink()
    train_case(case(tmp_path, iterations=20), checkpoint=folder / "checkpoint.parquet", reuse_finished=True)
    assert ("resuming" in caplog.text) != finished


def test_it_is_exported_for_jade(folder):
    steps.export_cuts(Layout.within(folder))
    assert json.loads((folder / "jade" / "rundata.json").read_text())["scale_objective"] == 1
