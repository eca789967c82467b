from dataclasses import replace

import pyarrow.parquet as pq
import pytest
from analysis.examples import documented, solve, table
from folders import fuel_costs, inflows

from perennial import steps
from perennial.analysis.foster_tables import SELECTIONS, FosterRuns
from perennial.errors import InputError
from perennial.files import read_table
from perennial.plots.foster import FOSTER_FIGURES

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")]

# Weeks 1 and 2 are wet and wet in 2019, wet and dry in 2020, dry and wet in 2021, and dry and dry in 2018.
FIRST_WEEKS = {2018: (10, 10), 2019: (50, 50), 2020: (60, 20), 2021: (20, 60)}
RECORD = inflows({year: lambda year, week: FIRST_WEEKS[year][week > 1] for year in FIRST_WEEKS})


@pytest.fixture(scope="module")
def members(tmp_path_factory):
    def run(scenario, *settings, **files):
        return solve(tmp_path_factory.mktemp(scenario), *settings, scenario=scenario, inflows=RECORD, **files)

    base, markov = run("base"), run("markov", {"inflows": {"model": "markov", "year_start": "wet"}})
    return [
        run("base", {"training": {"J": 8}}),
        base,
        markov,
        replace(markov, scenario="markov-chain"),
        run("fixed-terminal", {"horizon": {"kind": "finite"}}, thermal_fuel_costs=fuel_costs((8, 20, 0))),
        run("restart", {"horizon": {"kind": "restart"}}),
        *(replace(base, scenario=name) for name in ("markov", *SELECTIONS, "four-coal", "no-coal")),
    ]


def test_every_figure_and_table_is_written(members, tmp_path):
    steps.plot_foster(members, tmp_path)
    folder = tmp_path / "foster-2018"
    figures = {f"{name}.{suffix}" for name in FOSTER_FIGURES for suffix in ("png", "pdf")}
    assert {path.name for path in folder.iterdir()} == figures | {"table-1.parquet", "table-1.md", "methods.parquet"}

    for path in folder.glob("*.parquet"):
        assert pq.read_schema(path).names == documented()[f"results/foster-2018/{path.name}"]
    assert read_table(folder / "table-1.parquet").moves.tolist() == [1, 1, 1, 1]
    assert "| from wet | 0.50 | 0.50 | 2 |" in (folder / "table-1.md").read_text()
    difference = read_table(folder / "methods.parquet").set_index("scenario").cost_difference_nzd
    base, fixed = (table(members[place], "years").operating_cost_nzd.mean() for place in (1, 4))
    assert difference["selection-none"] == 0
    assert difference["fixed-terminal"] == pytest.approx(fixed - base)


def test_the_main_run_has_the_j_of_the_other_scenarios(members):
    runs = FosterRuns.among(members)
    assert runs.independent["base"].J == 2
    assert [run.J for run in runs.sweep] == [2, 8]


def test_every_missing_scenario_is_named(members, tmp_path):
    with pytest.raises(InputError) as error:
        steps.plot_foster([run for run in members if run.scenario not in ("restart", "markov-chain")], tmp_path)
    assert [fault.split(", ")[0] for fault in error.value.faults] == [
        "scenarios: found no run of 'restart' with independent inflows",
        "scenarios: found no run of 'markov-chain' with markov inflows",
    ]
