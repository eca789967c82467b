import pytest
from solving import EMPTY, load

import perennial

YEARS = {"horizon.kind": "average", "inflows": {"first_year": 2019, "last_year": 2021}, "training.evaluation_years": 20}
NO_LAKE = EMPTY | {"changes": [{"resize_lake": "Lake", "capacity_gl": 0}]}
# Without storage a week costs $700,000 in 2019, $300,000 in 2020 and $200,000 in 2021.


@pytest.mark.parametrize(
    "more",
    [{}, {"start.week": 30}, {"inflows.correlation_weeks": 3}, {"horizon": {"kind": "discounted", "discount": 0.9}}],
)
def test_history_s_cost_by_hand(tmp_path, more):
    summary = perennial.train(load(tmp_path, YEARS | NO_LAKE | more)).summary
    assert summary["history_cost"] == pytest.approx(52 * 400_000)
    if "inflows.correlation_weeks" not in more:
        assert summary["model_year_cost"] == pytest.approx(52 * 400_000)


def test_years_that_stay_dry_show_independent_inflows_up(tmp_path, caplog):
    summary = perennial.train(load(tmp_path, YEARS | NO_LAKE)).summary
    assert summary["history_cost_stderr"] == pytest.approx(52 * 152_752.52)
    assert summary["inflow_spread_ratio"] < 0.3
    assert "understates droughts" in caplog.text
    assert "Set inflows.model: persistent" in caplog.text


def test_held_out_years_are_costed_but_not_sampled(tmp_path):
    summary = perennial.train(load(tmp_path, YEARS | NO_LAKE | {"inflows.held_out.last_year": 2019})).summary
    costs = [summary[name] / 52 for name in ("lower_bound", "history_cost", "held_out_cost")]
    assert costs == pytest.approx([250_000, 250_000, 700_000])


def test_a_finite_run_is_not_replayed(tmp_path):
    run = perennial.train(load(tmp_path))
    assert (run.summary["history_cost"], len(run.tables["history"])) == (None, 0)


@pytest.mark.slow
def test_the_replay_is_the_historical_simulation():
    """The two break ties differently, which a policy must be trained well enough not to mind in a drought."""
    inflows = {"first_year": 1994, "last_year": 2013, "model": "persistent"}
    case = perennial.load_case(None, {"inflows": inflows, "training": {"iterations": 160, "evaluation_years": 0}})
    run = perennial.train(case)
    weeks = perennial.simulate(case, run, kind="historical")["weeks"]
    assert run.summary["history_cost"] == pytest.approx(weeks.cost_nzd.sum() / 20, rel=0.01)
    assert run.tables["history"].inflow_gwh.tolist() == pytest.approx(weeks.inflow_gwh.tolist())
