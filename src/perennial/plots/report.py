"""The study as one self-contained page."""

from base64 import b64encode
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from perennial.analysis import names
from perennial.analysis.study import study_rows
from perennial.files import read_json, write_text
from perennial.plots.captions import CAPTIONS
from perennial.plots.wording import Row, cost_basis, counted, variants
from perennial.runs.layout import Member
from perennial.sddp.verdict import USUAL_GAP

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
    if row.get("estimate_doubt"):
        return f"its cost cannot be trusted, as {row['estimate_doubt']}"
    if row["gap"] is None:
        return "a risk-averse run has no gap" if row["risk_averse"] else "it lacks a bound or an estimate of its cost"
    if row["gap_target"] is None:
        return f"its gap of {row['gap']:.2%} is above {USUAL_GAP:.0%}"
    return f"its gap of {row['gap']:.2%}, with sampling error added, misses the target of {row['gap_target']:.2%}"


def number(value: float | None, decimals: int = 0, unit: float = 1.0, sign: str = "") -> str:
    if value is None:
        return ABSENT
    return f"{value / unit:{sign}z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def percent(share: float | None, decimals: int = 1) -> str:
    return ABSENT if share is None else f"{number(100 * share, decimals)}%"


def millions(nzd: float | None, run: Row, sign: str = "") -> str:
    """All of a run's sums have the same decimals: enough to show four digits of its cost."""
    cost = abs(run["policy_cost"] or run["lower_bound"] or run["operating_cost_nzd"] or 0)
    return number(nzd, 1 + (cost < 1e8) + (cost < 1e7), 1e6, sign)


def _figures(folder: Path) -> dict[str, dict[str, Any]]:
    """Those that apply to the run or study, in the order of their captions."""
    return {path.stem: _embedded(path) for name in CAPTIONS if (path := folder / f"{name}.png").is_file()}


def _embedded(path: Path) -> dict[str, Any]:
    """A palette of 256 colours makes a figure a third of the size."""
    with Image.open(path) as image:
        (width, height), png = image.size, BytesIO()
        image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(png, "png")
    data = b64encode(png.getvalue()).decode()
    return {"data": data, "width": width, "height": height, "caption": CAPTIONS[path.stem]}
