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
from perennial.system.hours import SHEDDABLE
from perennial.system.week_draft import Expression, WeekDraft, total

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
    demand_share: float = 0.0
    """Where the limit is one."""


class _Shed(NamedTuple):
    """Power tranches that the LP need not tell apart."""

    node: str
    sector: str
    """Empty for all those whose energy is not capped."""
    price_nzd_per_mwh: float
    caps: tuple[int, ...]
    """The limits on energy that it counts toward."""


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
            limits = {"limit_mw": limit_mw, "demand_share": offer.bound * offer.is_share}
            power.append(vars(offer) | {"stage": stages[:, None], "block": blocks} | limits)
    capped = tidy(EnergyOffer, energy)
    capped["blocks"] = pd.Series([lines.split("\n") for lines in capped.blocks], dtype=object)
    return {"shedding": tidy(PowerOffer, power), "energy_shedding": capped}


def _equations(draft: WeekDraft) -> None:
    capped = defaultdict(list)
    for cap in draft.rows("energy_shedding", EnergyOffer):
        capped[cap.node, cap.sector, tuple(cap.blocks)].append(cap)

    shed_mwh = defaultdict(list)
    for ((node, sector, price, counted_in), block), limit_mw in _limits_mw(draft, list(capped)).items():
        index = node, block, sector, price, str(counted_in)
        power_mw = draft.segment("lost_load_mw", index, limit_mw if draft.hours[block] else 0.0)
        draft.charge_system(LOST_LOAD, price * draft.hours[block], power_mw)
        draft.lost_load_mw[node, block].append(power_mw)
        for number in counted_in:
            shed_mwh[number].append(draft.hours[block] * power_mw)
        draft.report(f"{node} {sector}" if sector else "", repr(price), **{SHED: draft.hours[block] / 1000 * power_mw})

    for number, ((node, sector, _), caps) in enumerate(capped.items()):
        allowed_mwh = [draft.segment("lost_load_mwh", (number, k), cap.limit_mwh) for k, cap in enumerate(caps)]
        for cap, energy_mwh in zip(caps, allowed_mwh, strict=True):
            draft.charge_system(LOST_LOAD, cap.price_nzd_per_mwh, energy_mwh)
            draft.report(f"{node} {sector}", repr(cap.price_nzd_per_mwh), **{CAPPED: energy_mwh / 1000})
        draft.require("energy_shedding", number, total(shed_mwh[number]) <= total(allowed_mwh))


def _limits_mw(draft: WeekDraft, caps: list[tuple[str, str, tuple[str, ...]]]) -> dict[tuple[_Shed, str], Expression]:
    """By block. `caps` has the node, the sector and the folder's blocks of each limit on energy."""
    sectors = {sector for _, sector, _ in caps}
    offers = defaultdict(list)
    for row in draft.rows("shedding", PowerOffer):
        own = (k for k, cap in enumerate(caps) if cap[:2] == (row.node, row.sector) and row.block in cap[2])
        shed = _Shed(row.node, row.sector if row.sector in sectors else "", row.price_nzd_per_mwh, tuple(own))
        offers[shed, row.block].append(row)
    if not draft.follows_hours:
        return {key: total(row.limit_mw for row in rows) for key, rows in offers.items()}

    fixed_mw, shares = defaultdict[_Shed, dict[str, float]](dict), defaultdict[_Shed, dict[str, float]](dict)
    for (shed, block), rows in offers.items():
        fixed_mw[shed][block] = total(row.limit_mw for row in rows if not row.demand_share)
        shares[shed][block] = total(row.demand_share for row in rows)
    limits_mw: dict[tuple[_Shed, str], Expression] = {}
    for shed in shares:
        parts = draft.spread(fixed_mw[shed]), draft.spread(shares[shed], SHEDDABLE, shed.node)
        limits_mw |= {(shed, block): total(part[block] for part in parts) for block in draft.hours}
    return limits_mw


COMPONENT = Component(_tables, equations=_equations, costs=[LOST_LOAD], reports=[SHED, CAPPED])
