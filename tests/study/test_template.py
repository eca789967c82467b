import pytest
from typer.testing import CliRunner

from perennial.cli import app


def test_init_adds_to_a_folder(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert CliRunner().invoke(app, ["init", str(tmp_path)]).exit_code == 0
    assert {path.name for path in tmp_path.iterdir()} >= {"Snakefile", "config", "data", "notes.txt"}


@pytest.mark.parametrize("name", ["Snakefile", "config/config.yaml", "data"])
def test_init_overwrites_nothing(tmp_path, name):
    mine = tmp_path / name
    mine.parent.mkdir(exist_ok=True)
    mine.write_text("mine")
    result = CliRunner().invoke(app, ["init", str(tmp_path)])
    assert result.exit_code == 2
    assert str(mine) in result.output
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]
