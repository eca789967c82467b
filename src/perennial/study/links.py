"""Runs that start from, or end on, the cuts of another run of the same study."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from perennial.errors import InputError
from perennial.runs.layout import POLICY_FILE
from perennial.study.planned import PlannedRun


def link_runs(runs: Sequence[PlannedRun]) -> dict[str, dict[str, Path]]:
    """For each run's name, and each setting that points to another run, the result that must be made first."""
    by_folder = {run.layout.run.resolve(): run for run in runs}
    links: dict[str, dict[str, Path]] = {run.name: {} for run in runs}
    order: TopologicalSorter[str] = TopologicalSorter()
    for run in runs:
        for key, source in run.saved_cuts.items():
            path = source.resolve()
            if folder := next((folder for folder in (path, *path.parents) if folder in by_folder), None):
                maker = by_folder[folder]
                links[run.name][key] = maker.layout.run / (
                    "jade" if path.is_relative_to(folder / "jade") else POLICY_FILE
                )
                order.add(run.name, maker.name)
    try:
        order.prepare()
    except CycleError as error:
        raise InputError(
            f"found runs that each need the cuts of the one before ({' -> '.join(error.args[1])}), "
            "expected horizon.terminal and training.warm_start to form no loop"
        ) from None
    return links
