"""Lakes with their contingent storage, and the balance of water at every place."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from perennial.components.hydro import Hydro
from perennial.components.rivers import Arc, Penalties, Rivers, inflow_gl
from perennial.errors import InputError
from perennial.limits import MAX_LAKES
from perennial.section import require
from perennial.system.assets import Amount, Assets, Name, matches, named
from perennial.system.change_keys import Dated, Extent, Priced
from perennial.system.component import Component, Tables, tidy
from perennial.system.declared import Cost
from perennial.system.frames import Frame, pd
from perennial.system.model_keys import Model
from perennial.system.stocks import LAKE, Stock
from perennial.system.system import System
from perennial.system.waterways import GL_PER_CUMEC_HOUR, SEA, links, specific_power
from perennial.system.week_draft import WeekDraft, total
from perennial.text.names import Names

CONTINGENT_STORAGE = Cost("contingent_storage", place=6)


class Limit(NamedTuple):
    stage: int
    lake: str
    max_gl: float


class Contingent(NamedTuple):
    stage: int
    lake: str
    tranche: int
    min_gl: float
    """Cumulative: at most 0, and falling."""
    penalty_nzd_per_gl: float


@dataclass
class Lake:
    initial_gl: float
    max_gl: np.ndarray
    contingent: list[tuple[np.ndarray, np.ndarray]]
    """Each tranche's level in Gl and its penalty in $/Gl."""


@dataclass
class Lakes:
    by_name: dict[str, Lake]
    terminal_values: Frame


class AddLake(Priced):
    add_lake: Name
    """The junction that becomes a lake."""
    capacity_gl: Amount
    """Its upper limit, in every week."""
    initial_gl: Amount = 0.0
    """Its start storage."""


class ResizeLake(Priced, Dated):
    resize_lake: Name
    """Name or pattern of the lakes to resize. Their start storage stays as it is."""
    capacity_gl: Amount
    """The upper limit."""


class ContingentPrice(Dated):
    contingent_price: Name
    """Name or pattern of the lakes whose contingent storage gets another price, in all its tranches."""
    nzd_per_mwh: Amount | None = None
    """For each week in which a MWh of it stays drawn."""
    nzd_per_gl: Amount | None = None
    """The same for a Gl, as in `reservoir_limits.csv`. Give one of the two."""

    @model_validator(mode="after")
    def _has_one_price(self) -> Self:
        require((self.nzd_per_mwh is None) != (self.nzd_per_gl is None), "either nzd_per_mwh or nzd_per_gl")
        return self


def _add(assets: Assets, change: AddLake) -> dict[str, Extent]:
    lakes = assets[Lakes].by_name
    junctions = links(assets[Rivers].arcs, assets[Hydro].dams).keys() - lakes.keys()
    name = named(change.add_lake, Names("a junction that is not a lake yet", junctions))
    if len(lakes) >= MAX_LAKES:
        raise InputError(f"found one lake too many, expected at most {MAX_LAKES}")
    lakes[name] = Lake(change.initial_gl, np.full(len(assets.grid.times), change.capacity_gl), [])
    return {name: Extent()}


def _resize(assets: Assets, change: ResizeLake) -> dict[str, Extent]:
    during = change.during(assets.grid.times)
    for name in (names := matches(change.resize_lake, "a lake", lakes := assets[Lakes].by_name)):
        lakes[name].max_gl[during] = change.capacity_gl
    return dict.fromkeys(names, Extent(share_of_weeks=during.mean()))


def _price_contingent(assets: Assets, change: ContingentPrice) -> None:
    having = {name: lake for name, lake in assets[Lakes].by_name.items() if lake.contingent}
    during = change.during(assets.grid.times)
    mw_per_cumec = specific_power(assets[Rivers].arcs, assets[Hydro].dams)
    for name in matches(change.contingent_price, "a lake with contingent storage", having):
        mwh_per_gl = mw_per_cumec.get(name, 0.0) / GL_PER_CUMEC_HOUR
        nzd_per_gl = change.nzd_per_gl if change.nzd_per_mwh is None else change.nzd_per_mwh * mwh_per_gl
        lake = having[name]
        lake.contingent = [(min_gl, np.where(during, nzd_per_gl or 0.0, own)) for min_gl, own in lake.contingent]


def _tables(assets: Assets) -> Tables:
    lakes = assets[Lakes].by_name
    weekly = assets.grid.weekly
    tranches = (
        weekly | {"lake": name, "tranche": number, "min_gl": min_gl, "penalty_nzd_per_gl": penalty}
        for name, lake in lakes.items()
        for number, (min_gl, penalty) in enumerate(lake.contingent, start=1)
    )
    return {
        "lakes": pd.DataFrame({"lake": list(lakes), "initial_gl": [lake.initial_gl for lake in lakes.values()]}),
        "lake_limits": tidy(Limit, (weekly | {"lake": name, "max_gl": lake.max_gl} for name, lake in lakes.items())),
        "contingent": tidy(Contingent, tranches),
        "terminal_values": assets[Lakes].terminal_values,
    }


def _stocks(system: System) -> list[Stock]:
    power = specific_power(system.arcs, system.hydro)
    floor_gl = system.contingent.groupby("lake").min_gl.min()
    max_gl = system.lake_limits.sort_values("stage").groupby("lake").max_gl.agg(list)
    return [
        Stock(
            lake,
            LAKE,
            "gl",
            gl,
            float(floor_gl.get(lake, 0)),
            max_gl[lake],
            power.get(lake, 0) / GL_PER_CUMEC_HOUR / 1000,
        )
        for lake, gl in system.lakes.to_numpy().tolist()
    ]


def _equations(draft: WeekDraft) -> None:
    lakes = {stock.name: stock.least for stock in draft.stocks if stock.kind == LAKE}
    for (place, block), flows in draft.net_cumecs.items():
        if place != SEA and place not in lakes:
            draft.require("junction", (place, block), total(flows) + draft.inflow_cumecs.get(place, 0.0) == 0)
    for lake, deepest_gl in lakes.items():
        net_cumecs = {block: total(draft.net_cumecs[lake, block]) for block in draft.hours}
        gain_gl = inflow_gl(draft, lake) + draft.over_week(net_cumecs, GL_PER_CUMEC_HOUR)
        draft.require("lake", lake, draft.end[lake] == draft.start[lake] + gain_gl)
        draft.sell(lake, ("lake", lake), draft.end[lake] - draft.start[lake])
        draft.report(lake, inflow_gl=inflow_gl(draft, lake))
        # Water below 0 pays its tranche's penalty. A floor may rise above the lake, so it too is soft.
        steps = [
            (row.min_gl, row.penalty_nzd_per_gl) for row in draft.rows("contingent", Contingent) if row.lake == lake
        ]
        drawn = []
        level_gl = 0.0
        for number, (floor_gl, penalty) in enumerate([*steps, (deepest_gl, draft.once(_under_floor_nzd_per_gl))]):
            drawn.append(draft.segment("contingent_gl", (lake, number), level_gl - floor_gl))
            draft.charge_system(CONTINGENT_STORAGE, penalty, drawn[-1])
            level_gl = floor_gl
        if deepest_gl < 0:
            draft.require("contingent", lake, draft.end[lake] + total(drawn) >= 0)


def _under_floor_nzd_per_gl(system: System, settings: Model) -> float:
    """Dearer than any use that a Gl can have in a week, so that no policy goes below a floor by choice."""
    fuels = system.fuels
    thermal = system.thermal
    penalties = Penalties(system, settings)
    fuel = max(fuels.price_nzd_per_gj + fuels.co2_t_per_gj * fuels.co2_nzd_per_t, default=0.0)
    dearest = sum(max(table.price_nzd_per_mwh, default=0.0) for table in (system.shedding, system.energy_shedding))
    dearest += max(thermal.om_nzd_per_mwh + thermal.heat_rate_gj_per_mwh * fuel, default=0.0)
    shortfalls = sum(penalties.below(a.below_nzd_per_cumec_hour) for a in system.rows("arcs", Arc) if a.min_cumecs)
    per_gl = (dearest * penalties.most_mw_per_cumec + shortfalls) / GL_PER_CUMEC_HOUR
    return per_gl + max(system.contingent.penalty_nzd_per_gl, default=0.0)


COMPONENT = Component(
    _tables,
    {AddLake: _add, ResizeLake: _resize, ContingentPrice: _price_contingent},
    _equations,
    costs=[CONTINGENT_STORAGE],
    reports=["inflow_gl"],
    stocks=_stocks,
    start_column=("lakes", "initial_gl"),
)
