"""Snakemake's logger for a Perennial study, which `profiles/default` turns on. Snakemake finds it by this name.

Snakemake loads every such plugin for any workflow, so Perennial itself is imported only when this one is used.
"""

import sys
from logging import DEBUG, LogRecord
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

_CHATTER = (
    *("Assuming unrestricted", "Building DAG", "Complete log", "Config file", "host:", "Select jobs", "Using "),
    *("Elapsed time", "Workflow runtime", "Removing output files of failed job", "Shutting down", "Touching output"),
)
"""Snakemake's own log file keeps these."""
_OF_A_FAILED_JOB = ("CalledProcessError", "Exiting because a job", "At least one job did not complete")
"""The job's own words say more, and the workflow repeats them at its end."""
_STOPPING = "Terminating processes on user request"
_NOTHING_TO_DO = "Nothing to be done"


class LogHandler(LogHandlerBase):
    """Shows the jobs' progress and their own words, in place of Snakemake's news of them."""

    writes_to_stream = True
    writes_to_file = False
    has_filter = True
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        from perennial.study.watching import WATCH

        settings = self.common_settings
        self._watch = WATCH
        self._tells_all = settings.dryrun or settings.verbose or settings.debug_dag
        self._last_shown = ""
        WATCH.is_attached = True
        if not self._tells_all:
            WATCH.take_over_the_screen()

    def emit(self, record: LogRecord) -> None:
        fields = vars(record)
        text = self.format(record)
        if caught_up := fields.get("caught_up"):
            caught_up.set()
            return
        self._follow(fields.get("event"), fields)
        self._watch.is_stopped |= text.startswith(_STOPPING)
        if text in ("", "None") or not self._is_shown(record, text):
            return
        if self._tells_all:
            print(text, file=sys.stdout if self.common_settings.stdout else sys.stderr, flush=True)
        elif text != self._last_shown:  # Snakemake repeats its notice of waiting
            self._watch.print(text)
            self._last_shown = text
            if text.startswith(_NOTHING_TO_DO):
                self._watch.on_nothing_to_do()

    def close(self) -> None:
        self._watch.stop()
        super().close()

    def _follow(self, event: LogEvent | None, fields: dict[str, Any]) -> None:
        watch = self._watch
        match event:
            case LogEvent.RESOURCES_INFO:
                watch.is_remote |= fields.get("nodes") is not None
            case LogEvent.RUN_INFO:
                watch.total = fields.get("stats", {}).get("total", watch.total)
            case LogEvent.PROGRESS:
                watch.done = fields["done"]
                watch.total = fields["total"]
            case LogEvent.JOB_INFO if fields["log"]:
                watch.job_started(fields["jobid"], Path(fields["log"][0]))
            case LogEvent.JOB_INFO:
                watch.has_run_all |= fields["rule_name"] == "all"
            case LogEvent.JOB_FINISHED:
                watch.job_ended(fields["job_id"], failed=False)
            case LogEvent.JOB_ERROR:
                watch.job_ended(fields["jobid"], failed=True)
            case LogEvent.GROUP_ERROR:
                for job in fields["job_error_info"]:
                    watch.job_ended(job["jobid"], failed=True)

    def _is_shown(self, record: LogRecord, text: str) -> bool:
        settings = self.common_settings
        event = getattr(record, "event", None)
        if event == LogEvent.SHELLCMD:
            return settings.printshellcmds and bool(getattr(record, "shellcmd", None))
        if event == LogEvent.DEBUG_DAG:
            return settings.debug_dag
        if record.levelno == DEBUG:
            return settings.verbose
        if self._tells_all:
            return not (settings.quiet and event in (LogEvent.JOB_INFO, LogEvent.WORKFLOW_STARTED))
        if event not in (None, LogEvent.ERROR) or self._watch.is_stopped:
            return False
        return not text.startswith(_CHATTER) and not any(words in text for words in _OF_A_FAILED_JOB)
