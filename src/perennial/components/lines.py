"""Transmission lines, in tranches of rising marginal loss."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from perennial.errors import InputError
from perennial.system.assets import Amount, Assets, Name, matches
from perennial.system.change_keys import Dated, Extent, Priced
from perennial.system.component import Component, Tables, tidy
from perennial.system.declared import ResultTable
from perennial.system.week_draft import WeekDraft


class Segment(NamedTuple):
    stage: int
    origin: str
    destination: str
    block: str
    tranche: int
    width_mw: float
    loss_fraction: float


@dataclass
class Line:
    """One direction of a line."""

    capacity_mw: Any
    """A number, or one for each stage and block."""
    tranche_ends_mw: np.ndarray
    loss_fractions: np.ndarray
    outage_mw: np.ndarray


class Lines(dict[tuple[str, str], Line]):
    """By origin and destination."""


class ResizeLine(Priced, Dated):
    resize_line: Name
    """Name or pattern of the directions to resize, as `FROM_to_TO`."""
    capacity_mw: Amount
    """The capacity before outages; 0 closes the line. Growth extends the last loss tranche."""


class LineOutage(Dated):
    line_outage: Name
    """Name or pattern of the directions, as `FROM_to_TO`."""
    mw: Amount | None = None
    """What each loses, on top of its other outages. Unset: all."""


def line_name(ends: tuple[str, str]) -> str:
    return "_to_".join(ends)


def _matching(assets: Assets, pattern: str) -> dict[str, Line]:
    lines = {line_name(ends): line for ends, line in assets[Lines].items()}
    return {name: lines[name] for name in matches(pattern, "a line, as FROM_to_TO", lines)}


def _resize(assets: Assets, change: ResizeLine) -> dict[str, Extent]:
    lines = _matching(assets, change.resize_line)
    during = change.during(assets.grid.times)[:, None]
    for line in lines.values():
        *earlier, last = line.tranche_ends_mw
        line.tranche_ends_mw = np.array([*earlier, max(last, change.capacity_mw)])
        # In other weeks the flow still ends where the last tranche did.
        line.capacity_mw = np.where(during, change.capacity_mw, np.minimum(line.capacity_mw, last + line.outage_mw))
    return dict.fromkeys(lines, Extent(share_of_weeks=during.mean()))


def _take_out(assets: Assets, change: LineOutage) -> None:
    for name, line in _matching(assets, change.line_outage).items():
        if (change.mw or 0.0) > (most_mw := np.max(line.capacity_mw)):
            raise InputError(f"found {change.mw:g} MW, expected at most the capacity of {name}, {most_mw:g} MW")
        lost_mw = np.inf if change.mw is None else change.mw
        line.outage_mw = line.outage_mw + np.where(change.during(assets.grid.times)[:, None], lost_mw, 0.0)


def _tables(assets: Assets) -> Tables:
    parts = []
    for (origin, destination), line in assets[Lines].items():
        available_mw = line.capacity_mw - line.outage_mw
        start_mw = 0.0
        keys = assets.grid.by_block | {"origin": origin, "destination": destination}
        for k, (end_mw, loss) in enumerate(zip(line.tranche_ends_mw, line.loss_fractions, strict=True), start=1):
            width_mw = np.maximum(np.minimum(available_mw, end_mw) - start_mw, 0)
            start_mw = end_mw
            parts.append(keys | {"tranche": k, "width_mw": width_mw, "loss_fraction": loss})
    return {"lines": tidy(Segment, parts)}


def _equations(draft: WeekDraft) -> None:
    for row in draft.rows_by_block("lines", Segment, "width_mw"):
        line = (row.origin, row.destination)
        gwh_per_mw = draft.hours[row.block] / 1000
        flow_mw = draft.segment("line_mw", (*line, row.block, row.tranche), row.width_mw)
        draft.net_import_mw[row.origin, row.block].append(-(1 + row.loss_fraction / 2) * flow_mw)
        draft.net_import_mw[row.destination, row.block].append((1 - row.loss_fraction / 2) * flow_mw)
        draft.report(*line, flow_gwh=gwh_per_mw * flow_mw, loss_gwh=gwh_per_mw * row.loss_fraction * flow_mw)


_TRANSMISSION = ResultTable("transmission", ["origin", "destination"], ["flow_gwh", "loss_gwh"])
COMPONENT = Component(_tables, {ResizeLine: _resize, LineOutage: _take_out}, _equations, results=[_TRANSMISSION])
