# Before the first job, while jobs run, and at the end.

import logging

from perennial.study.supervision import claim, recall_failures
from perennial.study.watching import Watch, print_closing

HELD_LOCKS, WATCH = [], Watch()
SCREEN = [each for each in logging.getLogger("snakemake.logging").handlers if each.name == "DefaultStreamHandler"]


def has_report():
    return any(job.rule.name == "write_report" for job in workflow.dag.jobs)


def only_trouble(record):
    """Snakemake's news feeds the watch in place of the screen. Its own log file still gets all."""
    event = getattr(record, "event", None)
    if event == "job_info" and record.log:
        WATCH.logs[record.jobid] = Path(record.log[0])
    elif event in ("job_finished", "job_error"):
        WATCH.logs.pop(getattr(record, "job_id", getattr(record, "jobid", None)), None)
    elif event == "progress":
        WATCH.done, WATCH.total = record.done, record.total
    if record.levelno >= logging.WARNING:
        WATCH.board.wipe()
    return record.levelno >= logging.WARNING


def without_preamble(record):
    """Snakemake lists its jobs before any hook runs, and runs none where there is nothing to do."""
    if workflow.output_settings.dryrun or workflow.output_settings.verbose:
        return True
    if str(record.msg).startswith("Nothing to be done") and has_report():
        print_closing(RESULTS)
    return getattr(record, "event", None) not in ("workflow_started", "run_info", "resources_info")


for handler in SCREEN:
    handler.addFilter(without_preamble)


onstart:
    with speaking():
        HELD_LOCKS.append(claim(RESULTS))
        if not workflow.local_exec:
            folders.require_cluster_names(run.scenario for run in STUDY.runs)
    jobs = list(workflow.dag.needrun_jobs())
    # A comparison that is out of date must not outlive a run that fails.
    for job in jobs:
        if job.rule.name in ("compare", "write_report", "write_workbook"):
            for output in job.output:
                Path(output).unlink(missing_ok=True)
    if workflow.local_exec:
        # More jobs than real cores would finish no sooner, and each needs memory.
        widest = max(job.threads for job in jobs)
        workflow.register_resource("_cores", min(workflow.cores, max(usable_cores(), widest)))
    if not workflow.output_settings.verbose:
        for handler in SCREEN:
            handler.addFilter(only_trouble)
        WATCH.start(len(jobs))


onsuccess:
    WATCH.stop()
    if has_report():
        print_closing(RESULTS)


onerror:
    WATCH.stop()
    recall_failures(Path(log) for job in workflow.scheduler.failed for log in job.log)
