"""A plan gives each candidate its MW, and so makes an ordinary system of one with candidates."""

import numpy as np
import pandas as pd

from perennial.arrays import Floats
from perennial.components.capital import entries_at
from perennial.components.lines import narrowed_lines
from perennial.errors import InputError
from perennial.model.assembly import with_stations_scaled
from perennial.system.candidates import candidate_places, candidates_of
from perennial.system.system import System


def system_at(system: System, plan_mw: Floats) -> System:
    if not (candidates := candidates_of(system)):
        return system
    most_mw = np.array([candidate.max_mw for candidate in candidates])
    shares = plan_mw / np.where(most_mw > 0, most_mw, 1.0)
    places = candidate_places(system)
    by_change = {candidate.change: share for candidate, share in zip(candidates, shares, strict=True)}
    return with_stations_scaled(system, {asset: shares[place] for asset, place in places.items()}).with_tables(
        lines=narrowed_lines(system.lines, {asset: (most_mw - plan_mw)[place] for asset, place in places.items()}),
        changed_assets=entries_at(system.changed_assets, by_change),
        candidates=system.candidates.iloc[:0],
    )


def chosen_mw(system: System, build: pd.DataFrame | None) -> Floats:
    """The plan of a run's table `build`, which must be one for this system's candidates."""
    chosen = {} if build is None else dict(zip(build.asset, build.capacity_mw, strict=True))
    candidates = candidates_of(system)
    for _, asset, min_mw, max_mw in candidates:
        if not min_mw <= chosen.get(asset, np.nan) <= max_mw:
            found = f"{chosen[asset]:g} MW" if asset in chosen else "no rating"
            raise InputError(f"found a run that chose {found} for {asset}, expected {min_mw:g} to {max_mw:g} MW")
    return np.array([chosen[candidate.asset] for candidate in candidates])


def planned_system(system: System, build: pd.DataFrame | None) -> System:
    return system_at(system, chosen_mw(system, build))
