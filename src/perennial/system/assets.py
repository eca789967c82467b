"""A system between its files and its tables: the form that scenario changes edit.

Arrays run over the stages, and then over the load blocks where they have a second axis.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import Field

from perennial.errors import InputError
from perennial.system.frames import Frame, pd
from perennial.text.names import Names, matching

Part = TypeVar("Part")
Name = Annotated[str, Field(pattern=r"\S", coerce_numbers_to_str=True)]
Amount = Annotated[float, Field(ge=0)]
Efficiency = Annotated[float, Field(gt=0, le=1)]


@dataclass(frozen=True)
class Grid:
    """The stages, blocks and nodes to which every file is resolved."""

    times: np.ndarray
    blocks: Names
    nodes: Names

    @property
    def weekly(self) -> dict[str, np.ndarray]:
        """The key of a table with a row for each stage."""
        return {"stage": np.arange(1, len(self.times) + 1)}

    @property
    def by_block(self) -> dict[str, np.ndarray]:
        return {"stage": self.weekly["stage"][:, None], "block": np.array(self.blocks.in_name_order())}

    def zeros(self) -> np.ndarray:
        return np.zeros((len(self.times), len(self.blocks)))


class Fleet:
    """A part that holds stations. They share one set of names, and can be retired and have outages."""

    def names(self) -> list[str]:
        raise NotImplementedError

    def retire(self, assets: "Assets", names: list[str]) -> None:
        raise NotImplementedError

    def capacities_mw(self, grid: Grid) -> dict[str, Any]:
        """Of the stations that are scheduled, before outages: a number, or one for each stage."""
        return {}

    def ratings_mw(self, grid: Grid) -> dict[str, float]:
        return {station: float(np.max(mw)) for station, mw in self.capacities_mw(grid).items()}


class Roster(Fleet):
    """A fleet of records, each with a `station` and a `capacity_mw`."""

    def __init__(self, rows: Iterable[Any] = ()) -> None:
        self.rows = list(rows)

    def names(self) -> list[str]:
        return [row.station for row in self.rows]

    def retire(self, assets: "Assets", names: list[str]) -> None:
        self.rows = [row for row in self.rows if row.station not in names]

    def capacities_mw(self, grid: Grid) -> dict[str, Any]:
        return {row.station: row.capacity_mw for row in self.rows}


class Assets:
    """Each component's part, found by its class. One that no file has filled starts empty."""

    def __init__(self, grid: Grid, *parts: object) -> None:
        self.grid = grid
        self._parts = {type(part): part for part in parts}

    def __getitem__(self, kind: type[Part]) -> Part:
        part: Any = self._parts[kind] if kind in self._parts else self._parts.setdefault(kind, kind())
        return part

    @property
    def fleets(self) -> list[Fleet]:
        return [part for part in self._parts.values() if isinstance(part, Fleet)]

    def stations(self) -> list[str]:
        return [name for fleet in self.fleets for name in fleet.names()]

    def ratings_mw(self, stations: Iterable[str]) -> dict[str, float]:
        ratings = {station: mw for fleet in self.fleets for station, mw in fleet.ratings_mw(self.grid).items()}
        return {station: ratings[station] for station in stations}

    def new_station(self, name: str) -> str:
        if Names("a station", self.stations()).find(name):
            raise InputError(f"found {name!r}, expected a name that no station has yet")
        return name


def matches(pattern: str, kind: str, names: Iterable[str]) -> list[str]:
    listed = list(names)
    if found := matching(pattern, listed):
        return found
    raise InputError(f"found {pattern!r}, which matches nothing; expected {Names(kind, listed).expected(pattern)}")


def named(name: str, known: Names, where: str = "") -> str:
    if found := known.find(name):
        return found
    raise InputError(f"{where}found {name!r}, expected {known.expected(name)}")


def with_row(table: Frame, *values: object) -> Frame:
    return pd.DataFrame([*table.to_numpy().tolist(), values], columns=table.columns).astype(table.dtypes)
