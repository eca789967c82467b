"""The study as one self-contained page."""

import struct
from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from perennial.analysis import names
from perennial.analysis.headlines import USUAL_GAP
from perennial.analysis.study import study_rows
from perennial.files import read_json, write_text
from perennial.plots.captions import CAPTIONS
from perennial.plots.wording import Row, cost_basis, counted, variants
from perennial.runs.layout import Member

ABSENT = "\N{EN DASH}"


def write_page(members: Sequence[Member], results: Path) -> None:
    rows = study_rows(members)
    runs = [
        row
        | {
            "variant": variant,
            "basis": cost_basis(row),
            "doubt": doubt(row),
            "is_base": (row["base_scenario"], row["base_J"]) == (row["scenario"], row["J"]),
            "provenance": read_json(member.layout.run / names.PROVENANCE_FILE),
            "figures": _figures(member.layout.run / "figures"),
        }
        for member, row, variant in zip(members, rows, variants(rows), strict=True)
    ]
    pages = Environment(
        loader=PackageLoader("perennial.plots"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"number": number, "percent": percent, "millions": millions, "counted": counted}
    page = pages.get_template("report.html").render(runs=runs, figures=_figures(results / "figures"), absent=ABSENT)
    write_text(page + "\n", results / "report.html")


def doubt(row: Row) -> str:
    """Why a run cannot be called converged; empty if it can."""
    if row["converged"]:
        return ""
    if not row["lower_bound_proven"]:
        return "its lower bound is not proven, because it started from cuts that may belong to another problem"
    if row["gap"] is None:
        return "it has no gap to judge by, as it is risk-averse or lacks a bound or an estimate of its cost"
    if row["gap_target"] is None:
        return f"its gap of {row['gap']:.2%} is above {USUAL_GAP:.0%}"
    return f"its gap of {row['gap']:.2%}, with sampling error added, misses the target of {row['gap_target']:.2%}"


def number(value: float | None, decimals: int = 0, unit: float = 1.0, sign: str = "") -> str:
    if value is None:
        return ABSENT
    return f"{value / unit:{sign}z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def percent(share: float | None, decimals: int = 1) -> str:
    return ABSENT if share is None else f"{number(100 * share, decimals)}%"


def millions(nzd: float | None, sign: str = "") -> str:
    return number(nzd, 2 if abs(nzd or 0) < 1e7 else 1, 1e6, sign)


def _figures(folder: Path) -> dict[str, dict[str, Any]]:
    """Those that apply to the run or study, in the order of their captions."""
    return {path.stem: _embedded(path) for name in CAPTIONS if (path := folder / f"{name}.png").is_file()}


def _embedded(path: Path) -> dict[str, Any]:
    png = path.read_bytes()
    width, height = struct.unpack(">II", png[16:24])
    return {"data": b64encode(png).decode(), "width": width, "height": height, "caption": CAPTIONS[path.stem]}
