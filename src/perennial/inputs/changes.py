"""Applying a scenario's changes to a draft."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from perennial.errors import InputError
from perennial.inputs.draft import Draft, Lake, line_name
from perennial.inputs.rivers import links
from perennial.limits import MAX_LAKES
from perennial.settings import changes as kinds
from perennial.text.names import Names, matching


def apply_changes(draft: Draft, changes: Sequence[kinds.Change]) -> None:
    faults = []
    for position, change in enumerate(changes):
        try:
            _apply(draft, change)
        except InputError as error:
            faults.append(f"changes[{position}] ({kinds.verb_of(change)}): {error}")
    if faults:
        raise InputError(*faults)


def _apply(draft: Draft, change: kinds.Change) -> None:
    match change:
        case kinds.Retire():
            _retire(draft, _matches(change.retire, "a station", draft.stations()))
        case kinds.AddThermal():
            _add_thermal(draft, change)
        case kinds.AddFixed():
            _add_fixed(draft, change)
        case kinds.ClearOutages():
            for station in _matches(change.clear_outages, "a station", draft.stations()):
                draft.outage_mw.pop(station, None)
        case kinds.ScaleDemand():
            for node in _matches(change.node, "a node", draft.demand_mw):
                draft.demand_mw[node] *= change.scale_demand
        case kinds.ScaleInflows():
            draft.inflows[_matches(change.catchment, "a catchment", draft.inflows)] *= change.scale_inflows
        case kinds.FuelPrice():
            for fuel in _matches(change.fuel_price, "a fuel", draft.fuels):
                draft.fuels[fuel].price_nzd_per_gj[:] = change.nzd_per_gj
        case kinds.CarbonPrice():
            draft.co2_nzd_per_t[:] = change.carbon_price
        case kinds.ResizeLine():
            _resize_lines(draft, change)
        case kinds.AddLake():
            _add_lake(draft, change)
        case kinds.ResizeLake():
            for lake in _matches(change.resize_lake, "a lake", draft.lakes):
                draft.lakes[lake].max_gl[:] = change.capacity_gl


def _matches(pattern: str, kind: str, names: Iterable[str]) -> list[str]:
    listed = list(names)
    if found := matching(pattern, listed):
        return found
    raise InputError(f"found {pattern!r}, which matches nothing; expected {Names(kind, listed).expected(pattern)}")


def _named(name: str, known: Names) -> str:
    if found := known.find(name):
        return found
    raise InputError(f"found {name!r}, expected {known.expected(name)}")


def _new_station(draft: Draft, name: str) -> str:
    if Names("a station", draft.stations()).find(name):
        raise InputError(f"found {name!r}, expected a name that no station has yet")
    return name


def _with_row(table: pd.DataFrame, *values: object) -> pd.DataFrame:
    return pd.DataFrame([*table.to_numpy().tolist(), values], columns=table.columns).astype(table.dtypes)


def _retire(draft: Draft, stations: list[str]) -> None:
    for dam in draft.hydro[draft.hydro.station.isin(stations)].sort_values("station").itertuples():
        # An arc takes the place of the turbines and the spillway, and passes as much as both did.
        max_cumecs = dam.max_spill_cumecs + dam.capacity_mw / dam.mw_per_cumec
        beside = (draft.arcs.origin == dam.head_water) & (draft.arcs.destination == dam.tail_water)
        if beside.any():
            draft.arcs.loc[beside, "max_cumecs"] += max_cumecs
        else:
            ends = dam.head_water, dam.tail_water
            draft.arcs = _with_row(draft.arcs, *ends, 0.0, max_cumecs, np.nan, dam.above_nzd_per_cumec_hour)
    draft.hydro = draft.hydro[~draft.hydro.station.isin(stations)]
    draft.thermal = draft.thermal[~draft.thermal.station.isin(stations)]
    draft.fixed_mw = {key: mw for key, mw in draft.fixed_mw.items() if key[0] not in stations}
    draft.outage_mw = {station: mw for station, mw in draft.outage_mw.items() if station not in stations}


def _add_thermal(draft: Draft, change: kinds.AddThermal) -> None:
    draft.thermal = _with_row(
        draft.thermal,
        _new_station(draft, change.add_thermal),
        _named(change.node, draft.grid.nodes),
        _named(change.fuel, Names("a fuel", draft.fuels)),
        change.capacity_mw,
        change.heat_rate_gj_per_mwh,
        change.om_nzd_per_mwh,
        -np.inf,
        np.inf,
    )


def _add_fixed(draft: Draft, change: kinds.AddFixed) -> None:
    key = _new_station(draft, change.add_fixed), _named(change.node, draft.grid.nodes)
    blocks = draft.grid.blocks.in_name_order()
    given = change.output_mw if isinstance(change.output_mw, dict) else dict.fromkeys(blocks, change.output_mw)
    output_mw = {_named(block, draft.grid.blocks): mw for block, mw in given.items()}
    if not len(given) == len(output_mw) == len(blocks):
        raise InputError(f"found output_mw for {list(given)}, expected it once for each of {blocks}")
    draft.fixed_mw[key] = draft.grid.zeros() + np.array([output_mw[block] for block in blocks])


def _resize_lines(draft: Draft, change: kinds.ResizeLine) -> None:
    lines = {line_name(ends): line for ends, line in draft.lines.items()}
    for name in _matches(change.resize_line, "a line, as FROM_to_TO", lines):
        *earlier, last = lines[name].tranche_ends_mw
        lines[name].tranche_ends_mw = np.array([*earlier, max(last, change.capacity_mw)])
        lines[name].capacity_mw = change.capacity_mw


def _add_lake(draft: Draft, change: kinds.AddLake) -> None:
    junctions = links(draft.arcs, draft.hydro).keys() - draft.lakes.keys()
    name = _named(change.add_lake, Names("a junction that is not a lake yet", junctions))
    if len(draft.lakes) >= MAX_LAKES:
        raise InputError(f"found one lake too many, expected at most {MAX_LAKES}")
    draft.lakes[name] = Lake(change.initial_gl, np.full(len(draft.grid.times), change.capacity_gl), [])
