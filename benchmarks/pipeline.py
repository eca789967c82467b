"""What a user waits for."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.release import release_copy
from benchmarks.workload import DECKS, OTHERS, SETTINGS, alternate, command, seconds_to_iteration, show, show_ratio
from perennial.files import read_table
from perennial.study.template import init_study


def startup() -> None:
    """from the start of `perennial solve` to the end of its first iteration, with the kernel compiled"""
    known = {key: value for key, value in SETTINGS.items() if key != "model.fuel_stocks"}
    with release_copy() as (source, deck):
        for name, folder, now, before in (
            ("nz-2024", deck, SETTINGS, known),
            ("test1", DECKS / "test1", OTHERS["test1"], OTHERS["test1"]),
        ):
            starts = (
                partial(seconds_to_iteration, folder, before, 1, source),
                partial(seconds_to_iteration, folder, now),
            )
            alternate(*starts, rounds=1)
            show_ratio(f"{name}: release / now", *1000 * alternate(*starts, rounds=5))


def default_study() -> None:
    """`snakemake --cores 16` in a new folder"""
    with tempfile.TemporaryDirectory() as folder:
        init_study(Path(folder))
        seconds, peak_mb = command("-m", "snakemake", "--cores", 16, cwd=Path(folder))
        runs = read_table(Path(folder, "results", "summary.parquet"))
        stored_mb = sum(path.stat().st_size for path in Path(folder, "results").rglob("*")) / 1e6
    show("whole study", f"{seconds:.0f} s; largest job {peak_mb:.0f} MB; {stored_mb:.0f} MB of results")
    for run in runs.itertuples():
        result = f"{run.iterations} iterations, {run.train_seconds:.0f} s, gap {run.gap:.2%}, {run.fallbacks} fallbacks"
        show(f"{run.scenario}, {run.inflows}, J = {run.J}", result)
