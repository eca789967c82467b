import json
import os
import subprocess
import sys

import pytest
from folders import demand, inflows, write_folder
from typer.testing import CliRunner

from perennial import InputError, load_run
from perennial.cli import app
from perennial.plots.run_figures import RUN_FIGURES
from perennial.runs.layout import RunFigure

QUICK = ["horizon.kind=finite", "horizon.weeks=2", "training.iterations=8", "simulation.years=0"]


def perennial(*arguments, settings=()):
    flags = [part for setting in settings for part in ("--set", setting)]
    return CliRunner().invoke(app, [*map(str, arguments), *flags], catch_exceptions=False)


def test_solve_takes_a_run_file_under_set_and_export_writes_the_rest(tmp_path):
    folder = write_folder(tmp_path / "my folder", run2="Number of weeks,3\nMaximum iterations,5\nPolicy name,Dry\n")
    out, settings = tmp_path / "out put", ["training.iterations=7", "simulation.years=2"]
    assert perennial("solve", folder, "--out", out, "--run-file", "run2.csv", settings=settings).exit_code == 0
    summary, provenance = (json.loads((out / f"{name}.json").read_text()) for name in ("summary", "provenance"))
    assert (summary["iterations"], summary["horizon_weeks"], summary["delta"]) == (7, 3, None)
    assert summary["gap"] == pytest.approx(1 - summary["lower_bound"] / summary["policy_cost"])
    assert provenance["settings"]["labels"]["policy"] == "Dry"
    assert provenance["settings"]["start"]["year"] == 2020
    assert {"seed", "input_sha256", "versions"} <= set(provenance)

    assert perennial("export", out).exit_code == 0
    assert {"weeks.csv", "policy.csv", "convergence.csv", "years.csv"} <= {
        path.name for path in (out / "csv").iterdir()
    }
    assert (out / "jade" / "Cuts" / "BendersCuts_3_1.csv").exists()


def test_check_describes_a_sound_folder(tmp_path):
    result = perennial("check", write_folder(tmp_path))
    assert result.exit_code == 0
    assert "52 weeks from 2020 week 1, inflows 2019-2021" in result.output


@pytest.mark.parametrize("command", [["check"], ["solve", "--out", "{out}"]])
def test_every_fault_is_listed_before_anything_is_written(tmp_path, command):
    rows = demand(N=100).replace("N,2020,7,100\n", "").replace("N,2020,9,100", "N,2020,9,lots")
    folder = write_folder(
        tmp_path / "in", demand=rows, thermal_fuel_costs=None, station_outages="YEAR,WEEK,Gaz\n2020,1,5\n"
    )
    result = perennial(*(part.format(out=tmp_path / "out") for part in command), folder, settings=["start.year=2020"])
    assert result.exit_code == 2
    for words in ("thermal_fuel_costs.csv", "week 7", "'lots'", "'Gaz'"):
        assert words in result.output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("training.iteration=5", "did you mean 'iterations'"),
        ("training.J=many", "training.J: found 'many'"),
        ("simulation.storage_gl={Loch: 1}", "simulation.storage_gl: found 'Loch'"),
        ("changes=[{retire: Coal}]", "Coal"),
        ("horizon.terminal=nowhere", "no saved cuts at 'nowhere'"),
    ],
)
@pytest.mark.parametrize("command", [["check"], ["solve", "--out", "{out}"]])
def test_a_mistyped_setting_is_an_error(tmp_path, command, setting, words):
    arguments = (part.format(out=tmp_path / "out") for part in command)
    result = perennial(*arguments, write_folder(tmp_path / "in"), settings=[*QUICK, setting])
    assert result.exit_code == 2
    assert words in result.output
    assert not (tmp_path / "out").exists()


def test_an_infeasible_week_is_named_and_its_lp_saved(tmp_path):
    folder = write_folder(tmp_path / "in", inflows=inflows({2019: 90, 2020: 0}))
    rule = "model.decision_rules=[{station: Dam, lake: Lake, bound: lower, intercept_mwh: 9000}]"
    result = perennial("solve", folder, "--out", tmp_path / "out", settings=[*QUICK, rule])
    assert result.exit_code == 2
    assert "2020 week 2, outcome inflows of 2020: the LP is infeasible" in result.output
    assert "bounds" in (tmp_path / "out" / "failed.lp").read_text()


def test_export_needs_a_run(tmp_path):
    result = perennial("export", tmp_path)
    assert result.exit_code == 2
    assert "expected a trained run's folder" in result.output


@pytest.mark.slow
def test_a_folder_holds_one_run_and_keeps_the_user_s_files(tmp_path):
    folder, out = write_folder(tmp_path / "in"), tmp_path / "out"
    perennial("solve", folder, "--out", out, settings=[*QUICK, "export={csv: true, jade_cuts: true}"])
    (out / "figures" / "mine.png").write_text("mine")
    perennial("solve", folder, "--out", out, settings=[*QUICK, "horizon.weeks=1"])
    assert not any((out / name).exists() for name in ("csv", "jade", "UNFINISHED.txt"))
    assert (out / "figures" / "mine.png").read_text() == "mine"
    assert set(RUN_FIGURES) == set(RunFigure)


@pytest.mark.parametrize("step", ["runs.training.replay", "steps.plot"])
def test_a_solve_that_is_cut_short_leaves_the_old_run_or_a_mark(tmp_path, monkeypatch, step):
    def fail(*_):
        raise OSError("killed")

    folder, out = write_folder(tmp_path / "in"), tmp_path / "out"
    perennial("solve", folder, "--out", out, settings=QUICK)
    before = {path: path.read_bytes() for path in out.rglob("*.*") if "checkpoint" not in path.name}
    with monkeypatch.context() as patch:
        patch.setattr(f"perennial.{step}", fail)
        assert perennial("solve", folder, "--out", out, settings=[*QUICK, "horizon.weeks=1"]).exit_code == 1
    if "training" in step:
        assert {path: path.read_bytes() for path in before} == before
    else:
        assert "found an unfinished run" in perennial("export", out).output
        with pytest.raises(InputError, match="found an unfinished run"):
            load_run(out)


@pytest.mark.slow
def test_running_without_numba_is_refused(tmp_path):
    call = [sys.executable, "-c", "from perennial.cli import main; main()", "solve", write_folder(tmp_path / "in")]
    done = subprocess.run([*call, "--out", tmp_path], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True)
    assert (done.returncode, b"not supported" in done.stderr, b"Traceback" in done.stderr) == (2, True, False)
