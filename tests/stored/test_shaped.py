"""Stored shaped cuts: a run with fuel and pumped storage, its checkpoint, and the grain store of the examples."""

import shutil
from pathlib import Path

import pytest
from folders import write_folder

import perennial
from perennial.files import read_json
from perennial.runs.training import train_case

HERE = Path(__file__).parent
RUN = HERE / "shaped-1"


def test_the_run_opens_with_its_curves(caplog):
    run = perennial.load_run(RUN)
    assert run._policy.cuts.has_curves
    assert run._policy.cuts.digest == run.summary["policy_hash"]
    assert not caplog.text


def test_training_goes_on_from_its_checkpoint(tmp_path, caplog):
    caplog.set_level("INFO")
    settings = read_json(RUN / "provenance.json")["settings"] | {"training.iterations": 300}
    checkpoint = Path(shutil.copy(RUN / "checkpoint.parquet", tmp_path))
    summary = train_case(perennial.load_case(write_folder(tmp_path / "in"), settings), checkpoint=checkpoint).summary
    assert "resuming from iteration 8" in caplog.text
    assert summary["shaped_cuts"]
    assert summary["lower_bound"] > read_json(RUN / "summary.json")["lower_bound"]


def test_the_model_opens_with_its_curves():
    run = perennial.load_model(HERE / "model-2")
    assert run._policy.has_curves
    assert run.value(0, [0])[0] == pytest.approx(run.summary["upper_bound"], rel=1e-3)
