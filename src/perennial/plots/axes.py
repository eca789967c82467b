"""Scales and ticks."""

from collections.abc import Sequence
from math import ceil, log10

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from perennial.system.calendar import WEEKS_PER_YEAR

MILLION = 1e6
_LEAST_SPIKE = 300
_SPIKE = 6
"""Values this many times the typical one would flatten the rest on a linear scale."""


def grouped_digits(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.10g}"))


def counting_axis(axes: Axes, label: str) -> None:
    axes.set_xlabel(label)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    grouped_digits(axes.xaxis)


def spaced_axis(axes: Axes, label: str) -> None:
    """An x axis with few enough ticks for long numbers in a narrow panel."""
    axes.set_xlabel(label)
    axes.locator_params(axis="x", nbins=5)
    grouped_digits(axes.xaxis)


def storage_axis(axes: Axes, label: str) -> None:
    axes.margins(x=0)
    axes.set_xlim(left=0)
    spaced_axis(axes, label)


def week_axis(axes: Axes, weeks: pd.Series, most_ticks: int = 13) -> None:
    """The x axis counts stages and shows their calendar weeks. `weeks` is indexed by stage."""
    first = int(weeks.iloc[0])
    count = round(weeks.index.max())
    steps = (1, 2, 4, 13, 26, WEEKS_PER_YEAR * ceil(count / most_ticks / WEEKS_PER_YEAR))
    step = next(step for step in steps if count <= most_ticks * step)
    stages = [stage for stage in range(1, count + 1) if (first + stage - 2) % step == 0]
    axes.set_xticks(stages, [str((first + stage - 2) % WEEKS_PER_YEAR + 1) for stage in stages])
    axes.set_xlim(weeks.index.min(), weeks.index.max())
    axes.set_xlabel("Week of the year")


def amount_axis(axes: Axes, label: str) -> None:
    """A y axis that includes zero. Call it after drawing."""
    low, high = axes.get_ylim()
    axes.set_ylim(
        low if axes.dataLim.y0 < -1e-6 else 0, max(high, 1.05 * axes.dataLim.y1) if axes.dataLim.y1 > 1e-6 else 1
    )
    axes.set_ylabel(label)
    grouped_digits(axes.yaxis)


def price_axis(axes: Axes, values: ArrayLike, label: str) -> None:
    """Like `amount_axis`, but logarithmic above the usual range if `values` spike far beyond it."""
    numbers = np.asarray(values, float)
    positive = numbers[numbers > 0.01]
    if not len(positive) or positive.max() < max(_LEAST_SPIKE, _SPIKE * np.median(positive)):
        amount_axis(axes, label)
        return
    knee = 10.0 ** max(2, round(log10(2 * np.median(positive))))
    top = 1.3 * positive.max()
    bottom = min(0.0, 1.1 * np.nanmin(numbers))
    factors = (1, 3) if top < 300 * knee else (1,)
    above = [factor * knee * 10**power for power in range(ceil(log10(top / knee))) for factor in factors]
    below = [-tick for tick in (knee / 2, *above) if -tick >= bottom]
    axes.set_yscale("symlog", linthresh=knee)
    axes.set_yticks([*below, 0, knee / 2, *above])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_ylim(bottom, top)
    axes.set_ylabel(f"{label}, log scale above {knee:,.10g}" if label else "")
    grouped_digits(axes.yaxis)


def name_rows(axes: Axes, labels: Sequence[str]) -> None:
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)


def zoom(axes: Axes, values: ArrayLike) -> None:
    """Fit the y axis to these values, whatever else is drawn."""
    numbers = np.asarray(values, float)
    if len(numbers := numbers[np.isfinite(numbers)]):
        room = max(0.1 * np.ptp(numbers), 1e-4 * np.abs(numbers).max()) or 1.0
        axes.set_ylim(numbers.min() - room, numbers.max() + room)
    grouped_digits(axes.yaxis)
