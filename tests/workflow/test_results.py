import re
import shutil

import pandas as pd
import pytest
from folders import write_folder

from perennial.files import read_json, read_table
from perennial.plots.captions import CAPTIONS
from perennial.study.supervision import claim

pytestmark = pytest.mark.xdist_group("workflow")


def test_an_installed_package_runs_a_study(finished, scenarios):
    results = finished.study / "results"
    assert read_table(results / "summary.parquet").scenario.tolist() == list(scenarios)
    assert (results / "summary.csv").read_text("utf-8-sig").startswith("scenario,inflows,J,")
    assert "Taupō 1.5 (now)" in (results / "report.html").read_text(encoding="utf-8")
    for name in ("summary.json", "figures/storage.pdf", "csv/years.csv", "jade/cuts.json", "logs/train.tsv"):
        assert (finished.base / name).stat().st_size
    assert "after 40 iterations" in (finished.base / "logs/train.log").read_text()


def test_the_terminal_is_quiet_and_ends_with_the_answer(finished):
    lines = finished.output.splitlines()
    assert len(lines) < 40 and "rule " not in finished.output and "\x1b" not in finished.output
    assert lines[-5].split() == ["scenario", "inflows", "cost", "difference", "gap", "years", "with", "forced", "cuts"]
    assert lines[-1] == "The report is results/report.html"
    assert (finished.study / "results/summary.xlsx").is_file()


@pytest.mark.slow
def test_a_dry_run_and_one_flag_show_each_job(site):
    (site.study / "results/summary.xlsx").unlink()
    for flag in ("--dry-run", "--verbose"):
        output = site.run("snakemake", flag)
        assert "rule write_workbook:" in output and "reason: Missing output files: results/summary.xlsx" in output


@pytest.mark.slow
def test_one_flag_shows_the_commands_and_they_are_short(site):
    (site.study / "results/summary.xlsx").unlink()
    (command,) = [line for line in site.run("snakemake", "-p").splitlines() if "step.py" in line]
    assert re.search(r"write_workbook.log \.snakemake/perennial/write_workbook-\w+\.json$", command)


def test_a_run_is_the_same_alone_and_on_other_threads(finished, reference):
    tables = [reference / "policy.parquet", reference / "evaluation.parquet", *reference.glob("simulation/*")]
    for table in tables:
        pd.testing.assert_frame_equal(read_table(finished.base / table.relative_to(reference)), read_table(table))


@pytest.mark.slow
def test_snakemakes_report_has_captions(site):
    site.run("snakemake", "--report", "jobs.html")
    assert CAPTIONS["storage"][:40] in (site.study / "jobs.html").read_text(encoding="utf-8")


def test_a_mistyped_config_starts_no_job(site):
    site.configure({"a": {"trainig": {}}, "b": {"horizon.kind": "endless"}})
    output = site.run("snakemake", status=2)
    assert "did you mean 'training'" in output
    assert "scenario b: horizon.kind: found 'endless'" in output
    assert "Traceback" not in output
    assert "Building DAG" not in output


@pytest.mark.slow
def test_bad_input_is_told_before_training_and_stops_only_its_scenario(site):
    write_folder(site.study / "bad deck", demand=None)
    shutil.rmtree(site.base / "simulation")
    site.configure({"base": {"training.seed": 1}, "bad": {"data": "bad deck"}})
    output = site.run("snakemake", "--until", "simulate", status=2)
    assert output.index("demand.csv: no such file") < output.index("after 40 iterations")
    assert "Traceback" not in output
    assert (site.base / "simulation/weeks.parquet").is_file()


@pytest.mark.slow
def test_a_bad_simulation_is_told_without_training(site):
    site.configure({"base": {"simulation": {"storage_gl": {"Lak": 1}}}})
    output = site.run("snakemake", status=2)
    (fault,) = output.splitlines()[1:]  # after Snakemake's word on its profile
    assert "did you mean 'Lake'" in fault
    assert not [name for name in ("report.html", "summary.xlsx", "figures") if (site.study / "results" / name).exists()]
    site.configure({"base": {}})
    assert "train" not in site.planned()


@pytest.mark.slow
def test_an_outlook_is_added_to_a_study_without_training(site, scenarios):
    scenarios["base"]["outlook"] = {"week": 20, "storage_gl": {"Lake": 30}}
    site.configure(scenarios)
    assert "[base/independent/J10] after" not in site.run("snakemake")
    assert "Outlook from week 20" in (site.base / "outlook/outlook.html").read_text(encoding="utf-8")
    elsewhere = site.run("perennial", "outlook", site.base, "--week", 20, "--recent-inflow", 5)
    assert "taken as the simulation's median for the week: Lake" in elsewhere


def test_one_study_at_a_time(site):
    lock = claim(site.study / "results")
    assert "found a study running" in site.run("snakemake", "--forceall", status=2)
    lock.release()
    assert read_json(site.base / "summary.json")["iterations"] == 40


@pytest.mark.slow
def test_the_reports_study_fetches_its_deck(site, decks):
    shutil.copy(site.study / "config/foster-2018.yaml", site.study / "study.yaml")
    site.run("snakemake", "download_deck", "--config", f"deck={decks / 'test2'}")
    planned = site.planned()
    assert "download_deck" not in planned
    assert (planned["train"], planned["plot_foster"]) == (18, 1)


@pytest.mark.slow
def test_the_study_of_2024_fetches_its_deck(site, decks):
    shutil.copy(site.study / "config/nz-2024.yaml", site.study / "study.yaml")
    site.run("snakemake", "download_nz_2024", "--config", f"deck={decks / 'nz-2024'}")
    planned = site.planned()
    assert "download_nz_2024" not in planned and planned["train"] == 6
