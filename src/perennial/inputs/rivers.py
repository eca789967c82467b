"""What a system's water is worth in energy."""

from collections import defaultdict

import pandas as pd

from perennial.inputs.system import SEA

GL_PER_CUMEC_HOUR = 0.0036


def specific_power(arcs: pd.DataFrame, hydro: pd.DataFrame) -> dict[str, float]:
    """MW for each cumec at each place on the rivers: the sum over all stations that its water can reach."""
    below = defaultdict(set)
    for origin, destination in zip(
        [*arcs.origin, *hydro.head_water], [*arcs.destination, *hydro.tail_water], strict=True
    ):
        below[origin].add(destination)
    stations = list(zip(hydro.head_water, hydro.mw_per_cumec, strict=True))

    def reach(place: str) -> set[str]:
        reached, frontier = {place}, [place]
        while frontier:
            found = below.get(frontier.pop(), set()) - reached
            reached |= found
            frontier += found
        return reached

    reached = {place: reach(place) for place in sorted(set(below).union(*below.values()) - {SEA})}
    return {place: sum((mw for head, mw in stations if head in reached[place]), 0.0) for place in reached}
