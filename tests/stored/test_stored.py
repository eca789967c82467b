"""A run as each format version wrote it. These files stand for users' own: never write them again."""

import shutil
from pathlib import Path

import pytest
from folders import write_folder

import perennial
from perennial.files import read_arrays, read_json, read_table
from perennial.runs.layout import Layout
from perennial.runs.training import train_case

HERE = Path(__file__).parent
STORED = pytest.mark.parametrize("folder", sorted(HERE.glob("format-*")), ids=lambda path: path.name)


@STORED
def test_the_policy_opens_whole_and_still_gives_its_bound(folder, tmp_path):
    run = perennial.load_run(folder)
    assert run._policy.cuts.digest == run.summary["policy_hash"]
    settings = read_json(folder / "provenance.json")["settings"]
    case = perennial.load_case(
        write_folder(tmp_path), settings | {"training.iterations": 0, "training.warm_start": folder}
    )
    assert perennial.train(case).summary["lower_bound"] == pytest.approx(run.summary["lower_bound"])
    assert len(perennial.simulate(case, run)["weeks"]) == len(read_table(folder / "simulation" / "weeks.parquet"))


@STORED
def test_the_tables_and_the_checkpoint_open(folder):
    assert sum(len(read_table(path).columns) > 0 for path in Layout.within(folder).result_tables()) == 16
    assert read_arrays(folder / "checkpoint.parquet")[1]["iteration"] == 20


def test_training_goes_on_from_a_checkpoint_of_the_first_release(tmp_path, caplog):
    checkpoint = Path(shutil.copy(HERE / "checkpoint-1" / "checkpoint.parquet", tmp_path))
    before, _ = read_arrays(checkpoint)
    settings = read_json(HERE / "format-1" / "provenance.json")["settings"] | {"training.iterations": 40}
    (tmp_path / "inputs").mkdir()
    with caplog.at_level("INFO"):
        run = train_case(perennial.load_case(write_folder(tmp_path / "inputs"), settings), checkpoint=checkpoint)
    assert "resuming from iteration 20" in caplog.text
    assert "another release wrote it" in caplog.text
    for stage, pools in enumerate(run._policy.cuts.pools):
        for regime, pool in enumerate(pools):
            stored = before[f"pool {stage} {regime}"]["cuts"]
            assert (pool.cuts[: len(stored)] == stored).all()
    assert read_arrays(checkpoint)[1]["iteration"] == run.summary["iterations"] == 40
