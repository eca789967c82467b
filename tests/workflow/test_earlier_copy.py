"""A study folder that an earlier release made."""

import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.xdist_group("workflow")

STORED = Path(__file__).parents[1] / "stored"


def put_in(site, scenarios, copy):
    for folder in ("workflow", "profiles", "results", ".snakemake"):
        shutil.rmtree(site.study / folder)
    shutil.copytree(STORED / copy, site.study, dirs_exist_ok=True)
    site.configure({"base": scenarios["base"] | {"horizon": {"kind": "finite", "weeks": 3}}})


def test_its_copy_of_the_workflow_still_plans_every_step(site, scenarios):
    put_in(site, scenarios, "workflow-2")
    assert {"train", "simulate", "write_report"} <= site.planned().keys()


@pytest.mark.slow
@pytest.mark.parametrize("copy", ["workflow-1", "workflow-2"])
def test_its_copy_of_the_workflow_still_runs(site, scenarios, copy):
    put_in(site, scenarios, copy)
    site.run("snakemake")
    assert (site.study / "results/report.html").is_file()
    assert any((site.base / "jade").iterdir())
