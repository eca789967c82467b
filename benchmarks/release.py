"""The way to a gap, against a copy of an earlier release that git provides."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from benchmarks.workload import DECK, DECKS, OTHERS, ROOT, SETTINGS, bounds, show

RELEASE = "ece5318"
# The first run compiles and loads all that the second needs.
_TRAIN = """
import json, logging, sys, time, perennial
logging.disable(logging.WARNING)
folder, settings = sys.argv[1], json.loads(sys.argv[2])
perennial.train(perennial.load_case(folder, settings | {"training.iterations": 20, "training.evaluation_years": 20}))
case = perennial.load_case(folder, settings | {"training.iterations": 50_000})
began = time.perf_counter()
summary = perennial.train(case, threads=2).summary
print(json.dumps(summary | {"seconds": time.perf_counter() - began}))
"""


def time_to_gap() -> None:
    """nz-2024 to 3%, and test1 to 1%, on two threads"""
    with release_copy() as (source, deck):
        _compare("nz-2024", source, deck, SETTINGS | {"training.gap": 0.03}, earlier_seeds=1)
        _compare("test1", source, DECKS / "test1", OTHERS["test1"] | {"training.gap": 0.01}, earlier_seeds=3)


def time_to_gap_with_states() -> None:
    """nz-2024 with five Markov states to 3%, on two threads"""
    settings = SETTINGS | {"training.gap": 0.03, "inflows.model": "markov", "inflows.states": 5}
    with release_copy() as (source, deck):
        _compare("five states", source, deck, settings, earlier_seeds=1, seeds=1)


@contextmanager
def release_copy() -> Iterator[tuple[Path, Path]]:
    """The release's source, and the workload with its fuel prices in the one file that the release reads."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with tarfile.open(fileobj=BytesIO(subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT))) as archive:
            archive.extractall(folder, filter="data")
        (deck := folder / "deck").mkdir()
        for file in (DECK / "data_files").iterdir():
            shutil.copyfile(file, deck / file.name)
        prices, contents = (
            [line for line in (deck / file).read_text().splitlines() if not line.startswith("%")]
            for file in ("fuel_and_CO2_costs.csv", "fuel_CO2_contents.csv")
        )
        rows = [f",,{contents[0]},CO2", f"CO2_CONTENT,,{contents[1]}", "YEAR,WEEK", *prices[1:]]
        (deck / "thermal_fuel_costs.csv").write_text("\n".join(rows))
        yield folder / "src", deck


def _compare(name: str, source: Path, deck: Path, settings: dict[str, Any], earlier_seeds: int, seeds: int = 3) -> None:
    known = {key: value for key, value in settings.items() if key != "model.fuel_stocks"}
    now, before = [], []
    for seed in range(seeds):
        now.append(_train(f"{name}, seed {seed}", ROOT / "src", deck, settings | {"training.seed": seed}))
        if seed < earlier_seeds:
            before.append(_train(f"  the same in {RELEASE}", source, deck, known | {"training.seed": seed}))
    show(f"{name}: release / now", f"{sum(before) / len(before) / (sum(now) / len(now)):.1f}")


def _train(name: str, source: Path, deck: Path, settings: dict[str, Any]) -> float:
    command = [sys.executable, "-c", _TRAIN, str(deck), json.dumps(settings)]
    summary = json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(source)}))
    share = summary.get("lifting_seconds", 0) / summary["seconds"]
    show(name, f"{summary['seconds']:.1f} s ({share:.0%} lifting); {bounds(summary)}")
    return summary["seconds"]
