"""What a component declares. docs/architecture.md adds one step by step."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from perennial.section import Section
from perennial.system.assets import Assets
from perennial.system.declared import Cost, Kind, ResultTable, Station
from perennial.system.frames import Frame, pd
from perennial.system.stocks import Stock
from perennial.system.system import System
from perennial.system.week_draft import WeekDraft

Tables = dict[str, Frame]


class Component(NamedTuple):
    """Its equations may use only the costs, stations and quantities that it declares."""

    tables: Callable[[Assets], Tables]
    changes: Mapping[type[Section], Callable[[Assets, Any], object]] = {}
    """Each kind is told apart by its first required key, the verb."""
    equations: Callable[[WeekDraft], None] = lambda _: None
    costs: Sequence[Cost] = ()
    kinds: Sequence[Kind] = ()
    stations: Callable[[System], Iterable[Station]] = lambda _: ()
    results: Sequence[ResultTable] = ()
    reports: Sequence[str] = ()
    """Quantities besides those of its results, which the simulation reads."""
    stocks: Callable[[System], Iterable[Stock]] = lambda _: ()
    start_column: tuple[str, str] | None = None
    """The table and column of its stocks' initial levels, in their order."""
    ratings: Mapping[str, Sequence[str]] = {}
    """By table: the columns that are in proportion to the rating of the row's `station`."""

    @property
    def quantities(self) -> list[str]:
        return [*(name for result in self.results for name in result.quantities), *self.reports]


def tidy(record: type, parts: Iterable[Mapping[str, Any]]) -> Frame:
    """A table with a record's fields, sorted by those that are no floats. A part's columns broadcast together."""
    types = {name: kind if kind in (int, float) else str for name, kind in record.__annotations__.items()}
    stacks: list[list[np.ndarray]] = [[np.empty(0, dtype=kind)] for kind in types.values()]
    for part in parts:
        for stack, column in zip(stacks, np.broadcast_arrays(*(part[name] for name in types)), strict=True):
            stack.append(column.ravel())
    table = pd.DataFrame({name: np.concatenate(stack) for name, stack in zip(types, stacks, strict=True)})
    return table.astype(types).sort_values([name for name in types if types[name] is not float], ignore_index=True)


def listed(record: type, rows: Iterable[Any]) -> Frame:
    """A table of these records."""
    return tidy(record, (row._asdict() for row in rows))
