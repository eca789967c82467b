"""Where a system's water can go, and what it is worth in energy."""

from collections import defaultdict
from collections.abc import Mapping

from perennial.system.frames import Frame

SEA = "SEA"
GL_PER_CUMEC_HOUR = 0.0036


def links(arcs: Frame, hydro: Frame) -> dict[str, set[str]]:
    """For each place that water can leave, the places one step downstream."""
    below = defaultdict(set)
    for origin, destination in zip(
        [*arcs.origin, *hydro.head_water], [*arcs.destination, *hydro.tail_water], strict=True
    ):
        below[origin].add(destination)
    return dict(below)


def reach(below: Mapping[str, set[str]], place: str) -> set[str]:
    """The place and all that lie downstream of it."""
    reached = {place}
    frontier = [place]
    while frontier:
        found = below.get(frontier.pop(), set()) - reached
        reached |= found
        frontier += found
    return reached


def specific_power(arcs: Frame, hydro: Frame) -> dict[str, float]:
    """MW for each cumec at each place on the rivers: the sum over all stations that its water can reach."""
    below = links(arcs, hydro)
    stations = list(zip(hydro.head_water, hydro.mw_per_cumec, strict=True))
    reached = {place: reach(below, place) for place in sorted(set(below).union(*below.values()) - {SEA})}
    return {place: sum((mw for head, mw in stations if head in reached[place]), 0.0) for place in reached}
