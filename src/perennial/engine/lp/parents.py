"""Which cuts a solve rests on. Their intercepts are only right-hand sides, so its value rises with them."""

from math import inf

from perennial.arrays import Floats, Ints
from perennial.engine.lp.jit import inner
from perennial.engine.lp.program import EXTRA, UNKNOWN, Planes, Solutions
from perennial.engine.lp.workspace import Data


@inner
def _has_slopes(data: Data, slot: Floats, cut: Floats) -> bool:
    same = True
    for j in range(data.states):
        same &= slot[j] == cut[j + 1] / data.cost_unit
    return same


@inner
def recall_extras(data: Data, slots: Floats, held: Ints, cuts: Planes, extra: Floats) -> None:
    """Find the extra cuts of earlier calls, which by now are among the last columns."""
    for slot in range(len(held)):
        if held[slot] == EXTRA and not (extra[0] > -inf and _has_slopes(data, slots[slot], extra)):
            column = cuts.size - 1
            while column >= 0 and not _has_slopes(data, slots[slot], cuts.table[:, column]):
                column -= 1
            held[slot] = column if column >= 0 else UNKNOWN


@inner
def record_parents(
    data: Data, held: Ints, bends: Floats, rhs: Floats, floor: float, dual: Floats, outcome: int, into: Solutions
) -> None:
    """The floor takes what the slots' duals leave of 1. A cut that is left out only stays at its present height."""
    parents = into.parents[outcome]
    shares = into.shares[outcome]
    count = 0
    left = 1.0
    inherited = 0.0
    bend = into.bend[outcome]
    for j in range(len(bend)):
        bend[j] = 0.0
    for slot in range(len(held)):
        share = min(-dual[data.rows + slot], left)
        left -= share
        if share > 0 and held[slot] != UNKNOWN and count < len(shares):
            parents[count] = held[slot]
            shares[count] = share
            inherited += share * (floor - data.cost_unit * rhs[data.rows + slot])
            count += 1
            for j in range(len(bend)):
                bend[j] += share * bends[slot, j]
    for j in range(data.states):
        inherited -= bend[j]  # a slot's intercept is its cut's, plus those of the curves' lines
    for k in range(count, len(shares)):
        parents[k] = 0
        shares[k] = left if k == count and left > 1e-12 else 0.0
        inherited += shares[k] * floor
    into.inherited[outcome] = inherited
