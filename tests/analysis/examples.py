"""Small runs on the folder of `folders.py`, and what the docs say of their files."""

import re
from pathlib import Path

from folders import write_folder

from perennial import steps
from perennial.files import read_json, read_table
from perennial.runs.layout import Layout, Member
from perennial.runs.loading import make_case
from perennial.settings.load import merge, parse_settings

PAGE = (Path(__file__).parents[2] / "docs" / "result-tables.md").read_text(encoding="utf-8")
SMALL = {
    "training": {"iterations": 8, "J": 2, "lanes": 1, "evaluation_years": 0},
    "simulation": {"years": 3, "warmup_years": 0},
}


def finite(weeks, terminal="none", inflow_year=2019):
    """A horizon that has the same inflows every time."""
    return {
        "horizon": {"kind": "finite", "weeks": weeks, "terminal": terminal},
        "inflows": {"first_year": inflow_year, "last_year": inflow_year},
    }


def solve(folder, *overrides, scenario="base", **files):
    """Train, simulate and analyse. Keywords replace input files."""
    settings = parse_settings(merge(SMALL, {"data": str(write_folder(folder / "data", **files))}, *overrides))
    layout = Layout.within(folder / "run")
    steps.store_case(make_case(settings), layout)
    steps.train(settings, layout, 1)
    steps.simulate(settings, layout)
    steps.analyse(settings, layout)
    return Member(scenario, settings.inflows.model, settings.training.J, layout)


def summary(member):
    return read_json(member.layout.run / "summary.json")


def table(member, name):
    return read_table(member.layout.run / f"{name}.parquet")


def documented():
    """Columns by file: from the first cells of the table under a file's heading, or from a file's own row."""
    columns, heading = {}, None
    for line in PAGE.splitlines():
        cells = [re.findall(r"`([^`]+)`", cell) for cell in line.split("|")[1:3]]
        if line.startswith("#"):
            heading = line.split("`")[1] if "`" in line else None
        elif cells and heading:
            columns.setdefault(heading, []).extend(cells[0])
        elif cells and cells[0] and cells[0][0].endswith(".parquet") and cells[1]:
            columns[cells[0][0]] = cells[1]
    return columns
