"""Stations whose output is given, not scheduled."""

import logging
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from perennial.colours import GREEN
from perennial.components.outages import commission, lost_mw
from perennial.errors import InputError
from perennial.system.assets import Assets, Fleet, Grid, Name, named
from perennial.system.change_keys import Extent, NewStation, RatingByBlock, most_mw
from perennial.system.component import Component, Tables, tidy
from perennial.system.declared import Counted, Kind, Station
from perennial.system.system import System
from perennial.system.week_draft import WeekDraft

logger = logging.getLogger(__name__)

FIXED = Kind("fixed", "Fixed stations", lambda _: GREEN, layer=1, counted=Counted.RENEWABLE, is_many=True)


class Output(NamedTuple):
    stage: int
    station: str
    node: str
    block: str
    output_mw: float


@dataclass
class Fixed(Fleet):
    mw: dict[tuple[str, str], np.ndarray]
    """By station and node, before outages."""

    def names(self) -> list[str]:
        return [station for station, _ in self.mw]

    def retire(self, assets: Assets, names: list[str]) -> None:
        self.mw = {key: mw for key, mw in self.mw.items() if key[0] not in names}

    def ratings_mw(self, grid: Grid) -> dict[str, float]:
        """The highest output, over all of a station's nodes."""
        totals = {name: sum(mw for key, mw in self.mw.items() if key[0] == name) for name in self.names()}
        return {name: float(np.max(mw, initial=0.0)) for name, mw in totals.items()}


class AddFixed(NewStation):
    add_fixed: Name
    """Name of a new station of fixed output, such as wind or geothermal."""
    node: Name
    """The node that it supplies."""
    output_mw: RatingByBlock
    """Its output: one number, a range, or a mapping with a number for each load block."""


def _add(assets: Assets, change: AddFixed) -> dict[str, Extent]:
    grid = assets.grid
    blocks = assets.grid.blocks.in_name_order()
    key = assets.new_station(change.add_fixed), named(change.node, grid.nodes)
    given = change.output_mw if isinstance(change.output_mw, dict) else dict.fromkeys(blocks, most_mw(change.output_mw))
    output_mw = {named(block, grid.blocks): mw for block, mw in given.items()}
    if not len(given) == len(output_mw) == len(blocks):
        raise InputError(f"found output_mw for {list(given)}, expected it once for each of {blocks}")
    assets[Fixed].mw[key] = grid.zeros() + np.array([output_mw[block] for block in blocks])
    return commission(assets, key[0], change)


def _tables(assets: Assets) -> Tables:
    parts = []
    for (station, node), output_mw in assets[Fixed].mw.items():
        outage_mw = lost_mw(assets, station)
        given_mw = np.maximum(output_mw, 0)
        if ((outage_mw > given_mw) & np.isfinite(outage_mw)).any():
            logger.warning(f"the outage of the fixed station {station} exceeds its output, and is cut to that")
        left_mw = np.where(np.isinf(outage_mw), 0.0, output_mw - np.minimum(outage_mw, given_mw))
        parts.append({"station": station, "node": node, "output_mw": left_mw})
    return {"fixed": tidy(Output, (assets.grid.by_block | part for part in parts))}


def _equations(draft: WeekDraft) -> None:
    for row in draft.rows_by_block("fixed", Output, "output_mw"):
        draft.station(row.station, row.node).supply(row.block, row.output_mw)


def _stations(system: System) -> list[Station]:
    places = system.fixed[["station", "node"]].drop_duplicates().to_numpy()
    return [FIXED.station(station, node) for station, node in places]


COMPONENT = Component(
    _tables, {AddFixed: _add}, _equations, kinds=[FIXED], stations=_stations, ratings={"fixed": ["output_mw"]}
)
