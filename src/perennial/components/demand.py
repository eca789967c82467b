"""The load blocks, the demand, and the balance of power at every node."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from perennial.system.assets import Amount, Assets, Name, matches
from perennial.system.calendar import Block, week_of, year_of
from perennial.system.change_keys import Dated
from perennial.system.component import Component, Tables, tidy
from perennial.system.week_draft import POWER_BALANCE, WeekDraft, total

_SUPPLIES = "generation_mw", "net_import_mw", "lost_load_mw"


class Need(NamedTuple):
    stage: int
    node: str
    block: str
    demand_mw: float
    """Before fixed stations."""


@dataclass
class Load:
    hours: np.ndarray
    mw: dict[str, np.ndarray]


class ScaleDemand(Dated):
    scale_demand: Amount
    """Factor on demand before fixed stations, and so on lost load that is a share of it."""
    node: Name = "*"
    """Name or pattern of the nodes."""


def _scale(assets: Assets, change: ScaleDemand) -> None:
    for node in matches(change.node, "a node", demand_mw := assets[Load].mw):
        demand_mw[node][change.during(assets.grid.times)] *= change.scale_demand


def _tables(assets: Assets) -> Tables:
    load = assets[Load]
    keys = assets.grid.by_block
    times = assets.grid.times[:, None]
    return {
        "hours": tidy(Block, [keys | {"year": year_of(times), "week": week_of(times), "hours": load.hours}]),
        "demand": tidy(Need, (keys | {"node": node, "demand_mw": mw} for node, mw in load.mw.items())),
    }


def _equations(draft: WeekDraft) -> None:
    for row in draft.rows("demand", Need):
        at = row.node, row.block
        parts = {name: total(getattr(draft, name)[at]) for name in _SUPPLIES}
        if draft.hours[row.block]:
            draft.require(POWER_BALANCE, at, total(parts.values()) >= row.demand_mw)
        draft.report(*at, **parts, demand_mw=row.demand_mw)


COMPONENT = Component(_tables, {ScaleDemand: _scale}, _equations, reports=[*_SUPPLIES, "demand_mw"])
