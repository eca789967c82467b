"""A component is one file and one line of the list."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from perennial.files import read_json, read_table

pytestmark = pytest.mark.xdist_group("workflow")


@pytest.mark.slow
def test_all_else_follows_from_what_it_declares(site):
    shutil.copy(Path(__file__).parents[1] / "components/trial_load.py", site.package / "components")
    listed = site.package / "components/all.py"
    listed.write_text(listed.read_text().replace('    "pumped",\n', '    "pumped",\n    "trial_load",\n'))

    # Each week the inflow gives 2,000 MWh and gas 6,000. The smelter gives 500 at $120, and diesel sets the price.
    settings = {
        "changes": "[{add_flexible_load: Smelter, node: N, capacity_mw: 5, price_nzd_per_mwh: 120}]",
        "start.storage_gl": "{Lake: 0}",
        "horizon": "{kind: finite, weeks: 2, terminal: none}",
        "inflows": "{first_year: 2019, last_year: 2019}",
        "training.iterations": 8,
        "simulation.years": 1,
    }
    site.run("perennial", "solve", "tiny deck", "--out", "run", *(f"--set={k}={v}" for k, v in settings.items()))
    run = site.study / "run"

    assert read_json(run / "summary.json")["lower_bound"] == pytest.approx(2 * (6000 * 50 + 500 * 120 + 1500 * 200))
    assert read_table(run / "years.parquet").turning_down_cost_nzd.item() == pytest.approx(2 * 500 * 120)
    assert read_table(run / "simulation/flexible_loads.parquet").turned_down_gwh.tolist() == pytest.approx([0.5, 0.5])
    smelter = read_table(run / "earnings.parquet").set_index("asset").loc["Smelter"]
    assert (smelter.kind, smelter.generation_gwh) == ("flexible", pytest.approx(1))
    assert (smelter.running_cost_nzd, smelter.earnings_nzd) == pytest.approx((1000 * 120, 1000 * (200 - 120)))
    pixels = np.round(255 * imread(run / "figures/generation.png")[..., :3])
    assert (pixels == (0x12, 0x34, 0x56)).all(axis=2).sum() > 1000
