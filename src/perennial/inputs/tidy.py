"""A draft laid out as the tidy tables of a `System`, in an order that no file can change."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from perennial.inputs.draft import Draft, Tranche
from perennial.inputs.system import System
from perennial.inputs.weeks import week_of, year_of

logger = logging.getLogger(__name__)

_MWH_PER_GWH = 1000


def tidy(draft: Draft, source: dict[str, Any]) -> System:
    stages, blocks = np.arange(1, len(draft.grid.times) + 1), np.array(draft.grid.blocks.in_name_order())
    weekly, by_block = {"stage": stages}, {"stage": stages[:, None], "block": blocks}
    times, lakes = draft.grid.times[:, None], draft.lakes.items()
    return System(
        hours=_table(
            "stage year week block",
            "hours",
            [by_block | {"year": year_of(times), "week": week_of(times), "hours": draft.hours}],
        ),
        demand=_table(
            "stage node block",
            "demand_mw",
            (by_block | {"node": node, "demand_mw": mw} for node, mw in draft.demand_mw.items()),
        ),
        fixed=_table("stage station node block", "output_mw", (by_block | part for part in _fixed(draft))),
        lakes=pd.DataFrame({"lake": list(draft.lakes), "initial_gl": [lake.initial_gl for _, lake in lakes]}),
        lake_limits=_table(
            "stage lake", "max_gl", (weekly | {"lake": name, "max_gl": lake.max_gl} for name, lake in lakes)
        ),
        contingent=_table(
            "stage lake tranche", "min_gl penalty_nzd_per_gl", (weekly | part for part in _contingent(draft))
        ),
        arcs=draft.arcs.sort_values(["origin", "destination"], ignore_index=True),
        hydro=draft.hydro.sort_values("station", ignore_index=True),
        thermal=draft.thermal.drop(columns=["first_time", "last_time"]).sort_values("station", ignore_index=True),
        availability=_table("stage station block", "available_mw", (by_block | part for part in _availability(draft))),
        fuels=_table(
            "stage fuel",
            "price_nzd_per_gj co2_t_per_gj co2_nzd_per_t",
            (weekly | vars(f) | {"fuel": n, "co2_nzd_per_t": draft.co2_nzd_per_t} for n, f in draft.fuels.items()),
        ),
        lines=_table(
            "stage origin destination block tranche",
            "width_mw loss_fraction",
            (by_block | part for part in _lines(draft)),
        ),
        shedding=_table(
            "stage node block sector tranche",
            "limit_mw price_nzd_per_mwh",
            (_power_tranche(draft, tranche, blocks) for tranche in draft.tranches if not tranche.is_energy),
            text="tranche",
        ),
        energy_shedding=_energy_shedding(draft, blocks),
        terminal_values=draft.terminal_values,
        inflows=_inflows(draft.inflows),
        source=source,
    )


def _table(keys: str, values: str, parts: Iterable[Mapping[str, Any]], text: str = "") -> pd.DataFrame:
    """The parts stacked and sorted by `keys`. Within a part, the columns broadcast against each other."""
    types: dict[str, Any] = {
        key: int if key in ("stage", "year", "week", "tranche") and key != text else str for key in keys.split()
    }
    types |= dict.fromkeys(values.split(), float)
    stacks: list[list[np.ndarray]] = [[np.empty(0, dtype=kind)] for kind in types.values()]
    for part in parts:
        for stack, column in zip(stacks, np.broadcast_arrays(*(part[name] for name in types)), strict=True):
            stack.append(column.ravel())
    table = pd.DataFrame({name: np.concatenate(stack) for name, stack in zip(types, stacks, strict=True)})
    return table.astype(types).sort_values(keys.split(), ignore_index=True)


def _fixed(draft: Draft) -> Iterable[dict[str, Any]]:
    for (station, node), output_mw in draft.fixed_mw.items():
        outage_mw, most_mw = draft.outage_mw.get(station, 0.0), np.maximum(output_mw, 0)
        if (outage_mw > most_mw).any():
            logger.warning(f"the outage of the fixed station {station} exceeds its output, and is cut to that")
        yield {"station": station, "node": node, "output_mw": output_mw - np.minimum(outage_mw, most_mw)}


def _contingent(draft: Draft) -> Iterable[dict[str, Any]]:
    for name, lake in draft.lakes.items():
        for k, (min_gl, penalty) in enumerate(lake.contingent, start=1):
            yield {"lake": name, "tranche": k, "min_gl": min_gl, "penalty_nzd_per_gl": penalty}


def _availability(draft: Draft) -> Iterable[dict[str, Any]]:
    times = draft.grid.times[:, None]
    capacity_mw = dict(zip(draft.hydro.station, draft.hydro.capacity_mw, strict=True))
    for unit in draft.thermal.itertuples():
        capacity_mw[unit.station] = unit.capacity_mw * ((unit.first_time <= times) & (times <= unit.last_time))
    for station, capacity in capacity_mw.items():
        yield {
            "station": station,
            "available_mw": np.maximum(capacity - draft.outage_mw.get(station, 0.0), 0),
        }


def _lines(draft: Draft) -> Iterable[dict[str, Any]]:
    for (origin, destination), line in draft.lines.items():
        available_mw, start_mw = line.capacity_mw - line.outage_mw, 0.0
        for k, (end_mw, loss) in enumerate(zip(line.tranche_ends_mw, line.loss_fractions, strict=True), start=1):
            width_mw = np.maximum(np.minimum(available_mw, end_mw) - start_mw, 0)
            yield {
                "origin": origin,
                "destination": destination,
                "tranche": k,
                "width_mw": width_mw,
                "loss_fraction": loss,
            }
            start_mw = end_mw


def _offer(tranche: Tranche) -> dict[str, Any]:
    return {
        "node": tranche.node,
        "sector": tranche.sector,
        "tranche": tranche.name,
        "price_nzd_per_mwh": tranche.price_nzd_per_mwh,
    }


def _power_tranche(draft: Draft, tranche: Tranche, blocks: np.ndarray) -> dict[str, Any]:
    demand_mw = draft.demand_mw[tranche.node][np.ix_(tranche.stages, tranche.blocks)]
    limit_mw = tranche.bound * np.maximum(demand_mw, 0) if tranche.is_share else tranche.bound
    return _offer(tranche) | {
        "stage": tranche.stages[:, None] + 1,
        "block": blocks[tranche.blocks],
        "limit_mw": limit_mw,
    }


def _energy_shedding(draft: Draft, blocks: np.ndarray) -> pd.DataFrame:
    def part(tranche: Tranche) -> dict[str, Any]:
        energy_mwh = (draft.demand_mw[tranche.node] * draft.hours)[np.ix_(tranche.stages, tranche.blocks)]
        unit_mwh = np.maximum(energy_mwh.sum(axis=1), 0) if tranche.is_share else _MWH_PER_GWH
        # Lists cannot be sorted or broadcast, so the blocks travel as lines of text.
        names = "\n".join(blocks[tranche.blocks])
        return _offer(tranche) | {
            "stage": tranche.stages + 1,
            "blocks": names,
            "limit_mwh": tranche.bound * unit_mwh,
        }

    parts = (part(tranche) for tranche in draft.tranches if tranche.is_energy)
    table = _table("stage node sector blocks tranche", "limit_mwh price_nzd_per_mwh", parts, text="tranche")
    return table.assign(blocks=pd.Series([names.split("\n") for names in table.blocks], dtype=object))


def _inflows(record: pd.DataFrame) -> pd.DataFrame:
    times = np.repeat(record.index.to_numpy(), record.shape[1])
    return pd.DataFrame(
        {
            "year": year_of(times),
            "week": week_of(times),
            "catchment": record.columns.take(np.tile(np.arange(record.shape[1]), len(record))),
            "inflow_cumecs": record.to_numpy().ravel(),
        }
    )
