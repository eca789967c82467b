"""Listing a new cut's parents: the next stage's cuts that bound in its solves, with their mean duals."""

from typing import NamedTuple

import numpy as np

from perennial.arrays import Floats, Ints
from perennial.engine.lp.jit import inner
from perennial.engine.lp.location import planes_at
from perennial.engine.lp.program import EXTRA, Planes, Solutions
from perennial.engine.sddp.cuts.new_parents import NewParents
from perennial.engine.sddp.passes.solving import StageRoom

ROUNDING = 2.0**-50
"""Of a sum of a few doubles, which is taken off a cut so that it stays valid."""
_ROUNDED_DOWN = 1 - 2.0**-23
"""A double times this is not raised by rounding to single precision."""


class ListingRoom(NamedTuple):
    family_weights: Floats
    """By outcome: the sum of its weights in a family's cuts."""
    tally: Floats
    """By parent, from EXTRA on: its share so far."""
    listed: Ints
    """One number: the parents listed so far."""

    @classmethod
    def empty(cls, outcomes: int, most_cuts: int) -> "ListingRoom":
        return cls(np.zeros(outcomes), np.zeros(most_cuts + 1), np.zeros(1, np.int64))


@inner
def list_parents(
    regime: Ints,
    after: Ints,
    extras: Floats,
    visit: int,
    into: NewParents,
    room: StageRoom,
    listing: ListingRoom,
    solved: Solutions,
) -> None:
    """For one visit. `after` locates the next stage's pools, and `extras` has their extra cuts."""
    families, regimes = into.spans.shape[1:3]
    for family in range(families):
        members = range(family, family + 1 if families > 1 else regimes)
        for outcome in range(len(regime)):
            listing.family_weights[outcome] = 0.0
            for member in members:
                listing.family_weights[outcome] += room.weights[member, outcome]
        for own in range(regimes):
            cuts = planes_at(after[own], extras.shape[1] - 1, 0.0)
            into.spans[visit, family, own, 0] = listing.listed[0]
            inherited = _list_of_regime(regime, own, cuts, extras[own], into, room, listing, solved)
            into.spans[visit, family, own, 1] = listing.listed[0]
            for member in members:
                # Within a regime the members' weights are in proportion. Were they not, the least would still hold.
                mix = 1.0
                for outcome in range(len(regime)):
                    if regime[outcome] == own and listing.family_weights[outcome] > 0:
                        mix = min(mix, room.weights[member, outcome] / listing.family_weights[outcome])
                into.mix[visit, member, own] = mix
                into.rest[visit, member] -= mix * inherited


@inner
def _rounded_down(share: float) -> float:
    return share if np.float32(share) <= share else share * _ROUNDED_DOWN


@inner
def _list_of_regime(
    regime: Ints,
    own: int,
    cuts: Planes,
    extra: Floats,
    into: NewParents,
    room: StageRoom,
    listing: ListingRoom,
    solved: Solutions,
) -> float:
    """List the parents of one regime's outcomes. Gives their part of the family's value.

    Planes that follow capacities are listed twice, the second time for what single precision dropped from the first.
    """
    parents = into.parents
    shares = into.shares
    tally = listing.tally
    begin = end = listing.listed[0]
    inherited = 0.0
    for outcome in range(len(regime)):
        source = room.source[outcome]
        weight = listing.family_weights[outcome]
        if regime[outcome] == own and weight > 0:
            inherited += weight * solved.inherited[source]
            for k in range(solved.shares.shape[1]):
                parent = solved.parents[source, k]
                share = weight * solved.shares[source, k]
                if not share > 0:
                    break
                parents[end] = parent
                end += tally[parent - EXTRA] == 0  # a parent is listed once
                tally[parent - EXTRA] += share
    is_split = into.growth.shape[2] > 0 and not len(cuts.curves.grid)
    for k in range(begin, end):
        # What a share loses to single precision stays with the cut, at the parent's present height.
        parent = parents[k]
        share = tally[parent - EXTRA]
        shares[k] = _rounded_down(share)
        lost = share - shares[k]
        if is_split and lost:
            parents[end] = parent
            shares[end] = _rounded_down(lost)
            lost -= shares[end]
            end += 1
        intercept = extra[0] if parent == EXTRA else cuts.table[0, parent]
        inherited += ROUNDING * share * abs(intercept) - lost * intercept
        tally[parent - EXTRA] = 0.0
    listing.listed[0] = end
    return inherited
