"""The study as one self-contained page."""

from collections.abc import Sequence
from pathlib import Path

from perennial.analysis import names
from perennial.analysis.study_table import study_rows
from perennial.engine.sddp.trust import USUAL_GAP
from perennial.files import read_json, write_text
from perennial.inflows.understatement import understatement
from perennial.plots.captions import CAPTIONS
from perennial.plots.pages import embedded, render
from perennial.plots.wording import Row, cost_basis, variants
from perennial.runs.layout import Member


def write_page(members: Sequence[Member], results: Path) -> None:
    rows = study_rows(members)
    runs = [
        row
        | {
            "variant": variant,
            "basis": cost_basis(row),
            "doubt": doubt(row),
            "understatement": understatement(row),
            "is_base": (row["base_scenario"], row["base_J"]) == (row["scenario"], row["J"]),
            "provenance": read_json(member.layout.run / names.PROVENANCE_FILE),
            "figures": embedded(member.layout.run / "figures", CAPTIONS),
        }
        for member, row, variant in zip(members, rows, variants(rows), strict=True)
    ]
    page = render("report.html", runs=runs, figures=embedded(results / "figures", CAPTIONS))
    write_text(page, results / "report.html")


def doubt(row: Row) -> str:
    """Why a run cannot be called converged; empty if it can."""
    if row["converged"]:
        return ""
    if not row["lower_bound_proven"]:
        return "its lower bound is not proven, because it started from cuts that may belong to another problem"
    if row.get("estimate_doubt"):
        return f"its cost cannot be trusted, as {row['estimate_doubt']}"
    if row["gap"] is None:
        return "a risk-averse run has no gap" if row["risk_averse"] else "it lacks a bound or an estimate of its cost"
    if row["gap_target"] is None:
        return f"its gap of {row['gap']:.2%} is above {USUAL_GAP:.0%}"
    return f"its gap of {row['gap']:.2%}, with sampling error added, misses the target of {row['gap_target']:.2%}"
