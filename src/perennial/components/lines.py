"""Transmission lines, in tranches of rising marginal loss."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from perennial.errors import InputError
from perennial.section import require
from perennial.system.assets import Amount, Assets, Name, matches
from perennial.system.change_keys import Dated, Extent, Rated, Rating, most_mw
from perennial.system.component import Component, Tables, tidy
from perennial.system.declared import ResultTable
from perennial.system.frames import Frame
from perennial.system.week_draft import ByBlock, WeekDraft, total

_TO = "_to_"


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
    least_mw: float | None = None
    """Of a candidate."""


class Lines(dict[tuple[str, str], Line]):
    """By origin and destination."""


class ResizeLine(Rated, Dated):
    resize_line: Name
    """Name or pattern of the directions to resize, as `FROM_to_TO`."""
    capacity_mw: Rating
    """The capacity before outages; 0 closes the line. Growth extends the last loss tranche.

    A range begins no lower than the largest present capacity. A cost for each kW is paid once, on the most that any
    direction grows.
    """

    @model_validator(mode="after")
    def _is_for_good(self) -> Self:
        require(self.range is None or not self.weeks, "no weeks for a line that is a candidate")
        return self


class LineOutage(Dated):
    line_outage: Name
    """Name or pattern of the directions, as `FROM_to_TO`."""
    mw: Amount | None = None
    """What each loses, on top of its other outages. Unset: all."""


def line_name(ends: tuple[str, str]) -> str:
    return _TO.join(ends)


def _matching(assets: Assets, pattern: str) -> dict[str, Line]:
    lines = {line_name(ends): line for ends, line in assets[Lines].items()}
    return {name: lines[name] for name in matches(pattern, "a line, as FROM_to_TO", lines)}


def _resize(assets: Assets, change: ResizeLine) -> dict[str, Extent]:
    lines = _matching(assets, change.resize_line)
    during = change.during(assets.grid.times)[:, None]
    new_mw = most_mw(change.capacity_mw)
    present_mw = [min(float(np.max(line.capacity_mw)), line.tranche_ends_mw[-1]) for line in lines.values()]
    for name, line in lines.items():
        if line.least_mw is not None:
            raise InputError(f"found {name}, which is a candidate, expected other lines")
        line.least_mw = max(change.range.min, *present_mw) if change.range else None
        *earlier, last = line.tranche_ends_mw
        line.tranche_ends_mw = np.array([*earlier, max(last, new_mw)])
        # In other weeks the flow still ends where the last tranche did.
        line.capacity_mw = np.where(during, new_mw, np.minimum(line.capacity_mw, last + line.outage_mw))
    growth_mw = max(new_mw - min(present_mw), 0.0) / len(lines)
    each = Extent(growth_mw, during.mean(), rating_at_zero_mw=-min(present_mw) / len(lines), least_mw=max(present_mw))
    return dict.fromkeys(lines, each)


def _take_out(assets: Assets, change: LineOutage) -> None:
    for name, line in _matching(assets, change.line_outage).items():
        if (change.mw or 0.0) > (rating_mw := np.max(line.capacity_mw)):
            raise InputError(f"found {change.mw:g} MW, expected at most the capacity of {name}, {rating_mw:g} MW")
        lost_mw = np.inf if change.mw is None else change.mw
        line.outage_mw = line.outage_mw + np.where(change.during(assets.grid.times)[:, None], lost_mw, 0.0)


def _tables(assets: Assets) -> Tables:
    parts = []
    for (origin, destination), line in assets[Lines].items():
        available_mw = line.capacity_mw - line.outage_mw
        worst_mw = line.outage_mw[available_mw > 0].max(initial=0.0)
        if line.least_mw is not None and worst_mw > line.least_mw:
            name = line_name((origin, destination))
            raise InputError(f"found an outage of {worst_mw:g} MW of the candidate {name}, expected at most its min")
        start_mw = 0.0
        keys = assets.grid.by_block | {"origin": origin, "destination": destination}
        for k, (end_mw, loss) in enumerate(zip(line.tranche_ends_mw, line.loss_fractions, strict=True), start=1):
            width_mw = np.maximum(np.minimum(available_mw, end_mw) - start_mw, 0)
            start_mw = end_mw
            parts.append(keys | {"tranche": k, "width_mw": width_mw, "loss_fraction": loss})
    return {"lines": tidy(Segment, parts)}


def narrowed_lines(lines: Frame, lost_mw: Mapping[str, float]) -> Frame:
    """The table of lines, with this much less in the last tranches of each named direction."""
    widths = lines.groupby(["stage", "origin", "destination", "block"]).width_mw
    lost = (lines.origin + _TO + lines.destination).map(lost_mw).astype(float)
    left_mw = widths.transform("sum") - lost - (widths.cumsum() - lines.width_mw)
    return lines.assign(width_mw=left_mw.clip(0, lines.width_mw).fillna(lines.width_mw))


def _equations(draft: WeekDraft) -> None:
    flows_mw = defaultdict(list)
    for row in draft.rows_by_block("lines", Segment, "width_mw"):
        line = (row.origin, row.destination)
        gwh_per_mw = draft.hours[row.block] / 1000
        flow_mw = draft.segment("line_mw", (*line, row.block, row.tranche), row.width_mw)
        draft.net_import_mw[row.origin, row.block].append(-(1 + row.loss_fraction / 2) * flow_mw)
        draft.net_import_mw[row.destination, row.block].append((1 - row.loss_fraction / 2) * flow_mw)
        draft.report(*line, flow_gwh=gwh_per_mw * flow_mw, loss_gwh=gwh_per_mw * row.loss_fraction * flow_mw)
        flows_mw[line_name(line), row.block].append(flow_mw)
    for name in dict.fromkeys(name for name, _ in flows_mw):
        if candidate := draft.candidate_of(name):
            for block, limit_mw in _chosen_limits_mw(draft, name, candidate.max_mw).items():
                draft.require("line", (name, block), total(flows_mw[name, block]) - limit_mw <= 0)


def _chosen_limits_mw(draft: WeekDraft, name: str, max_mw: float) -> ByBlock:
    """What is chosen, less any outage. Its tranches are as wide as at its most."""
    widths_mw = defaultdict[str, float](float)
    for row in draft.rows("lines", Segment):
        if line_name((row.origin, row.destination)) == name:
            widths_mw[row.block] += row.width_mw
    chosen_mw = draft.spread({block: max_mw * (mw > 0) for block, mw in widths_mw.items()}, asset=name)
    outage_mw = draft.spread({block: (max_mw - mw) * (mw > 0) for block, mw in widths_mw.items()})
    return {block: chosen_mw[block] - outage_mw[block] for block in draft.hours}


_TRANSMISSION = ResultTable("transmission", ["origin", "destination"], ["flow_gwh", "loss_gwh"])
COMPONENT = Component(_tables, {ResizeLine: _resize, LineOutage: _take_out}, _equations, results=[_TRANSMISSION])
