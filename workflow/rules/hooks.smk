# Before the first job, and after the last. The logger of profiles/default keeps WATCH up to date.

import threading

from perennial.study.supervision import claim, has_report, recall_failures, remove_stale_comparisons
from perennial.study.watching import WATCH, print_closing

HELD_LOCKS = []
LOGGER_SECONDS = 10


def wait_for_logger():
    """It hears of events on a thread of its own, and so a little late."""
    if WATCH.is_attached:
        caught_up = threading.Event()
        logger.info("", extra={"caught_up": caught_up})
        caught_up.wait(LOGGER_SECONDS)


def print_answer():
    if has_report(STUDY):
        print_closing(RESULTS)


# Snakemake runs no hook where there is nothing to do.
WATCH.on_nothing_to_do = print_answer


onstart:
    wait_for_logger()
    with speaking():
        HELD_LOCKS.append(claim(RESULTS))
        if WATCH.is_remote:
            folders.require_cluster_names(run.scenario for run in STUDY.runs)


onsuccess:
    wait_for_logger()
    WATCH.stop()
    if WATCH.has_run_all:
        print_answer()


onerror:
    wait_for_logger()
    WATCH.stop()
    remove_stale_comparisons(STUDY)
    recall_failures(WATCH.failed_logs.values(), WATCH.is_stopped, WATCH.has_scrolled)
