# Steps that runs share. They go first, so that bad input is reported before anything is solved.

from perennial.study.jobs import Job
from perennial.study.published import DECKS, deck_files


def system_for(step):
    return lambda wildcards: first_served(step, wildcards).layout.inputs


def download_job(name):
    return lambda w, output: Job(step="download_deck", label="download", download=name, deck=STUDY.config.deck).packed()


for rule_name, name in {"download_deck": "jade-test2", "download_nz_2024": "nz-2024"}.items():

    rule:
        name:
            rule_name
        output:
            deck_files(name),
        log:
            RESULTS / folders.LOGS / f"{rule_name}.log",
        priority: 3
        localrule: True
        params:
            sha256=DECKS[name].sha256,
            job=download_job(name),
        shell:
            STEP


rule read_inputs:
    input:
        lambda w: STUDY.downloads(first_served("read_inputs", w)),
    output:
        directory(shared("read_inputs")),
    log:
        f"{shared('read_inputs')}.log",
    priority: 3
    localrule: True
    params:
        **run_params("read_inputs"),
    shell:
        STEP


rule check_simulation:
    input:
        system_for("check_simulation"),
    output:
        touch(shared("check_simulation")),
    log:
        f"{shared('check_simulation')}.log",
    priority: 2
    localrule: True
    params:
        **run_params("check_simulation"),
    shell:
        STEP


rule fit_inflows:
    input:
        system_for("fit_inflows"),
    output:
        directory(shared("fit_inflows")),
    log:
        f"{shared('fit_inflows')}.log",
    priority: 2
    localrule: True
    params:
        **run_params("fit_inflows"),
    shell:
        STEP


rule build_model:
    input:
        system_for("build_model"),
    output:
        shared("build_model") / "model.parquet",
    log:
        f"{shared('build_model')}.log",
    priority: 1
    localrule: True
    params:
        **run_params("build_model"),
    shell:
        STEP
