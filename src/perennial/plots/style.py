"""The look that all figures share, and their files."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from math import ceil
from pathlib import Path
from typing import Any, TypeVar

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from perennial.colours import BLUE, GREEN, ORANGE, PURPLE, RED, SKY
from perennial.files import atomic

INK, GREY = "#222222", "#777777"
WIDTH_INCHES = 9.0
ESTIMATE: dict[str, Any] = {"fmt": "s", "markersize": 4, "capsize": 3, "color": INK}
"""A point with an error bar."""
BANDS = (
    ("min", "max", "Lowest to highest", "#E3EFF7"),
    ("p05", "p95", "5% to 95%", "#B8D8EA"),
    ("p25", "p75", "25% to 75%", "#7AB5D7"),
)

_COLOURS = (BLUE, ORANGE, GREEN, RED, SKY, PURPLE, INK)
_DASHES = ("-", "--", ":", "-.")
_HATCHES = ("", "//", "..", "xx")
_FORMATS: dict[str, dict[str, Any]] = {"png": {"Software": None}, "pdf": {"CreationDate": None}}
_RC = {
    "text.parse_math": False,  # a $ in a name or a unit is a dollar sign
    "font.size": 9.5,
    "figure.titlesize": 12,
    "figure.labelsize": 9.5,
    "figure.dpi": 130,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.constrained_layout.h_pad": 0.06,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # spares a costly search for a free place
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 12),
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "lines.linewidth": 1.7,
}

Data = TypeVar("Data")


def styled() -> AbstractContextManager[None]:
    """Whatever the user's own Matplotlib settings are."""
    return matplotlib.style.context(["default", _RC])


def save_figures(
    drawers: Mapping[str, Callable[[Data], Figure | None]], data: Data, folder: Path, synthetic: bool
) -> None:
    """Write NAME.png and NAME.pdf. A drawer gives None where its figure does not apply, and old files then go."""
    folder.mkdir(parents=True, exist_ok=True)
    with styled():
        for name, draw in drawers.items():
            figure = draw(data)
            if figure is None:
                for suffix in _FORMATS:
                    (folder / f"{name}.{suffix}").unlink(missing_ok=True)
                continue
            if synthetic:
                figure.text(0.991, 1 - 0.08 / figure.get_figheight(), "synthetic data", ha="right", va="top", color=RED)
            _save(figure, folder / name)


def _save(figure: Figure, stem: Path) -> None:
    # Laid out once for both formats, and without the trial drawing that `savefig` would make.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    for suffix, metadata in _FORMATS.items():
        with atomic(stem.with_suffix(f".{suffix}")) as partial:
            figure.savefig(partial, format=suffix, metadata=metadata)


def panels(
    title: str, count: int = 1, row_inches: float = 3.2, columns: int = 0, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    columns = columns or (2 if count == 4 else min(3, count))
    rows = ceil(count / columns)
    figure = Figure(figsize=(WIDTH_INCHES, 0.9 + rows * row_inches), layout="constrained")
    figure.suptitle(title, x=0.008, ha="left", fontweight="bold")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def legend(figure: Figure, axes: Sequence[Axes], columns: int = 5) -> None:
    """One legend under the panels, with each label once."""
    entries: dict[str, Artist] = {}
    for panel in axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def line_style(number: int) -> dict[str, Any]:
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number // len(_COLOURS) % len(_DASHES)]}


def fill_style(number: int) -> dict[str, Any]:
    hatch = _HATCHES[number // len(_COLOURS) % len(_HATCHES)]
    return {"color": _COLOURS[number % len(_COLOURS)], "edgecolor": "white", "hatch": hatch}


def readable(name: str, longest: int = 40) -> str:
    """A user's name as a label. Matplotlib would hide one that began with an underscore."""
    text = " ".join(name.replace("_", " ").split()) or "(unnamed)"
    return text if len(text) <= longest else f"{text[: longest // 2 - 1]}…{text[-longest // 2 :]}"
