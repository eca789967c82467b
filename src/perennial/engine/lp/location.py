"""Where a pool's `Planes` lie in memory, as a row of integers. One compiled call can so reach those of every stage."""

from perennial.arrays import Ints
from perennial.engine.lp.addresses import singles_at, table_at
from perennial.engine.lp.curves import CURVE, CUT_GROUP, POINTS
from perennial.engine.lp.jit import inner
from perennial.engine.lp.program import Curves, Planes

SIZE, _TABLE, _TABLE_WIDTH, _OUTLINE, _OUTLINE_WIDTH, _GRID, _LINES, _CEILINGS, _GROUPS = range(9)


def location_of(cuts: Planes) -> tuple[int, ...]:
    table = cuts.table
    outline = cuts.outline
    curves = cuts.curves
    planes = table.ctypes.data, table.shape[1], outline.ctypes.data, outline.shape[1]
    return cuts.size, *planes, *(part.ctypes.data for part in curves), len(curves.ceilings)


@inner
def planes_at(location: Ints, states: int, tolerance: float) -> Planes:
    curved = states if location[_GROUPS] else 0
    curves = Curves(
        table_at(location[_GRID], curved, POINTS),
        singles_at(location[_LINES], location[SIZE], curved * CURVE),
        singles_at(location[_CEILINGS], location[_GROUPS], CUT_GROUP * (1 + curved * POINTS)),
    )
    table = table_at(location[_TABLE], states + 1, location[_TABLE_WIDTH])
    outline = table_at(location[_OUTLINE], 3 * states + 1, location[_OUTLINE_WIDTH])
    return Planes(table, location[SIZE], outline, curves, tolerance)
