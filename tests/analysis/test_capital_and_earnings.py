import pytest
from analysis.examples import finite, solve, summary, table
from folders import demand, inflows, weekly
from solving import EMPTY, load

import perennial
from perennial import InputError, steps
from perennial.analysis.study_table import study_rows

WIND = {"add_variable": "New", "node": "N", "capacity_mw": 10, "profile": "wind"}
PRICED = {"capital_nzd_per_kw": 2000, "life_years": 30, "fixed_nzd_per_kw_year": 50}
FILES = {
    "hours_per_block": weekly("peak,off", [48, 48]),
    "demand": demand("peak,off", N=lambda year, week: [45 + 50 * (week == 2), 31]),
    "fixed_stations": "STATION,NODE,YEAR,WEEK,peak,off\n",
    "capacity_factors": "PROFILE,YEAR,WEEK,peak,off\nwind,all,all,0.2,0.5\n",
    "inflows": inflows({2019: 0}),
}


@pytest.mark.parametrize(
    ("changes", "rate", "yearly"),
    [
        ([WIND | PRICED], 0.07, 2e7 * 0.0805864 + 5e5),
        ([WIND | PRICED], 0, 2e7 / 30 + 5e5),
        ([WIND | PRICED, {"retire": "New", "fixed_nzd_per_year": 1}], 0.07, 0),
        ([{"retire": "Gas", "fixed_nzd_per_kw_year": 10}], 0.07, -6e5),
        ([{"retire": "D*", "fixed_nzd_per_year": 9}], 0.07, -9),
        ([{"resize_lake": "Lake", "capacity_gl": 200, "capital_nzd": 100, "life_years": 1}], 0.1, 110),
    ],
)
def test_yearly_costs(tmp_path, changes, rate, yearly):
    given = {"changes": changes, "capital.rate": rate, "horizon.weeks": 2, "training.evaluation_years": 20}
    result = perennial.train(load(tmp_path, given)).summary
    assert result["capital_cost_nzd"] == pytest.approx(yearly, rel=1e-6)
    assert result["total_cost_nzd"] - result["policy_cost"] == pytest.approx(yearly * 2 / 52, rel=1e-6)


def test_capital_needs_a_life(tmp_path):
    with pytest.raises(InputError, match="expected life_years where there is a capital cost"):
        load(tmp_path, {"changes": [WIND | {"capital_nzd": 1}]})


@pytest.mark.parametrize(
    "asset",
    [
        lambda mw: WIND | {"capacity_mw": mw},
        lambda mw: {"add_fixed": "New", "node": "N", "output_mw": mw},
        lambda mw: {"add_thermal": "New", "node": "N", "fuel": "gas", "capacity_mw": mw, "heat_rate_gj_per_mwh": 12},
        lambda mw: {"add_battery": "New", "node": "N", "power_mw": mw, "energy_mwh": 2 * mw},
        lambda mw: {"add_pumped_storage": "New", "node": "N", "generate_mw": mw, "pump_mw": mw, "capacity_gwh": mw},
        lambda tj: {"add_fuel_stock": "New", "stations": "Gas", "capacity_tj": tj, "delivery_tj_per_week": 40},
    ],
)
@pytest.mark.slow_cases(where=lambda asset: not asset(1).keys() & {"add_battery", "add_thermal"})
def test_earnings_for_a_unit_are_the_cost_saved_by_one_more(tmp_path, asset):
    runs = [
        solve(tmp_path / str(size), finite(2), EMPTY, {"changes": [asset(size)], "training.iterations": 20}, **FILES)
        for size in (2, 3)
    ]
    saved = summary(runs[0])["lower_bound"] - summary(runs[1])["lower_bound"]
    row = table(runs[0], "earnings").set_index("asset").loc["New"]
    assert saved > 1000
    assert [row.earnings_low_nzd / 2, row.earnings_nzd / 2, row.earnings_high_nzd / 2] == pytest.approx(
        [saved] * 3, rel=1e-5
    )


def test_a_lake_earns_what_it_gains_by_waiting(tmp_path):
    # 1,000 MWh are kept from a week of gas at $50 for one of diesel at $200.
    files = {
        "demand": demand(N=lambda year, week: 50 if week == 1 else 95),
        "reservoir_limits": weekly("Lake MAX_LEVEL", 3.6),
    }
    earnings = table(solve(tmp_path, finite(2), EMPTY, **files), "earnings").set_index("asset").earnings_nzd
    assert earnings[["Lake", "Dam"]].tolist() == pytest.approx([1000 * 150, 1000 * 50 + 3000 * 200])


def test_scenarios_are_compared_on_total_cost(tmp_path):
    # 5 MW save $1,000 an hour of diesel for 200 hours, and cost $300,000 in that time.
    given = finite(2), EMPTY, {"training.evaluation_years": 20}
    plant = {"add_fixed": "New", "node": "N", "output_mw": 5, "fixed_nzd_per_year": 26 * 300_000}
    runs = [solve(tmp_path / "a", *given), solve(tmp_path / "b", *given, {"changes": [plant]}, scenario="built")]
    row = study_rows(runs)[1]
    assert (row["cost_difference_nzd"], row["total_difference_nzd"]) == pytest.approx((-200_000, 100_000))
    assert row["total_sign_settled"] and row["total_optimum_difference_low_nzd"] == pytest.approx(100_000)
    assert table(runs[1], "earnings").set_index("asset").net_earnings_nzd["New"] == pytest.approx(-100_000)
    assert perennial.load_run(runs[1].layout.run).summary["capital_cost_nzd"] == 26 * 300_000
    steps.write_report(runs, tmp_path)
    assert "Total cost" in (tmp_path / "report.html").read_text(encoding="utf-8")
