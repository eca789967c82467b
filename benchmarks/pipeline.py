"""What a user waits for."""

import tempfile
from pathlib import Path

from benchmarks.workload import DECK, SETTINGS, command, show
from perennial.files import read_table
from perennial.study.template import init_study

_START = f"""
import os, sys, perennial
settings = {SETTINGS} | {{"training.iterations": 1, "training.evaluation_years": 0}}
perennial.train(perennial.load_case(sys.argv[1], settings))
os._exit(0)  # Python's own clearing up is no part of starting
"""


def startup() -> None:
    """a new process that reads, builds 52 weeks, loads the cached kernel and runs one iteration"""
    show("five runs", ", ".join(f"{command('-c', _START, DECK)[0]:.1f} s" for _ in range(5)))


def default_study() -> None:
    """`snakemake --cores 16` in a new folder"""
    with tempfile.TemporaryDirectory() as folder:
        init_study(Path(folder))
        seconds, peak_mb = command("-m", "snakemake", "--cores", 16, cwd=Path(folder))
        runs = read_table(Path(folder, "results", "summary.parquet"))
    show("whole study", f"{seconds:.0f} s; largest job {peak_mb:.0f} MB")
    for run in runs.itertuples():
        result = f"{run.iterations} iterations, {run.train_seconds:.0f} s, gap {run.gap:.2%}, {run.fallbacks} fallbacks"
        show(f"{run.scenario}, {run.inflows}, J = {run.J}", result)
