import pandas as pd
import pytest
from solving import load

import perennial
from perennial import InputError


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    settings = {
        "horizon.kind": "average",
        "inflows": {"first_year": 2019, "model": "markov"},
        "training.iterations": 130,
    }
    case = load(tmp_path_factory.mktemp("folder"), settings)
    return case, perennial.train(case)


def test_every_public_name_loads():
    assert all(getattr(perennial, name).__doc__ for name in perennial.__all__)


def test_a_saved_run_comes_back_whole(trained, tmp_path):
    case, run = trained
    run.save(tmp_path)
    loaded = perennial.load_run(tmp_path)
    assert loaded.summary == run.summary
    assert loaded._policy.cuts.digest == run.summary["policy_hash"]
    for ours, theirs in (
        (loaded.tables, run.tables),
        (perennial.simulate(case, loaded), perennial.simulate(case, run)),
    ):
        for name, table in theirs.items():
            pd.testing.assert_frame_equal(ours[name], table)


def test_water_is_worth_more_in_a_dry_week_with_an_empty_lake(trained):
    values = trained[1].water_values(week=10, storage_gl={"lake": 1}).set_index("markov_state")
    assert values.water_value_nzd_per_mwh["dry"] == pytest.approx(200)
    assert values.water_value_nzd_per_gl["dry"] == pytest.approx(200 / 0.0036)
    assert values.water_value_nzd_per_mwh["wet"] <= 200


@pytest.mark.parametrize(
    ("week", "storage", "message"),
    [(53, {"Lake": 1}, "week: found 53"), (1, {"Lak": 1}, "did you mean 'Lake'"), (1, {}, "a number for Lake")],
)
def test_a_bad_question_is_explained(trained, week, storage, message):
    with pytest.raises(InputError, match=message):
        trained[1].water_values(week, storage)


def test_a_folder_without_a_run_is_named(tmp_path):
    with pytest.raises(InputError, match=r"found no policy\.parquet"):
        perennial.load_run(tmp_path)
