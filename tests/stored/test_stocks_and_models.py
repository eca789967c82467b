"""What version 0.2.0 stored: a run with fuel and pumped storage, its checkpoint, and a user's own model."""

import shutil
from pathlib import Path

import pytest
from folders import write_folder

import perennial
from perennial.files import read_json, read_table
from perennial.runs.training import train_case

HERE = Path(__file__).parent
RUN = HERE / "stocks-1"


def test_the_run_opens_whole_and_gives_an_outlook():
    run = perennial.load_run(RUN)
    assert run._policy.cuts.digest == run.summary["policy_hash"]
    assert [(stock.kind, stock.unit) for stock in run._policy.stocks] == [
        ("lake", "gl"),
        ("fuel stock", "tj"),
        ("pumped storage", "gwh"),
    ]
    first = perennial.outlook(RUN, 20, {"Lake": 40}, stocks={"Tank": 70}).tables["fuel_stocks"].query("stage == 1")
    assert first.start_tj.tolist() == [70] * 3
    assert read_table(RUN / "earnings.parquet").set_index("asset").yearly_cost_nzd["Pond"] == 1000


def test_training_goes_on_from_its_checkpoint_with_the_cuts_parents(tmp_path, caplog):
    caplog.set_level("INFO")
    settings = read_json(RUN / "provenance.json")["settings"] | {"training.iterations": 60}
    checkpoint = Path(shutil.copy(RUN / "checkpoint.parquet", tmp_path))
    summary = train_case(perennial.load_case(write_folder(tmp_path / "in"), settings), checkpoint=checkpoint).summary
    assert "resuming from iteration 20" in caplog.text
    assert "holds planes, so training goes on with those" in caplog.text
    assert summary["lower_bound"] > read_json(RUN / "summary.json")["lower_bound"]


def test_the_model_still_decides_and_values():
    run = perennial.load_model(HERE / "model-1")
    assert run.value(0, [0])[0] == pytest.approx(run.summary["upper_bound"], rel=1e-3)
    assert run.simulate(30).query("markov_state == 2").stored.max() == 0
