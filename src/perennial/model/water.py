"""The water side of a week: rivers, hydro stations and lakes."""

from collections import defaultdict
from math import inf
from typing import Any

from perennial.inputs.rivers import GL_PER_CUMEC_HOUR
from perennial.inputs.system import SEA
from perennial.model.compiler import Expression, Variable
from perennial.model.draft import Draft, Rows, Uncertain, total
from perennial.model.facts import Facts
from perennial.settings.run import DecisionRule

ByBlock = dict[str, Expression]


class Water:
    """States the water's variables and constraints in `draft`."""

    def __init__(self, draft: Draft, facts: Facts, week: int, rows: dict[str, Rows]) -> None:
        self._draft, self._facts = draft, facts
        self._available_mw = {(row.station, row.block): row.available_mw for row in rows["availability"]}
        self._inflow = {
            name: draft.given("inflow_cumecs", name, Uncertain(name, inf)) for name in sorted(facts.catchments)
        }
        self._net_cumecs: dict[tuple[str, str], list[Expression]] = defaultdict(list)

        most_gl = {row.lake: row.max_gl for row in rows["lake_limits"]}
        self.start_gl = {lake: draft.variable("start_gl", lake, None) for lake in facts.lakes}
        self.end_gl = {
            lake: draft.variable("end_gl", lake, facts.deepest_gl.get(lake, 0.0), most_gl[lake]) for lake in facts.lakes
        }
        for arc in facts.arcs:
            self._add_arc(arc)
        for station in facts.hydro:
            turbine, spill = self._add_station(station)
            for number, rule in enumerate(facts.rules):
                if rule.station == station.station and (rule.weeks is None or week in rule.weeks):
                    self._add_rule(number, rule, station.mw_per_cumec, turbine, spill)
        self._balance_junctions()
        for lake in facts.lakes:
            self._balance_lake(lake)
            self._add_contingent_storage(lake, [row for row in rows["contingent"] if row.lake == lake])

    def _carry(self, origin: str, destination: str, block: str, cumecs: Expression) -> None:
        self._net_cumecs[origin, block].append(-cumecs)
        self._net_cumecs[destination, block].append(cumecs)

    def _soft_flow(self, name: str, index: tuple[Any, ...], block: str, most: float, penalty: float) -> Expression:
        """A flow that is free up to `most`, and beyond it pays `penalty` for each cumec and hour."""
        draft = self._draft
        above = draft.segment(f"{name}_above_cumecs", (*index, block), inf if most < inf else 0.0)
        draft.charge("flow_penalty", penalty * draft.hours[block], above)
        return draft.segment(f"{name}_cumecs", (*index, block), most) + above

    def _add_arc(self, arc: Any) -> None:
        draft, facts, flow = self._draft, self._facts, {}
        for block, hours in draft.hours.items():
            below = draft.segment("flow_below_cumecs", (arc.Index, block), arc.min_cumecs)
            draft.charge("flow_penalty", facts.below_penalty(arc.below_nzd_per_cumec_hour) * hours, below)
            room, penalty = arc.max_cumecs - arc.min_cumecs, facts.above_penalty(arc.above_nzd_per_cumec_hour)
            flow[block] = self._soft_flow("flow", (arc.Index,), block, room, penalty) - below + arc.min_cumecs
            self._carry(arc.origin, arc.destination, block, flow[block])
        draft.add_to_report(("flow_gl", arc.origin, arc.destination), draft.over_week(flow, GL_PER_CUMEC_HOUR))

    def _add_station(self, station: Any) -> tuple[ByBlock, ByBlock]:
        draft, name, turbine, spill = self._draft, station.station, {}, {}
        for block, hours in draft.hours.items():
            most = self._available_mw[name, block] / station.mw_per_cumec if station.mw_per_cumec else 0.0
            if name in self._facts.unregulated:
                turbine[block] = draft.given("turbine_cumecs", (name, block), Uncertain(station.head_water, most))
                spill[block] = self._inflow[station.head_water] - turbine[block]
            else:
                penalty = self._facts.above_penalty(station.above_nzd_per_cumec_hour)
                turbine[block] = draft.segment("turbine_cumecs", (name, block), most)
                spill[block] = self._soft_flow("spill", (name,), block, station.max_spill_cumecs, penalty)
                self._carry(station.head_water, station.tail_water, block, turbine[block])
                self._carry(station.head_water, station.tail_water, block, spill[block])
            draft.generation_mw[station.node, block].append(station.mw_per_cumec * turbine[block])
            draft.charge("om", station.om_nzd_per_mwh * station.mw_per_cumec * hours, turbine[block])
        draft.reports["generation_gwh", name, station.node, "hydro"] = draft.over_week(
            turbine, station.mw_per_cumec / 1000
        )
        draft.reports["spill_gl", name] = draft.over_week(spill, GL_PER_CUMEC_HOUR)
        return turbine, spill

    def _add_rule(self, number: int, rule: DecisionRule, mw_per_cumec: float, turbine: ByBlock, spill: ByBlock) -> None:
        flows = {"generation": [turbine], "spill": [spill], "combined": [turbine, spill]}[rule.flow]
        energy_mwh = total(self._draft.over_week(flow, mw_per_cumec) for flow in flows)
        water_gl = self.start_gl[rule.lake] + self._inflow_gl(rule.lake)
        excess_mwh = energy_mwh - rule.slope_mwh_per_gl * water_gl - rule.intercept_mwh
        limits = {"upper": (None, 0.0), "lower": (0.0, None), "equality": (0.0, 0.0)}[rule.bound]
        self._draft.require("decision_rule", number, (limits[0], excess_mwh, limits[1]))

    def _inflow_gl(self, lake: str) -> Expression:
        return GL_PER_CUMEC_HOUR * sum(self._draft.hours.values()) * self._inflow.get(lake, 0.0)

    def _balance_junctions(self) -> None:
        for (place, block), flows in self._net_cumecs.items():
            if place != SEA and place not in self.end_gl:
                self._draft.require("junction", (place, block), total(flows) + self._inflow.get(place, 0.0) == 0)

    def _balance_lake(self, lake: str) -> None:
        draft = self._draft
        net_cumecs = {block: total(self._net_cumecs[lake, block]) for block in draft.hours}
        gain_gl = self._inflow_gl(lake) + draft.over_week(net_cumecs, GL_PER_CUMEC_HOUR)
        draft.require("lake", lake, self.end_gl[lake] == self.start_gl[lake] + gain_gl)
        draft.reports["inflow_gl", lake] = self._inflow_gl(lake)

    def _add_contingent_storage(self, lake: str, tranches: Rows) -> None:
        """Water below 0 pays its tranche's penalty. A floor may rise above the lake, so it too is soft."""
        draft, level_gl = self._draft, 0.0
        deepest_gl = self._facts.deepest_gl.get(lake, 0.0)
        steps = [(row.min_gl, row.penalty_nzd_per_gl) for row in tranches]
        drawn: list[Variable] = []
        for number, (floor_gl, penalty) in enumerate([*steps, (deepest_gl, self._facts.under_floor_nzd_per_gl)]):
            drawn.append(draft.segment("contingent_gl", (lake, number), level_gl - floor_gl))
            draft.charge("contingent_storage", penalty, drawn[-1])
            level_gl = floor_gl
        if deepest_gl < 0:
            draft.require("contingent", lake, self.end_gl[lake] + total(drawn) >= 0)
