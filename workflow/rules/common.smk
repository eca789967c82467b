# What all rules share. A rule has the name of the library function that it calls.

import sys

from perennial.analysis import names
from perennial.console import usable_cores
from perennial.study import folders
from perennial.study.jobs import step_module
from perennial.study.plan import run_job
from perennial.study.planned import shared_folder
from perennial.study.slices import settings_slice
from perennial.study.sources import step_digest

RESULTS = STUDY.config.results
RUN = RESULTS / "{scenario}" / "{inflows}" / "J{J}"

# Not the `script` directive, which reruns a job when its script is touched and fails where Python's path has spaces.
PYTHON, SCRIPT = sys.executable, str(Path(workflow.basedir, "workflow/scripts/step.py"))
STEP = "{PYTHON:q} {SCRIPT:q} {threads} {log:q} {params.job}"


wildcard_constraints:
    scenario="[^/]+",
    inflows="independent|markov|persistent",
    J="[0-9]+",
    key="[0-9a-f]+",


# The limit of profiles/default is on this machine's processors, and not on a cluster's.
resource_scopes:
    processors="local",


def processors(wildcards, threads):
    return min(threads, usable_cores())


def shared(step):
    return shared_folder(RESULTS, step, "{key}")


def run_of(wildcards):
    return STUDY.run(f"{wildcards.scenario}/{wildcards.inflows}/J{wildcards.J}")


def runs_served(step, wildcards):
    key = wildcards.get("key")
    return STUDY.sharing(step, key) if key else [run_of(wildcards)]


def first_served(step, wildcards):
    return runs_served(step, wildcards)[0]


def case_files(wildcards):
    layout = run_of(wildcards).layout
    return [layout.inputs, layout.inflows, layout.model]


def run_params(step):
    """A job runs again when one of the first three changes. Snakemake ignores a function of `output`."""
    return dict(
        settings=lambda w: settings_slice(step, first_served(step, w).settings),
        files=lambda w: STUDY.file_digests(step, first_served(step, w)),
        source=step_digest(step_module(step), step),
        job=lambda w, output: run_job(step, runs_served(step, w)).packed(),
    )


def study_params(step):
    return dict(
        runs=[run.name for run in STUDY.runs],
        wording=[[run.title, run.description] for run in STUDY.runs],
        source=step_digest(step_module(step), step),
        job=lambda w, output: STUDY.comparison_job(step).packed(),
    )
