"""Hydro stations and arcs: the rivers, and the checks that their water can run to the sea."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from perennial.jade.source import Source
from perennial.sheets.table import NO_LIMIT, UNSET, ZERO, Table
from perennial.system.waterways import SEA, links, reach
from perennial.text.names import Names, nearest

logger = logging.getLogger(__name__)

# Own penalties are in $ for 1,000 cubic metres, and a cumec for an hour is 3,600 of them.
_PENALTY_TO_CUMEC_HOUR = 3.6

_STATION_ENDS = ("HEAD_WATER_FROM", "TAIL_WATER_TO")
_ARC_ENDS = ("ORIG", "DEST")


class _Link(NamedTuple):
    origin: str
    destination: str
    table: Table
    row: int
    columns: tuple[str, str]


class Waterways:
    def __init__(self, source: Source, nodes: Names, lakes: Names) -> None:
        stations = source.fixed_table(
            "hydro_stations.csv",
            ("GENERATOR", *_STATION_ENDS, "POWER_SYSTEM_NODE", "CAPACITY", "SPECIFIC_POWER", "SPILLWAY_MAX_FLOW"),
            ("OM_COST", "OVERSPILL_PENALTY"),
        )
        arcs = source.fixed_table("hydro_arcs.csv", (*_ARC_ENDS, "MIN_FLOW", "MAX_FLOW"), ("LB_PENALTY", "UB_PENALTY"))
        self.places = _places(lakes, (stations, _STATION_ENDS), (arcs, _ARC_ENDS))
        self.hydro = _hydro(stations, nodes, self.places)
        self.arcs = _arcs(arcs, self.places)
        self.stations = Names("a hydro station", self.hydro.station, complete=stations.readable)
        self._links = [
            _Link(origin, destination, table, row, columns)
            for table, columns, origins, destinations in (
                (stations, _STATION_ENDS, self.hydro.head_water, self.hydro.tail_water),
                (arcs, _ARC_ENDS, self.arcs.origin, self.arcs.destination),
            )
            for row, (origin, destination) in enumerate(zip(origins, destinations, strict=True))
        ]
        self.whole = self.places.complete and all(link.origin and link.destination for link in self._links)
        """Whether every link is known, so that the rivers can be traced."""
        self.below = links(self.arcs, self.hydro)
        if self.whole:
            self._check_courses()

    def warn_of_dry_heads(self, fed: Iterable[str]) -> None:
        """A place that no water can reach is most often a mistyped name."""
        wet = set(fed).union(*self.below.values())
        for link in self._links if self.whole else []:
            if link.origin not in wet:
                where = link.table.place(link.row, link.columns[0])
                logger.warning(f"{where}: no water reaches {link.origin}{self._hint(link.origin)}")

    def _check_courses(self) -> None:
        onward = {place: after for place, after in self.below.items() if place != SEA}
        reached = {place: reach(onward, place) for place in {link.destination for link in self._links}}
        for origin, destination, table, row, columns in self._links:
            if origin == SEA:
                table.reject([row], columns[0], "a place other than the sea, where water ends")
            elif origin in reached[destination]:
                table.reject([row], columns[1], f"a place downstream; its water loops back to {origin}")
            elif destination != SEA and destination not in self.below:
                expected = f"a place with a way to the sea, but nothing leaves it{self._hint(destination)}"
                table.reject([row], columns[1], expected)

    def _hint(self, name: str) -> str:
        meant = nearest(name, set(self.places.in_name_order()) - {name}, likeness=0.8)
        return f"; did you mean {meant!r}?" if meant else ""


def _places(lakes: Names, *tables: tuple[Table, tuple[str, str]]) -> Names:
    """Every name on the rivers, spelled as in the first file that has it."""
    kind = "a place on a river of hydro_stations.csv or hydro_arcs.csv"
    places = Names(kind, [SEA])
    for names in (lakes.in_file_order(), *(t.cells(ends[0]) + t.cells(ends[1]) for t, ends in tables)):
        places = Names(kind, [*places.in_file_order(), *(name for name in names if not places.find(name))])
    places.complete = all(table.readable for table, _ in tables)
    return places


def _penalty(table: Table, column: str) -> np.ndarray:
    return _PENALTY_TO_CUMEC_HOUR * table.numbers(column, low=0, words=UNSET)


def _hydro(table: Table, nodes: Names, places: Names) -> pd.DataFrame:
    mw_per_cumec = table.numbers("SPECIFIC_POWER")
    table.reject_where(mw_per_cumec <= 0, "SPECIFIC_POWER", "a number above 0")
    return pd.DataFrame(
        {
            "station": pd.array(table.new_names("GENERATOR", "station"), dtype=str),
            "head_water": pd.array(table.names("HEAD_WATER_FROM", places), dtype=str),
            "tail_water": pd.array(table.names("TAIL_WATER_TO", places), dtype=str),
            "node": pd.array(table.names("POWER_SYSTEM_NODE", nodes), dtype=str),
            "capacity_mw": table.numbers("CAPACITY", low=0),
            "mw_per_cumec": mw_per_cumec,
            "max_spill_cumecs": table.numbers("SPILLWAY_MAX_FLOW", low=0, words=NO_LIMIT),
            "above_nzd_per_cumec_hour": _penalty(table, "OVERSPILL_PENALTY"),
            "om_nzd_per_mwh": table.numbers("OM_COST", low=0, words=ZERO),
        }
    )


def _arcs(table: Table, places: Names) -> pd.DataFrame:
    origins = table.names("ORIG", places)
    destinations = table.names("DEST", places)
    table.reject_repeats((e if all(e) else None for e in zip(origins, destinations, strict=True)), "DEST", "arc")
    least, most = (table.numbers("MIN_FLOW", low=0, words=ZERO), table.numbers("MAX_FLOW", low=0, words=NO_LIMIT))
    table.reject_where(most < least, "MAX_FLOW", "a flow no less than MIN_FLOW")
    return pd.DataFrame(
        {
            "origin": pd.array(origins, dtype=str),
            "destination": pd.array(destinations, dtype=str),
            "min_cumecs": least,
            "max_cumecs": most,
            "below_nzd_per_cumec_hour": _penalty(table, "LB_PENALTY"),
            "above_nzd_per_cumec_hour": _penalty(table, "UB_PENALTY"),
        }
    )
