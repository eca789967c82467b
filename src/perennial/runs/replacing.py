"""A folder holds one run: the old one whole, the new one whole, or a mark that it is unfinished."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow.parquet as pq

from perennial.errors import InputError
from perennial.files import read_json, write_text
from perennial.inflows.outcomes import INFLOW_TABLES
from perennial.jade.rundata import EXPORTED_FILES
from perennial.runs import layout
from perennial.runs.layout import TRAINING_FILE, UNFINISHED_FILE, RunFigure

_DERIVED = (
    *layout.ANALYSIS_FILES,
    layout.FAILED_LP_FILE,
    layout.PLAN_FILE,
    layout.REPORT_FILE,
    layout.WORKBOOK_FILE,
    "simulation/*.parquet",
    *(f"jade/{pattern}" for pattern in EXPORTED_FILES),
    *(f"outlook/{pattern}" for pattern in (layout.OUTLOOK_PAGE, layout.SUMMARY_FILE, "*.parquet")),
)
_OTHER_TABLES = (*layout.TRAINING_TABLES, layout.POLICY_FILE, *INFLOW_TABLES)
"""They too may have been exported as CSV."""
_CASE = ("inputs/*.parquet", "inputs/source.json", "inflows/*.parquet", "model.parquet")


@contextmanager
def replacing_run(folder: Path, policy_hash: str | None = None, with_case: bool = True) -> Iterator[None]:
    """Clear what came from the folder's run, unless that has this very policy. Users' own files stay."""
    mark = folder / UNFINISHED_FILE
    is_same = policy_hash is not None and not mark.exists() and _policy_hash(folder) == policy_hash
    write_text("This run was cut short while its results were being written. Give the same command again.\n", mark)
    if not is_same:
        _clear(folder, _DERIVED + _CASE if with_case else _DERIVED)
    yield
    mark.unlink()


def _policy_hash(folder: Path) -> str | None:
    with suppress(InputError, KeyError, TypeError):
        return read_json(folder / TRAINING_FILE)["summary"]["policy_hash"]
    return None


def _clear(folder: Path, patterns: tuple[str, ...]) -> None:
    files = [path for pattern in patterns for path in folder.glob(pattern) if _is_ours(path)]
    files += [path.with_suffix(".csv") for path in files if path.parent.name == "outlook" and path.suffix == ".parquet"]
    tables = [path.stem for path in files if path.suffix == ".parquet"]
    files += [folder / "csv" / f"{Path(name).stem}.csv" for name in (*tables, *_OTHER_TABLES)]
    files += [
        path for pattern in ("figures/*", "outlook/figures/*") for path in folder.glob(pattern) if _is_figure(path)
    ]
    for path in files:
        path.unlink(missing_ok=True)
    for emptied in sorted({path.parent for path in files} - {folder}, reverse=True):
        with suppress(OSError):
            emptied.rmdir()


def _is_ours(path: Path) -> bool:
    with suppress(OSError, ValueError):
        if path.name == layout.PLAN_FILE:
            return path.read_text(encoding="utf-8").startswith(layout.PLAN_NOTE)
        return path.suffix != ".parquet" or b"perennial" in (pq.read_schema(path).metadata or {})
    return False


def _is_figure(path: Path) -> bool:
    return path.suffix in (".png", ".pdf") and (path.stem in list(RunFigure) or path.stem.startswith("outlook-"))
