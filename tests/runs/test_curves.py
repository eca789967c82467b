"""A shaped policy's curves, in its files and in what is made from them."""

import json
import shutil

import numpy as np
import pytest
from solving import load

import perennial
from perennial import steps
from perennial.files import read_table
from perennial.runs.layout import Layout

SETTINGS = {
    "horizon": {"weeks": 4, "terminal": "table"},
    "inflows": {"first_year": 2019, "last_year": 2021},
    "changes": [{"add_fuel_stock": "Tank", "stations": ["Gas"], "capacity_tj": 300, "delivery_tj_per_week": 40}],
    "training.iterations": 4,
}
LEVELS = [{"Lake": lake, "Tank": tank} for lake in (1, 12, 30, 90) for tank in (0, 50, 300)]


@pytest.fixture
def run(tmp_path):
    made = perennial.train(load(tmp_path / "in", SETTINGS))
    made.save(tmp_path / "run")
    return made


def water_values(run):
    return [run.water_values(2, levels).water_value_nzd_per_gl.item() for levels in LEVELS]


def exported_cuts(folder):
    steps.export_cuts(Layout.within(folder))
    return [len(node["single_cuts"]) for node in json.loads((folder / "jade/cuts.json").read_text())]


def test_a_saved_run_opens_with_its_curves(run, tmp_path):
    opened = perennial.load_run(tmp_path / "run")
    assert opened._policy.cuts.has_curves
    assert opened._policy.cuts.digest == run.summary["policy_hash"]
    assert water_values(opened) == water_values(run)


def test_the_two_files_give_the_documented_function(run, tmp_path):
    planes = read_table(tmp_path / "run/policy.parquet").query("selected and stage == 2")
    curves = read_table(tmp_path / "run/curves.parquet").query("stage == 2")
    for levels in LEVELS:
        heights = planes.intercept_nzd.to_numpy().copy()
        for (name, level), unit in zip(levels.items(), ("gl", "tj"), strict=True):
            heights += planes[f"slope_nzd_per_{unit}[{name}]"].to_numpy() * level
            lines = zip(curves[f"intercepts_nzd[{name}]"], curves[f"slopes_nzd_per_{unit}[{name}]"], strict=True)
            heights += [max(0, *(first.astype(float) + slopes.astype(float) * level)) for first, slopes in lines]
        state = np.array([*levels.values()], float)
        assert heights.max() == pytest.approx(run._policy.cuts.pools[2][0].height(state))


@pytest.mark.parametrize("found", ["no such file", "the curves of another policy"])
def test_without_its_own_curves_a_policy_is_planes_and_says_so(run, tmp_path, caplog, found):
    (tmp_path / "run/curves.parquet").unlink()
    if found != "no such file":
        perennial.train(load(tmp_path / "in", SETTINGS | {"training.iterations": 8})).save(tmp_path / "other")
        shutil.copy(tmp_path / "other/curves.parquet", tmp_path / "run")
    assert not perennial.load_run(tmp_path / "run")._policy.cuts.has_curves
    assert f"found {found}" in caplog.text


@pytest.mark.parametrize("shaped", [True, False])
def test_a_warm_start_keeps_the_curves_unless_planes_are_asked_for(run, tmp_path, shaped):
    training = {"training.iterations": 0, "training.warm_start": tmp_path / "run", "training.shaped_cuts": shaped}
    warm = perennial.train(load(tmp_path / "in", SETTINGS | training))
    assert warm.summary["lower_bound_proven"]
    assert (water_values(warm) == water_values(run)) is shaped


def test_an_export_adds_tangents_and_warns_where_it_cannot(run, tmp_path, caplog):
    with_tangents = exported_cuts(tmp_path / "run")
    assert "one plane for each cut" not in caplog.text
    shutil.rmtree(tmp_path / "in")
    own = [len(pools[0].selected) - 1 for pools in run._policy.cuts.pools[1:-1]]
    assert exported_cuts(tmp_path / "run") == [*own, 0]
    assert "one plane for each cut" in caplog.text
    assert sum(with_tangents) > sum(own)
