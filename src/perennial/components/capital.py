"""The assets that a scenario's changes add or retire, and what they cost each year."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from perennial.components.outages import Retire
from perennial.system.assets import Assets
from perennial.system.change_keys import Extent, NewStation, Priced
from perennial.system.component import Component, Tables, listed
from perennial.system.system import System


class Entry(NamedTuple):
    """The prices are not here but in the settings, so that a new one needs no training."""

    change: int
    """Its place in `changes`, from 0."""
    asset: str
    rating_mw: float
    share: float
    """Of the change's sums. It and the rating are means over the run's weeks, with 0 where the change does not hold."""


class Ledger:
    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._of_added_stations: dict[str, list[Entry]] = {}

    def enter(self, place: int, change: Priced, extents: Mapping[str, Extent]) -> None:
        """A station that is added and then retired for good was never built."""
        whole_mw = sum(extent.rating_mw for extent in extents.values())
        for asset, (mw, share_of_weeks) in extents.items():
            share = mw / whole_mw if whole_mw else 1 / len(extents)
            entry = Entry(place, asset, mw * share_of_weeks, share * share_of_weeks)
            self.entries.append(entry)
            if isinstance(change, NewStation):
                self._of_added_stations[asset] = [entry]
            elif isinstance(change, Retire) and asset in self._of_added_stations:
                self._of_added_stations[asset].append(entry)
                if not change.weeks:
                    unbuilt = self._of_added_stations.pop(asset)
                    self.entries = [each for each in self.entries if each not in unbuilt]


def yearly_costs_nzd(system: System, changes: Sequence[Any], rate: float) -> dict[str, float]:
    """By asset. That of a retired one is a saving, and negative."""
    costs: dict[str, float] = defaultdict(float)
    for entry in system.rows("changed_assets", Entry):
        costs[entry.asset] += changes[entry.change].yearly_nzd(rate, entry.rating_mw, entry.share)
    return dict(costs)


def _tables(assets: Assets) -> Tables:
    return {"changed_assets": listed(Entry, assets[Ledger].entries)}


COMPONENT = Component(_tables)
