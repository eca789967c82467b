"""The three kinds of shortage in each simulated year: demand response, forced cuts and contingent storage."""

import numpy as np
import pyarrow as pa

from perennial.arrays import Floats
from perennial.components.shedding import CAPPED, SHED
from perennial.model.case import Case
from perennial.simulation.readings import Readings
from perennial.system.stocks import LAKE, worth_gwh


def security_table(case: Case, readings: Readings, first_year: int) -> pa.Table:
    """`contingent_gwh` is the most that is drawn at any week's end."""
    lost_load_gwh = readings.of(SHED, readings.names(SHED)).sum(axis=(1, 2)).clip(min=0)
    blackout_gwh = _blackout_gwh(readings, case.settings.simulation.blackout_nzd_per_mwh).sum(axis=1)
    blackout_gwh = blackout_gwh.clip(0, lost_load_gwh)
    drawn_gwh = np.maximum(-readings.end, 0.0) @ worth_gwh(case.stocks, LAKE)
    columns = {
        "year": np.arange(readings.shape[0], dtype=np.int32) + first_year,
        "demand_response_gwh": lost_load_gwh - blackout_gwh,
        "blackout_gwh": blackout_gwh,
        "contingent_gwh": drawn_gwh.max(axis=1),
    }
    return pa.table(columns)


def _blackout_gwh(readings: Readings, least_price: float) -> Floats:
    """By year and stage. A MWh that is in both a power tranche and an energy tranche of that price counts once."""

    def dear_gwh(quantity: str, group: str) -> Floats:
        names = [name for name in readings.names(quantity) if name[0] == group and float(name[1]) >= least_price]
        return readings.of(quantity, names).sum(axis=2)

    groups = dict.fromkeys(group for group, _ in readings.names(SHED))
    parts = (np.maximum(dear_gwh(SHED, group), dear_gwh(CAPPED, group)) for group in groups)
    return sum(parts, np.zeros(readings.shape))
