"""Where a node has more power than it can use, its variable stations give way first, each by the same share."""

from collections import defaultdict

import numpy as np

from perennial.components.variable import KIND
from perennial.model.case import Case
from perennial.simulation.readings import Readings


def curtail(case: Case, readings: Readings) -> None:
    """The price is 0 wherever there is a surplus, so no cost or revenue changes."""
    by_place = defaultdict(list)
    for station, node, block in readings.names("curtailable_mw"):
        by_place[node, block].append(station)
    for (node, block), stations in by_place.items():
        quantities = ("generation_mw", "net_import_mw", "lost_load_mw", "demand_mw")
        *supplies_mw, demand_mw = (readings.of(quantity, [(node, block)]) for quantity in quantities)
        own_mw = readings.of("curtailable_mw", [(station, node, block) for station in stations])
        whole_mw = own_mw.sum(axis=2, keepdims=True)
        cut_mw = own_mw * np.clip((sum(supplies_mw) - demand_mw) / np.where(whole_mw > 0, whole_mw, np.inf), 0, 1)
        readings.add(("generation_mw", node, block), -cut_mw.sum(axis=2))
        hours = case.system.hours[case.system.hours.block == block].sort_values("stage").hours.to_numpy()
        for station, cut_gwh in zip(stations, np.moveaxis(cut_mw, 2, 0) * hours / 1000, strict=True):
            readings.add(("generation_gwh", station, node, KIND), -cut_gwh)
            readings.add(("curtailed_gwh", station), cut_gwh)
