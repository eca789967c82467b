"""Security of supply, on a folder whose years do not depend on each other."""

import json

import numpy as np
import pandas as pd
import pytest
from folders import LOST_LOAD, THERMAL, inflows, weekly
from solving import EMPTY, load, solve

from perennial import steps
from perennial.analysis.security import security_figures
from perennial.plots.wording import chance
from perennial.runs.layout import Layout

TRANCHES = LOST_LOAD + "N,NI,industry,low,0.1,1,500\nN,NI,homes,high,0.9,1,10000\n"
FILES = {
    "lost_load": TRANCHES,
    "thermal_stations": THERMAL + "Gas,N,gas,10,60,0,0,0,0,0\n",
    "inflows": inflows({2018: 15, 2019: 35, 2020: 45, 2021: 60}),
}
"""In its one week, the first year lacks 2.5 GWh and the second 0.5. Industry can give up 1."""


@pytest.mark.parametrize(("price", "forced_gwh"), [(5000, 1.5), (10_000, 1.5), (500, 2.5), (10_001, 0)])
def test_lost_load_is_split_at_the_set_price(tmp_path, price, forced_gwh):
    given = {"inflows": {"first_year": 2018, "last_year": 2018}, "simulation.blackout_nzd_per_mwh": price}
    year = solve(tmp_path, EMPTY | given, **FILES)[1]["security"].iloc[0]
    assert (year.blackout_gwh, year.demand_response_gwh) == pytest.approx((forced_gwh, 2.5 - forced_gwh))


@pytest.mark.slow
def test_long_years_give_each_kind_with_its_error_and_store_no_weeks(tmp_path):
    limits = weekly("Lake MAX_LEVEL,Lake MIN_1_LEVEL,Lake MIN_1_PENALTY", [100, -0.9, 30_000])  # 0.25 GWh
    given = {"inflows": {"first_year": 2018, "last_year": 2021}, "simulation": {"years": 10, "long_years": 3000}}
    case = load(tmp_path / "in", EMPTY | given, **FILES, reservoir_limits=limits)
    steps.solve(case, layout := Layout.within(tmp_path / "run"), 1)
    summary = json.loads((layout.run / "summary.json").read_text())
    assert (summary["security_years"], len(pd.read_parquet(layout.simulation / "weeks.parquet"))) == (3000, 10)
    exact = {
        "blackout_probability": 1 / 4,
        "blackout_gwh": 1.25 / 4,
        "demand_response_probability": 2 / 4,
        "demand_response_gwh": 1.25 / 4,
        "shedding_gwh": 2.5 / 4,
        "contingent_probability": 2 / 4,
    }
    for name, value in exact.items():
        assert abs(summary[name] - value) < 3 * summary[f"{name}_stderr"] < 0.2 * value, name
    assert summary["blackout_year_gwh"] == pytest.approx(1.25)
    dam = pd.read_parquet(layout.run / "earnings.parquet").set_index("asset").loc["Dam"]
    exact_nzd = (1750 * 10_000 + 3750 * 500 + 4500 * 50 + 6000 * 50) / 4
    stderr_nzd = (dam.earnings_high_nzd - dam.earnings_low_nzd) / 4
    assert abs(dam.earnings_nzd - exact_nzd) < 3 * stderr_nzd < 0.2 * exact_nzd


def years_with(blackout_gwh):
    return pd.DataFrame({"blackout_gwh": blackout_gwh, "demand_response_gwh": 0.0, "contingent_gwh": 0.0})


def test_what_was_not_seen_is_never_called_impossible():
    figures = security_figures(years_with(np.zeros(1000)))
    assert figures["blackout_probability"] == 0 < figures["blackout_probability_stderr"]
    assert figures["blackout_gwh_stderr"] is None
    assert chance(figures, "blackout") == "none in 1,000 years"
    assert chance(security_figures(years_with(np.arange(5000) == 7)), "blackout").startswith("0.02% ± ")


def test_droughts_that_span_years_widen_the_error():
    in_runs = np.repeat(np.random.default_rng(0).random(100) < 0.2, 20).astype(float)
    apart = np.random.default_rng(0).permutation(in_runs)
    wide, narrow = (security_figures(years_with(own))["blackout_probability_stderr"] for own in (in_runs, apart))
    assert wide > 3 * narrow
