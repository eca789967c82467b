"""The ratings that a run is to choose. Until it has, the system's tables hold each at its most."""

from typing import NamedTuple

from perennial.system.system import System

NO_CANDIDATE = -1


class Candidate(NamedTuple):
    change: int
    """Its place in `changes`, from 0."""
    asset: str
    """The station or line, or the change's pattern where that matches several."""
    min_mw: float
    max_mw: float


class _Changed(NamedTuple):
    change: int
    asset: str


def candidates_of(system: System) -> list[Candidate]:
    return system.rows("candidates", Candidate)


def candidate_places(system: System) -> dict[str, int]:
    """For each station and line whose rating a candidate sets, the place of that among the candidates."""
    places = {candidate.change: place for place, candidate in enumerate(candidates_of(system))}
    changed = system.rows("changed_assets", _Changed) if places else []
    return {asset: places[change] for change, asset in changed if change in places}
