"""What a user waits for."""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks.workload import DECK, DECKS, OTHERS, WITH_FUEL, command, seconds_to_iteration, show
from perennial.files import read_table
from perennial.study.template import init_study


def startup() -> None:
    """from the start of `perennial solve` to the end of its first iteration, with the kernel compiled"""
    for folder, settings in ((DECK, WITH_FUEL), (DECKS / "test1", OTHERS["test1"])):
        show(folder.name, f"{median(seconds_to_iteration(folder, settings) for _ in range(3)):.1f} s")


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
