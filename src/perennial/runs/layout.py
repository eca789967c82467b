"""Where a run's files lie."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any, Self

from perennial.errors import InputError
from perennial.model.names import CURVES_FILE

POLICY_FILE = "policy.parquet"
MODEL_POLICY_FILE = "model_policy.parquet"
CHECKPOINT_FILE = "checkpoint.parquet"
TRAINING_FILE = "training.json"
UNFINISHED_FILE = "UNFINISHED.txt"
TRAINING_TABLES = ("convergence", "terminal_values", "passes", "evaluation", "history", "build")
BUILD_FILE = "build.parquet"
PLAN_FILE = "plan.yaml"
PLAN_NOTE = "# All the scenario's changes, those of the defaults too, with the ratings that were chosen.\n"
"""Its first line, which tells it from a user's file of that name."""
FAILED_LP_FILE = "failed.lp"

SUMMARY_FILE = "summary.json"
PROVENANCE_FILE = "provenance.json"
YEARS_FILE = "years.parquet"
PROFILES_FILE = "profiles.parquet"
MIX_FILE = "mix.parquet"
WATER_VALUES_FILE = "water_values.parquet"
EARNINGS_FILE = "earnings.parquet"
ANALYSIS_FILES = SUMMARY_FILE, PROVENANCE_FILE, YEARS_FILE, PROFILES_FILE, MIX_FILE, WATER_VALUES_FILE, EARNINGS_FILE
WORKBOOK_FILE = "summary.xlsx"
REPORT_FILE = "report.html"
OUTLOOK_PAGE = "outlook.html"
BACKCAST_PAGE = "backcast.html"


class RunFigure(StrEnum):
    """The stems of a run's figures."""

    PLAN = "plan"
    STORAGE = "storage"
    WATER_VALUES = "water-values"
    LAKE_WATER_VALUES = "lake-water-values"
    STOCKS = "stocks"
    EARNINGS = "earnings"
    DRY_YEARS = "dry-years"
    GENERATION = "generation"
    PRICES = "prices"
    HOURLY_WEEKS = "hourly-weeks"
    PRICE_DURATION = "price-duration"
    HOURLY_EARNINGS = "hourly-earnings"
    DROUGHTS = "droughts"
    INFLOW_SPREAD = "inflow-spread"
    TRANSITIONS = "transitions"
    CONVERGENCE = "convergence"


@dataclass(frozen=True)
class Layout:
    """Runs may share the first three."""

    inputs: Path
    inflows: Path
    model: Path
    run: Path

    @classmethod
    def within(cls, folder: Path) -> Self:
        return cls(folder / "inputs", folder / "inflows", folder / "model.parquet", folder)

    @property
    def simulation(self) -> Path:
        return self.run / "simulation"

    def result_tables(self) -> list[Path]:
        tables = [table for folder in (self.run, self.simulation, self.inflows) for table in folder.glob("*.parquet")]
        return sorted(set(tables) - {self.model, self.run / CHECKPOINT_FILE, self.run / CURVES_FILE})


@dataclass(frozen=True)
class Member:
    """A run as one of a study."""

    scenario: str
    inflows: str
    J: int
    layout: Layout
    swept_from: str | None = None
    """The scenario of the config, where a sweep has made several of it."""
    point: dict[str, Any] = field(default_factory=dict)
    """The values that the sweep has given it."""
    title: str | None = None
    description: str | None = None

    @property
    def family(self) -> str:
        return self.swept_from or self.scenario


def cuts_file(source: Path, key: str) -> Path:
    """The file of saved cuts that the setting `key` points to."""
    for path in (source, source / POLICY_FILE, source / "cuts.json"):
        if path.is_file():
            return path
    raise InputError(f"{key}: found no saved cuts at {str(source)!r}, expected a trained run's folder or a cuts.json")


def require_free_folder(folder: Path) -> None:
    if (folder / POLICY_FILE).exists() or (folder / "summary.parquet").exists():
        raise InputError(f"{folder}: found a run or a study, whose files would be lost; expected a folder of its own")


def require_whole_run(folder: Path) -> None:
    if (folder / UNFINISHED_FILE).exists():
        raise InputError(
            f"{folder}: found an unfinished run, expected a whole one; give the command that wrote it again"
        )
    if not (folder / POLICY_FILE).is_file():
        hint = "; load_model opens a saved ModelRun" if (folder / MODEL_POLICY_FILE).is_file() else ""
        raise InputError(f"{folder}: found no {POLICY_FILE}, expected a trained run's folder{hint}")
