import numpy as np
import pytest
from analysis.examples import finite, solve, table

from perennial.analysis.water_values import water_value_curves
from perennial.engine.sddp.cuts.pool import CutPool
from perennial.engine.sddp.policy import Policy
from perennial.model.stock_policy import StockPolicy
from perennial.system.stocks import Stock


def test_the_last_week_shows_the_terminal_table(tmp_path):
    curves = table(solve(tmp_path, finite(1, "table"), {"start": {"week": 45}}), "water_values")
    assert set(curves.week) == {45}
    for scope in ("nation", "lake"):
        curve = curves[curves.scope == scope]
        assert curve.storage_gl.tolist() == pytest.approx(range(101))
        # 36 Gl hold the table's first 10 GWh, and at that kink the next unit is the cheaper one.
        assert curve.water_value_nzd_per_mwh.tolist() == pytest.approx([100] * 36 + [20] * 65)
        assert curve.water_value_nzd_per_gl.tolist() == pytest.approx([1e6 / 36] * 36 + [2e5 / 36] * 65)


def test_the_nation_weighs_its_lakes_by_size():
    # When full, A holds 100 Gl and 200 GWh; B holds 300 Gl that reach no station. The cuts cross at a fill of 0.505.
    cuts = np.array([[0, 0, 0], [9_030_000, -50_000, -10_000], [6_000_000, -20_000, 0], [1e9, -1, -1]])
    dry = CutPool.of(cuts, np.zeros((4, 2)), np.arange(3))
    pools = [dry, CutPool(2, 0.0)]
    stocks = [Stock("A", "lake", "gl", 0, 0, [100], 2), Stock("B", "lake", "gl", 0, 0, [300], 0)]
    policy = StockPolicy(Policy([pools, pools]), stocks, [7], ["dry", "wet"], "finite", "")
    curves = water_value_curves(policy)
    assert (curves[curves.markov_state == "wet"].water_value_nzd_per_gl == 0).all()

    def at(fill, column):
        return curves[(curves.markov_state == "dry") & (curves.fill_share == fill)][column].tolist()

    assert at(0.5, "scope") == ["nation", "lake", "lake"]
    assert at(0.5, "lake")[1:] == ["A", "B"]
    assert at(0.5, "stored_gwh") == [100, 100, 0]
    assert at(0.5, "water_value_nzd_per_gl") == pytest.approx([20_000, 50_000, 10_000])
    assert at(0.5, "water_value_nzd_per_mwh") == pytest.approx([40, 25, np.nan], nan_ok=True)
    assert at(0.51, "water_value_nzd_per_mwh") == pytest.approx([10, 10, np.nan], nan_ok=True)
