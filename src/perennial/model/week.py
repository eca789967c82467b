"""One week as arrays, and the weeks of a run on disk."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.compiler.compiled import CompiledModel
from perennial.files import read_arrays, write_arrays
from perennial.system.candidates import NO_CANDIDATE

Series = dict[str, Floats]
"""By name, with a value for each outcome."""


@dataclass(frozen=True, eq=False)
class Week:
    year: int
    week: int
    model: CompiledModel
    series: tuple[str, ...]
    """For each uncertain value of the model, the series that sets it."""
    most: Floats
    candidate: Ints
    """For each, the place of the candidate with whose rating it grows. They are stated at their most."""

    def uncertain(self, series: Series) -> Floats:
        """The model's uncertain values, with a row for each outcome."""
        return np.minimum(np.column_stack([series[name] for name in self.series]), self.most)


def save_weeks(weeks: Sequence[Week], path: Path) -> None:
    """Labels that are those of the week before are stored as null."""
    groups = {}
    described = []
    before = None
    for stage, week in enumerate(weeks):
        arrays, rest = week.model.to_store()
        groups[str(stage)] = arrays | {"most_cumecs": week.most, "candidate": week.candidate}
        described.append([week.year, week.week, week.series, *([None] if rest == before else rest)])
        before = rest
    write_arrays(groups, path, {"weeks": described})


def load_weeks(path: Path) -> list[Week]:
    groups, metadata = read_arrays(path)
    weeks = []
    rest = list[object]()
    for arrays, (year, week, series, *own) in zip(groups.values(), metadata["weeks"], strict=True):
        rest = rest if own == [None] else own
        candidate = arrays.get("candidate", np.full(len(series), NO_CANDIDATE))
        model = CompiledModel.from_store(arrays, rest)
        weeks.append(Week(year, week, model, tuple(series), arrays["most_cumecs"], candidate))
    return weeks
