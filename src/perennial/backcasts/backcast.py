"""A backcast: the stored policy meets a year's inflows week by week, from the storage that was observed."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from perennial.backcasts.comparing import PRICE, STORED, THERMAL_OUTPUT, compared_tables, published_curves
from perennial.backcasts.observations import NATIONAL, Observations, read_observations
from perennial.backcasts.recorded_year import RecordedYear, case_of_one_year, recorded_year
from perennial.files import FORMAT_VERSION, write_json
from perennial.outlooks.operator_curves import operator_curves
from perennial.outlooks.telling import run_fields, run_in_words, run_warnings
from perennial.outlooks.today import GIVEN, Today, levels_in_every_week, levels_table
from perennial.runs.layout import BACKCAST_PAGE
from perennial.runs.stored import StoredRun, require_endless
from perennial.settings.run_keys import Simulation
from perennial.sheets.csv_export import write_both_ways
from perennial.simulation.simulator import simulated_tables
from perennial.system.calendar import time_of, week_of
from perennial.system.stocks import FLOOD, LAKE, Stock

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Backcast:
    run: StoredRun
    observed: Observations
    recorded: RecordedYear
    start: Today
    tables: dict[str, pd.DataFrame]

    @property
    def warnings(self) -> list[str]:
        return [*run_warnings(self.run), *self._own_warnings()]

    def _own_warnings(self) -> Iterator[str]:
        year = self.recorded.year
        if self.recorded.filling:
            yield f"the inflows of {year} are not real, but {self.recorded.filling}; give the real ones with --inflows"
        if year not in {week.year for week in self.run.case.weeks}:
            yield f"demand, plant and fuel prices are those of {self.run.case.weeks[0].year}, and not of {year}"
        levels = self.start.levels
        for source, lakes in levels[(levels.kind == LAKE) & (levels.source != GIVEN)].groupby("source"):
            yield f"the start storage of {', '.join(lakes.stock)} was not observed, and is taken as {source}"

    @property
    def summary(self) -> dict[str, Any]:
        run = self.run
        times = self.recorded.times
        return {
            "format_version": FORMAT_VERSION,
            "year": self.recorded.year,
            "first_week": int(week_of(times[0])),
            "last_week": int(week_of(times[-1])),
            "year_was_sampled": self.recorded.year in run.inflows.sampled_years,
            "warnings": self.warnings,
            **run_fields(run),
        }

    def save(self, folder: Path, threads: int = 1) -> None:
        """The operator's risk curves are worked out only where the file has published ones to set beside them."""
        from perennial.plots.backcast_page import write_backcast_page

        tables = self.tables | {"start": self.start.levels}
        if len(published := published_curves(self.observed, self.recorded.year)):
            logger.info("working out the risk curves")
            own = operator_curves(self.run.case, levels_in_every_week(self.run, self.start), threads)
            own = own.rename(columns={"stored_gwh": "model_gwh"})[["week", "risk", "model_gwh"]]
            tables["risk_curves"] = own.merge(published, how="left", on=["week", "risk"])
        for stale in (BACKCAST_PAGE, "risk_curves.parquet", "risk_curves.csv"):
            (folder / stale).unlink(missing_ok=True)
        write_both_ways(tables, folder)
        write_json(self.summary, folder / "summary.json")
        write_backcast_page(tables, self.summary, run_in_words(self.run), folder / BACKCAST_PAGE)

    def __str__(self) -> str:
        summary = self.summary
        errors = self.tables["errors"]
        errors = errors[errors.quantity.isin([STORED, PRICE, THERMAL_OUTPUT])]
        names = [
            f"{row.quantity}{'' if row.place == NATIONAL else f' at {row.place}'}, {row.unit}"
            for row in errors.itertuples()
        ]
        width = max(map(len, names), default=0)
        lines = [
            f"{summary['year']}, weeks {summary['first_week']} to {summary['last_week']}, as weekly means",
            f"{'':<{width}}{'observed':>10}{'model':>10}{'mean absolute error':>21}{'correlation':>13}",
        ]
        for name, row in zip(names, errors.itertuples(), strict=True):
            correlation = "-" if pd.isna(row.correlation) else f"{row.correlation:z.2f}"
            means = f"{row.observed_mean:>z10,.1f}{row.model_mean:>z10,.1f}"
            lines.append(f"{name:<{width}}{means}{row.mean_absolute_error:>21,.1f}{correlation:>13}")
        return "\n".join([*lines, run_in_words(self.run)])


def open_backcast(run: StoredRun, observed_file: Path, year: int, inflow_file: Path | None = None) -> Backcast:
    require_endless(run)
    case = run.case
    observed = read_observations(observed_file, case.stocks, case.system.demand.node.unique().tolist())
    recorded = recorded_year(case, observed, year, inflow_file)
    start = _start(run, observed, int(recorded.times[0]))
    simulation = Simulation(
        years=1, reset=True, stocks=start.by_name, initial_stage=run.policy.weeks.index(start.week) + 1
    )
    replay = case_of_one_year(case, recorded).with_settings(simulation=simulation)
    simulated = simulated_tables(replay, run.policy, ["weeks", "storage", "generation", "nodes"])
    replayed = {name: table[table.stage <= len(recorded.times)] for name, table in simulated.items()}
    backcast = Backcast(run, observed, recorded, start, compared_tables(replayed, observed, case.stocks, year))
    for warning in backcast.warnings:
        logger.warning(warning)
    return backcast


def _start(run: StoredRun, observed: Observations, time: int) -> Today:
    """A stock that is no lake, and was not observed, starts as the folder has it if the run starts in this week."""
    seen = observed.levels.loc[time - 1].dropna()
    given = {stock.name: _within_reach(seen[stock.name], stock) for stock in run.case.stocks if stock.name in seen}
    first = run.case.weeks[0]
    others = [stock for stock in run.case.stocks if stock.kind != LAKE and time == time_of(first.year, first.week)]
    known = {stock.name: (stock.initial, "the run's own start") for stock in others}
    known |= {name: (level, GIVEN) for name, level in given.items()}
    return Today(week_of(time), None, levels_table(run, week_of(time), known))


def _within_reach(level: float, stock: Stock) -> float:
    """The nearest level that a simulation can start from."""
    return min(max(level, stock.least), max(stock.most) * (FLOOD if stock.kind == LAKE else 1))
