import runpy
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]


def run_example(name):
    """The path becomes `__file__`, which a first import of a dependency takes for a string."""
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


@pytest.mark.parametrize(
    ("name", "page"), [("inventory", "own-model"), ("grain_store", "own-model"), ("water_values", "python")]
)
def test_the_page_shows_the_code_that_runs(name, page):
    code = (ROOT / "examples" / f"{name}.py").read_text().split('"""')[2].strip()
    assert code in (ROOT / "docs" / f"{page}.md").read_text()


def test_the_inventory_s_average_cost():
    summary = run_example("inventory")["run"].summary
    assert (summary["lower_bound"], summary["delta"], summary["policy_cost"]) == pytest.approx((4, 4, 4))


@pytest.mark.slow
def test_the_water_values_are_between_the_prices_of_gas_and_lost_load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_example("water_values")
    assert len(names["weeks"]) == 20 * 52
    assert len(names["values"]) == 7
    assert 40 < names["values"].water_value_nzd_per_mwh.median() < 1000


def test_the_grain_store_against_value_iteration(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, levels, value = run_example("grain_store"), np.arange(0, 31, 5), np.zeros((2, 7))
    sold = levels[:, None, None] + np.array([0, 10, 20])[:, None] - levels  # by start, harvest and end
    for _ in range(3000):
        gains = [
            np.where(sold >= 0, price * sold - 4 * levels + 0.99 * value[k], -np.inf)
            for k, price in enumerate((200, 260))
        ]
        value = np.array([[0.7, 0.3], [0.4, 0.6]]) @ np.max(gains, axis=3).mean(axis=2)
    assert value[0, 0] - 1e-6 <= names["run"].summary["upper_bound"] <= 1.001 * value[0, 0]
    assert names["worth"] == pytest.approx(0.99 * value[0, 1], rel=2e-3)
