"""The way to a gap, against a copy of the last release that git provides."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from statistics import mean
from typing import Any

import yaml

from benchmarks.workload import DECK, DECKS, OTHERS, ROOT, SETTINGS, WITH_FUEL, bounds, show

RELEASE = "eb9739c"
SEEDS = 3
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


def small_systems() -> None:
    """test1 to 1%, and two scenarios of the default study to 3%, on two threads"""
    study = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())
    with _release_copy() as source:
        _compare("test1", source, DECKS / "test1", OTHERS["test1"] | {"training.gap": 0.01}, release_seeds=SEEDS)
        for name in ("onslow", "gas-short"):
            settings = {"inflows.model": "persistent", "training.gap": 0.03} | study["scenarios"][name]
            _compare(name, source, ROOT / study["defaults"]["data"], settings, release_seeds=2)


def without_fuel_stores() -> None:
    """nz-2024 with independent inflows to 1.5% and to 1%, on two threads"""
    with _release_copy() as source:
        for gap in (0.015, 0.01):
            _compare(f"to {gap:.1%}", source, DECK, SETTINGS | {"training.gap": gap}, release_seeds=1)


def with_fuel_stores() -> None:
    """nz-2024 with persistent inflows to 3%, on two threads"""
    with _release_copy() as source:
        _compare("to 3%", source, DECK, WITH_FUEL | {"training.gap": 0.03}, release_seeds=1)


@contextmanager
def _release_copy() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=BytesIO(subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT))) as archive:
            archive.extractall(folder, filter="data")
        yield Path(folder, "src")


def _compare(name: str, source: Path, deck: Path, settings: dict[str, Any], release_seeds: int) -> None:
    now = []
    before = []
    for seed in range(SEEDS):
        now.append(_train(f"{name}, seed {seed}", ROOT / "src", deck, settings | {"training.seed": seed}))
        if seed < release_seeds:
            before.append(_train(f"  the same in {RELEASE}", source, deck, settings | {"training.seed": seed}))
    show(f"{name}: release / now", f"{mean(before) / mean(now):.1f}")


def _train(name: str, source: Path, deck: Path, settings: dict[str, Any]) -> float:
    command = [sys.executable, "-c", _TRAIN, str(deck), json.dumps(settings)]
    summary = json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(source)}))
    lifting, estimates = (summary[f"{part}_seconds"] / summary["seconds"] for part in ("lifting", "evaluation"))
    show(name, f"{summary['seconds']:.1f} s ({lifting:.0%} lifting, {estimates:.0%} estimates); {bounds(summary)}")
    return summary["seconds"]
