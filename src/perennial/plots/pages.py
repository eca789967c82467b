"""Self-contained pages: their templates, numbers and embedded figures."""

from base64 import b64encode
from collections.abc import Mapping
from io import BytesIO
from math import isnan
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from perennial.plots.wording import Row, chance, counted

ABSENT = "\N{EN DASH}"


def render(template: str, **values: Any) -> str:
    pages = Environment(
        loader=PackageLoader("perennial.plots"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"number": number, "percent": percent, "millions": millions, "counted": counted, "chance": chance}
    pages.filters["millions_at_least"] = millions_at_least
    return pages.get_template(template).render(**values) + "\n"


def number(value: float | None, decimals: int = 0, unit: float = 1.0, sign: str = "") -> str:
    if value is None or isnan(value):
        return ABSENT
    return f"{value / unit:{sign}z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def percent(share: float | None, decimals: int = 1) -> str:
    return ABSENT if share is None or isnan(share) else f"{number(100 * share, decimals)}%"


def millions(nzd: float | None, run: Row, sign: str = "") -> str:
    """All of a run's sums have the same decimals: enough to show four digits of its cost."""
    return number(nzd, _decimals(run), 1e6, sign)


def millions_at_least(nzd: float, run: Row) -> str:
    """A bound is rounded down, so that it still holds."""
    step = 1e6 / 10 ** _decimals(run)
    return millions(nzd // step * step, run)


def _decimals(run: Row) -> int:
    cost = abs(run["policy_cost"] or run["lower_bound"] or run["operating_cost_nzd"] or 0)
    return 1 + (cost < 1e8) + (cost < 1e7)


def embedded(folder: Path, captions: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """The folder's figures, in the order of their captions."""
    paths = {name: folder / f"{name}.png" for name in captions}
    return {name: _image(path) | {"caption": captions[name]} for name, path in paths.items() if path.is_file()}


def _image(path: Path) -> dict[str, Any]:
    """A palette of 256 colours makes a figure a third of the size."""
    with Image.open(path) as image:
        width, height = image.size
        png = BytesIO()
        image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(png, "png")
    return {"data": b64encode(png.getvalue()).decode(), "width": width, "height": height}
