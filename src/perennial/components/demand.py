"""The load blocks, the demand, and the balance of power at every node."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from perennial.system.assets import Amount, Assets, Name, matches
from perennial.system.calendar import Block, week_of, year_of
from perennial.system.change_keys import Dated
from perennial.system.component import Component, Tables, tidy
from perennial.system.hours import DEMAND, BlockMean, table_of_hours
from perennial.system.week_draft import POWER_BALANCE, WeekDraft, total

SUPPLIES = "generation_mw", "net_import_mw", "lost_load_mw"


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
    shapes: dict[str, np.ndarray] = field(default_factory=dict)
    """By node, then by stage and hour, with a mean of 1. Empty where the folder has no hours."""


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
    tables = {
        "hours": tidy(Block, [keys | {"year": year_of(times), "week": week_of(times), "hours": load.hours}]),
        "demand": tidy(Need, (keys | {"node": node, "demand_mw": mw} for node, mw in load.mw.items())),
    }
    if nodes := sorted(load.shapes):
        weeks = {"stage": np.tile(assets.grid.weekly["stage"], len(nodes)), "node": np.repeat(nodes, len(times))}
        tables["hourly_demand"] = table_of_hours(weeks, np.concatenate([load.shapes[node] for node in nodes]))
    return tables


def _equations(draft: WeekDraft) -> None:
    needs_mw = {(row.node, row.block): row.demand_mw for row in draft.rows("demand", Need)}
    if draft.follows_hours:
        places = [(node, block) for node in dict.fromkeys(node for node, _ in needs_mw) for block in draft.hours]
        needs_mw = {at: draft.series(BlockMean(*at, DEMAND).name) for at in places}
    for at, demand_mw in needs_mw.items():
        parts = {name: total(getattr(draft, name)[at]) for name in SUPPLIES}
        if draft.hours[at[1]]:
            # With variables on both sides, Pyomo would turn the row round, and the price with it.
            draft.require(POWER_BALANCE, at, total(parts.values()) - demand_mw >= 0)
        draft.report(*at, **parts, demand_mw=demand_mw)


COMPONENT = Component(_tables, {ScaleDemand: _scale}, _equations, reports=[*SUPPLIES, "demand_mw"])
