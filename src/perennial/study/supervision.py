"""The start and the end of a study's jobs."""

import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from perennial.analysis import names
from perennial.console import ERROR, STOPPED, STOPPED_STATUS
from perennial.errors import InputError
from perennial.runs.layout import POLICY_FILE
from perennial.study import folders
from perennial.study.jobs import BAD_INPUT, INTERRUPTED
from perennial.study.plan import Study
from perennial.study.planned import SHARED_STEPS

_COMPARISONS = names.STUDY_FILE, names.STUDY_CSV, names.WORKBOOK_FILE, names.REPORT_FILE, folders.FIGURES
_BAD_INPUT_STATUS = 2


def claim(results: Path) -> BaseFileLock:
    """Keep other processes out while the returned lock lives. The system frees it however this one ends."""
    results.mkdir(parents=True, exist_ok=True)
    lock = FileLock(results / ".lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"{results}: found a study running in this folder, expected one at a time") from None
    return lock


def stale_comparisons(study: Study) -> list[Path]:
    """Those that are there, though a result that they rest on is missing or newer."""
    sources = [
        path
        for run in study.runs
        for path in (*map(run.shared, SHARED_STEPS), run.layout.simulation, run.layout.run / POLICY_FILE)
    ]
    summaries = [run.layout.run / names.SUMMARY_FILE for run in study.runs]
    found = [path for name in (*_COMPARISONS, folders.FOSTER_FIGURES) if (path := study.config.results / name).exists()]
    if not all(path.exists() for path in (*sources, *summaries, *(run.layout.model for run in study.runs))):
        return found
    newest = max(path.stat().st_mtime for path in (*summaries, *(run.layout.run / POLICY_FILE for run in study.runs)))
    return [path for path in found if path.stat().st_mtime < newest]


def has_report(study: Study) -> bool:
    needed = (study.config.results / name for name in (names.REPORT_FILE, names.STUDY_FILE))
    return all(path.is_file() for path in needed) and not stale_comparisons(study)


def remove_stale_comparisons(study: Study) -> None:
    """A comparison that is out of date must not outlive a run that fails."""
    for path in stale_comparisons(study):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def recall_failures(logs: Iterable[Path], is_stopped: bool = False, has_scrolled: bool = True) -> None:
    """Repeat the errors that other jobs have scrolled away. Exit with status 2 if all were of bad input."""
    texts = {log: log.read_text(errors="replace").rstrip() if log.is_file() else "" for log in sorted(logs)}
    if is_stopped or any(text.endswith(INTERRUPTED) for text in texts.values()):
        print(STOPPED, file=sys.stderr)
        sys.exit(STOPPED_STATUS)
    for log, text in texts.items():
        if not (errors := [line for line in text.splitlines() if line.startswith(ERROR)]):
            print(f"{ERROR}a job failed, and {log} has what it said", file=sys.stderr)
        elif has_scrolled:
            print(*errors, sep="\n", file=sys.stderr)
    if texts and all(text.endswith(BAD_INPUT) for text in texts.values()):
        sys.exit(_BAD_INPUT_STATUS)
