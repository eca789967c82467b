"""An outlook, whose parts are worked out when they are first asked for."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from perennial.errors import InputError
from perennial.files import FORMAT_VERSION, write_json, write_table
from perennial.outlooks.today import Today, describe_today
from perennial.runs.layout import OUTLOOK_PAGE, POLICY_FILE, Layout, require_whole_run
from perennial.runs.stored import StoredRun
from perennial.settings import run_keys
from perennial.settings.load import parse_section
from perennial.sheets.csv_export import export_csv
from perennial.system.stocks import FUEL


@dataclass(frozen=True, eq=False)
class Outlook:
    """`storage`, `water_values` and `stocks` are at hand. The rest simulate the year ahead."""

    _run: StoredRun
    _today: Today
    _threads: int = 1

    @property
    def storage(self) -> pd.DataFrame:
        return self._today.storage

    @property
    def water_values(self) -> pd.DataFrame:
        return self._today.water_values

    @property
    def stocks(self) -> pd.DataFrame:
        return self._today.stocks

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        from perennial.outlooks.year_ahead import follow_record

        return follow_record(self._run.case, self._run.policy, self._today)

    @cached_property
    def risk_curves(self) -> pd.DataFrame:
        from perennial.outlooks.risk_curves import risk_curves

        return risk_curves(self._run.case, self._run.policy, self._threads)

    @cached_property
    def summary(self) -> dict[str, Any]:
        from perennial.outlooks.year_ahead import shortage_figures

        years = self.tables["years"]
        today = self._today
        trained = self._run.record["summary"]
        states = self._run.policy.markov_states
        alike = {state: years[years.start_state == state] for state in ([today.state] if today.state else states)}
        return {
            "format_version": FORMAT_VERSION,
            "week": today.week,
            "markov_state": today.state,
            "stored_gwh": float(today.storage.stored_gwh.sum()),
            "first_year": int(years.start_year.min()),
            "last_year": int(years.start_year.max()),
            **shortage_figures(years),
            "by_state": {name: shortage_figures(part) for name, part in alike.items() if len(part) and len(states) > 1},
            "gap": trained["gap"],
            "policy_hash": trained["policy_hash"],
            "synthetic_data": self._run.case.system.source["synthetic"],
            "synthetic_series": self._run.case.system.synthetic_series,
        }

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the tables as Parquet and CSV, the summary, the figures and one page."""
        from perennial.plots.outlook_page import write_outlook_page

        folder = Path(folder)
        if (folder / POLICY_FILE).exists() or (folder / "summary.parquet").exists():
            raise InputError(
                f"{folder}: found a run or a study, whose files would be lost; expected a folder of its own"
            )
        tables = {"storage": self.storage, "water_values": self.water_values, "risk_curves": self.risk_curves}
        tables |= self.tables | ({"stocks": self.stocks} if len(self.stocks) else {})
        (folder / OUTLOOK_PAGE).unlink(missing_ok=True)  # the page comes last, and so vouches for the rest
        for name, table in tables.items():
            write_table(table, folder / f"{name}.parquet")
            export_csv(folder / f"{name}.parquet", folder / f"{name}.csv")
        write_json(self.summary, folder / "summary.json")
        write_outlook_page(tables, self.summary, folder / OUTLOOK_PAGE)

    def __str__(self) -> str:
        today = self._today
        values = today.water_values.pivot(index="lake", columns="markov_state", values="water_value_nzd_per_mwh")
        states = today.water_values.markov_state.unique()
        width = max(map(len, ["lake", *today.storage.lake]))
        heads = ["$/MWh" if len(self._run.policy.markov_states) == 1 else f"after {state}" for state in states]
        lines = [
            f"Water values in $/MWh at the start of week {today.week}, "
            f"with {today.storage.stored_gwh.sum():,.0f} GWh stored",
            f"{'lake':<{width}}{'Gl':>9}{'full':>6}" + "".join(f"{head:>11}" for head in heads),
        ]
        for row in today.storage.itertuples():
            fill = "-" if pd.isna(row.fill_share) else f"{row.fill_share:.0%}"
            cells = ["-" if pd.isna(value) else f"{value:z,.1f}" for value in values.loc[row.lake, states]]
            lines.append(f"{row.lake:<{width}}{row.storage_gl:>9,.1f}{fill:>6}" + "".join(f"{c:>11}" for c in cells))
        for source, lakes in today.storage[today.storage.source != "given"].groupby("source"):
            taken = ", ".join(f"{row.lake} ({row.storage_gl:,.1f} Gl)" for row in lakes.itertuples())
            lines.append(f"Not given, and taken as {source}: {taken}")
        for name, rows in today.stocks.groupby("stock", sort=False):
            first = rows.iloc[0]
            worth, unit = (rows.value_nzd_per_gj, "GJ") if first.kind == FUEL else (rows.value_nzd_per_mwh, "MWh")
            cells = [
                f"${value:z,.2f}/{unit}" + ("" if head == "$/MWh" else f" {head}")
                for value, head in zip(worth, heads, strict=True)
            ]
            source = "" if first.source == "given" else f" (not given: {first.source})"
            lines.append(f"{name}, at {first.level:,.0f} {first.unit}{source}: {', '.join(cells)}")
        return "\n".join(lines)


def open_outlook(layout: Layout, wanted: Mapping[str, Any], data: Path | None, threads: int) -> Outlook:
    """`wanted` has the `outlook` settings."""
    require_whole_run(layout.run)
    run = StoredRun(layout, data)
    if run.policy.horizon == "finite":
        raise InputError(f"{layout.run}: found a finite run, expected an infinite-horizon one")
    return Outlook(run, describe_today(run, parse_section(run_keys.OutlookKeys, wanted)), threads)
