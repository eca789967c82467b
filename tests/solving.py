"""Short ways to solve the tiny folder of `folders.py`."""

from folders import write_folder

import perennial
from perennial.settings.load import merge

ONE_WEEK = {
    "start.year": 2020,
    "horizon": {"kind": "finite", "weeks": 1, "terminal": "none"},
    "inflows": {"first_year": 2020, "last_year": 2020},
    "training": {"iterations": 20, "evaluation_years": 0},
    "simulation.years": 1,
}
"""The lake holds 10,000 MWh and gains 4,000."""
EMPTY = {"start.storage_gl": {"Lake": 0}}


def load(path, settings=None, **files):
    return perennial.load_case(write_folder(path, **files), merge(ONE_WEEK, settings or {}))


def solve(path, settings=None, **files):
    """The lower bound, and the simulation's tables."""
    case = load(path, settings, **files)
    run = perennial.train(case)
    return run.summary["lower_bound"], perennial.simulate(case, run)
