"""One week as arrays, and the weeks of a run on disk."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from perennial.arrays import Floats
from perennial.engine.compiler.compiled import CompiledModel
from perennial.files import read_arrays, write_arrays

_VECTORS = ("row_lower", "row_upper", "objective", "lower", "upper")
_MATRICES = ("constraints", "reports")
_MATRIX_PARTS = ("data", "indices", "indptr")


@dataclass(frozen=True, eq=False)
class Week:
    year: int
    week: int
    model: CompiledModel
    series: tuple[str, ...]
    """For each uncertain value of the model, the series that sets it."""
    most: Floats

    def uncertain(self, outcomes: pd.DataFrame) -> Floats:
        """The model's uncertain values, from a row for each outcome and a column for each series."""
        return np.minimum(outcomes.to_numpy(float)[:, outcomes.columns.get_indexer(self.series)], self.most)


def save_weeks(weeks: Sequence[Week], path: Path) -> None:
    groups, described = {}, []
    for stage, week in enumerate(weeks):
        model = week.model
        arrays = {name: getattr(model, name) for name in _VECTORS} | {"most_cumecs": week.most}
        arrays |= {
            f"{name} {part}": getattr(getattr(model, name), part) for name in _MATRICES for part in _MATRIX_PARTS
        }
        groups[str(stage)] = arrays
        described.append([week.year, week.week, week.series, model.states, model.row_labels, model.report_labels])
    write_arrays(groups, path, {"weeks": described})


def load_weeks(path: Path) -> list[Week]:
    groups, metadata = read_arrays(path)
    weeks = []
    for stage, (year, week, series, states, row_labels, report_labels) in enumerate(metadata["weeks"]):
        arrays = groups[str(stage)]
        matrices = {}
        for name in _MATRICES:
            data, indices, starts = (arrays[f"{name} {part}"] for part in _MATRIX_PARTS)
            matrices[name] = csr_array((data, indices, starts), shape=(len(starts) - 1, len(arrays["objective"])))
        model = CompiledModel(
            **matrices,
            **{name: arrays[name] for name in _VECTORS},
            states=states,
            column_names=(),
            row_labels=tuple(map(tuple, row_labels)),
            report_labels=tuple(map(tuple, report_labels)),
        )
        weeks.append(Week(year, week, model, tuple(series), arrays["most_cumecs"]))
    return weeks
