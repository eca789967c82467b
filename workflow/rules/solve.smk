# Training and simulation.

from perennial.model.names import CURVES_FILE
from perennial.runs.layout import POLICY_FILE, TRAINING_FILE, TRAINING_TABLES


def training_threads(wildcards):
    cores = min(workflow.cores, usable_cores())
    return STUDY.training_threads(run_of(wildcards), cores)


def simulation_threads(wildcards):
    cores = min(workflow.cores, usable_cores())
    return STUDY.simulation_threads(run_of(wildcards), cores)


def training_priority(wildcards):
    """After the steps that find bad input, and before the short ones. Runs with changes tend to be the longest."""
    return 1 - 1 / (2 + bool(run_of(wildcards).settings.changes))


# The checkpoint is no output, as Snakemake deletes those before a job and after its failure.
rule train:
    input:
        case_files,
        lambda w: STUDY.earlier_results(run_of(w)),
    output:
        [RUN / f"{table}.parquet" for table in TRAINING_TABLES],
        RUN / TRAINING_FILE,
        policy=RUN / POLICY_FILE,
        curves=RUN / CURVES_FILE,
    log:
        RUN / folders.LOGS / "train.log",
    benchmark:
        RUN / folders.LOGS / "train.tsv"
    priority: training_priority
    threads: training_threads
    resources:
        processors=processors,
    params:
        **run_params("train"),
    shell:
        STEP


rule simulate:
    input:
        case_files,
        rules.train.output.policy,
        rules.train.output.curves,
        lambda w: run_of(w).shared("check_simulation"),
    output:
        directory(RUN / "simulation"),
    log:
        RUN / folders.LOGS / "simulate.log",
    benchmark:
        RUN / folders.LOGS / "simulate.tsv"
    priority: 0.3  # after training; the plots come last, and keep the cores busy to the end
    threads: simulation_threads
    resources:
        processors=processors,
    params:
        **run_params("simulate"),
    shell:
        STEP
