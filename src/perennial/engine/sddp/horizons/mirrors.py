"""How one regime's terminal function h follows its function V before the first stage. h is always made of planes."""

from typing import NamedTuple, Protocol

import numpy as np

from perennial.arrays import Floats, Ints, Rows
from perennial.engine.lp.contact import Contacts, contact
from perennial.engine.sddp.cuts.levels import Intercepts, Levels
from perennial.engine.sddp.horizons.certificate import least_distance
from perennial.engine.sddp.threads import Mapper

_TOLERANCE = 1e-12
_PLANES_PER_PART = 100
"""Enough touches to be worth handing to a thread."""


class Support(NamedTuple):
    """For each cut of h: its distance to V, and the cuts of V on whose levels that rests."""

    distance: Floats
    rows: Ints
    weights: Floats

    def mean(self, vectors: Floats) -> Floats:
        """Of those cuts' vectors."""
        return (self.weights[:, :, None] * vectors[self.rows]).sum(axis=1)


class Mirror(Protocol):
    """h is V, raised by a shift and then multiplied by the last stage's discount."""

    def distances(self, mapper: Mapper) -> tuple[Floats, Floats]:
        """For each cut of h, a lower bound on its least distance to V, and where that is met."""

    def support(self, mapper: Mapper) -> Support: ...

    def forget(self) -> None:
        """What only speeds up the next `distances`."""

    def watch(self, states: Floats, tolerance: float) -> None:
        """V has gained cuts at these states. Distances may be too low by `tolerance`."""

    def extend(self, shift: float, states: Floats) -> None:
        """Give h what V has learnt of these states, and leave its other cuts as they are."""

    def renew(self, shift: float) -> None:
        """Raise h to V + shift. It follows `distances`."""

    def snapshot(self) -> Ints: ...

    def restore(self, stored: Ints) -> None: ...


class Twins:
    """Where V is made of planes, each cut of h has a twin there, with the same slopes but for the discount."""

    def __init__(self, first: Levels, last: Intercepts, factor: float) -> None:
        self._first = first
        self._last = last
        self._factor = factor
        self._twins = Rows((), np.int64)
        self._twins.extend(np.zeros(1))

    def distances(self, mapper: Mapper) -> tuple[Floats, Floats]:
        self._adopt()
        states = self._first.touch_all(_TOLERANCE, mapper)
        return self._first.values[self._twins.all] - self._last.values / self._factor, states[self._twins.all]

    def support(self, mapper: Mapper) -> Support:
        distance, _ = self.distances(mapper)
        return Support(distance, self._twins.all[:, None], np.ones((len(distance), 1)))

    def forget(self) -> None:
        """Its touches are part of V's levels."""

    def watch(self, states: Floats, tolerance: float) -> None:
        """Every cut of V gets a twin, wherever it was made."""

    def extend(self, shift: float, states: Floats) -> None:
        self._add_twins(shift)

    def renew(self, shift: float) -> None:
        self._add_twins(shift)
        intercepts = self._factor * (self._first.pool.cuts[self._twins.all, 0] + shift)
        _raise(self._last, intercepts, self._factor * (self._first.values[self._twins.all] + shift))

    def snapshot(self) -> Ints:
        return self._twins.all

    def restore(self, stored: Ints) -> None:
        self._twins.replace(stored)

    def _adopt(self) -> None:
        """Find twins for the cuts that h was given. One that has none gets a cut of V that touches it."""
        first, last = self._first.pool, self._last.pool
        if (known := len(self._twins.all)) == len(last):
            return
        rows = {(self._factor * cut[1:]).tobytes(): row for row, cut in enumerate(first.cuts)}
        for cut, state in zip(last.cuts[known:], last.states[known:], strict=True):
            self._twins.extend(np.array([rows.get(cut[1:].tobytes(), len(first))]))
            if self._twins.all[-1] == len(first):
                slopes = cut[1:] / self._factor
                first.add(np.r_[least_distance(first, np.r_[0.0, slopes], state, self._first.box)[0], slopes], state)

    def _add_twins(self, shift: float) -> None:
        """Give h a twin of each cut of V that has none."""
        first, last = self._first.pool, self._last.pool
        missing = np.ones(len(first), bool)
        missing[self._twins.all] = False
        for row in np.flatnonzero(missing):
            last.add(self._factor * np.r_[first.cuts[row, 0] + shift, first.cuts[row, 1:]], first.states[row])
        self._twins.extend(np.flatnonzero(missing))


class Tangents:
    """Where V is made of shaped cuts, h has its tangents, from the states at which passes have begun and ended."""

    def __init__(self, first: Intercepts, last: Intercepts, factor: float) -> None:
        self._first = first
        self._last = last
        self._factor = factor
        self._contacts: Contacts | None = None
        """They speed up the rounds of one renewal, and are not kept beyond it."""
        self._levels = np.zeros(0)
        """At which the slopes of h's cuts touch V."""
        self._tolerance = 0.0

    def distances(self, mapper: Mapper) -> tuple[Floats, Floats]:
        first, last = self._first, self._last
        contacts = self._contacts = self._contacts or Contacts.near(last.pool.states.clip(*first.box))
        planes = last.pool.cuts / self._factor
        self._levels = np.zeros(len(last.pool))
        cuts = first.pool.planes._replace(tolerance=self._tolerance)

        def touch_part(part: Ints) -> None:
            contact(cuts, first.box, planes, part, contacts, self._levels, _TOLERANCE)

        list(mapper(touch_part, np.array_split(np.arange(len(planes)), 1 + len(planes) // _PLANES_PER_PART)))
        return self._levels - last.values / self._factor, contacts.points.copy()

    def support(self, mapper: Mapper) -> Support:
        distance, _ = self.distances(mapper)
        assert self._contacts
        basis, weights, _ = self._contacts.touches
        columns = np.take_along_axis(self._contacts.owners, np.maximum(basis, 0), axis=1)
        return Support(distance, self._first.pool.selected[columns], weights)

    def forget(self) -> None:
        self._contacts = None
        self._tolerance = 0.0

    def watch(self, states: Floats, tolerance: float) -> None:
        """h gains V's slopes there at its own present height. The next renewal raises them."""
        last = self._last.pool
        self._tolerance = tolerance
        for tangent, state in zip(self._factor * self._first.pool.tangents(states), states, strict=True):
            self._add(np.r_[last.height(state) - tangent[1:] @ state, tangent[1:]], state)

    def extend(self, shift: float, states: Floats) -> None:
        tangents = self._first.pool.tangents(states)
        tangents[:, 0] += shift
        for tangent, state in zip(self._factor * tangents, states, strict=True):
            self._add(tangent, state)

    def renew(self, shift: float) -> None:
        levels = self._factor * (self._levels + shift)
        _raise(self._last, levels.copy(), levels)

    def snapshot(self) -> Ints:
        return np.zeros(0, np.int64)

    def restore(self, stored: Ints) -> None:
        self._contacts = None

    def _add(self, plane: Floats, state: Floats) -> None:
        self._contacts = None
        if self._last.pool.is_raised_by(plane, state) or self._last.pool.is_tilted_by(plane, state):
            self._last.pool.add(plane, state)


def _raise(last: Intercepts, intercepts: Floats, levels: Floats) -> None:
    intercepts[0] = -np.inf  # solvers start afresh when a floor moves
    last.lift(intercepts)
    np.maximum(last.values, levels, out=last.values)


def mirror_of(first: Intercepts, last: Intercepts, factor: float) -> Mirror:
    return Twins(first, last, factor) if isinstance(first, Levels) else Tangents(first, last, factor)
