"""Inflows, and the rivers and canals that carry water without making power."""

from dataclasses import dataclass
from math import inf, isnan
from typing import Any, NamedTuple

import numpy as np

from perennial.system.assets import Amount, Assets, Name, matches
from perennial.system.calendar import week_of, year_of
from perennial.system.change_keys import Dated
from perennial.system.component import Component, Tables
from perennial.system.declared import Cost, ResultTable
from perennial.system.frames import Frame, pd
from perennial.system.model_keys import Model
from perennial.system.system import System
from perennial.system.waterways import GL_PER_CUMEC_HOUR, specific_power
from perennial.system.week_draft import Expression, Uncertain, WeekDraft

NO_LIMIT_CUMECS = 99_999
"""Many folders write this for no limit. Read as one, it would add columns that are never used."""
FLOW_PENALTY = Cost("flow_penalty", place=5)


class Arc(NamedTuple):
    origin: str
    destination: str
    min_cumecs: float
    max_cumecs: float
    below_nzd_per_cumec_hour: float
    above_nzd_per_cumec_hour: float


@dataclass
class Rivers:
    arcs: Frame
    inflows: Frame
    """Cumecs, with a row for each time and a column for each catchment."""


class ScaleInflows(Dated):
    scale_inflows: Amount
    """Factor on the whole inflow record."""
    catchment: Name = "*"
    """Name or pattern of the catchments."""


def _scale(assets: Assets, change: ScaleInflows) -> None:
    inflows = assets[Rivers].inflows
    weeks = change.during(inflows.index.to_numpy())
    catchments = matches(change.catchment, "a catchment", inflows)
    inflows.loc[weeks, catchments] *= change.scale_inflows


def _tables(assets: Assets) -> Tables:
    record = assets[Rivers].inflows
    times = np.repeat(record.index.to_numpy(), record.shape[1])
    catchments = record.columns.take(np.tile(np.arange(record.shape[1]), len(record)))
    inflows = {"year": year_of(times), "week": week_of(times), "catchment": catchments}
    return {
        "arcs": assets[Rivers].arcs.sort_values(["origin", "destination"], ignore_index=True),
        "inflows": pd.DataFrame(inflows | {"inflow_cumecs": record.to_numpy().ravel()}),
    }


class Penalties:
    """$ for each cumec and hour beyond a flow's limits, where it has no price of its own."""

    def __init__(self, system: System, settings: Model) -> None:
        power = specific_power(system.arcs, system.hydro)
        self._settings = settings
        self.most_mw_per_cumec = max((power.get(lake, 0.0) for lake in system.lakes.lake), default=0.0)

    def below(self, own: float) -> float:
        return self._settings.penalty_below_nzd_per_mwh * self.most_mw_per_cumec if isnan(own) else own

    def above(self, own: float) -> float:
        return self._settings.penalty_above_nzd_per_mwh * self.most_mw_per_cumec if isnan(own) else own


def real_limit(cumecs: float) -> float:
    return inf if cumecs >= NO_LIMIT_CUMECS else cumecs


def soft_flow(draft: WeekDraft, name: str, index: Any, block: str, most: float, penalty: float) -> Expression:
    """A flow that is free up to `most`, and beyond it pays `penalty` for each cumec and hour."""
    above = draft.segment(f"{name}_above_cumecs", (index, block), inf if most < inf else 0.0)
    draft.charge_system(FLOW_PENALTY, penalty * draft.hours[block], above)
    return draft.segment(f"{name}_cumecs", (index, block), most) + above


def inflow_gl(draft: WeekDraft, place: str) -> Expression:
    return GL_PER_CUMEC_HOUR * sum(draft.hours.values()) * draft.inflow_cumecs.get(place, 0.0)


def _catchments(system: System, settings: Model) -> list[str]:
    return sorted(system.inflows.catchment.unique())


def _equations(draft: WeekDraft) -> None:
    penalties = draft.once(Penalties)
    draft.inflow_cumecs = {
        name: draft.given("inflow_cumecs", name, Uncertain(name, inf)) for name in draft.once(_catchments)
    }
    for number, arc in enumerate(draft.rows("arcs", Arc)):
        room = real_limit(arc.max_cumecs) - arc.min_cumecs
        penalty = penalties.above(arc.above_nzd_per_cumec_hour)
        flow = {}
        for block, hours in draft.hours.items():
            below = draft.segment("flow_below_cumecs", (number, block), arc.min_cumecs)
            draft.charge_system(FLOW_PENALTY, penalties.below(arc.below_nzd_per_cumec_hour) * hours, below)
            flow[block] = soft_flow(draft, "flow", number, block, room, penalty) - below + arc.min_cumecs
            draft.carry(arc.origin, arc.destination, block, flow[block])
        draft.report(arc.origin, arc.destination, flow_gl=draft.over_week(flow, GL_PER_CUMEC_HOUR))


_FLOWS = ResultTable("flows", ["origin", "destination"], ["flow_gl"])
COMPONENT = Component(_tables, {ScaleInflows: _scale}, _equations, costs=[FLOW_PENALTY], results=[_FLOWS])
