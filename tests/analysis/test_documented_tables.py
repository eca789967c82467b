import pyarrow.parquet as pq
import pytest
from analysis.examples import PAGE, documented, solve, summary
from hours.small_system import Small

from perennial import steps
from perennial.files import FORMAT_VERSION, read_arrow
from perennial.plots.captions import CAPTIONS
from perennial.system.hours import HOUR_COLUMNS


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    small = Small.drawn(0)
    wanted = {"training": {"iterations": 20}, "simulation.hourly_years": 1}  # enough iterations for a checkpoint
    return solve(tmp_path_factory.mktemp("documented"), wanted, small.changes(), **small.files)


def test_every_table_has_its_documented_columns(run):
    found = {
        path.relative_to(run.layout.run).as_posix(): [
            name.replace("[Lake]", "[LAKE]") for name in pq.read_schema(path).names if name not in HOUR_COLUMNS[1:-1]
        ]
        for path in run.layout.run.rglob("*.parquet")
    }
    expected = {name: columns for name, columns in documented().items() if name.endswith(".parquet")}
    assert found == {name: columns for name, columns in expected.items() if not name.startswith("results/")}
    assert {read_arrow(run.layout.run / name)[1]["format_version"] for name in found} == {FORMAT_VERSION}


def test_the_summaries_have_their_documented_fields(run, tmp_path):
    assert sorted(summary(run)) == sorted(documented()["summary.json"])
    steps.compare([run], tmp_path)
    own = documented()["results/summary.parquet"]
    assert pq.read_schema(tmp_path / "summary.parquet").names == [*own[:3], *summary(run), *own[3:]]


def test_every_other_file_and_figure_is_named(run):
    names = [path.relative_to(run.layout.run).as_posix() for path in run.layout.run.rglob("*.json")]
    assert [name for name in [*names, *CAPTIONS] if f"`{name}`" not in PAGE] == []
