import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("name", ["inventory", "water_values"])
def test_the_page_shows_the_code_that_runs(name):
    code = (ROOT / "examples" / f"{name}.py").read_text().split('"""')[2].strip()
    assert code in (ROOT / "docs" / "python.md").read_text()


def test_the_inventory_s_average_cost():
    summary = runpy.run_path(ROOT / "examples" / "inventory.py")["run"].summary
    assert (summary["lower_bound"], summary["delta"], summary["policy_cost"]) == pytest.approx((4, 4, 4))


def test_the_water_values_are_between_the_prices_of_gas_and_lost_load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(ROOT / "examples" / "water_values.py")
    assert len(names["weeks"]) == 20 * 52
    assert len(names["values"]) == 7
    assert 40 < names["values"].water_value_nzd_per_mwh.median() < 1000
