"""Hydro stations, with their spillways and decision rules."""

from collections import Counter
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np

from perennial.colours import BLUE
from perennial.components.outages import available_mw
from perennial.components.rivers import (
    FLOW_PENALTY,
    NO_LIMIT_CUMECS,
    Penalties,
    Rivers,
    inflow_gl,
    real_limit,
    soft_flow,
)
from perennial.system.assets import Assets, Fleet, Grid, named, with_row
from perennial.system.candidates import candidate_places
from perennial.system.component import Component, Tables
from perennial.system.declared import OM, Counted, Kind, ResultTable, Station
from perennial.system.frames import Frame
from perennial.system.model_keys import DecisionRule, Model
from perennial.system.system import System
from perennial.system.waterways import GL_PER_CUMEC_HOUR, SEA
from perennial.system.week_draft import ByBlock, Uncertain, WeekDraft, total
from perennial.text.names import Names

HYDRO = Kind("hydro", "Hydro", lambda _: BLUE, layer=3, counted=Counted.RENEWABLE, is_many=True)


class Dam(NamedTuple):
    station: str
    head_water: str
    tail_water: str
    node: str
    capacity_mw: float
    mw_per_cumec: float
    max_spill_cumecs: float
    above_nzd_per_cumec_hour: float
    om_nzd_per_mwh: float


@dataclass
class Hydro(Fleet):
    dams: Frame

    def names(self) -> list[str]:
        return self.dams.station.tolist()

    def capacities_mw(self, grid: Grid) -> dict[str, Any]:
        return dict(zip(self.dams.station, self.dams.capacity_mw, strict=True))

    def retire(self, assets: Assets, names: list[str]) -> None:
        """An arc takes the place of the turbines and the spillway, and passes as much as both did."""
        rivers = assets[Rivers]
        gone = self.dams.station.isin(names)
        for dam in sorted(map(Dam._make, self.dams[gone].to_numpy())):
            max_cumecs = dam.max_spill_cumecs + dam.capacity_mw / dam.mw_per_cumec
            beside = (rivers.arcs.origin == dam.head_water) & (rivers.arcs.destination == dam.tail_water)
            if beside.any():
                rivers.arcs.loc[beside, "max_cumecs"] += max_cumecs
            else:
                ends = dam.head_water, dam.tail_water
                rivers.arcs = with_row(rivers.arcs, *ends, 0.0, max_cumecs, np.nan, dam.above_nzd_per_cumec_hour)
        self.dams = self.dams[~gone]


def _tables(assets: Assets) -> Tables:
    return {"hydro": assets[Hydro].dams.sort_values("station", ignore_index=True)}


def _equations(draft: WeekDraft) -> None:
    available = available_mw(draft)
    penalties = draft.once(Penalties)
    rules = draft.once(_rules)
    unregulated = draft.once(_unregulated)
    ruled = {rule.station for rule in rules}
    for dam in draft.rows("hydro", Dam):
        name = dam.station
        turbine = {}
        spill = {}
        station = draft.station(name, dam.node)
        for block, hours in draft.hours.items():
            most = available[name, block] / dam.mw_per_cumec
            if name in unregulated:
                turbine[block] = draft.given("turbine_cumecs", (name, block), Uncertain(dam.head_water, most))
                spill[block] = draft.inflow_cumecs[dam.head_water] - turbine[block]
            else:
                penalty = penalties.above(dam.above_nzd_per_cumec_hour)
                turbine[block] = draft.segment("turbine_cumecs", (name, block), most)
                spill[block] = soft_flow(draft, "spill", name, block, real_limit(dam.max_spill_cumecs), penalty)
                draft.carry(dam.head_water, dam.tail_water, block, turbine[block])
                draft.carry(dam.head_water, dam.tail_water, block, spill[block])
            station.supply(block, dam.mw_per_cumec * turbine[block])
            if name not in ruled:
                room_cumecs = min(real_limit(dam.max_spill_cumecs), NO_LIMIT_CUMECS) - spill[block]
                draft.report(name, block, spillway_room_mw=dam.mw_per_cumec * room_cumecs)
            station.charge(OM, dam.om_nzd_per_mwh * dam.mw_per_cumec * hours, turbine[block])
        draft.report(name, spill_gl=draft.over_week(spill, GL_PER_CUMEC_HOUR))
        for number, rule in enumerate(rules):
            if rule.station == name and (rule.weeks is None or draft.week in rule.weeks):
                _add_rule(draft, number, rule, dam, turbine, spill)


def _add_rule(draft: WeekDraft, number: int, rule: DecisionRule, dam: Dam, turbine: ByBlock, spill: ByBlock) -> None:
    flows = {"generation": [turbine], "spill": [spill], "combined": [turbine, spill]}[rule.flow]
    energy_mwh = total(draft.over_week(flow, dam.mw_per_cumec) for flow in flows)
    water_gl = draft.start[rule.lake] + inflow_gl(draft, rule.lake)
    excess_mwh = energy_mwh - rule.slope_mwh_per_gl * water_gl - rule.intercept_mwh
    limits = {"upper": (None, 0.0), "lower": (0.0, None), "equality": (0.0, 0.0)}[rule.bound]
    draft.require("decision_rule", number, (limits[0], excess_mwh, limits[1]))


def _unregulated(system: System, settings: Model) -> set[str]:
    """Stations alone between a catchment and the sea, with nothing to decide: they take what water they can.

    Leaving them out of the LP spares it about a fifth of its rows, and more of its pivots.
    """
    dams = system.rows("hydro", Dam)
    deciding = {rule.station for rule in _rules(system, settings)} | candidate_places(system).keys()
    if settings.blocks:  # a limit that differs among a block's hours is no plain number
        limits = system.availability.groupby(["station", "stage"]).available_mw.nunique()
        deciding.update(limits[limits > 1].index.get_level_values("station"))
    links = Counter([*system.arcs.origin, *system.arcs.destination, *(end for dam in dams for end in dam[1:3])])
    catchments = set(system.inflows.catchment.unique()).difference(system.lakes.lake)
    return {
        dam.station
        for dam in dams
        if (dam.tail_water, links[dam.head_water], real_limit(dam.max_spill_cumecs), dam.om_nzd_per_mwh)
        == (SEA, 1, inf, 0)
        and dam.head_water in catchments
    } - deciding


def _rules(system: System, settings: Model) -> list[DecisionRule]:
    """With the system's own spellings."""
    known = {"station": Names("a station", system.hydro.station), "lake": Names("a lake", system.lakes.lake)}
    return [
        rule.model_copy(
            update={key: named(getattr(rule, key), known[key], f"model.decision_rules[{k}].{key}: ") for key in known}
        )
        for k, rule in enumerate(settings.decision_rules)
    ]


def _stations(system: System) -> list[Station]:
    return [HYDRO.station(dam.station, dam.node) for dam in system.rows("hydro", Dam)]


COMPONENT = Component(
    _tables,
    equations=_equations,
    costs=[OM, FLOW_PENALTY],
    kinds=[HYDRO],
    stations=_stations,
    results=[ResultTable("spill", ["station"], ["spill_gl"])],
    reports=["spillway_room_mw"],
    ratings={"hydro": ["capacity_mw"]},
)
