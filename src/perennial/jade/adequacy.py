"""The check for demand that can be neither met nor shed, however much water, wind and fuel there is."""

import numpy as np
import pandas as pd

from perennial.jade.demand_files import Demand
from perennial.model.assembly import stations_of
from perennial.system.declared import Station
from perennial.system.system import System

_ROUNDING_MW = 1e-6
_KEYS = ["stage", "node", "block"]


def check_adequacy(system: System, demand: Demand, times: np.ndarray) -> None:
    """Test each node with all its lines at their limits, and then the nodes together without losses."""
    need_mw = system.demand.merge(system.hours).query("hours > 0").set_index(_KEYS).demand_mw

    def total(table: pd.DataFrame, column: str) -> pd.Series:
        return table.groupby(_KEYS)[column].sum().reindex(need_mw.index, fill_value=0.0)

    stations = pd.DataFrame(stations_of(system), columns=Station._fields).astype(str)
    short_mw = (
        need_mw
        - total(system.fixed, "output_mw")
        - total(system.availability.merge(stations), "available_mw")
        - total(system.shedding, "limit_mw")
    )
    import_mw = total(system.lines.rename(columns={"destination": "node"}), "width_mw")
    scope = "its node"
    beyond_mw = short_mw - import_mw
    if not (beyond_mw > _ROUNDING_MW).any():
        together = short_mw.groupby(["stage", "block"])
        scope = "all nodes together"
        beyond_mw = together.transform("sum")[together.idxmax()]
    for (node, block), part in beyond_mw[beyond_mw > _ROUNDING_MW].groupby(["node", "block"]):
        rows = demand.weekly[node].rows_at(times[part.index.get_level_values("stage") - 1])
        excess_mw = dict(zip(rows.tolist(), part, strict=True))
        expected = {
            row: f"demand that can be met or shed; in this run it is {mw:.6g} MW more than the stations, "
            f"lines and lost load of {scope} can cover"
            for row, mw in excess_mw.items()
        }
        demand.table.reject(expected, block, expected.__getitem__)
