"""Blocks by net load and the hourly replay, on nz-2024 with the recorded hours."""

import shutil
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa

import perennial
from benchmarks.workload import DECK, RECORDED, bounds, show
from perennial.analysis.intervals import standard_error
from perennial.simulation.simulator import simulated_parts
from perennial.simulation.table_names import HourlyTable

ADVISED = [2, 6, 14, 22, 26, 26, 26, 24, 22]
OTHERS = (None, [4, 16, 40, 54, 54])
WINDY = [
    {"retire": "Huntly_main_*"},
    {"scale_demand": 1.2},
    {"add_variable": "New_wind", "node": "NI", "capacity_mw": 3000, "profile": "wind"},
]
YEARS = 12


@contextmanager
def recorded_deck() -> Iterator[Path]:
    """A copy of nz-2024 with the recorded hours and inflows."""
    with tempfile.TemporaryDirectory() as name:
        for file in (*(DECK / "data_files").iterdir(), *RECORDED.glob("hourly_*.csv"), RECORDED / "inflows.csv"):
            shutil.copyfile(file, Path(name, file.name))
        yield Path(name)


def blocks() -> None:
    """no coal, 20% more demand and 3,000 MW of wind: time to a 3% gap, and what each blocking misses of the hours"""
    with recorded_deck() as folder:
        seconds = []
        for lengths in (None, ADVISED):
            case = _case(folder, lengths)
            began = time.perf_counter()
            run = perennial.train(case, threads=2)
            seconds.append(time.perf_counter() - began)
            show(f"trained on {lengths or 'its own blocks'}", f"{seconds[-1]:.0f} s; {bounds(run.summary)}")
        show("the advised blocks against the folder's", f"{seconds[1] / seconds[0]:.2f} times as long")
        for lengths in (*OTHERS, ADVISED):
            _show_what_is_missed(_case(folder, lengths), run)
        _show_memory(case, run)


def _case(folder: Path, lengths: list[int] | None) -> perennial.Case:
    settings = {"changes": WINDY, "model.blocks": lengths, "training": {"gap": 0.03, "iterations": 20_000}}
    return perennial.load_case(folder, settings | {"simulation": {"years": 0, "hourly_years": YEARS}})


def _show_what_is_missed(case: perennial.Case, run: perennial.Run) -> None:
    """All follow the advised blocks' policy, through the same years."""
    parts, clock = [], []
    for part in simulated_parts(case, run._policy):
        if HourlyTable.YEARS in part:
            parts.append(part[HourlyTable.YEARS])
            clock.append(time.process_time())
    years: pd.DataFrame = pa.concat_tables(parts).to_pandas()
    extra = years.groupby("chain").extra_cost_nzd.mean()
    hourly = years.block_cost_nzd.mean() + extra.mean()
    each = (clock[-1] - clock[0]) / (years.chain > 1).sum()  # a chain's years come together
    missed = f"{extra.mean() / hourly:.1%} +/- {standard_error(extra.to_numpy()) / hourly:.1%}"
    show(str(case.settings.model.blocks or "its own blocks"), f"miss {missed}; {each:.1f} processor seconds a year")


def _show_memory(case: perennial.Case, run: perennial.Run) -> None:
    """Of the arrays that are alive after each chain, without HiGHS's own."""
    tracemalloc.start()
    alive = [
        tracemalloc.get_traced_memory()[0] for part in simulated_parts(case, run._policy) if "hourly_years" in part
    ]
    tracemalloc.stop()
    show("memory after the first year and the last", f"{alive[0] / 1e6:.0f} and {alive[-1] / 1e6:.0f} MB")
