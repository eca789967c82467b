"""The study as one self-contained page."""

from collections.abc import Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

from perennial.analysis import names
from perennial.analysis.by_the_hour import coarseness
from perennial.analysis.doubts import doubt
from perennial.analysis.study_table import study_rows
from perennial.components.all import KINDS
from perennial.files import read_json, read_table, write_text
from perennial.inflows.understatement import understatement
from perennial.plots.answer import answer
from perennial.plots.captions import CAPTIONS
from perennial.plots.pages import embedded, render
from perennial.plots.wording import cost_basis, variants
from perennial.runs.layout import Member
from perennial.settings.changes import VERBS
from perennial.system.stocks import LAKE

_LARGEST_EARNERS = 12
_OF_A_STUDY = ("scenario-totals", "sweeps", "scenario-costs", "scenario-outcomes", "scenario-storage")


def write_page(members: Sequence[Member], results: Path) -> None:
    rows = study_rows(members)
    runs: list[dict[str, Any]] = [
        row
        | {
            "variant": variant,
            "basis": cost_basis(row),
            "doubt": doubt(row),
            "understatement": understatement(row),
            "coarseness": coarseness(row),
            "is_base": (row["base_scenario"], row["base_J"]) == (row["scenario"], row["J"]),
            "provenance": read_json(member.layout.run / names.PROVENANCE_FILE),
            "changes": _changes(member),
            "earnings": _earnings(member),
            "figures": embedded(member.layout.run / "figures", CAPTIONS),
        }
        for member, row, variant in zip(members, rows, variants(rows), strict=True)
    ]
    figures = embedded(results / "figures", {name: CAPTIONS[name] for name in _OF_A_STUDY})
    lead = (
        figures.pop("scenario-totals", None)
        or figures.pop("scenario-costs", None)
        or runs[0]["figures"].pop("storage", None)
    )
    made = f"Made on {date.today():%Y-%m-%d} by Perennial {version('perennial-sddp')}"
    page = render("report.html", runs=runs, answer=answer(rows), lead=lead, figures=figures, made=made)
    write_text(page, results / names.REPORT_FILE)


def _changes(member: Member) -> list[str]:
    """Each with its verb first."""
    changes = read_json(member.layout.run / names.PROVENANCE_FILE)["settings"]["changes"]
    given = (
        sorted(((k, v) for k, v in change.items() if v is not None), key=lambda item: item[0] not in VERBS)
        for change in changes
    )
    return [", ".join(f"{k}: {v:,.12g}" if isinstance(v, float) else f"{k}: {v}" for k, v in items) for items in given]


def _earnings(member: Member) -> list[dict[str, Any]]:
    """Assets with a cost, the thermal stations and the stores, then the largest of the rest."""
    table = read_table(member.layout.run / names.EARNINGS_FILE).sort_values("earnings_nzd", ascending=False)
    numerous = [LAKE, *(name for name, kind in KINDS.items() if kind.is_many)]
    rest = table.kind.isin(numerous) & table.yearly_cost_nzd.isna()
    shown = table[~rest].sort_values("yearly_cost_nzd", ascending=False, kind="stable")
    return [*shown.to_dict("records"), *table[rest].head(_LARGEST_EARNERS).to_dict("records")]
