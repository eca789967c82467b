import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from scipy import stats

from perennial import steps
from perennial.analysis.intervals import batch_means
from perennial.engine.sddp.training.trust import has_converged
from perennial.files import read_table, write_json, write_table
from perennial.runs.layout import Layout, Member
from perennial.settings.run_keys import HorizonKeys

LUCK = np.random.default_rng(0).normal(1000, 100, 20)


@pytest.fixture
def run(tmp_path):
    def make(scenario, costs, inflows="independent", J=10, bounds=None, **horizon):
        layout = Layout.within(tmp_path / scenario / inflows / str(J))
        write_json({"gap": None, "converged": None} | (bounds or {}), layout.run / "summary.json")
        write_json({"settings": {"horizon": HorizonKeys(**horizon).model_dump()}}, layout.run / "provenance.json")
        chains = pd.DataFrame({"chain": np.arange(len(costs)) + 1, "cost_nzd": np.array(costs, float)})
        write_table(chains, layout.run / "evaluation.parquet")
        return Member(scenario, inflows, J, layout)

    return make


def compared(folder, *members):
    steps.compare(members, folder)
    return read_table(folder / "summary.parquet")


def test_the_interval_is_that_of_a_paired_t_test(tmp_path, run):
    other = LUCK + np.random.default_rng(1).normal(5, 2, 20)
    row = compared(tmp_path, run("other", other), run("base", LUCK)).iloc[0]
    expected = stats.ttest_rel(other, LUCK).confidence_interval(0.95)
    assert (row.cost_difference_low_nzd, row.cost_difference_high_nzd) == pytest.approx(tuple(expected))
    assert row.cost_difference_nzd == pytest.approx(other.mean() - LUCK.mean())


def test_the_base_has_the_same_inflow_model_and_the_nearest_j(tmp_path, run):
    bases = [run("base", LUCK), run("base", LUCK + 1, J=50), run("base", LUCK + 2, "markov")]
    others = [run("x", LUCK + 10), run("x", LUCK + 10, J=50), run("x", LUCK + 10, J=40), run("x", LUCK + 10, "markov")]
    rows = compared(tmp_path, *bases, *others)
    assert rows.cost_difference_nzd.tolist() == pytest.approx([0, 0, 0, 10, 9, 9, 8])
    assert rows.base_J.tolist() == [10, 50, 10, 10, 50, 50, 10]
    assert rows.columns[:4].tolist() == ["scenario", "inflows", "J", "gap"]


def test_the_first_scenario_stands_in_for_a_missing_base(tmp_path, run):
    rows = compared(tmp_path, run("z", LUCK), run("a", LUCK - 3))
    assert rows.base_scenario.tolist() == ["z", "z"]
    assert rows.cost_difference_nzd.tolist() == pytest.approx([0, -3])


@pytest.mark.parametrize(
    ("base", "other"),
    [
        ({}, {"kind": "finite"}),
        ({}, {"inflows": "markov"}),
        ({}, {"costs": []}),
        ({"kind": "finite"}, {"kind": "finite", "weeks": 10}),
        ({"kind": "finite"}, {"kind": "finite", "terminal": "none"}),
        ({"kind": "discounted", "discount": 0.9}, {"kind": "discounted", "discount": 0.8}),
    ],
)
def test_what_cannot_be_compared_is_null(tmp_path, run, base, other):
    rows = compared(tmp_path, run("base", LUCK, **base), run("other", **{"costs": LUCK} | other))
    assert rows.filter(regex="^(base_|cost_difference)").iloc[1].isna().all()


def test_columns_of_nulls_keep_their_types(tmp_path, run):
    compared(tmp_path, run("base", []))
    schema = pq.read_schema(tmp_path / "summary.parquet")
    assert [str(schema.field(name).type) for name in ("gap", "converged", "base_J")] == ["double", "bool", "int64"]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"gap": 0.03}, True),
        ({"gap": 0.031}, False),
        ({"gap": None}, None),
        ({"gap": 0.009, "gap_target": 0.01, "gap_reached": False}, False),
        ({"gap": 0.04, "gap_target": 0.1, "gap_reached": True}, True),
        ({"gap": 0.0, "lower_bound_proven": False}, False),
    ],
)
def test_what_counts_as_converged(fields, expected):
    assert has_converged({"gap_target": None, "lower_bound_proven": True} | fields) is expected


def test_batches_are_runs_of_consecutive_years():
    assert batch_means(range(40)).tolist() == [0.5 + 2 * batch for batch in range(20)]
    assert batch_means([3, 4]).tolist() == [3, 4]


@pytest.mark.parametrize(
    ("other", "bracket"),
    [
        ({"lower_bound": 985, "policy_cost": 1001}, [-17, 23, False]),
        ({"lower_bound": 1010, "policy_cost": 1020}, [8, 42, True]),
        ({"lower_bound": 900, "policy_cost": 970}, [-102, -8, True]),
        ({"lower_bound_proven": False}, [None] * 3),
        ({"estimate_doubt": "it is short"}, [None] * 3),
    ],
)
def test_the_optima_s_difference_runs_from_each_bound_to_the_other_s_cost(tmp_path, run, other, bracket):
    base = {"gap": 0.02, "lower_bound": 980, "policy_cost": 1000, "policy_cost_stderr": 1, "lower_bound_proven": True}
    steps.compare([run("base", LUCK, bounds=base), run("other", LUCK, bounds=base | other)], tmp_path)
    row = pq.read_table(tmp_path / "summary.parquet").to_pylist()[1]
    assert [row[f"optimum_difference_{end}_nzd"] for end in ("low", "high")] + [row["sign_settled"]] == bracket
