"""The assets that a scenario's changes add or retire, and what they cost each year."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from perennial.components.outages import Retire
from perennial.errors import InputError
from perennial.system.assets import Assets
from perennial.system.candidates import Candidate
from perennial.system.change_keys import Extent, NewStation, Priced, Range, Rated
from perennial.system.component import Component, Tables, listed
from perennial.system.frames import Frame
from perennial.system.system import System


class Entry(NamedTuple):
    """The prices are not here but in the settings, so that a new one needs no training."""

    change: int
    """Its place in `changes`, from 0."""
    asset: str
    rating_mw: float
    share: float
    """Of the change's sums. It and the rating are means over the run's weeks, with 0 where the change does not hold."""
    rating_at_zero_mw: float = 0.0
    share_at_zero: float = 0.0
    """The two for a candidate of which nothing is chosen."""


class Ledger:
    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.candidates: list[Candidate] = []
        self._of_added_stations: dict[str, list[Entry]] = {}

    def enter(self, place: int, change: Priced, extents: Mapping[str, Extent]) -> None:
        """A station that is added and then retired for good was never built."""
        whole_mw = sum(extent.rating_mw for extent in extents.values())
        if isinstance(change, Rated) and change.range:
            self._enter_candidate(place, change, change.range, extents)
        for asset, (mw, share_of_weeks, part, at_zero_mw, _) in extents.items():
            share = share_of_weeks * (mw / whole_mw if whole_mw else 1 / len(extents))
            entry = Entry(place, asset, mw * share_of_weeks * part, share * part, at_zero_mw * share_of_weeks, share)
            self.entries.append(entry)
            if isinstance(change, NewStation):
                self._of_added_stations[asset] = [entry]
            elif isinstance(change, Retire) and asset in self._of_added_stations:
                self._of_added_stations[asset].append(entry)
                if not change.weeks and change.keep_mw is None:
                    unbuilt = self._of_added_stations.pop(asset)
                    self.entries = [each for each in self.entries if each not in unbuilt]

    def _enter_candidate(self, place: int, change: Rated, limits: Range, extents: Mapping[str, Extent]) -> None:
        pattern = next(value for key, value in change if type(change).model_fields[key].is_required())
        name = pattern if len(extents) > 1 else next(iter(extents))
        least_mw = max(limits.min, *(extent.least_mw for extent in extents.values()))
        if least_mw > limits.max:
            raise InputError(f"found a max of {limits.max:g} MW, expected at least the {least_mw:g} MW that {name} has")
        self.candidates.append(Candidate(place, name, least_mw, limits.max))


def entries_at(entries: Frame, shares: Mapping[int, float]) -> Frame:
    """The table of entries, with each candidate's at this share of its most. `shares` is by change."""
    share = entries.change.map(shares).astype(float).fillna(1.0)
    return entries.assign(
        rating_mw=share * entries.rating_mw + (1 - share) * entries.rating_at_zero_mw,
        share=share * entries.share + (1 - share) * entries.share_at_zero,
    )


def yearly_costs_nzd(system: System, changes: Sequence[Any], rate: float) -> dict[str, float]:
    """By asset. That of a retired one is a saving, and negative."""
    costs: dict[str, float] = defaultdict(float)
    for entry in system.rows("changed_assets", Entry):
        costs[entry.asset] += changes[entry.change].yearly_nzd(rate, entry.rating_mw, entry.share)
    return dict(costs)


def _tables(assets: Assets) -> Tables:
    ledger = assets[Ledger]
    return {"changed_assets": listed(Entry, ledger.entries), "candidates": listed(Candidate, ledger.candidates)}


COMPONENT = Component(_tables)
