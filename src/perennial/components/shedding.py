"""Lost load and demand response."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from perennial.components.demand import Load
from perennial.system.assets import Assets
from perennial.system.component import Component, Tables, tidy
from perennial.system.declared import Cost
from perennial.system.frames import pd
from perennial.system.week_draft import WeekDraft, total

LOST_LOAD = Cost("lost_load", place=4)
SHED = "shed_gwh"
CAPPED = "capped_shed_gwh"
"""Reports by group and price: of the power tranches, and of the energy tranches that the same MWh pay for too.

A group is a node's sector that has energy tranches, or else all the rest.
"""


class PowerOffer(NamedTuple):
    stage: int
    node: str
    block: str
    sector: str
    tranche: str
    limit_mw: float
    price_nzd_per_mwh: float


class EnergyOffer(NamedTuple):
    stage: int
    node: str
    sector: str
    blocks: list[str]
    tranche: str
    limit_mwh: float
    price_nzd_per_mwh: float


@dataclass(frozen=True)
class Tranche:
    """An offer to shed load at one node."""

    node: str
    sector: str
    tranche: str
    stages: np.ndarray
    blocks: np.ndarray
    """A mask over the blocks."""
    is_energy: bool
    is_share: bool
    bound: float
    """A share of demand; or else MW, or GWh for an energy tranche."""
    price_nzd_per_mwh: float


class Tranches(list[Tranche]):
    """Of all nodes."""


def _tables(assets: Assets) -> Tables:
    load = assets[Load]
    names = assets.grid.by_block["block"]
    power = []
    energy = []
    for offer in assets[Tranches]:
        cells = np.ix_(offer.stages, offer.blocks)
        stages = offer.stages + 1
        blocks = names[offer.blocks]
        if offer.is_energy:
            unit_mwh = np.maximum((load.mw[offer.node] * load.hours)[cells].sum(axis=1), 0) if offer.is_share else 1000
            # Lists cannot be sorted or broadcast, so the blocks travel as lines of text.
            energy.append(
                vars(offer) | {"stage": stages, "blocks": "\n".join(blocks), "limit_mwh": offer.bound * unit_mwh}
            )
        else:
            limit_mw = offer.bound * np.maximum(load.mw[offer.node][cells], 0) if offer.is_share else offer.bound
            power.append(vars(offer) | {"stage": stages[:, None], "block": blocks, "limit_mw": limit_mw})
    capped = tidy(EnergyOffer, energy)
    capped["blocks"] = pd.Series([lines.split("\n") for lines in capped.blocks], dtype=object)
    return {"shedding": tidy(PowerOffer, power), "energy_shedding": capped}


def _equations(draft: WeekDraft) -> None:
    """Tranches of one price are merged, unless their sector's energy is capped."""
    capped = defaultdict(list)
    for cap in draft.rows("energy_shedding", EnergyOffer):
        capped[cap.node, cap.sector, tuple(cap.blocks)].append(cap)
    sectors = {sector for _, sector, _ in capped}
    limits_mw: dict[tuple[str, str, str, float], float] = defaultdict(float)
    for row in draft.rows("shedding", PowerOffer):
        limits_mw[row.node, row.block, row.sector if row.sector in sectors else "", row.price_nzd_per_mwh] += (
            row.limit_mw
        )

    shed_mwh = defaultdict(list)
    for index, limit_mw in limits_mw.items():
        node, block, sector, price = index
        power_mw = draft.segment("lost_load_mw", index, limit_mw if draft.hours[block] else 0.0)
        draft.charge_system(LOST_LOAD, price * draft.hours[block], power_mw)
        draft.lost_load_mw[node, block].append(power_mw)
        shed_mwh[node, sector, block].append(draft.hours[block] * power_mw)
        draft.report(f"{node} {sector}" if sector else "", repr(price), **{SHED: draft.hours[block] / 1000 * power_mw})

    for number, ((node, sector, blocks), caps) in enumerate(capped.items()):
        allowed_mwh = [draft.segment("lost_load_mwh", (number, k), cap.limit_mwh) for k, cap in enumerate(caps)]
        for cap, energy_mwh in zip(caps, allowed_mwh, strict=True):
            draft.charge_system(LOST_LOAD, cap.price_nzd_per_mwh, energy_mwh)
            draft.report(f"{node} {sector}", repr(cap.price_nzd_per_mwh), **{CAPPED: energy_mwh / 1000})
        used_mwh = total(term for block in blocks for term in shed_mwh[node, sector, block])
        draft.require("energy_shedding", number, used_mwh <= total(allowed_mwh))


COMPONENT = Component(_tables, equations=_equations, costs=[LOST_LOAD], reports=[SHED, CAPPED])
