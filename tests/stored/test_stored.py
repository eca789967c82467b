"""A run as each format version wrote it. These files stand for users' own: never write them again."""

from pathlib import Path

import pytest
from folders import write_folder

import perennial
from perennial.files import read_arrays, read_json, read_table
from perennial.runs.layout import Layout

STORED = pytest.mark.parametrize("folder", sorted(Path(__file__).parent.glob("format-*")), ids=lambda path: path.name)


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
