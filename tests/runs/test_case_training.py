import pytest
from folders import inflows, write_folder
from solving import EMPTY, load

import perennial
from perennial import InputError, steps
from perennial.runs.layout import Layout
from perennial.runs.loading import make_case
from perennial.settings.load import merge, parse_settings

ALL_YEARS = {"inflows": {"first_year": 2019, "last_year": 2021}}
# From an empty lake, one week costs $700,000 in 2019, $300,000 in 2020 and $200,000 in 2021.


def bound(path, *settings, **files):
    merged = {key: value for each in settings for key, value in each.items()}
    return perennial.train(load(path, merged, **files)).summary["lower_bound"]


def test_years_are_equally_likely_unless_the_first_week_is_known(tmp_path):
    assert bound(tmp_path, EMPTY, ALL_YEARS) == pytest.approx(400_000)
    assert bound(tmp_path, EMPTY, ALL_YEARS, {"inflows.first_week_known": True}) == pytest.approx(300_000)


def test_a_wet_start_leaves_out_the_dry_year(tmp_path):
    markov = {"inflows.model": "markov", "inflows.year_start": "wet"}
    assert bound(tmp_path, EMPTY, ALL_YEARS, markov) == pytest.approx(250_000)


def test_markov_inflows_persist(tmp_path):
    # A dry week follows a dry one. After a wet week the next is as in 2020 or 2021, and gas is marginal throughout.
    settings = {"horizon.weeks": 2, "inflows.model": "markov"}
    assert bound(tmp_path, EMPTY, ALL_YEARS, settings) == pytest.approx((1_400_000 + 2 * 500_000) / 3)


@pytest.mark.parametrize(("weight", "tail", "measure"), [(0.5, 1 / 3, 550_000), (1, 2 / 3, 500_000), (0.3, 1, 400_000)])
def test_mean_cvar_by_hand(tmp_path, weight, tail, measure):
    risk = {"training.risk": {"weight": weight, "tail": tail}}
    assert bound(tmp_path, EMPTY, ALL_YEARS, risk) == pytest.approx(measure)
    # With no room to store, the nested measure of two weeks is twice that of one.
    no_lake = {"horizon.weeks": 2, "changes": [{"resize_lake": "Lake", "capacity_gl": 0}]}
    assert bound(tmp_path, EMPTY, ALL_YEARS, risk, no_lake) == pytest.approx(2 * measure)


def test_custom_sequences_steer_the_forward_passes_but_not_the_expectation(tmp_path):
    (tmp_path / "sequences.csv").write_text("2019,2021\n")
    settings = {"horizon.weeks": 2, "training": {"sequences": tmp_path / "sequences.csv", "sampled_share": 0}}
    case = load(tmp_path, EMPTY | settings, inflows=inflows({2019: 500, 2020: 40, 2021: 0}))
    run = perennial.train(case)
    # The flood of 2019 fills the lake, so that week 2 is only ever tried with more water than it needs.
    assert run.tables["passes"].query("stage == 1").stored_gwh.min() > 10
    assert run.summary["lower_bound"] == pytest.approx(300_000)


def test_a_sequence_must_keep_to_the_record(tmp_path):
    (tmp_path / "sequences.csv").write_text("1900\n")
    with pytest.raises(InputError, match=r"no row for 1900 week 1, expected one for training\.sequences"):
        bound(tmp_path, {"training": {"sequences": tmp_path / "sequences.csv", "sampled_share": 0.5}})


def test_a_missed_gap_is_warned_of(tmp_path, caplog):
    training = {"iterations": 2, "gap": 0.001, "evaluation_years": 20}
    run = perennial.train(load(tmp_path, ALL_YEARS | {"horizon.kind": "average", "training": training}))
    assert run.summary["gap_reached"] is False
    assert "stopped short of its gap of 0.10%" in caplog.text


@pytest.mark.slow
def test_nearly_flat_cuts_do_not_send_solves_to_highs():
    plenty = [{"retire": "Huntly_*"}, {"add_fixed": "New_wind", "node": "NI", "output_mw": 900}]
    inflows, training = {"first_year": 1994, "last_year": 2003}, {"iterations": 100, "evaluation_years": 0}
    case = perennial.load_case(None, {"changes": plenty, "inflows": inflows, "training": training})
    summary = perennial.train(case).summary
    assert summary["fallbacks"] < summary["lp_solves"] / 10_000


@pytest.mark.slow
def test_keeping_only_the_policy_changes_no_decision(tmp_path):
    given = {
        "data": write_folder(tmp_path / "in"),
        "training": {"gap": 0.05, "selection.level": 1, "J": 100},  # enough cuts for selection to drop some
        "simulation.years": 3,
    }
    for keep in ("everything", "policy"):
        settings = parse_settings(merge(given, {"training.keep": keep}))
        steps.store_case(make_case(settings), Layout.within(tmp_path / keep))
        steps.train(settings, Layout.within(tmp_path / keep), 1)
    whole, lean = (perennial.load_run(tmp_path / keep) for keep in ("everything", "policy"))
    assert lean._policy.cuts.digest == lean.summary["policy_hash"] != whole.summary["policy_hash"]
    assert perennial.simulate(case := make_case(settings), lean)["weeks"].equals(
        perennial.simulate(case, whole)["weeks"]
    )
    assert [path.parent.name for path in tmp_path.glob("*/checkpoint.parquet")] == ["everything"]
