"""Why the model's 2024 differs from the real one. docs/backcast.md gives the reason for each number here."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import perennial
from benchmarks.workload import DECK, RECORDED, WITH_FUEL, show
from perennial.backcasts.backcast import open_backcast
from perennial.runs.layout import Layout
from perennial.runs.stored import StoredRun

ITERATIONS = 640
MORE_FIXED = {"add_fixed": "Understated", "node": "NI", "output_mw": (15_495 - 13_816) / 8.784}
DEAR_CONTINGENT = {"contingent_price": "*", "nzd_per_mwh": 100}
AVERSE = {"training.risk": {"weight": 0.1, "tail": 0.2}}
WHOLE_SMELTER = {"scale_demand": 1.107, "node": "SI", "weeks": "33-52"}
"""185 MW on the South Island's 1,730."""
CAUSES: dict[str, tuple[dict[str, Any], bool]] = {
    "the folder as it is": ({}, False),
    "the same, with another seed": ({"training.seed": 1}, False),
    "more fixed output": ({"changes": [MORE_FIXED]}, False),
    "dear contingent storage": ({"changes": [DEAR_CONTINGENT]}, False),
    "risk aversion": (AVERSE, False),
    "gas that keeps": ({}, True),
    "no cut by the smelter": ({"changes": [WHOLE_SMELTER]}, False),
    "dear contingent storage and risk aversion": ({"changes": [DEAR_CONTINGENT]} | AVERSE, False),
    "the first four together": ({"changes": [MORE_FIXED, DEAR_CONTINGENT]} | AVERSE, True),
}
"""The settings, and whether gas keeps."""
DECEMBER = 49


def causes() -> None:
    """2024 replayed on `nz-2024`, with each suspected cause of its errors mended in turn"""
    with tempfile.TemporaryDirectory() as name:
        keeping = _with_gas_that_keeps(Path(name, "deck"))
        for cause, (settings, gas_keeps) in CAUSES.items():
            training = {"training.iterations": ITERATIONS, "training.evaluation_years": 0}
            case = perennial.load_case(keeping if gas_keeps else DECK, WITH_FUEL | training | settings)
            perennial.train(case, threads=2).save(run := Path(name, "run"))
            made = open_backcast(
                StoredRun(Layout.within(run)), RECORDED / "observed.csv", 2024, RECORDED / "inflows.csv"
            )
            show(cause, _figures(made.tables, "model"))
        show("observed", _figures(made.tables, "observed"))


def _with_gas_that_keeps(folder: Path) -> Path:
    """A store of the folder holds one year's contract, so the next one spills what is left. These hold two."""
    stores = shutil.copytree(DECK, folder, copy_function=shutil.copyfile) / "data_files" / "fuel_storages.csv"
    table = pd.read_csv(stores, comment="%", keep_default_na=False)
    table.loc[table.FUELSTORAGE.str.endswith("_gas"), "CAPACITY"] *= 2
    table.to_csv(stores, index=False)
    return folder


def _figures(tables: dict[str, pd.DataFrame], side: str) -> str:
    errors = tables["errors"].set_index(["quantity", "place"])
    stored, price, thermal = (
        errors.loc[key] for key in (("stored energy", "national"), ("price", "SI"), ("thermal output", "national"))
    )
    weekly_gwh = tables["weeks"].set_index("week")[f"{side}_thermal_gwh"]
    parts = [
        f"least stored {stored[f'{side}_least']:,.0f}, error {stored.mean_absolute_error:,.0f} GWh",
        f"price {price[f'{side}_mean']:.0f}, most {price[f'{side}_most']:.0f}, error {price.mean_absolute_error:.0f}",
        f"correlation {price.correlation:.2f}",
        f"thermal {weekly_gwh.sum():,.0f}, in December {weekly_gwh.loc[DECEMBER:].sum():,.0f} GWh",
        f"correlation {thermal.correlation:.2f}",
    ]
    return "; ".join(parts)
