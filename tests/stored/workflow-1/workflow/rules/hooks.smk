# Before the first job, and after a failure.

from perennial.study.supervision import claim, recall_failures

HELD_LOCKS = []


onstart:
    with speaking():
        HELD_LOCKS.append(claim(RESULTS))
    if workflow.local_exec:
        # More jobs than real cores would finish no sooner, and each needs memory.
        widest = max(job.threads for job in workflow.dag.needrun_jobs())
        workflow.register_resource("_cores", min(workflow.cores, max(usable_cores(), widest)))


onerror:
    recall_failures(Path(log) for job in workflow.scheduler.failed for log in job.log)
