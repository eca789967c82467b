from pathlib import Path

import pandas as pd
import pytest
from folders import write_folder

from perennial.errors import InputError
from perennial.jade.reader import read_system
from perennial.settings.load import parse_settings
from perennial.study.plan import run_job
from perennial.study.slices import settings_slice

STEPS = ("read_inputs", "fit_inflows", "build_model", "train", "simulate", "analyse")


@pytest.mark.parametrize(
    ("change", "steps"),
    [
        ({"training.checkpoint_seconds": 1}, set()),
        ({"labels.policy": "a"}, {"analyse"}),
        ({"simulation.years": 1}, {"simulate", "analyse"}),
        ({"training.J": 1}, {"train", "simulate", "analyse"}),
        ({"horizon.kind": "restart", "training.iterations": 20}, {"train", "simulate", "analyse"}),
        ({"inflows.model": "markov"}, {"fit_inflows", "train", "simulate", "analyse"}),
        ({"model.penalty_above_nzd_per_mwh": 1}, {"build_model", "train", "simulate", "analyse"}),
        ({"start.week": 2}, {"read_inputs", "train", "simulate", "analyse"}),
    ],
)
def test_a_setting_belongs_to_the_steps_that_use_it(change, steps):
    before, after = parse_settings({}), parse_settings(change)
    assert {step for step in STEPS if settings_slice(step, before) != settings_slice(step, after)} == steps


@pytest.mark.parametrize(
    "horizon", [{"kind": "discounted", "discount": 0.9, "weeks": 3}, {"kind": "finite", "weeks": 60, "terminal": "a"}]
)
def test_the_reader_needs_no_more_than_its_slice(tmp_path, horizon):
    settings = parse_settings({"data": write_folder(tmp_path), "horizon": horizon, "start.week": 45})
    whole, sliced = read_system(settings), read_system(parse_settings(settings_slice("read_inputs", settings)))
    for name in whole.tables:
        pd.testing.assert_frame_equal(getattr(whole, name), getattr(sliced, name))


def test_training_is_still_told_how_often_to_checkpoint(study_of):
    study = study_of("defaults: {training.checkpoint_seconds: 3}")
    assert run_job("train", study.runs).settings["training"]["checkpoint_seconds"] == 3


def test_runs_share_what_they_can(study_of):
    study = study_of("sweep: {J: [1, 2], inflows: [independent, markov]}\nscenarios: {a: {}, b: {start.week: 2}}")
    counts = [len({getattr(run.layout, part) for run in study.runs}) for part in ("inputs", "model", "inflows", "run")]
    assert counts == [2, 2, 4, 8]


@pytest.mark.parametrize(("runs", "cores", "threads"), [(1, 16, 4), (1, 2, 2), (4, 8, 2), (8, 2, 1)])
def test_threads_fill_the_cores_up_to_the_lanes(study_of, runs, cores, threads):
    study = study_of(f"defaults: {{training.lanes: 4}}\nsweep: {{J: {list(range(1, runs + 1))}}}")
    assert study.training_threads(study.runs[0], cores) == threads


@pytest.mark.parametrize(("others", "cores", "threads"), [("", 2, 2), ("b: {}", 2, 1), ("b: {}", 8, 4), ("", 16, 6)])
def test_an_hourly_replay_leaves_cores_to_the_other_runs(study_of, others, cores, threads):
    study = study_of(f"scenarios:\n  a: {{simulation.hourly_years: 6}}\n  {others}")
    assert study.simulation_threads(study.runs[0], cores) == threads


@pytest.mark.parametrize(
    ("source", "needed"), [("", "policy.parquet"), ("/policy.parquet", "policy.parquet"), ("/jade/cuts.json", "jade")]
)
def test_cuts_of_the_same_study_order_its_runs(study_of, source, needed):
    base = Path("results/a/independent/J5")
    study = study_of(f"sweep: {{J: 5}}\nscenarios: {{a: {{}}, b: {{training.warm_start: '{base.resolve()}{source}'}}}}")
    assert [study.earlier_results(run) for run in study.runs] == [[], [base / needed]]


def test_a_loop_of_runs_is_refused(study_of):
    with pytest.raises(InputError, match="base/independent/J5 -> base/independent/J5"):
        study_of("defaults: {training: {J: 5, warm_start: results/base/independent/J5}}")


@pytest.mark.parametrize("key", ["horizon.terminal", "training.warm_start", "training.sequences"])
def test_files_from_elsewhere_count_by_their_content(study_of, key):
    study, digests = study_of(f"defaults: {{horizon.kind: finite, {key}: given}}"), []
    for content in ("1", "1", "2"):
        Path("given").write_text(content)
        digests.append(study.file_digests("train", study.runs[0]))
    assert digests[0] == digests[1] != digests[2]
