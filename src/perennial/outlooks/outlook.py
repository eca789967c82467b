"""An outlook, whose parts are worked out when they are first asked for."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from perennial.arrays import Floats
from perennial.files import FORMAT_VERSION, write_json
from perennial.outlooks import telling
from perennial.outlooks.operator_curves import operator_curves
from perennial.outlooks.refining import Refinement, refine
from perennial.outlooks.risk_curves import risk_curves
from perennial.outlooks.today import Today, describe_today, levels_in_every_week
from perennial.outlooks.year_ahead import follow_record, shortage_figures
from perennial.runs.layout import OUTLOOK_PAGE, require_free_folder
from perennial.runs.stored import StoredRun, require_endless
from perennial.settings import run_keys
from perennial.settings.load import parse_section
from perennial.sheets.csv_export import write_both_ways

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Outlook:
    """`storage`, `water_values`, `stocks` and `warnings` are at hand. The rest simulate the year ahead."""

    _run: StoredRun
    _today: Today
    _refinement: Refinement
    _threads: int = 1

    @cached_property
    def storage(self) -> pd.DataFrame:
        return self._today.storage(self._run.policy)

    @cached_property
    def water_values(self) -> pd.DataFrame:
        return self._today.water_values(self._run.policy, self._refinement.worth_nzd)

    @cached_property
    def stocks(self) -> pd.DataFrame:
        return self._today.other_stocks(self._run.policy, self._refinement.worth_nzd)

    @property
    def warnings(self) -> list[str]:
        return list(telling.warnings(self._run, self._refinement))

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return follow_record(self._run.case, self._refinement.policy, self._today)

    @cached_property
    def _weekly_levels(self) -> Floats:
        return levels_in_every_week(self._run, self._today)

    @cached_property
    def risk_curves(self) -> pd.DataFrame:
        return risk_curves(self._run.case, self._run.policy.cuts, self._weekly_levels, self._threads)

    @cached_property
    def operator_curves(self) -> pd.DataFrame:
        return operator_curves(self._run.case, self._weekly_levels, self._threads)

    @cached_property
    def summary(self) -> dict[str, Any]:
        years = self.tables["years"]
        run = self._run
        today = self._today
        gap = self._refinement.gap
        stored_gap = self._refinement.stored_gap
        states = run.policy.markov_states
        alike = {state: years[years.start_state == state] for state in ([today.state] if today.state else states)}
        return {
            "format_version": FORMAT_VERSION,
            "week": today.week,
            "markov_state": today.state,
            "stored_gwh": float(self.storage.stored_gwh.sum()),
            "first_year": int(years.start_year.min()),
            "last_year": int(years.start_year.max()),
            **shortage_figures(years),
            "by_state": {name: shortage_figures(part) for name, part in alike.items() if len(part) and len(states) > 1},
            "refined": self._refinement.iterations > 0,
            "refining_iterations": self._refinement.iterations,
            "gap_from_today": gap and gap.share,
            "gap_from_today_stderr": gap and gap.stderr,
            "stored_gap_from_today": stored_gap and stored_gap.share,
            "warnings": self.warnings,
            **telling.run_fields(run),
        }

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the tables as Parquet and CSV, the summary, the figures and one page."""
        from perennial.plots.outlook_page import write_outlook_page

        require_free_folder(folder := Path(folder))
        names = ["storage", "water_values", "risk_curves", "operator_curves", *(["stocks"] if len(self.stocks) else [])]
        tables = {name: getattr(self, name) for name in names} | self.tables
        (folder / OUTLOOK_PAGE).unlink(missing_ok=True)  # the page comes last, and so vouches for the rest
        write_both_ways(tables, folder)
        write_json(self.summary, folder / "summary.json")
        write_outlook_page(tables, self.summary, telling.basis(self._run, self._refinement), folder / OUTLOOK_PAGE)

    def __str__(self) -> str:
        values = telling.value_lines(self._today.week, self.storage, self.water_values, self.stocks)
        return "\n".join([*values, *telling.basis(self._run, self._refinement)])


def open_outlook(run: StoredRun, wanted: Mapping[str, Any], threads: int) -> Outlook:
    """`wanted` has the `outlook` settings."""
    require_endless(run)
    keys = parse_section(run_keys.OutlookKeys, wanted)
    today = describe_today(run, keys)
    outlook = Outlook(run, today, refine(run, today, keys.refine, threads), threads)
    for warning in outlook.warnings:
        logger.warning(warning)
    return outlook
