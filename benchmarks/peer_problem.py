"""One finite problem that both Perennial and Cobre can state, written in the files of each.

It is the built-in system with each river's stations merged below its lakes, since Cobre balances a place without
storage over the week and not in each block. It has seven lakes, three nodes, three blocks, 52 weeks and 20 outcomes.
"""

import json
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from perennial.jade.reader import read_system
from perennial.settings.load import parse_settings

YEAR = 2019
INFLOW_YEARS = range(1994, 2014)
WEEKS = range(1, 53)
SETTINGS = {"horizon.kind": "finite", "horizon.terminal": "none", "start.year": YEAR}
LOST_LOAD_NZD_PER_MWH = 1000
LINES = [("SI", "HAY", 1040), ("HAY", "NI", 1000)]
_SMALL_SCHEMES = 0.9
"""The share of the demand that is left for the stations below."""
_NEARLY_FREE = 1e-6
"""Cobre wants a price above 0 on what is free here."""


class Plant(NamedTuple):
    lake: str
    below: str
    node: str
    capacity_mw: float
    mw_per_cumec: float
    also_gets: tuple[str, ...] = ()


PLANTS = [
    Plant("Lake_Tekapo", "Lake_Pukaki", "SI", 185, 1.461),
    Plant("Lake_Pukaki", "Lake_Ohau", "SI", 264, 0.5),
    Plant("Lake_Ohau", "Lake_Benmore", "SI", 424, 0.8),
    Plant("Lake_Benmore", "SEA", "SI", 875, 1.31),
    Plant("Lake_Hawea", "SEA", "SI", 798, 0.94, ("Lake_Wanaka", "Lake_Dunstan")),
    Plant("Lakes_Manapouri_Te_Anau", "SEA", "SI", 885, 1.424),
    Plant("Lake_Taupo", "SEA", "NI", 1086, 2.433, ("Lake_Ohakuri", "Lake_Rotoaira")),
]


class PeerProblem:
    def __init__(self) -> None:
        system = read_system(parse_settings(SETTINGS))
        record = system.inflows[system.inflows.year.isin(INFLOW_YEARS)]
        record = record.pivot(index=["year", "week"], columns="catchment", values="inflow_cumecs")
        self.inflows = pd.DataFrame({p.lake: record[[p.lake, *p.also_gets]].sum(axis=1) for p in PLANTS})
        keys = ["node", "stage", "block"]
        net = system.demand.set_index(keys).demand_mw.sub(system.fixed.groupby(keys).output_mw.sum(), fill_value=0)
        self.demand = _SMALL_SCHEMES * net.unstack()
        self.nodes = self.demand.index.unique("node").tolist()
        self.hours = system.hours[system.hours.stage == 1].set_index("block").hours
        self.start_gl = system.lakes.set_index("lake").initial_gl
        self.most_gl = system.lake_limits.groupby("lake").max_gl.max()
        fuels = system.fuels[system.fuels.stage == 1]
        self.thermal = system.thermal.merge(fuels).eval(
            "cost = heat_rate_gj_per_mwh * (price_nzd_per_gj + co2_t_per_gj * co2_nzd_per_t)"
        )

    def write_jade(self, folder: Path) -> None:
        def weekly(values: dict[str, Any]) -> pd.DataFrame:
            return pd.DataFrame({"YEAR": YEAR, "WEEK": WEEKS} | values)

        def rows(header: str, cells: Any = ()) -> pd.DataFrame:
            return pd.DataFrame(list(cells), columns=header.split())

        dams = ((f"Dam_{k}", *plant[:5], "na") for k, plant in enumerate(PLANTS))
        units = ((unit.station, unit.node, "fuel", unit.cost, unit.capacity_mw) for unit in self.thermal.itertuples())
        shedding = ((node, "all", "all", 1, 1, LOST_LOAD_NZD_PER_MWH) for node in self.nodes)
        tables = {
            "hours_per_block": weekly(self.hours.to_dict()),
            "demand": self.demand.reset_index().rename(columns={"stage": "WEEK"}).assign(YEAR=YEAR),
            "reservoirs": rows("RESERVOIR INI_STATE", self.start_gl.items()),
            "reservoir_limits": weekly(self.most_gl.add_suffix(" MAX_LEVEL").to_dict()),
            "hydro_stations": rows(
                "GENERATOR HEAD_WATER_FROM TAIL_WATER_TO POWER_SYSTEM_NODE CAPACITY SPECIFIC_POWER SPILLWAY_MAX_FLOW",
                dams,
            ),
            "hydro_arcs": rows("ORIG DEST MIN_FLOW MAX_FLOW"),
            "inflows": self.inflows.reset_index(),
            "thermal_stations": rows("GENERATOR NODE FUEL HEAT_RATE CAPACITY", units),
            "fuel_and_CO2_costs": weekly({"fuel": 1, "CO2": 0}),
            "fuel_CO2_contents": rows("fuel", [0]),
            "transmission": rows("FROM_NODE TO_NODE CAPACITY", LINES),
            "lost_load": rows("NODE SECTOR SEGMENT PROPORTION BOUND COST", shedding),
            "fixed_stations": rows("STATION NODE YEAR WEEK " + " ".join(self.hours.index)),
            "station_outages": rows("YEAR WEEK"),
            "transmission_outages": rows("YEAR WEEK"),
        }
        folder.mkdir()
        for name, table in tables.items():
            table.to_csv(folder / f"{name}.csv", index=False)

    def write_cobre(self, folder: Path) -> None:
        for name, content in (self._cobre_system() | self._cobre_stages()).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(json.dumps(content))
        # An outcome's inflow is the mean plus the spread times its noise.
        by_week = self.inflows.groupby("week")
        mean = by_week.mean().to_numpy()
        spread = by_week.std().to_numpy()
        noise = (self.inflows.to_numpy().reshape(len(INFLOW_YEARS), *mean.shape) - mean) / spread
        (stage, lake), (outcome, week, entity) = (
            np.indices(part.shape).reshape(part.ndim, -1) for part in (mean, noise)
        )
        node, load_week = np.indices((len(self.nodes), len(WEEKS)), np.int32).reshape(2, -1)
        tables = {
            "inflow_seasonal_stats": {
                "hydro_id": lake.astype("i4"),
                "stage_id": stage.astype("i4"),
                "mean_m3s": mean.ravel(),
                "std_m3s": spread.ravel(),
            },
            "noise_openings": {
                "stage_id": week.astype("i4"),
                "opening_index": outcome.astype("u4"),
                "entity_index": entity.astype("u4"),
                "value": noise.ravel(),
            },
            "load_seasonal_stats": {
                "bus_id": node,
                "stage_id": load_week,
                "mean_mw": self.demand.mean(axis=1).to_numpy(),
                "std_mw": 0.0,
            },
        }
        for name, columns in tables.items():
            pd.DataFrame(columns).to_parquet(folder / "scenarios" / f"{name}.parquet", index=False, compression=None)

    def _cobre_system(self) -> dict[str, Any]:
        def entity(number: int, name: str, **more: Any) -> dict[str, Any]:
            return {"id": number, "name": name, "operational_start_date": "2000-01-01", **more}

        bus = self.nodes.index
        lakes = [plant.lake for plant in PLANTS]
        hydros = []
        models = []
        for k, plant in enumerate(PLANTS):
            limits = {"min_turbined_m3s": 0, "max_turbined_m3s": plant.capacity_mw / plant.mw_per_cumec}
            limits |= {"min_generation_mw": 0, "max_generation_mw": plant.capacity_mw}
            own = {
                "downstream_id": lakes.index(plant.below) if plant.below in lakes else None,
                "reservoir": {"min_storage_hm3": 0, "max_storage_hm3": self.most_gl[plant.lake]},
                "outflow": {"min_outflow_m3s": 0},
                "generation": {"model": "constant_productivity", **limits},
                "unit_groups": [{"id": 0, "name": "all", "bus_id": bus(plant.node), **limits}],
            }
            hydros.append(entity(k, plant.lake, **own))
            always = {
                "start_stage_id": 0,
                "model": "constant_productivity",
                "productivity_mw_per_m3s": plant.mw_per_cumec,
            }
            models.append({"hydro_id": k, "selection_mode": "stage_ranges", "stage_ranges": [always]})
        thermals = [
            entity(
                u.Index,
                u.station,
                bus_id=bus(u.node),
                cost_per_mwh=u.cost,
                generation={"min_mw": 0, "max_mw": u.capacity_mw},
            )
            for u in self.thermal.itertuples()
        ]
        lines = [
            entity(
                k, f"{a}-{b}", source_bus_id=bus(a), target_bus_id=bus(b), capacity={"direct_mw": mw, "reverse_mw": mw}
            )
            for k, (a, b, mw) in enumerate(LINES)
        ]
        barred = [
            "storage_violation_below",
            "filling_target_violation",
            "turbined_violation_below",
            "outflow_violation_below",
        ]
        barred += [
            "outflow_violation_above",
            "generation_violation_below",
            "evaporation_violation",
            "water_withdrawal_violation",
        ]
        penalties = {
            "bus": {
                "deficit_segments": [{"cost": LOST_LOAD_NZD_PER_MWH, "depth_mw": None}],
                "excess_cost": _NEARLY_FREE,
            },
            "hydro": {f"{name}_cost": 1e4 for name in barred}
            | {f"{name}_cost": _NEARLY_FREE for name in ("spillage", "turbined", "diversion")},
            "line": {"exchange_cost": _NEARLY_FREE},
            "non_controllable_source": {"curtailment_cost": _NEARLY_FREE},
        }
        starts = [{"hydro_id": k, "value_hm3": self.start_gl[lake]} for k, lake in enumerate(lakes)]
        return {
            "system/buses.json": {"buses": [entity(k, node) for k, node in enumerate(self.nodes)]},
            "system/hydros.json": {"hydros": hydros},
            "system/hydro_production_models.json": {"production_models": models},
            "system/thermals.json": {"thermals": thermals},
            "system/lines.json": {"lines": lines},
            "penalties.json": penalties,
            "initial_conditions.json": {"storage": starts, "filling_storage": []},
        }

    def _cobre_stages(self) -> dict[str, Any]:
        days = [str(date(YEAR, 1, 1) + timedelta(weeks=week)) for week in range(len(WEEKS) + 1)]
        blocks = [{"id": k, "name": name, "hours": hours} for k, (name, hours) in enumerate(self.hours.items())]
        stages = [
            {
                "id": k,
                "start_date": days[k],
                "end_date": days[k + 1],
                "blocks": blocks,
                "num_openings": len(INFLOW_YEARS),
            }
            for k in range(len(WEEKS))
        ]
        factors = [
            {
                "bus_id": self.nodes.index(node),
                "stage_id": week - 1,
                "block_factors": [{"block_id": k, "factor": each} for k, each in enumerate(mw / mw.mean())],
            }
            for (node, week), mw in self.demand.iterrows()
        ]
        training = {
            "selection": {"method": "sampled", "forward_passes": 2},
            "stopping_rules": [{"type": "iteration_limit", "limit": 5000}],
            # Its `level1` and `lml1` make faster passes, but the bound rises more slowly.
            "cut_selection": {"selection": {"method": "dynamic"}},
            "scenario_source": {"openings": {"source": "file"}},
        }
        return {
            "stages.json": {"policy_graph": {"type": "finite_horizon", "annual_discount_rate": 0}, "stages": stages},
            "scenarios/load_factors.json": {"load_factors": factors},
            "config.json": {
                "training": training,
                "simulation": {"enabled": False},
                "modeling": {"inflow_non_negativity": {"method": "none"}},
            },
        }
